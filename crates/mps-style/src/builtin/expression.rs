//! The few expressions that the built-in styles are made of.

use serde_json::{Value, json};

/// Whether a property is one of some words, which have spaces between them.
pub(super) fn is(property: &str, words: &str) -> Value {
    match words.split(' ').collect::<Vec<_>>()[..] {
        [word] => json!(["==", ["get", property], word]),
        ref words => json!(["match", ["get", property], words, true, false]),
    }
}

/// Whether a property is `true` or 1.
pub(super) fn flag(property: &str) -> Value {
    json!(["to-boolean", ["get", property]])
}

pub(super) fn not(test: Value) -> Value {
    json!(["!", test])
}

pub(super) fn both(one: Value, other: Value) -> Value {
    json!(["all", one, other])
}

/// A property as a number, or `default` if it is absent.
pub(super) fn number(property: &str, default: f64) -> Value {
    json!(["to-number", ["coalesce", ["get", property], default], default])
}

/// Whether a feature is a `Point`, a `LineString` or a `Polygon`, or several.
pub(super) fn shaped(geometry: &str) -> Value {
    json!(["match", ["geometry-type"], [geometry, format!("Multi{geometry}")], true, false])
}

/// Whether the zoom has reached a feature's `min_zoom`.
pub(super) fn is_due() -> Value {
    json!(["<=", number("min_zoom", 0.0), ["zoom"]])
}

/// A value that goes evenly from each zoom's to the next one's.
pub(super) fn by_zoom<T: Into<Value> + Clone>(stops: &[(f64, T)]) -> Value {
    interpolate(json!(["linear"]), stops)
}

/// A width that grows by a share with each zoom, though more slowly than the ground does.
pub(super) fn widening<T: Into<Value> + Clone>(stops: &[(f64, T)]) -> Value {
    interpolate(json!(["exponential", 1.5]), stops)
}

fn interpolate<T: Into<Value> + Clone>(curve: Value, stops: &[(f64, T)]) -> Value {
    let stops = stops.iter().flat_map(|(zoom, value)| [json!(zoom), value.clone().into()]);
    [json!("interpolate"), curve, json!(["zoom"])].into_iter().chain(stops).collect()
}
