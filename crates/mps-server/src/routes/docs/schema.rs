//! JSON Schemas as nested lists of fields.

use serde_json::Value;

use super::{entries, items, prose, text};
use crate::routes::markup::{Element, element, leaf};

/// A schema's type in a few words, with its range.
pub(super) fn kind(schema: &Value) -> String {
    let types = schema["type"].as_str().into_iter().chain(items(&schema["type"]).map(text));
    let names =
        types.map(
            |name| if name == "array" { format!("array of {}", kind(&schema["items"])) } else { name.into() },
        );
    let mut names = Vec::from_iter(names.chain(items(&schema["oneOf"]).map(kind)));
    names.sort_by_key(|name| name == "null");
    match (schema["minimum"].as_f64(), schema["maximum"].as_f64()) {
        _ if names.is_empty() => "object".into(),
        (Some(least), Some(most)) => format!("{} {least} to {most}", names.join(" or ")),
        _ => names.join(" or "),
    }
}

/// The fields of an object, or of an array's objects. `None` if there are none.
pub(super) fn fields(document: &Value, schema: &Value) -> Option<Element> {
    let item = |(name, schema): (&String, &Value)| {
        let described =
            [schema].into_iter().chain(items(&schema["oneOf"])).find_map(|part| part.get("description"));
        element("li")
            .child(leaf("code", name))
            .child(leaf("small", kind(schema)))
            .children(described.map(|description| prose("span", description)))
            .children(fields(document, schema))
    };
    let properties = properties(document, schema);
    (!properties.is_empty()).then(|| element("ul").children(properties.into_iter().map(item)))
}

fn properties<'a>(document: &'a Value, schema: &'a Value) -> Vec<(&'a String, &'a Value)> {
    let referred = text(&schema["$ref"]).strip_prefix('#').and_then(|pointer| document.pointer(pointer));
    let parts = referred
        .into_iter()
        .chain(schema.get("items"))
        .chain(items(&schema["allOf"]))
        .chain(items(&schema["oneOf"]));
    parts.flat_map(|part| properties(document, part)).chain(entries(&schema["properties"])).collect()
}
