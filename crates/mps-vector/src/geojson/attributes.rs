//! The ids and the properties of features. They stay text until a tile needs them.

use std::ops::Range;

use serde_json::{Map, Value};

#[derive(Debug, Clone, Default)]
pub(crate) struct Attributes {
    /// For each feature that has either: its parts, and where its id and then its properties end in `text`.
    features: Vec<(Range<u32>, [u32; 2])>,
    text: String,
}

impl Attributes {
    /// Keeps the JSON of a feature's members.
    pub(super) fn add(&mut self, parts: Range<u32>, members: [&str; 2]) {
        if members.iter().any(|member| !matches!(*member, "" | "null" | "{}")) {
            let ends = members.map(|member| {
                self.text.push_str(member);
                self.text.len() as u32
            });
            self.features.push((parts, ends));
        }
    }

    /// The id and the properties of the feature that has a part. An id that is no whole number becomes a property.
    pub(crate) fn of_part(&self, part: u32) -> (Option<u64>, Map<String, Value>) {
        let number = self.features.partition_point(|(parts, _)| parts.end <= part);
        self.features
            .get(number)
            .filter(|(parts, _)| parts.contains(&part))
            .map_or_else(Default::default, |_| self.read(number))
    }

    /// Each property's name, with TileJSON's word for its type.
    pub(crate) fn fields(&self) -> impl Iterator<Item = (String, Value)> {
        let properties = (0..self.features.len()).flat_map(|number| self.read(number).1);
        properties.filter_map(|(key, value)| Some((key, type_name(&value)?.into())))
    }

    /// The bytes of their JSON.
    pub(crate) fn size(&self) -> usize {
        self.text.len()
    }

    fn read(&self, number: usize) -> (Option<u64>, Map<String, Value>) {
        let start = number.checked_sub(1).map_or(0, |before| self.features[before].1[1]) as usize;
        let [middle, end] = self.features[number].1.map(|end| end as usize);
        let id: Value = serde_json::from_str(&self.text[start..middle]).unwrap_or_default();
        let mut properties: Map<_, _> = serde_json::from_str(&self.text[middle..end]).unwrap_or_default();
        // Tables of floats write 3 as 3.0. Past 2⁵³ such an id may have lost digits.
        let is_whole = |float: &f64| float.fract() == 0.0 && (0.0..9e15).contains(float);
        let whole = id.as_u64().or_else(|| id.as_f64().filter(is_whole).map(|float| float as u64));
        if whole.is_none() && !id.is_null() {
            properties.entry("id").or_insert(id);
        }
        (whole, properties)
    }
}

/// TileJSON's word for the type of a value, unless that is null.
pub(crate) fn type_name(value: &Value) -> Option<&'static str> {
    match value {
        Value::Null => None,
        Value::Number(_) => Some("Number"),
        Value::Bool(_) => Some("Boolean"),
        _ => Some("String"),
    }
}
