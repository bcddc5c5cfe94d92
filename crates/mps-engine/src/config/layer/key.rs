//! One row of the table of keys, and the check of a layer against the rows.

use mps_cube::Choice;
use mps_raster::{Error, Style};

use super::LayerSpec;
use crate::config::Entry;
use crate::config::value_type::ValueType;
use crate::source_kind::SourceKind;

/// Puts a key's value into its place.
pub(super) type Setter = fn(&mut LayerSpec, toml::Value) -> Result<(), toml::de::Error>;

/// Everything that is known about one key of a layer.
#[derive(Debug)]
pub(super) struct LayerKey {
    pub(super) name: &'static str,
    pub(super) value: ValueType,
    pub(super) scope: Scope,
    pub(super) effect: Effect,
    pub(super) set: Setter,
    /// One or two sentences of Markdown.
    pub(super) doc: &'static str,
    /// As JSON.
    pub(super) default: Option<&'static str>,
    pub(super) url: Option<UrlParameter>,
}

/// How a key reaches the cache keys of its layer's tiles.
#[derive(Debug, Clone, Copy)]
pub(super) enum Effect {
    /// It changes no tile.
    NoPixels,
    /// This value is in the layer's fingerprint, under the key's name. It is null for a key that is not given, so that a
    /// new key leaves the stored tiles of those who do not use it. A reload opens the source anew if the value changes.
    Hashed(fn(&LayerSpec) -> serde_json::Value),
    /// It is a part of the value of another key, or of the raster style with which every fingerprint starts.
    HashedWithAnother,
    /// What it names or makes is hashed in its place: the files, the relation, or the compiled map style.
    HashedByContent,
    /// It names properties, and reaches the cache keys through the style that it makes. Every vector tile must keep those
    /// properties, so a reload opens a file of features anew if this text changes.
    NamesProperties(fn(&Entry<LayerSpec>) -> Option<String>),
}

/// How a URL may set a key, for one request.
#[derive(Debug, Clone, Copy)]
pub(super) enum UrlParameter {
    /// It is laid over each layer's raster style. The text is an example.
    Style(&'static str, fn(&mut Style, &str) -> Result<(), Error>),
    /// It chooses the values that are shown.
    Slice(fn(&mut Choice, &str) -> Result<(), Error>),
    /// It replaces the config's value, and is read as that is.
    Look,
}

/// The layers that a key is for.
#[derive(Debug, Clone, Copy)]
pub(super) struct Scope {
    /// What the manual and messages call them.
    pub(super) name: &'static str,
    /// The page of the manual about them.
    pub(super) page: &'static str,
    pub(super) applies: fn(SourceKind, &LayerSpec) -> bool,
    /// Where it does not apply, whether that is an error and not just a warning.
    pub(super) is_refused: fn(SourceKind) -> bool,
}

impl Scope {
    pub(super) const fn new(
        name: &'static str,
        page: &'static str,
        applies: fn(SourceKind, &LayerSpec) -> bool,
    ) -> Self {
        Self { name, page, applies, is_refused: |_| false }
    }

    pub(super) const fn refused_by(self, is_refused: fn(SourceKind) -> bool) -> Self {
        Self { is_refused, ..self }
    }
}

impl LayerKey {
    pub(super) const fn new(
        name: &'static str,
        value: ValueType,
        scope: Scope,
        effect: Effect,
        doc: &'static str,
        set: Setter,
    ) -> Self {
        Self { name, value, scope, effect, set, doc, default: None, url: None }
    }

    /// Its meaning, the layers that it is for, and where the manual says more.
    pub(super) fn description(&self) -> String {
        let Scope { name, page, .. } = self.scope;
        let more = if page.is_empty() { String::new() } else { format!("; see docs/{page}") };
        format!("{} It is for {name}{more}.", self.doc)
    }

    pub(super) const fn with_default(self, json: &'static str) -> Self {
        Self { default: Some(json), ..self }
    }

    pub(super) const fn in_urls(self, parameter: UrlParameter) -> Self {
        Self { url: Some(parameter), ..self }
    }
}

impl LayerSpec {
    /// Reports each key that does not apply to the layer `name`, whose source is of a `kind`. It gives the warnings.
    pub(crate) fn check_keys(&self, name: &str, kind: SourceKind) -> Result<Vec<String>, Error> {
        let report = |LayerKey { name: key, scope, .. }: &LayerKey| {
            let rest = format!(
                "the layer {name}, which is {}. It is for {}. Remove it.",
                kind.description(),
                scope.name
            );
            match (scope.is_refused)(kind) {
                true => Err(Error::Invalid(format!("`{key}` does not apply to {rest}"))),
                false => Ok(format!("`{key}` has no effect on {rest}")),
            }
        };
        self.given.iter().copied().filter(|key| !(key.scope.applies)(kind, self)).map(report).collect()
    }
}
