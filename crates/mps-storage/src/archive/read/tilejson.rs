//! TileJSON: a document that stands for the tiles of a server.

use std::sync::Arc;

use mps_input::{Error, Input, decode_text};
use mps_projection::{Bounds, Zoom};
use serde_json::Value;

use super::html::plain_text;
use super::{Archive, Content};
use crate::remote::{Check, Template, Upstream};

const LARGEST: u64 = 4 << 20;

/// Whether a file that starts with these bytes is TileJSON, as far as they can tell.
pub fn recognises(head: &[u8]) -> bool {
    let text = String::from_utf8_lossy(head).replace(['\0', ' ', '\t', '\r', '\n'], "");
    let is_object = text.trim_start_matches(['\u{feff}', '\u{fffd}']).starts_with('{');
    let keys = ["\"tilejson\":", "\"tiles\":[\"", "\"vector_layers\":"];
    is_object
        && keys.iter().any(|key| text.contains(key))
        && !text.contains("\"Feature")
        && !text.contains("\"sources\":")
}

/// Opens the set that a document describes, and asks its server nothing. `base` is the document's own URL.
/// `check` gives the test of a reply, for vector tiles or else for pictures.
pub fn open(
    input: &Input,
    base: Option<&str>,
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
        .ok_or_else(|| refused("has `tiles` with no {z}, {x} and {y}. Add them.".into()))?;
    let is_vector = template.is_vector()
        || document["vector_layers"].is_array()
        || matches!(document["format"].as_str(), Some("pbf" | "mvt"));
    let [least, most] = ["minzoom", "maxzoom"].map(|key| document[key].as_f64().map(Zoom::nearest));
    let bounds = serde_json::from_value::<Bounds>(document["bounds"].clone()).ok();
    Ok(Archive {
        zooms: least.unwrap_or(Zoom::MIN).max(template.min_zoom())
            ..=most.unwrap_or(Upstream::usual_zoom(is_vector)),
        reader: Arc::new(Upstream::new(template, check(is_vector))?),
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
