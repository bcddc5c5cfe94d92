//! Renaming icons. MapLibre knows those of every sprite but the default one as `sprite:icon`.

use serde_json::{Value, json};

use crate::style_layer::StyleLayer;

/// The properties whose value is an icon.
const PROPERTIES: [(&str, &str); 5] = [
    ("layout", "icon-image"),
    ("paint", "background-pattern"),
    ("paint", "fill-extrusion-pattern"),
    ("paint", "fill-pattern"),
    ("paint", "line-pattern"),
];

/// Makes a style layer look for its icons in the sprite with this id.
pub(crate) fn prefix_icons(style_layer: &mut StyleLayer, id: &str) {
    let prefix = format!("{id}:");
    for (group, property) in PROPERTIES {
        if let Some(icon) = style_layer.property_mut(group, property) {
            prefix_value(icon, &prefix);
        }
    }
    if let Some(text) = style_layer.property_mut("layout", "text-field") {
        prefix_images(text, &prefix);
    }
}

/// Goes down to the results of an expression, since a `step` by zoom or an `image` cannot be wrapped.
fn prefix_value(value: &mut Value, prefix: &str) {
    match value {
        Value::String(name) if !name.is_empty() => name.insert_str(0, prefix),
        Value::Object(function) if function.contains_key("stops") => {
            if let Some(default) = function.get_mut("default") {
                prefix_value(default, prefix);
            }
            let stops = function.get_mut("stops").and_then(Value::as_array_mut).into_iter().flatten();
            stops.filter_map(|stop| stop.get_mut(1)).for_each(|result| prefix_value(result, prefix));
        }
        Value::Object(_) => *value = json!(["concat", prefix, ["get", value["property"]]]),
        Value::Array(items) => {
            let last = items.len().saturating_sub(1);
            let is_result: fn(usize, usize) -> bool = match items.first().and_then(Value::as_str) {
                Some("case" | "step") => |at, last| at % 2 == 0 || at == last,
                Some("match") => |at, last| (at > 1 && at % 2 == 1) || at == last,
                Some("coalesce") if !items.iter().any(|item| item[0] == "get") => |_, _| true,
                Some("let" | "literal") => |at, last| at == last,
                Some("image") => |at, _| at == 1,
                _ => {
                    *value = json!(["concat", prefix, value]);
                    return;
                }
            };
            for (at, item) in items.iter_mut().enumerate().skip(1) {
                if is_result(at, last) { prefix_value(item, prefix) } else { prefix_images(item, prefix) }
            }
        }
        _ => {}
    }
}

/// Renames the icons of the `image` expressions within another.
fn prefix_images(expression: &mut Value, prefix: &str) {
    if expression[0] == "image" {
        prefix_value(expression, prefix);
    } else if expression[0] != "literal" {
        let has_labels = expression[0] == "match";
        let Some(items) = expression.as_array_mut() else { return };
        let last = items.len().saturating_sub(1);
        for (at, item) in items.iter_mut().enumerate() {
            if !has_labels || at % 2 == 1 || at == last {
                prefix_images(item, prefix);
            }
        }
    }
}
