//! One filter or property, in any of the forms that a style may give it.

use maplibre_expr::migrate::{migrate_property, property_spec};
use maplibre_expr::{EvaluationContext, Expr, ParseError, ParseErrorKind, Type, Value};
use maplibre_expr::{convert_legacy_filter, evaluate_with, is_expression, parse_with, typecheck};
use serde_json::{Value as Json, json};

use super::collation::{self, OPTIONS};

/// The most bytes in an expression. A few variables that each use the last many times would fill the memory, and so
/// would text that is split and joined again and again.
const LARGEST: u64 = 1_000_000 * PART;
/// The bytes that a part counts for, unless it is a longer text.
const PART: u64 = 16;
/// How much longer a list's text is than its items', with their quotes, commas and escapes.
const QUOTED: u64 = 4;

pub(super) enum Fault {
    /// What it uses that is not drawn.
    Undrawn(String),
    /// Why no client would take it.
    Wrong(String),
}

impl From<ParseError> for Fault {
    fn from(error: ParseError) -> Self {
        match &error.kind {
            // The style's operators have been checked against the specification, which has more.
            ParseErrorKind::UnknownExpression(operator) => Self::Undrawn(format!("the operator {operator}")),
            _ => Self::Wrong(format!("{}. Correct it.", error.to_string().trim_end_matches('.'))),
        }
    }
}

/// What an expression looks at.
#[derive(Default)]
pub(super) struct Reads {
    pub(super) keys: Vec<String>,
    /// Whether it works out which properties it wants.
    pub(super) any_key: bool,
    pub(super) id: bool,
    pub(super) geometry: bool,
    pub(super) icons: bool,
    /// Whether it compares with a collator.
    pub(super) collates: bool,
    /// The options that it gives and that are not applied.
    pub(super) ignored: Vec<&'static str>,
}

pub(super) struct Formula {
    expression: Expr,
    pub(super) reads: Reads,
}

impl Formula {
    pub(super) fn filter(filter: &Json) -> Result<Self, Fault> {
        let filter =
            convert_legacy_filter(filter).map_err(|error| Fault::Wrong(format!("{error}. Correct it.")))?;
        let (reads, parsed) = parsed(filter)?;
        match typecheck(&parsed, Some(&Type::Boolean), false) {
            // Unlike a property, a filter may have the zoom anywhere.
            Err(ParseError { kind: ParseErrorKind::Zoom(_), .. }) => Ok(Self { expression: parsed, reads }),
            checked => Ok(Self { expression: checked?, reads }),
        }
    }

    pub(super) fn property(name: &str, value: &Json) -> Result<Self, Fault> {
        let spec = property_spec(name).ok_or_else(|| Fault::Undrawn(name.into()))?;
        let kind = match (spec["type"].as_str().unwrap_or_default(), spec["length"].as_u64()) {
            ("number", _) => Type::Number,
            ("color", _) => Type::Color,
            ("boolean", _) => Type::Boolean,
            ("enum" | "string", _) => Type::String,
            ("formatted", _) => Type::Formatted,
            ("resolvedImage", _) => Type::ResolvedImage,
            ("padding", _) => Type::Padding,
            ("array", length) if spec["value"] == "number" => {
                Type::array(Type::Number, length.map(|it| it as usize))
            }
            ("array", _) => Type::array(Type::String, None),
            _ => Type::VariableAnchorOffsetCollection,
        };
        let mut value = migrate_property(name, value);
        let is_list = matches!(kind, Type::Array(..) | Type::Padding | Type::VariableAnchorOffsetCollection);
        if is_list && value.is_array() && !is_expression(&value) {
            value = json!(["literal", value]);
        }
        let (reads, parsed) = parsed(value)?;
        Ok(Self { expression: typecheck(&parsed, Some(&kind), false)?, reads })
    }

    /// `None` where a feature's property has the wrong type. The default then holds.
    pub(super) fn value(&self, context: &EvaluationContext) -> Option<Value> {
        evaluate_with(&self.expression, context, &OPTIONS).ok().filter(|value| *value != Value::Null)
    }

    /// A bound on the size of its numbers at the context's zoom, whatever the feature.
    pub(super) fn most(&self, context: &EvaluationContext) -> f64 {
        let Reads { keys, any_key, id, geometry, .. } = &self.reads;
        match keys.is_empty() && !(*any_key || *id || *geometry) {
            true => self.value(context).map_or(f64::INFINITY, |value| size(&value)),
            false => most(&self.expression, context.zoom.unwrap_or_default()),
        }
    }
}

fn parsed(mut expression: Json) -> Result<(Reads, Expr), Fault> {
    let mut reads = Reads::of(&expression)?;
    reads.collates = collation::rewrite(&mut expression);
    // One that is left has come through a variable.
    if expression.to_string().contains("[\"collator\",{") {
        reads.ignored.push("a collator that is not written in its comparison");
    }
    Ok((reads, parse_with(&expression, &OPTIONS)?))
}

fn size(value: &Value) -> f64 {
    match value {
        Value::Array(items) => items.iter().map(size).fold(0.0, f64::max),
        other => other.as_number().map_or(f64::INFINITY, f64::abs),
    }
}

