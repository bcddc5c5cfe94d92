//! The fingerprint of a layer's keys.

use serde_json::Value;

use super::LayerSpec;
use super::key::Effect;
use super::keys::KEYS;
use crate::config::Entry;
use crate::fingerprint::Fingerprint;

impl LayerSpec {
    /// The fingerprint of the keys that change pixels, apart from those that are hashed by their content.
    pub(crate) fn fingerprint(&self) -> Fingerprint {
        Fingerprint::of(self.hashed_text())
    }

    pub(super) fn hashed_text(&self) -> String {
        let style = ("style".to_owned(), Fingerprint::of_style(&self.look.style).to_string().into());
        let hashed = KEYS.iter().filter_map(|key| match key.effect {
            Effect::Hashed(value) => Some((key.name.to_owned(), value(self))),
            Effect::NoPixels
            | Effect::HashedWithAnother
            | Effect::HashedByContent
            | Effect::NamesProperties(_) => None,
        });
        let members = [style].into_iter().chain(hashed.filter(|(_, value)| !value.is_null()));
        Value::Object(members.collect()).to_string()
    }
}

impl Entry<LayerSpec> {
    /// Text that has the name of each property that the layer shows, in double quotes.
    pub(crate) fn kept_properties(&self) -> String {
        let named = KEYS
            .iter()
            .filter_map(|key| if let Effect::NamesProperties(text) = key.effect { text(self) } else { None });
        named.collect()
    }
}
