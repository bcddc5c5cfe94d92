//! The ids and the properties of features. They stay text until a tile needs them.

use std::borrow::Cow;
use std::ops::Range;

use serde::de::{Deserializer, IgnoredAny, MapAccess, Visitor};
use serde_json::value::RawValue;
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

    /// Changes the properties of each feature. It gives how many of a `count` of features had none to change.
    pub(crate) fn rewrite(&mut self, count: usize, mut change: impl FnMut(&mut Map<String, Value>)) -> usize {
        let old = std::mem::take(self);
        for (number, (parts, _)) in old.features.iter().enumerate() {
            let texts = old.texts(number);
            let (id, mut properties) = Self::read(texts);
            // A join may be by the feature's id.
            let is_lent = id.is_some() && !properties.contains_key("id");
            properties.extend(is_lent.then(|| ("id".into(), id.into())));
            change(&mut properties);
            properties.retain(|key, _| !is_lent || key != "id");
            self.add(parts.clone(), [texts[0], &Value::from(properties).to_string()]);
        }
        count.saturating_sub(old.features.len())
    }

    /// The id and the properties of the feature that has a part. An id that is no whole number becomes a property.
    pub(crate) fn of_part(&self, part: u32) -> (Option<u64>, Map<String, Value>) {
        Self::read(self.texts_of_part(part))
    }

    /// The JSON of those two, which [`Self::read`] takes.
    #[inline]
    pub(crate) fn texts_of_part(&self, part: u32) -> [&str; 2] {
        self.number_of(part).map_or([""; 2], |number| self.texts(number))
    }

    /// One property of that feature, whose name may be in any case.
    pub(crate) fn property(&self, part: u32, name: &str) -> Value {
        let [_, text] = self.texts_of_part(part);
        serde_json::Deserializer::from_str(text).deserialize_map(Named(name)).unwrap_or_default()
    }

    fn number_of(&self, part: u32) -> Option<usize> {
        // In a table of points, each part is a feature.
        let is_own =
            |number: &usize| self.features.get(*number).is_some_and(|(parts, _)| parts.contains(&part));
        Some(part as usize)
            .filter(is_own)
            .or_else(|| Some(self.features.partition_point(|(parts, _)| parts.end <= part)).filter(is_own))
    }

    /// The JSON of a feature's id and of its properties.
    fn texts(&self, number: usize) -> [&str; 2] {
        let start = number.checked_sub(1).map_or(0, |before| self.features[before].1[1]) as usize;
        let [middle, end] = self.features[number].1.map(|end| end as usize);
        [&self.text[start..middle], &self.text[middle..end]]
    }

    /// Each property's name, with TileJSON's word for its type.
    pub(crate) fn fields(&self) -> impl Iterator<Item = (String, Value)> {
        let properties = (0..self.features.len()).flat_map(|number| Self::read(self.texts(number)).1);
        properties.filter_map(|(key, value)| Some((key, type_name(&value)?.into())))
    }

    /// The bytes of their JSON.
    pub(crate) fn size(&self) -> usize {
        self.text.len()
    }

    pub(crate) fn read([id, properties]: [&str; 2]) -> (Option<u64>, Map<String, Value>) {
        // An error costs more than most ids.
        let id: Value =
            if id.is_empty() { Value::Null } else { serde_json::from_str(id).unwrap_or_default() };
        let mut properties: Map<_, _> = serde_json::from_str(properties).unwrap_or_default();
        // Tables of floats write 3 as 3.0. Past 2⁵³ such an id may have lost digits.
        let is_whole = |float: &f64| float.fract() == 0.0 && (0.0..9e15).contains(float);
        let whole = id.as_u64().or_else(|| id.as_f64().filter(is_whole).map(|float| float as u64));
        if whole.is_none() && !id.is_null() {
            properties.entry("id").or_insert(id);
        }
        (whole, properties)
    }
}

/// Finds one member of an object. One with the very name beats one in another case.
struct Named<'a>(&'a str);

impl<'de> Visitor<'de> for Named<'_> {
    type Value = Value;

    fn expecting(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut members: A) -> Result<Value, A::Error> {
        let mut found = Value::Null;
        while let Some(key) = members.next_key::<&RawValue>()? {
            let plain = Some(key.get().trim_matches('"')).filter(|key| !key.contains('\\')).map(Cow::from);
            let key =
                plain.unwrap_or_else(|| serde_json::from_str::<String>(key.get()).unwrap_or_default().into());
            match key == self.0 || found.is_null() && key.eq_ignore_ascii_case(self.0) {
                true => found = members.next_value()?,
                false => drop(members.next_value::<IgnoredAny>()?),
            }
        }
        Ok(found)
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
