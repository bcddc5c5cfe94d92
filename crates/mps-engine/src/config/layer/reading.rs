//! Reading a layer's table, key by key, so that an error points at its line.

use std::fmt;

use serde::de::{DeserializeSeed, Error, MapAccess, Visitor};
use serde::{Deserialize, Deserializer};
use toml::Value;

use super::LayerSpec;
use super::key::LayerKey;
use super::keys::{self, KEYS};
use crate::config::value_type::ValueType;
use crate::config::values::parsed;

/// How alike two names must be for one to be offered for the other, by the measure of Jaro and Winkler.
const ALIKE: f64 = 0.8;

/// A layer's table that need not have a `source`.
pub(in crate::config) struct LayerKeys(pub(in crate::config) LayerSpec);

impl<'de> Deserialize<'de> for LayerKeys {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(TableVisitor { needs_source: false }).map(Self)
    }
}

impl<'de> Deserialize<'de> for LayerSpec {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(TableVisitor { needs_source: true })
    }
}

struct TableVisitor {
    needs_source: bool,
}

impl<'de> Visitor<'de> for TableVisitor {
    type Value = LayerSpec;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a table with at least a `source`")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<LayerSpec, A::Error> {
        let mut spec = LayerSpec::default();
        while let Some(KnownKey(key)) = map.next_key()? {
            map.next_value_seed(ValueOf { key, spec: &mut spec })?;
            spec.given.push(key);
        }
        if self.needs_source && spec.given.iter().all(|key| key.name != "source") {
            return Err(A::Error::custom("the layer has no `source`; give it a path, a glob or a URL"));
        }
        Ok(spec)
    }
}

#[derive(Deserialize)]
#[serde(try_from = "String")]
struct KnownKey(&'static LayerKey);

impl TryFrom<String> for KnownKey {
    type Error = String;

    fn try_from(name: String) -> Result<Self, String> {
        keys::named(&name).map(Self).ok_or_else(|| match nearest(&name) {
            Some(known) => format!("a layer has no key `{name}`; did you mean `{known}`?"),
            None => format!("a layer has no key `{name}`; docs/config.md and `mps schema` list the keys"),
        })
    }
}

fn nearest(name: &str) -> Option<&'static str> {
    let plain = |name: &str| name.to_lowercase().replace(['_', '-'], "").replace("colour", "color");
    let name = plain(name);
    let likeness = KEYS.iter().map(|key| (strsim::jaro_winkler(&name, &plain(key.name)), key.name));
    likeness.filter(|(score, _)| *score >= ALIKE).max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, name)| name)
}

struct ValueOf<'a> {
    key: &'static LayerKey,
    spec: &'a mut LayerSpec,
}

impl<'de> DeserializeSeed<'de> for ValueOf<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        let value = Value::deserialize(deserializer)?;
        self.key.read(self.spec, value).map_err(|error| D::Error::custom(error.message()))
    }
}

impl LayerKey {
    /// The row of a name. The error offers the nearest one.
    pub(super) fn named(name: &str) -> Result<&'static Self, String> {
        KnownKey::try_from(name.to_owned()).map(|KnownKey(key)| key)
    }

    /// Checks a value, and puts it into its place.
    pub(super) fn read(&self, spec: &mut LayerSpec, value: Value) -> Result<(), toml::de::Error> {
        check_range(self, &value).and_then(|()| (self.set)(spec, value))
    }
}

fn check_range(key: &LayerKey, value: &Value) -> Result<(), toml::de::Error> {
    let ValueType::Number(least, most) = key.value else { return Ok(()) };
    let text: String = parsed(value.clone())?;
    match text.trim().parse() {
        Ok(number) if (least..=most).contains(&number) => Ok(()),
        _ => Err(Error::custom(format!("{} is {text}, but it must be from {least} to {most}", key.name))),
    }
}
