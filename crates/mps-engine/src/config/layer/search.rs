//! The key `search`, which says what to ask a STAC API for.

use mps_cube::StacSearch;
use mps_projection::Bounds;
use serde::Deserialize;
use serde::de::Error as _;
use serde_json::json;
use toml::Value;
use toml::de::Error;

use super::values::numbers_schema;
use crate::config::values::{duration, one_or_more};

#[derive(Deserialize)]
#[serde(
    deny_unknown_fields,
    expecting = "a table such as { collections = [\"sentinel-2-l2a\"], last = \"30d\" }"
)]
struct Written {
    collections: Value,
    bbox: Option<Bounds>,
    dates: Option<String>,
    last: Option<Value>,
    max_cloud_cover: Option<f64>,
    max_items: Option<usize>,
}

pub(super) fn read(value: Value) -> Result<StacSearch, Error> {
    let (written, mut search) = (Written::deserialize(value)?, StacSearch::default());
    (search.collections, search.bbox) = (one_or_more(written.collections)?, written.bbox);
    (search.dates, search.last) = (written.dates, written.last.map(duration).transpose()?);
    (search.max_cloud_cover, search.max_items) = (written.max_cloud_cover, written.max_items);
    search.check().map(|()| search).map_err(Error::custom)
}

pub(super) fn schema() -> serde_json::Value {
    let properties = json!({
        "collections": {"type": ["array", "string"], "items": {"type": "string"}},
        "bbox": numbers_schema(4),
        "dates": {"type": "string"},
        "last": {"type": "string"},
        "max_cloud_cover": {"type": "number", "minimum": 0, "maximum": 100},
        "max_items": {"type": "integer", "minimum": 1},
    });
    json!({"type": "object", "required": ["collections"], "additionalProperties": false, "properties": properties})
}