fn most(expression: &Expr, zoom: f64) -> f64 {
    let of_all = |results: Vec<&Expr>| results.into_iter().map(|it| most(it, zoom)).fold(0.0, f64::max);
    match expression {
        Expr::Literal(value) => size(value),
        Expr::Assert(_, inner) | Expr::Coerce(_, inner) => most(inner, zoom),
        Expr::Match { arms, default, .. } => {
            of_all(arms.iter().map(|arm| &arm.1).chain([&**default]).collect())
        }
        Expr::Step { output0, stops, .. } => {
            of_all(stops.iter().map(|it| &it.1).chain([&**output0]).collect())
        }
        Expr::Interpolate { input, stops, .. } => {
            let is_by_zoom = matches!(&**input, Expr::Call { op, .. } if op == "zoom");
            let reached =
                if is_by_zoom { stops.partition_point(|stop| stop.0 < zoom) + 1 } else { stops.len() };
            of_all(stops.iter().take(reached).map(|stop| &stop.1).collect())
        }
        Expr::Call { op, args } if op == "case" => {
            of_all(args.iter().skip(1).step_by(2).chain(args.last()).collect())
        }
        _ => f64::INFINITY,
    }
}

/// The bytes that an expression would have with its variables and the text that it makes written out, given those of
/// each variable in scope.
fn spelled_out<'a>(expression: &'a Json, scope: &mut Vec<(&'a Json, u64)>) -> u64 {
    match (expression[0].as_str(), expression.as_array().map(Vec::as_slice)) {
        (Some("var"), Some([_, name])) => {
            scope.iter().rfind(|bound| bound.0 == name).map_or(PART, |bound| bound.1)
        }
        (Some("let"), Some([_, bindings @ .., body])) => {
            let (outer, pairs) = (scope.len(), bindings.as_chunks().0.iter());
            let bound = Vec::from_iter(pairs.map(|[name, value]| (name, spelled_out(value, scope))));
            let own = bound.iter().fold(0_u64, |sum, bound| sum.saturating_add(bound.1));
            scope.extend(bound);
            let parts = own.saturating_add(spelled_out(body, scope));
            scope.truncate(outer);
            parts
        }
        (Some("join"), Some([_, list, between])) => {
            let added =
                between.as_str().map_or_else(|| spelled_out(between, scope), |text| text.len() as u64);
            let (items, growth) = match list.as_array().map(Vec::as_slice) {
                // This is how a style replaces one text with another.
                Some([operator, text, Json::String(old)]) if operator == "split" && !old.is_empty() => {
                    (text, added.div_ceil(old.len() as u64).max(1))
                }
                _ => (list, added.saturating_add(1)),
            };
            spelled_out(items, scope).saturating_mul(growth)
        }
        (Some("split" | "semiliteral"), Some(items)) => total(items, scope).saturating_mul(QUOTED),
        (_, Some(items)) => total(items, scope),
        _ => match expression {
            Json::Object(members) => members
                .keys()
                .fold(total(members.values(), scope), |sum, key| sum.saturating_add(key.len() as u64)),
            other => other.as_str().map_or(PART, |text| PART.max(text.len() as u64)),
        },
    }
}

fn total<'a>(items: impl IntoIterator<Item = &'a Json>, scope: &mut Vec<(&'a Json, u64)>) -> u64 {
    items.into_iter().fold(PART, |sum, item| sum.saturating_add(spelled_out(item, scope)))
}

impl Reads {
    fn of(expression: &Json) -> Result<Self, Fault> {
        if spelled_out(expression, &mut Vec::new()) > LARGEST {
            return Err(Fault::Wrong(
                "Written out, it has over a million parts or may make over 16 MB of text. Simplify it."
                    .into(),
            ));
        }
        let mut reads = Self::default();
        reads.add(expression).map(|()| reads)
    }

    fn add(&mut self, expression: &Json) -> Result<(), Fault> {
        let items = match expression {
            Json::Array(items) => items,
            Json::Object(options) => return options.values().try_for_each(|option| self.add(option)),
            _ => return Ok(()),
        };
        let operator = expression[0].as_str().unwrap_or_default();
        let is_foreign = |options: &Json| {
            options.get("locale").is_some_and(|it| !["en", "en-US", "en-GB"].iter().any(|own| it == own))
        };
        match (operator, items.get(1..).unwrap_or_default()) {
            ("literal", _) => return Ok(()),
            ("get" | "has", [Json::String(key)]) => self.keys.push(key.clone()),
            ("get" | "has", [_]) | ("properties", []) => self.any_key = true,
            ("id", []) => self.id = true,
            ("geometry-type", []) => self.geometry = true,
            ("image", _) => self.icons = true,
            ("collator", [options]) if is_foreign(options) => self.ignored.push("the locale of collator"),
            ("number-format", [_, options]) if is_foreign(options) => {
                self.ignored.push("the locale of number-format");
            }
            ("within" | "distance", _) => return Err(Fault::Undrawn(format!("the operator {operator}"))),
            _ => {}
        }
        let is_label = |at: usize| operator == "match" && at.is_multiple_of(2) && at + 1 < items.len();
        items.iter().enumerate().filter(|(at, _)| !is_label(*at)).try_for_each(|(_, item)| self.add(item))
    }
}
