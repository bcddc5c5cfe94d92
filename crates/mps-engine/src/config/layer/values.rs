//! The values of a layer's keys that need more than a parse, and their JSON Schemas.

use std::time::Duration;

use mps_cube::WindAxes;
use mps_features::{Bins, Statistic};
use mps_paint::Classes;
use mps_raster::{Colormap, Rgba, Stop, Terrain};
use mps_style::Under;
use serde::Deserialize;
use serde::de::{DeserializeOwned, Error as _};
use serde_json::json;
use toml::Value;
use toml::de::Error;

use super::{PointsSpec, RelationSpec, SourceSpec};
use crate::config::values::{duration, one_or_more, parsed, some_parsed};

pub(super) fn some<T: DeserializeOwned>(value: Value) -> Result<Option<T>, Error> {
    T::deserialize(value).map(Some)
}

pub(super) fn numbers_schema(count: usize) -> serde_json::Value {
    json!({"type": "array", "items": {"type": "number"}, "minItems": count, "maxItems": count})
}

/// A colour in hexadecimal, or in any form of CSS.
#[derive(Deserialize)]
#[serde(try_from = "String")]
struct Colour(Rgba);

impl TryFrom<String> for Colour {
    type Error = String;
    fn try_from(text: String) -> Result<Self, String> {
        let css = |_| csscolorparser::parse(&text).map(|colour| Rgba(colour.to_rgba8()));
        let unknown = |_| {
            format!("{text:?} is not a colour; write it as #rrggbb, #rrggbbaa or a CSS name such as teal")
        };
        text.parse().or_else(css).map(Self).map_err(unknown)
    }
}

pub(super) fn colour(value: Value) -> Result<Option<Rgba>, Error> {
    Ok(Some(Colour::deserialize(value)?.0))
}

pub(super) fn refresh(value: Value) -> Result<Option<Duration>, Error> {
    match value {
        Value::String(text) if text.eq_ignore_ascii_case("never") => Ok(None),
        other => duration(other).map(Some),
    }
}

pub(super) fn timeout(value: Value) -> Result<Duration, Error> {
    Some(duration(value)?)
        .filter(|time| (1..=3_600_000).contains(&time.as_millis()))
        .ok_or_else(|| Error::custom("timeout must be from 1ms to 1h"))
}

pub(super) fn tile_size(value: Value) -> Result<Option<u32>, Error> {
    let text: String = parsed(value)?;
    let other = || Error::custom(format!("tile_size is {text}, but it must be 256 or 512"));
    text.parse().ok().filter(|side| matches!(side, 256 | 512)).ok_or_else(other).map(Some)
}

pub(super) fn bands(value: Value) -> Result<Option<Vec<u16>>, Error> {
    let bands: Vec<u16> = one_or_more(value)?;
    if !matches!(bands.len(), 1 | 3) || bands.contains(&0) {
        return Err(Error::custom("bands must be one band or three, counted from 1, such as [4, 3, 2]"));
    }
    Ok(Some(bands))
}

pub(super) fn bands_schema() -> serde_json::Value {
    let band = json!({"type": "integer", "minimum": 1});
    json!({"anyOf": [band, {"type": "array", "items": band, "minItems": 1, "maxItems": 3}]})
}

/// Dimensions with their values, which may be numbers, text or dates.
pub(super) fn select(value: Value) -> Result<Vec<(String, String)>, Error> {
    let form = || Error::custom("select must be a table of dimensions and values, such as { level = 500 }");
    let pair = |(name, value)| match value {
        Value::String(text) => Ok((name, text)),
        Value::Integer(number) => Ok((name, number.to_string())),
        Value::Float(number) => Ok((name, number.to_string())),
        Value::Datetime(time) => Ok((name, time.to_string())),
        _ => Err(form()),
    };
    let Value::Table(table) = value else { return Err(form()) };
    table.into_iter().map(pair).collect()
}

/// A URL has it as text.
pub(super) fn flag(value: Value) -> Result<bool, Error> {
    match value {
        Value::String(text) => {
            let other = |_| Error::custom(format!("{text:.80?} must be true or false"));
            text.to_ascii_lowercase().parse().map_err(other)
        }
        other => bool::deserialize(other),
    }
}

pub(super) fn wind(value: Value) -> Result<[String; 2], Error> {
    let names = match value {
        Value::String(text) => Some(text.split(',').map(|name| name.trim().into()).collect()),
        other => Vec::deserialize(other).ok(),
    };
    let form = || Error::custom("wind must be two variables, eastward first, such as [\"u10\", \"v10\"]");
    names.and_then(|names| names.try_into().ok()).ok_or_else(form)
}

pub(super) fn wind_schema() -> serde_json::Value {
    json!({"type": "array", "items": {"type": "string"}, "minItems": 2, "maxItems": 2})
}

pub(super) fn wind_axes(value: Value) -> Result<WindAxes, Error> {
    match &*String::deserialize(value)?.to_ascii_lowercase() {
        "earth" => Ok(WindAxes::Earth),
        "grid" => Ok(WindAxes::Grid),
        other => Err(Error::custom(format!("wind_axes is {other:.80?}, but it must be earth or grid"))),
    }
}

