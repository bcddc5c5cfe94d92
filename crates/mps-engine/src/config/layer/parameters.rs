//! The keys of a layer that a URL may set.

use mps_cube::Choice;
use mps_raster::Style;
use utoipa::IntoParams;
use utoipa::openapi::path::{Parameter, ParameterBuilder, ParameterIn};
use utoipa::openapi::{ObjectBuilder, Required, Type};

use super::LayerSpec;
use super::key::{LayerKey, UrlParameter};
use super::keys::KEYS;
use super::setting::Setting;
use crate::Error;
use crate::config::value_type::ValueType;
use crate::source_kind::SourceKind;

/// The parameters that choose a step. A config has `select` for both.
pub(super) const STEP_PARAMETERS: [(&str, &str); 2] = [
    (
        "time",
        "For a layer with times: one in ISO 8601 or `now`, of which the nearest step is taken. The default is the \
         latest. With `reduce` it is a period, as `START/END`.",
    ),
    ("sel", "For a layer with other dimensions: `NAME=VALUE`, such as `level=500`. It may be repeated."),
];

/// The query parameters that are laid over each layer's raster style, such as `colormap`.
#[non_exhaustive]
pub struct StyleParameters;

impl StyleParameters {
    /// Their names.
    pub fn names() -> impl Iterator<Item = &'static str> {
        Self::keys().map(|key| key.name)
    }

    /// Reads them, given the text of each that a request has.
    pub fn read<'a>(text_of: impl Fn(&str) -> Option<&'a str>) -> Result<Style, Error> {
        let mut style = Style::default();
        for key in KEYS {
            if let Some(UrlParameter::Style(_, set)) = key.url
                && let Some(text) = text_of(key.name)
            {
                set(&mut style, text)?;
            }
        }
        Ok(style)
    }

    fn keys() -> impl Iterator<Item = &'static LayerKey> {
        KEYS.iter().filter(|key| matches!(key.url, Some(UrlParameter::Style(..))))
    }
}

/// The query parameters that choose which values a layer shows and how, such as `time`, `terrain` and `opacity`.
#[non_exhaustive]
pub struct SliceParameters;

impl SliceParameters {
    /// Their names.
    pub fn names() -> impl Iterator<Item = &'static str> {
        STEP_PARAMETERS.map(|(name, _)| name).into_iter().chain(Self::keys().map(|key| key.name))
    }

    /// Reads them, given the text of each that a request has. Since `sel` may be repeated, it is left to [`Choice::add`].
    pub fn read<'a>(text_of: impl Fn(&str) -> Option<&'a str>) -> Result<Choice, Error> {
        let mut choice = Choice::default();
        choice.time = text_of("time").map(String::from);
        for key in KEYS {
            if let Some(UrlParameter::Slice(set)) = key.url
                && let Some(text) = text_of(key.name)
            {
                set(&mut choice, text)?;
            }
        }
        Ok(choice)
    }

    /// Whether a query's parameter of this name belongs among the [settings](Choice::settings), which are not read here.
    pub fn is_setting(name: &str) -> bool {
        Setting::new(name, "").is_in_queries()
    }

    /// Whether a URL may set a key, which may follow a layer's name and a dot.
    pub fn allows(name: &str) -> bool {
        Setting::new(name, "").is_for_urls()
    }

    /// The keys of a look that a URL may set for a layer.
    pub(crate) fn look_keys(kind: SourceKind, spec: &LayerSpec) -> impl Iterator<Item = &'static str> {
        let is_look = |key: &&LayerKey| matches!(key.url, Some(UrlParameter::Style(..) | UrlParameter::Look));
        KEYS.iter().filter(is_look).filter(move |key| (key.scope.applies)(kind, spec)).map(|key| key.name)
    }

    fn keys() -> impl Iterator<Item = &'static LayerKey> {
        KEYS.iter().filter(|key| matches!(key.url, Some(UrlParameter::Slice(_) | UrlParameter::Look)))
    }
}

impl IntoParams for StyleParameters {
    fn into_params(_: impl Fn() -> Option<ParameterIn>) -> Vec<Parameter> {
        Self::keys().map(described).collect()
    }
}

impl IntoParams for SliceParameters {
    fn into_params(_: impl Fn() -> Option<ParameterIn>) -> Vec<Parameter> {
        let steps = STEP_PARAMETERS.map(|(name, doc)| parameter(name, ValueType::Text, doc.into()).build());
        steps.into_iter().chain(Self::keys().map(described)).collect()
    }
}

fn described(key: &LayerKey) -> Parameter {
    let mut doc = key.description();
    if let ValueType::OneOf(words) = key.value {
        doc += &format!(" It is one of `{}`.", words.join("`, `"));
    }
    if let Some(default) = key.default {
        doc += &format!(" The default is the layer's, or else `{}`.", default.trim_matches('"'));
    }
    let example =
        if let Some(UrlParameter::Style(example, _)) = key.url { Some(example.into()) } else { None };
    parameter(key.name, key.value, doc).example(example).build()
}

fn parameter(name: &str, value: ValueType, doc: String) -> ParameterBuilder {
    let schema = match value {
        ValueType::Number(least, most) => {
            ObjectBuilder::new().schema_type(Type::Number).minimum(Some(least)).maximum(Some(most))
        }
        _ => ObjectBuilder::new().schema_type(Type::String),
    };
    let parameter =
        ParameterBuilder::new().name(name).parameter_in(ParameterIn::Query).required(Required::False);
    parameter.description(Some(doc)).schema(Some(schema))
}
