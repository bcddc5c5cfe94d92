//! The values of a layer's keys that need more than a parse.

use std::ops::RangeInclusive;
use std::time::Duration;

use mps_raster::{Colormap, Rgba, Stop};
use serde::de::Error as _;
use serde::{Deserialize, Deserializer};
use toml::Value;

use super::values::{duration, one_or_more, parsed};

fn within<'de, D: Deserializer<'de>>(
    deserializer: D,
    what: &str,
    range: RangeInclusive<f32>,
) -> Result<f32, D::Error> {
    let text: String = parsed(deserializer)?;
    let outside = || {
        D::Error::custom(format!(
            "{what} is {text}, but it must be from {} to {}",
            range.start(),
            range.end()
        ))
    };
    text.parse().ok().filter(|number| range.contains(number)).ok_or_else(outside)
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

pub(super) fn colour<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<Rgba>, D::Error> {
    Ok(Some(Colour::deserialize(deserializer)?.0))
}

pub(super) fn refresh<'de, D: Deserializer<'de>>(
    deserializer: D,
) -> Result<Option<Option<Duration>>, D::Error> {
    match Value::deserialize(deserializer)? {
        Value::String(text) if text.eq_ignore_ascii_case("never") => Ok(Some(None)),
        other => {
            duration(other).map(|time| Some(Some(time))).map_err(|error| D::Error::custom(error.message()))
        }
    }
}

pub(super) fn timeout<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<Duration>, D::Error> {
    let is_sound = |time: &Duration| (1..=3_600_000).contains(&time.as_millis());
    Some(duration(deserializer)?)
        .filter(is_sound)
        .map(Some)
        .ok_or_else(|| D::Error::custom("timeout must be from 1ms to 1h"))
}

pub(super) fn quality<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<u8>, D::Error> {
    Ok(Some(within(deserializer, "quality", 1.0..=100.0)?.round() as u8))
}

pub(super) fn opacity<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<f32>, D::Error> {
    within(deserializer, "the opacity", 0.0..=1.0).map(Some)
}

pub(super) fn pixels<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<f32>, D::Error> {
    within(deserializer, "the size in pixels", 0.0..=64.0).map(Some)
}

pub(super) fn tile_size<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<u32>, D::Error> {
    let text: String = parsed(deserializer)?;
    let other = || D::Error::custom(format!("tile_size is {text}, but it must be 256 or 512"));
    text.parse().ok().filter(|side| matches!(side, 256 | 512)).ok_or_else(other).map(Some)
}

pub(super) fn bands<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<Vec<u16>>, D::Error> {
    let bands: Vec<u16> = one_or_more(deserializer)?;
    if !matches!(bands.len(), 1 | 3) || bands.contains(&0) {
        return Err(D::Error::custom("bands must be one band or three, counted from 1, such as [4, 3, 2]"));
    }
    Ok(Some(bands))
}

/// Dimensions with their values, which may be numbers, text or dates.
pub(super) fn select<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<(String, String)>, D::Error> {
    let form =
        || D::Error::custom("select must be a table of dimensions and values, such as { level = 500 }");
    let pair = |(name, value)| match value {
        Value::String(text) => Ok((name, text)),
        Value::Integer(number) => Ok((name, number.to_string())),
        Value::Float(number) => Ok((name, number.to_string())),
        Value::Datetime(time) => Ok((name, time.to_string())),
        _ => Err(form()),
    };
    let Value::Table(table) = Value::deserialize(deserializer)? else { return Err(form()) };
    table.into_iter().map(pair).collect()
}

/// The colormap, and the way it was written.
pub(super) fn colormap<'de, D: Deserializer<'de>>(
    deserializer: D,
) -> Result<Option<(Colormap, Value)>, D::Error> {
    const FORMS: &str = r##"colormap must be a name, stops such as [[0, "#000"], [100, "#fff"]], or { classes = [[1, "#f00"]] }"##;
    let stops = |list: &Value| {
        let pairs: Vec<(f64, Colour)> = list
            .clone()
            .try_into()
            .map_err(|error| D::Error::custom(format!("{}; {FORMS}", error.message())))?;
        Ok(pairs.into_iter().map(|(value, Colour(color))| Stop { value, color }).collect())
    };
    let written = Value::deserialize(deserializer)?;
    let colormap = match &written {
        Value::String(name) => name.parse(),
        Value::Table(table) => match (table.len(), table.get("stops"), table.get("classes")) {
            (1, Some(list), _) => Colormap::stops(stops(list)?),
            (1, _, Some(list)) => Colormap::classes(stops(list)?),
            _ => return Err(D::Error::custom(FORMS)),
        },
        list => Colormap::stops(stops(list)?),
    };
    colormap.map(|colormap| Some((colormap, written))).map_err(D::Error::custom)
}