pub(super) fn colormap(value: &Value) -> Result<Colormap, Error> {
    const FORMS: &str = r##"colormap must be a name, stops such as [[0, "#000"], [100, "#fff"]], or { classes = [[1, "#f00"]] }"##;
    let stops = |list: &Value| {
        let pairs: Vec<(f64, Colour)> = list
            .clone()
            .try_into()
            .map_err(|error| Error::custom(format!("{}; {FORMS}", error.message())))?;
        Ok::<_, Error>(pairs.into_iter().map(|(value, Colour(color))| Stop { value, color }).collect())
    };
    let colormap = match value {
        Value::String(name) => name.parse(),
        Value::Table(table) => match (table.len(), table.get("stops"), table.get("classes")) {
            (1, Some(list), _) => Colormap::stops(stops(list)?),
            (1, _, Some(list)) => Colormap::classes(stops(list)?),
            _ => return Err(Error::custom(FORMS)),
        },
        list => Colormap::stops(stops(list)?),
    };
    colormap.map_err(Error::custom)
}

pub(super) fn colormap_schema() -> serde_json::Value {
    let stop = json!({"type": "array", "items": [{"type": "number"}, {"type": "string"}], "minItems": 2, "maxItems": 2});
    let stops = json!({"type": "array", "items": stop});
    let table = json!({"type": "object", "properties": {"stops": stops, "classes": stops}, "additionalProperties": false});
    json!({"anyOf": [{"type": "string"}, stops, table]})
}

/// A value of a type that has no word for none.
fn unless_none<T: std::str::FromStr<Err = mps_raster::Error>>(text: &str) -> Result<Option<T>, Error> {
    (!text.eq_ignore_ascii_case("none")).then(|| text.parse()).transpose().map_err(Error::custom)
}

pub(super) fn under(value: Value) -> Result<Option<Under>, Error> {
    unless_none(&String::deserialize(value)?)
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct ClassesTable {
    method: String,
    #[serde(default, deserialize_with = "some_parsed")]
    count: Option<String>,
}

pub(super) fn classes(value: Value) -> Result<Option<Classes>, Error> {
    unless_none(&match value {
        Value::Table(_) => {
            let ClassesTable { method, count } = ClassesTable::deserialize(value)?;
            format!("{method}:{}", count.unwrap_or_default())
        }
        other => parsed(other)?,
    })
}

pub(super) fn classes_schema() -> serde_json::Value {
    let properties = json!({"method": {"enum": ["quantile", "equal", "jenks"]}, "count": {"type": "integer", "minimum": 2}});
    let table = json!({"type": "object", "required": ["method"], "additionalProperties": false, "properties": properties});
    json!({"anyOf": [{"type": "string"}, {"type": "array", "items": {"type": "number"}}, table]})
}

pub(super) fn join_schema() -> serde_json::Value {
    let text = json!({"type": "string"});
    let properties = json!({"source": text, "on": text, "to": text});
    json!({"type": "object", "required": ["source", "on"], "additionalProperties": false, "properties": properties})
}

/// Sets one of the [keys of terrain](Terrain::KEYS) from its text.
pub(super) fn set_terrain(terrain: &mut Terrain, key: &str, text: &str) -> Result<(), mps_raster::Error> {
    *terrain = Terrain::read(|asked| (asked == key).then_some(text))?.or(*terrain);
    Ok(())
}

/// The same from a config's value.
pub(super) fn terrain(terrain: &mut Terrain, key: &str, value: Value) -> Result<(), Error> {
    set_terrain(terrain, key, &parsed::<_, String>(value)?).map_err(Error::custom)
}

pub(super) fn set_relation(source: &mut SourceSpec, relation: RelationSpec) -> Result<(), Error> {
    let earlier = source.database.relation.replace(relation);
    earlier.map_or(Ok(()), |_| Err(Error::custom("a layer has a `table` or a `query`; remove one")))
}

pub(super) fn set_points(source: &mut SourceSpec, points: PointsSpec) -> Result<(), Error> {
    let both = "a layer has `bin` or `surface`; give the other a layer of its own";
    source.points.replace(points).map_or(Ok(()), |_| Err(Error::custom(both)))
}

pub(super) fn surface(value: Value) -> Result<PointsSpec, Error> {
    String::deserialize(value).map(PointsSpec::Surface)
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table such as { grid = \"h3\", level = 4 }")]
struct BinTable {
    grid: String,
    #[serde(deserialize_with = "parsed")]
    level: String,
    value: Option<String>,
    #[serde(default, deserialize_with = "some_parsed")]
    statistic: Option<Statistic>,
    time: Option<String>,
}

pub(super) fn bin(value: Value) -> Result<PointsSpec, Error> {
    let BinTable { grid, level, value, statistic, time } = BinTable::deserialize(value)?;
    let grid = mps_grid::named(&grid).map_err(Error::custom)?;
    let usual = || if value.is_some() { "mean" } else { "count" }.parse();
    let statistic: Statistic = statistic.map_or_else(usual, Ok).map_err(Error::custom)?;
    if statistic.needs_value() && value.is_none() {
        return Err(Error::custom(format!(
            "the {} needs a `value`, which names a property",
            statistic.name()
        )));
    }
    Ok(PointsSpec::Bins(Bins {
        grid,
        level: grid.level(&level).map_err(Error::custom)?,
        value,
        statistic,
        time,
    }))
}

pub(super) fn bin_schema() -> serde_json::Value {
    let text = json!({"type": "string"});
    let properties = json!({
        "grid": {"enum": mps_grid::ALL.map(|grid| grid.name())},
        "level": {"type": "integer", "minimum": 0},
        "value": text, "statistic": text, "time": text,
    });
    json!({"type": "object", "required": ["grid", "level"], "additionalProperties": false, "properties": properties})
}
