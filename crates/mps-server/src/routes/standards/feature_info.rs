//! GetFeatureInfo, for WMS and WMTS: the sources' values under a pixel.

use std::str::FromStr;

use axum::http::header::CONTENT_TYPE;
use axum::response::{IntoResponse, Response};
use mps_projection::{LatLon, Point, Window};
use serde_json::{Map, Value, json};

use crate::routes::markup::{element, leaf};
use crate::service::Service;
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

/// Whether a layer's pixels come from values.
pub(super) fn is_queryable(layer: &Layer) -> bool {
    !layer.is_overlay()
}

pub(super) fn check_queryable(stack: &Stack) -> Result<(), Error> {
    let overlay = stack.layers().iter().find(|layer| !is_queryable(layer));
    overlay.map_or(Ok(()), |layer| {
        Err(Error::Invalid(format!(
            "layer {:?} is an overlay, which has no values; ask a raster",
            layer.name()
        )))
    })
}

/// One layer's values at a place.
struct Found<'a> {
    layer: &'a str,
    place: LatLon,
    values: Vec<Option<f64>>,
}

/// The values at a pixel's centre. A layer that has no pixel there is left out.
pub(super) async fn reply(
    service: &Service,
    stack: &Stack,
    window: &Window,
    [column, row]: [u32; 2],
    format: InfoFormat,
) -> Result<Response, Error> {
    let mut found = Vec::new();
    if let Some(place) = window.place(Point::new(f64::from(column) + 0.5, f64::from(row) + 0.5)) {
        for layer in stack.layers() {
            let values = service.engine.values(layer.clone(), place).await?;
            found.extend((!values.is_empty()).then(|| Found { layer: layer.name(), place, values }));
        }
    }
    let (body, charset) = match format {
        InfoFormat::Text => (text(&found).into(), "; charset=utf-8"),
        InfoFormat::Html => (html(&found), "; charset=utf-8"),
        InfoFormat::Json | InfoFormat::GeoJson => (geojson(&found).to_string().into(), ""),
        InfoFormat::Gml => (gml(&found), ""),
    };
    Ok(([(CONTENT_TYPE, format!("{}{charset}", format.media_type()))], body).into_response())
}

impl Found<'_> {
    fn bands(&self) -> impl Iterator<Item = (String, Option<f64>)> {
        self.values.iter().zip(1..).map(|(value, band)| (format!("band_{band}"), *value))
    }
}

fn readable(value: Option<f64>) -> String {
    value.map_or_else(|| "nodata".into(), |value| value.to_string())
}

fn text(found: &[Found]) -> String {
    let paragraph = |found: &Found| {
        let lines = found.bands().map(|(band, value)| format!("  {band} = {}\n", readable(value)));
        format!("{}\n{}", found.layer, String::from_iter(lines))
    };
    found.iter().map(paragraph).collect()
}

fn html(found: &[Found]) -> Vec<u8> {
    let table = |found: &Found| {
        let row = |(band, value)| element("tr").child(leaf("th", band)).child(leaf("td", readable(value)));
        element("table").child(leaf("caption", found.layer)).children(found.bands().map(row))
    };
    let head = element("head").child(element("meta").with("charset", "utf-8")).child(leaf("title", "Values"));
    element("html").child(head).child(element("body").children(found.iter().map(table))).html()
}

/// WMS defines no schema for this. The layout is MapServer's, which clients know how to read.
fn gml(found: &[Found]) -> Vec<u8> {
    let feature = |found: &Found| {
        let bands = found.bands().map(|(band, value)| leaf(band, readable(value)));
        element("pixel_feature").child(leaf("layer", found.layer)).children(bands)
    };
    let features = (!found.is_empty()).then(|| element("pixel_layer").children(found.iter().map(feature)));
    element("msGMLOutput").with("xmlns:gml", "http://www.opengis.net/gml").children(features).xml(None)
}

fn geojson(found: &[Found]) -> Value {
    let feature = |found: &Found| {
        let mut properties = Map::from_iter([("layer".to_owned(), Value::from(found.layer))]);
        properties.extend(found.bands().map(|(band, value)| (band, value.into())));
        let geometry = json!({ "type": "Point", "coordinates": [found.place.lon(), found.place.lat()] });
        json!({ "type": "Feature", "id": found.layer, "geometry": geometry, "properties": properties })
    };
    json!({ "type": "FeatureCollection", "features": Vec::from_iter(found.iter().map(feature)) })
}
