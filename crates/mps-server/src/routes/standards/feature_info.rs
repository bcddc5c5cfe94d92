//! GetFeatureInfo, for WMS and WMTS: the sources' values or features under a pixel.

use std::str::FromStr;

use axum::http::header::CONTENT_TYPE;
use axum::response::{IntoResponse, Response};
use mps_projection::{Point, Window};
use mps_vector::Picked;
use serde_json::{Map, Value, json};

use super::exception::{Blame, Exception, INVALID};
use crate::gate::Visit;
use crate::routes::features;
use crate::routes::layers::wind_at;
use crate::routes::markup::{element, leaf};
use crate::routes::parameters::Query;
use crate::{Error, Layer, Stack};

/// How the values are written.
#[derive(Clone, Copy, Default)]
pub(super) enum InfoFormat {
    #[default]
    Text,
    Html,
    Json,
    GeoJson,
    Gml,
}

impl InfoFormat {
    /// QGIS takes the last of the formats for features, and 3.22 cannot read JSON under lower-case headers.
    pub(super) const ALL: [Self; 5] = [Self::Text, Self::Html, Self::Json, Self::GeoJson, Self::Gml];

    pub(super) fn media_type(self) -> &'static str {
        match self {
            Self::Text => "text/plain",
            Self::Html => "text/html",
            Self::Json => "application/json",
            Self::GeoJson => "application/geo+json",
            Self::Gml => "application/vnd.ogc.gml",
        }
    }
}

impl FromStr for InfoFormat {
    type Err = Error;
    fn from_str(text: &str) -> Result<Self, Error> {
        let name = text.split(';').next().unwrap_or_default().trim().replace(' ', "+");
        let known = Self::ALL.into_iter().find(|format| format.media_type().eq_ignore_ascii_case(&name));
        let names = || format!("one of {}", Self::ALL.map(Self::media_type).join(", "));
        known.ok_or_else(|| Error::invalid("the info format", text, names()))
    }
}

/// Whether a layer's pixels come from values, or from features that say something.
pub(super) fn is_queryable(layer: &Layer) -> bool {
    !layer.is_overlay() || !layer.is_builtin() || layer.is_vector_set()
}

pub(super) fn check_queryable(stack: &Stack) -> Result<(), Error> {
    let overlay = stack.layers().iter().find(|layer| !is_queryable(layer));
    overlay.map_or(Ok(()), |layer| {
        Err(Error::Invalid(format!(
            "layer {:?} is an overlay, which has no values; ask a raster or your own features",
            layer.name()
        )))
    })
}

/// The most features that are wanted of each layer.
pub(super) fn count(query: &Query) -> Result<usize, Exception> {
    let Some(text) = query.text("FEATURE_COUNT") else { return Ok(1) };
    let wrong = || Error::invalid("FEATURE_COUNT", text, "a whole number from 1 on");
    text.parse().ok().filter(|count| *count > 0).ok_or_else(wrong).blame(INVALID, "FEATURE_COUNT")
}

/// A layer's pixel, or one of its features.
struct Found<'a> {
    layer: &'a str,
    /// `pixel`, or the source-layer.
    kind: String,
    rows: Vec<(String, String)>,
    geojson: Value,
}

/// What lies at a pixel's centre. A layer that has nothing there is left out.
pub(super) async fn reply(
    visit: &Visit,
    stack: &Stack,
    window: &Window,
    [column, row]: [u32; 2],
    count: usize,
    format: InfoFormat,
) -> Result<Response, Error> {
    let (mut found, position) = (Vec::new(), Point::new(f64::from(column) + 0.5, f64::from(row) + 0.5));
    for (layer, place) in stack.layers().iter().filter_map(|layer| Some((layer, window.place(position)?))) {
        if layer.has_vectors() && !layer.is_wind() {
            let (own, window) = (layer.clone(), window.clone());
            let picked =
                visit.engine.read(stack.clone(), move |_| own.pick(&window, position, count)).await?;
            found.extend(picked.into_iter().map(|picked| Found::feature(layer.name(), picked)));
        } else {
            let values = visit.engine.values(layer.clone(), place).await?;
            let bands = values.iter().zip(1..).map(|(value, band)| (format!("band_{band}"), *value));
            let wind = wind_at(visit, layer, place).await?.into_iter().flat_map(|wind| {
                [("east", wind.east), ("north", wind.north), ("direction", wind.direction)]
                    .map(|(key, it)| (key.into(), Some(it)))
            });
            let values = Vec::from_iter(bands.chain(wind));
            found.extend(
                (!values.is_empty()).then(|| Found::pixel(layer.name(), [place.lon(), place.lat()], &values)),
            );
        }
    }
    let (body, charset) = match format {
        InfoFormat::Text => (text(&found).into(), "; charset=utf-8"),
        InfoFormat::Html => (html(&found), "; charset=utf-8"),
        InfoFormat::Json | InfoFormat::GeoJson => {
            let features = Vec::from_iter(found.into_iter().map(|found| found.geojson));
            (json!({ "type": "FeatureCollection", "features": features }).to_string().into(), "")
        }
        InfoFormat::Gml => (gml(&found), ""),
    };
    Ok(([(CONTENT_TYPE, format!("{}{charset}", format.media_type()))], body).into_response())
}

