//! TileJSON: a document that stands for the tiles of a server.

use std::sync::Arc;

use mps_input::{Error, Input, decode_text};
use mps_projection::{Bounds, Zoom};
use serde_json::Value;

use super::html::plain_text;
use super::{Archive, Content};
use crate::remote::{Check, Headers, Template, Upstream};

const LARGEST: u64 = 4 << 20;

/// Whether a file that starts with these bytes is TileJSON, by the keys of its outermost object.
pub fn recognises(head: &[u8]) -> bool {
    // Without its zeros, UTF-16 has the same marks of syntax as UTF-8.
    let text = Vec::from_iter(head.iter().copied().filter(|byte| *byte != 0));
    let (mut depth, mut start, mut last, mut is_escaped, mut is_tilejson) =
        (0, None, &text[..0], false, false);
    for (at, byte) in text.iter().enumerate() {
        match (start, byte) {
            (Some(_), _) if std::mem::take(&mut is_escaped) => {}
            (Some(_), b'\\') => is_escaped = true,
            (Some(from), b'"') => (start, last) = (None, &text[from..at]),
            (None, b'"') => start = Some(at + 1),
            (None, b'{' | b'[') => depth += 1,
            (None, b'}' | b']') => depth -= 1,
            (None, b':') if depth == 1 => match last {
                b"features" | b"geometry" | b"geometries" | b"coordinates" => return false,
                b"tilejson" | b"tiles" | b"vector_layers" => is_tilejson = true,
                _ => {}
            },
            _ => {}
        }
    }
    is_tilejson
}

/// Opens the set that a document describes, and asks its server nothing. `base` is the document's own URL.
/// `check` gives the test of a reply, for vector tiles or else for pictures.
pub fn open(
    input: &Input,
    base: Option<&str>,
    headers: &Headers,
    check: fn(is_vector: bool) -> Check,
) -> Result<Archive, Error> {
    let refused = |problem: String| Error::about(input.name(), problem);
    let document: Value = serde_json::from_str(&decode_text(input.name(), &input.read_all(LARGEST)?)?)
        .map_err(|error| refused(format!("is not JSON: {error}. Correct it there.")))?;
    let url = document["tiles"][0]
        .as_str()
        .ok_or_else(|| refused("is TileJSON with no `tiles`. Add their URL.".into()))?;
    let url = match base.and_then(|base| reqwest::Url::parse(base).ok()?.join(url).ok()) {
        Some(joined) if !url.contains("://") => joined.into(),
        _ => url.to_owned(),
    };
    let url =
        if document["scheme"] == "tms" { url.replace("{y}", "{-y}").replace("%7By%7D", "{-y}") } else { url };
    let template = Template::parse(&url)?
        .filter(|template| !template.is_geographic())
        .ok_or_else(|| refused("has `tiles` with no {z}, {x} and {y}. Add them.".into()))?;
    let is_vector = template.is_vector()
        || document["vector_layers"].get(0).is_some()
        || matches!(document["format"].as_str(), Some("pbf" | "mvt"));
    // Documents that were made from an MBTiles have their numbers as text.
    let plain = |key: &str| {
        document.get(key).filter(|it| !it.is_null()).map(|it| it.to_string().replace(['"', '[', ']'], ""))
    };
    let wrong = |error: mps_projection::Error| refused(format!("is faulty: {error}. Correct it."));
    let [least, most] = ["minzoom", "maxzoom"].map(|key| {
        let zoom = plain(key).map(|text| text.trim().parse().map(Zoom::nearest).or_else(|_| text.parse()));
        zoom.transpose().map_err(wrong)
    });
    let (least, most, bounds) =
        (least?, most?, plain("bounds").map(|text| text.parse::<Bounds>()).transpose().map_err(wrong)?);
    Ok(Archive {
        zooms: least.unwrap_or(Zoom::MIN).max(template.min_zoom())
            ..=most.unwrap_or(Upstream::usual_zoom(is_vector)),
        reader: Arc::new(Upstream::new(template, headers, check(is_vector))?),
        content: if is_vector {
            Content::Vectors(document["vector_layers"].clone())
        } else {
            Content::Pictures
        },
        bounds: bounds
            .filter(|bounds| bounds.width() > 0.0 && bounds.south() < bounds.north())
            .unwrap_or(Bounds::WORLD),
        sample: None,
        correction: None,
        attribution: document["attribution"].as_str().and_then(plain_text),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_outermost_keys_tell_tilejson_from_geojson() {
        for (text, expected) in [
            (r#"{"description": "\"Features\": {", "x": {"features": 1}, "tiles" : ["#, true),
            (r#"{"type": "Feature", "properties": {"tiles": ["a"]}}"#, false),
            (r#"{"tiles": ["a"], "type": "FeatureCollection", "features": []}"#, false),
        ] {
            assert_eq!(recognises(text.as_bytes()), expected, "{text}");
        }
    }
}
