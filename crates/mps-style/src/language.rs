//! Which of a feature's names is its label.

use serde_json::{Value, json};

/// Text that sorts before this starts in Latin, Greek or Cyrillic, which the built-in font has.
const PAST_CYRILLIC: &str = "\u{530}";

/// The properties that hold a name in a language, best first: `pt-BR` falls back to `pt`.
fn keys(language: &str) -> Vec<String> {
    if language == "local" {
        return vec!["name:local".to_owned(), "name".to_owned()];
    }
    let tags = [Some(language), language.split_once(['-', '_']).map(|(general, _)| general)];
    tags.into_iter().flatten().flat_map(|tag| [format!("name:{tag}"), format!("name_{tag}")]).collect()
}

/// The first of some properties that is there and not empty, or else `fallback`.
fn first_of(keys: &[impl AsRef<str>], fallback: Value) -> Value {
    let mut case = vec![json!("case")];
    for key in keys.iter().map(AsRef::as_ref) {
        case.extend([json!(["to-boolean", ["get", key]]), json!(["get", key])]);
    }
    case.push(fallback);
    case.into()
}

/// The label of a built-in style. A local name gives way to a Latin one if the font could not show it.
pub(crate) fn label(language: Option<&str>) -> Value {
    let name = json!(["to-string", ["get", "name"]]);
    let is_legible = json!(["all", ["has", "name"], ["<", name, PAST_CYRILLIC]]);
    let usual =
        json!(["case", is_legible, name, first_of(&["name:latin", "name:en", "name_en"], name.clone())]);
    match language {
        Some(language) => first_of(&keys(language), usual),
        None => usual,
    }
}

/// Makes a user's `text-field` show the name in a language wherever it shows a name.
pub(crate) fn prefer(text_field: &mut Value, language: &str) {
    if let Some(expression) = as_expression(text_field) {
        *text_field = expression;
        replace_names(text_field, &keys(language));
    }
}

fn replace_names(expression: &mut Value, keys: &[String]) {
    let Value::Array(items) = expression else { return };
    match (items.first().and_then(Value::as_str), items.get(1).and_then(Value::as_str)) {
        (Some("literal"), _) => {}
        // Styles show this beside the Latin name, where it would be said twice.
        (Some("get"), Some("name:nonlatin")) => {
            let text = json!(["to-string", expression]);
            *expression =
                json!(["case", ["==", ["to-string", first_of(keys, "".into())], text], "", expression]);
        }
        (Some("get"), Some(key)) if key == "name" || key.starts_with("name:") || key.starts_with("name_") => {
            let names = keys.iter().map(|key| json!(["get", key]));
            *expression = [json!("coalesce")].into_iter().chain(names).chain([expression.take()]).collect();
        }
        _ => items.iter_mut().for_each(|item| replace_names(item, keys)),
    }
}

/// Text with `{tokens}`, or zoom stops of such text, as an expression.
fn as_expression(field: &Value) -> Option<Value> {
    match field {
        Value::String(text) => Some(tokens(text)),
        Value::Object(function) if !function.contains_key("property") => {
            let stops = function.get("stops")?.as_array()?;
            let mut step = vec![json!("step"), json!(["zoom"]), tokens(stops.first()?[1].as_str()?)];
            for stop in &stops[1..] {
                step.extend([stop[0].clone(), tokens(stop[1].as_str()?)]);
            }
            Some(if stops.len() == 1 { step.swap_remove(2) } else { step.into() })
        }
        Value::Array(_) => Some(field.clone()),
        _ => None,
    }
}

fn tokens(mut text: &str) -> Value {
    let mut concat = vec![json!("concat")];
    while let Some((before, (key, after))) =
        text.split_once('{').and_then(|(before, rest)| Some((before, rest.split_once('}')?)))
    {
        concat.extend([json!(before), json!(["get", key])]);
        text = after;
    }
    concat.push(json!(text));
    concat.into()
}