impl<'a> Found<'a> {
    fn pixel(layer: &'a str, position: [f64; 2], values: &[(String, Option<f64>)]) -> Self {
        let bands = || values.iter().cloned();
        let mut properties = Map::from_iter([("layer".to_owned(), Value::from(layer))]);
        properties.extend(bands().map(|(band, value)| (band, value.into())));
        let geometry = json!({ "type": "Point", "coordinates": position });
        let rows =
            bands().map(|(band, value)| (band, value.map_or_else(|| "nodata".into(), |it| it.to_string())));
        let geojson =
            json!({ "type": "Feature", "id": layer, "geometry": geometry, "properties": properties });
        Self { layer, kind: "pixel".into(), rows: rows.collect(), geojson }
    }

    fn feature(layer: &'a str, picked: Picked) -> Self {
        let row = |(key, value): (&String, &Value)| {
            (key.clone(), value.as_str().map_or_else(|| value.to_string(), String::from))
        };
        let rows = picked.properties.iter().filter(|(_, value)| !value.is_null()).map(row).collect();
        Self { layer, kind: picked.source_layer.clone(), rows, geojson: features::feature(layer, picked) }
    }
}

fn text(found: &[Found]) -> String {
    let paragraph = |found: &Found| {
        let lines = found
            .rows
            .iter()
            .map(|(key, value)| format!("  {key} = {value}").replace(char::is_control, " ") + "\n");
        format!("{}\n{}", found.layer, String::from_iter(lines))
    };
    found.iter().map(paragraph).collect()
}

fn html(found: &[Found]) -> Vec<u8> {
    let table = |found: &Found| {
        let row = |(key, value): &(_, _)| element("tr").child(leaf("th", key)).child(leaf("td", value));
        element("table").child(leaf("caption", found.layer)).children(found.rows.iter().map(row))
    };
    let head = element("head").child(element("meta").with("charset", "utf-8")).child(leaf("title", "Values"));
    element("html").child(head).child(element("body").children(found.iter().map(table))).html()
}

/// WMS defines no schema for this. The layout is MapServer's, which clients know how to read.
fn gml(found: &[Found]) -> Vec<u8> {
    let feature = |found: &Found| {
        let rows = found.rows.iter().map(|(key, value)| leaf(xml_name(key), value));
        element(xml_name(&found.kind) + "_feature").child(leaf("layer", found.layer)).children(rows)
    };
    let layer =
        |alike: &[Found]| element(xml_name(&alike[0].kind) + "_layer").children(alike.iter().map(feature));
    let layers = found.chunk_by(|a, b| a.kind == b.kind).map(layer);
    element("msGMLOutput").with("xmlns:gml", "http://www.opengis.net/gml").children(layers).xml(None)
}

/// A user's text as an element's name, with `_` for what a name cannot have.
fn xml_name(text: &str) -> String {
    // These letters are in every edition's names.
    let is_letter = |c: char| {
        c.is_ascii_alphabetic() || matches!(c, 'À'..='ÿ' | 'А'..='я' | '一'..='龥') && c.is_alphabetic()
    };
    let name = text.chars().map(|c| if is_letter(c) || c.is_ascii_digit() { c } else { '_' });
    (!text.starts_with(is_letter)).then_some('_').into_iter().chain(name).collect()
}
