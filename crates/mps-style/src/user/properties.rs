//! Checking the properties and filters of a style layer against the specification's vocabulary.

use std::sync::LazyLock;

use serde_json::Value;

/// The most levels in an expression.
const DEEPEST: usize = 64;
/// The operators that only the older form of filters has.
const OLDER_TESTS: [&str; 3] = ["!has", "!in", "none"];

/// Rows of a style layer's type, a group, a property, its type, and its range or words; or of `operator` and a name.
static VOCABULARY: LazyLock<Vec<Vec<&str>>> =
    LazyLock::new(|| include_str!("vocabulary.txt").lines().map(|line| line.split(' ').collect()).collect());

/// Checks a property in the `layout` or `paint` of a type of style layer.
pub(super) fn check(kind: &str, group: &str, name: &str, value: &Value) -> Result<(), String> {
    let timed = name.strip_suffix("-transition").filter(|_| group == "paint");
    let found = VOCABULARY.iter().find_map(|row| match &row[..] {
        [of, home, known, wanted @ ..] if *of == kind && *known == timed.unwrap_or(name) => {
            Some((home, wanted))
        }
        _ => None,
    });
    match found {
        None => {
            Err(format!("{name:?} is not a property of a {kind} style layer. Correct it, or take it out."))
        }
        Some((home, _)) if *home != group => Err(format!("{name:?} is in {group:?}. Move it to {home:?}.")),
        Some(_) if timed.is_some() => Ok(()),
        Some((_, wanted)) => check_value(wanted, value).map_err(|fault| format!("{name:?} {fault}")),
    }
}

pub(super) fn check_filter(filter: &Value) -> Result<(), String> {
    match filter {
        Value::Array(_) => {
            check_expression(filter, &OLDER_TESTS, 0).map_err(|fault| format!("\"filter\" {fault}"))
        }
        Value::Bool(_) => Ok(()),
        _ => Err(format!("\"filter\" is {filter}. Give an expression, in square brackets.")),
    }
}

fn check_value(wanted: &[&str], value: &Value) -> Result<(), String> {
    let may_be_list = matches!(wanted, ["array" | "padding" | "variableAnchorOffsetCollection"]);
    match value {
        Value::Object(function) if function.get("type").is_some_and(|kind| kind == "identity") => Ok(()),
        Value::Object(function) => match function.get("stops").and_then(Value::as_array) {
            Some(stops) if !stops.is_empty() => {
                stops.iter().try_for_each(|stop| check_constant(wanted, &stop[1]))
            }
            _ => Err("is an object with no \"stops\". Give a value or an expression.".to_owned()),
        },
        Value::Array(_) if value[0].as_str().is_some_and(|first| is_operator(first) || !may_be_list) => {
            check_expression(value, &[], 0)
        }
        _ => check_constant(wanted, value),
    }
}

fn check_constant(wanted: &[&str], value: &Value) -> Result<(), String> {
    let (is_right, cure) = match wanted {
        ["number", range] => {
            let (least, most) = range.split_once("..").unwrap_or_default();
            let allowed = least.parse().unwrap_or(f64::MIN)..=most.parse().unwrap_or(f64::MAX);
            let ends = [("from", least), ("up to", most)].into_iter().filter(|(_, end)| !end.is_empty());
            let ends: String = ends.map(|(word, end)| format!(" {word} {end}")).collect();
            (value.as_f64().is_some_and(|number| allowed.contains(&number)), format!("a number{ends}"))
        }
        ["enum", words @ ..] => {
            (words.iter().any(|word| value == word), format!("one of {}", words.join(", ")))
        }
        ["color"] => (value.as_str().is_some_and(is_colour), "a CSS colour, such as \"#3a7bd5\"".to_owned()),
        ["boolean"] => (value.is_boolean(), "true or false".to_owned()),
        ["array"] => (value.is_array(), "a list, in square brackets".to_owned()),
        ["formatted" | "resolvedImage"] => (value.is_string(), "text, in quotes".to_owned()),
        _ => return Ok(()),
    };
    if is_right { Ok(()) } else { Err(format!("is {value}. Give {cure}.")) }
}

/// The parser also takes hexadecimal digits with no `#`, which MapLibre does not.
fn is_colour(text: &str) -> bool {
    csscolorparser::parse(text).is_ok() && !text.chars().all(|digit| digit.is_ascii_hexdigit())
}

fn is_operator(name: &str) -> bool {
    VOCABULARY.iter().any(|row| row[..] == ["operator", name])
}

/// Checks the operators and the depth of an expression. The types of its arguments are left to the client.
fn check_expression(expression: &Value, also: &[&str], depth: usize) -> Result<(), String> {
    let Some(items) = expression.as_array() else { return Ok(()) };
    if depth >= DEEPEST {
        return Err(format!("has more than {DEEPEST} levels. Simplify it."));
    }
    let Some(operator) = expression[0].as_str() else {
        return Err(format!(
            "has the list {expression} for an expression. Write [\"literal\", {expression}]."
        ));
    };
    if !is_operator(operator) && !also.contains(&operator) {
        return Err(format!("has the unknown operator {operator:?}. Correct it."));
    }
    let is_argument = |at: &usize| match operator {
        "literal" | "semiliteral" => false,
        "match" => at % 2 == 1 || *at == items.len() - 1,
        _ => *at > 1 || !operator.starts_with("interpolate"),
    };
    (1..items.len()).filter(is_argument).try_for_each(|at| check_expression(&items[at], also, depth + 1))
}
