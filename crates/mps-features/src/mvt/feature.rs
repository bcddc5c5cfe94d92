//! What a style or a query is told of a feature.

use serde_json::{Map, Value};

use super::{Geometry, read};
use crate::VectorStyle;

/// The value of a feature's property.
#[derive(Debug, Clone, PartialEq)]
pub enum Property<'a> {
    /// Text, or the JSON of a list or an object.
    Text(std::borrow::Cow<'a, str>),
    /// A number.
    Number(f64),
    /// True or false.
    Bool(bool),
}

/// What is known of a feature before it is projected.
pub struct Feature<'a> {
    /// Its id, if it has one.
    pub id: Option<u64>,
    /// The kind of its geometry.
    pub geometry: Geometry,
    pub(super) tags: Tags<'a>,
    pub(super) appearance: Appearance<'a>,
}

/// What a source knows of how a feature looks, without reading its properties.
#[derive(Clone, Copy, Default)]
pub(crate) struct Appearance<'a> {
    pub(crate) own_style: Option<&'a VectorStyle>,
    pub(crate) cluster: Option<Cluster>,
}

/// Points that are too close to tell apart, and that one of them stands for.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Cluster {
    /// How many they are.
    pub count: u32,
    /// The side of the square that holds them, in pixels.
    pub side: f64,
}

pub(crate) enum Tags<'a> {
    /// Pairs of indices into a tile's keys and its values' messages.
    Coded(&'a [u32], &'a [Vec<Box<[u8]>>; 2]),
    Json(&'a Map<String, Value>),
    Unread,
}

impl<'a> Feature<'a> {
    pub(super) fn new(id: Option<u64>, geometry: Geometry, tags: Tags<'a>) -> Self {
        Self { id, geometry, tags, appearance: Appearance::default() }
    }

    /// The style in its simplestyle properties, if it is from a file or a database and has any.
    #[inline]
    pub fn own_style(&self) -> Option<&'a VectorStyle> {
        self.appearance.own_style
    }

    /// The points that it stands for, if there are several.
    #[inline]
    pub fn cluster(&self) -> Option<Cluster> {
        self.appearance.cluster
    }

    /// Gives `see` each property whose name is `wanted`.
    #[inline]
    pub fn properties(&self, wanted: impl Fn(&[u8]) -> bool, mut see: impl FnMut(&'a [u8], Property<'a>)) {
        match self.tags {
            Tags::Unread => {}
            Tags::Coded(tags, [keys, values]) => {
                for &[key, value] in tags.as_chunks().0 {
                    let key = &keys[key as usize];
                    if let Some(value) = wanted(key).then(|| read::value(&values[value as usize])).flatten() {
                        see(key, value);
                    }
                }
            }
            Tags::Json(members) => {
                for (key, value) in
                    members.iter().filter(|(key, value)| !value.is_null() && wanted(key.as_bytes()))
                {
                    let value = match value {
                        Value::String(text) => Property::Text(text.into()),
                        Value::Bool(is_true) => Property::Bool(*is_true),
                        // A float would change the last digits of a long id.
                        Value::Number(whole) if is_too_long(whole) => {
                            Property::Text(whole.to_string().into())
                        }
                        other => other
                            .as_f64()
                            .map_or_else(|| Property::Text(other.to_string().into()), Property::Number),
                    };
                    see(key.as_bytes(), value);
                }
            }
        }
    }
}

/// Whether a whole number has other digits once it is a float.
fn is_too_long(number: &serde_json::Number) -> bool {
    let float = number.as_f64().unwrap_or_default();
    float.abs() > 9e15 && !number.is_f64() && float.to_string() != number.to_string()
}
