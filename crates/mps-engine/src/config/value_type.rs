//! The types of the config's values, as `mps schema` and the manual give them.

use serde_json::{Value, json};

/// What a key takes. The reader is more lenient: it also takes a number in quotes, and a word in any letter case.
#[derive(Debug, Clone, Copy)]
pub(super) enum ValueType {
    Text,
    /// One text, or a list of them.
    Texts,
    Flag,
    /// The least and the greatest.
    Number(f64, f64),
    /// A whole number from 1.
    Count,
    OneOf(&'static [&'static str]),
    /// Bytes or seconds, or a number with a unit.
    Quantity,
    /// Anything else, by its JSON Schema.
    Schema(fn() -> Value),
}

impl ValueType {
    /// An EPSG code, or any text that names or defines a CRS.
    pub(super) const CRS: Self = Self::Schema(|| json!({"type": ["string", "integer"]}));

    /// The JSON Schema of a key of this type. A `default` is JSON.
    pub(super) fn schema(self, description: &str, default: Option<&str>) -> Value {
        let mut schema = match self {
            Self::Text => json!({"type": "string"}),
            Self::Texts => json!({"type": ["string", "array"], "items": {"type": "string"}}),
            Self::Flag => json!({"type": "boolean"}),
            Self::Number(least, most) => json!({"type": "number", "minimum": least, "maximum": most}),
            Self::Count => json!({"type": "integer", "minimum": 1}),
            Self::OneOf(words) => json!({"enum": words}),
            Self::Quantity => json!({"type": ["string", "integer"], "minimum": 0}),
            Self::Schema(schema) => schema(),
        };
        schema["description"] = description.into();
        if let Some(default) = default.and_then(|default| serde_json::from_str(default).ok()) {
            schema["default"] = default;
        }
        schema
    }
}
