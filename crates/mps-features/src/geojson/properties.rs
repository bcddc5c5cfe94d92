//! The `properties` member, as far as its simplestyle keys go.

use std::fmt;

use mps_paint::Rgba;
use serde::de::{Deserialize, Deserializer, IgnoredAny, MapAccess, SeqAccess, Visitor};
use serde_json::value::RawValue;

use crate::VectorStyle;

/// A feature's own style. A value that makes no sense as a style is the user's data, and is passed over.
#[derive(Default)]
pub(super) struct Properties(pub(super) VectorStyle);

impl<'de> Deserialize<'de> for Properties {
    fn deserialize<D: Deserializer<'de>>(json: D) -> Result<Self, D::Error> {
        json.deserialize_any(Self::default())
    }
}

impl<'de> Visitor<'de> for Properties {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("properties: an object or null")
    }

    fn visit_unit<E>(self) -> Result<Self, E> {
        Ok(self)
    }

    /// PHP writes an empty object as an array.
    fn visit_seq<A: SeqAccess<'de>>(self, array: A) -> Result<Self, A::Error> {
        IgnoredAny.visit_seq(array).map(|_| self)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut members: A) -> Result<Self, A::Error> {
        let Self(mut style) = self;
        while let Some((key, value)) = members.next_entry::<String, &RawValue>()? {
            let text = value.get().trim_matches('"').trim();
            match key.to_ascii_lowercase().as_str() {
                "stroke" => style.stroke = colour(value),
                "stroke-width" => style.stroke_width = number(text),
                "stroke-opacity" => style.stroke_opacity = number(text),
                "fill" => style.fill = colour(value),
                "fill-opacity" => style.fill_opacity = number(text),
                "marker-color" => style.marker_color = colour(value),
                "marker-size" => style.marker_radius = radius(text),
                _ => {}
            }
        }
        Ok(Self(style))
    }
}

/// The style in the JSON of some properties. Few have any, which is quicker to see than to parse.
pub(super) fn style(json: &str) -> VectorStyle {
    let is_key =
        |start: &[u8]| [b"\"stro", b"\"fill", b"\"mark"].iter().any(|key| start.eq_ignore_ascii_case(*key));
    let may_have = json
        .as_bytes()
        .array_windows::<5>()
        .any(|start| start[0] == b'"' && matches!(start[1] | 32, b's' | b'f' | b'm') && is_key(start));
    may_have.then(|| serde_json::from_str::<Properties>(json).ok()).flatten().unwrap_or_default().0
}

fn colour(value: &RawValue) -> Option<Rgba> {
    let text = serde_json::from_str::<String>(value.get()).ok()?.to_ascii_lowercase();
    if matches!(text.as_str(), "none" | "transparent") { Some(Rgba::default()) } else { text.parse().ok() }
}

fn number(text: &str) -> Option<f32> {
    text.parse().ok().filter(|number: &f32| number.is_finite() && *number >= 0.0)
}

fn radius(size: &str) -> Option<f32> {
    let sizes = [("small", 3.0), ("medium", 5.0), ("large", 8.0)];
    sizes.into_iter().find(|(name, _)| name.eq_ignore_ascii_case(size)).map(|(_, radius)| radius)
}
