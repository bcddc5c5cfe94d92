//! The properties of one style layer for one feature, with the specification's defaults and within mps's limits.

use std::sync::LazyLock;

use foldhash::HashMap;
use maplibre_expr::migrate::reference;
use maplibre_expr::{Color, EvaluationContext, Value};
use mps_paint::Rgba;
use mps_projection::Point;

use super::{Formula, Step};

/// The most pixels in a width, a radius or a font's size.
pub(crate) const LARGEST: f64 = 128.0;
/// The most pixels by which something is moved from its place.
pub(crate) const FARTHEST: f64 = 64.0;

static DEFAULTS: LazyLock<HashMap<&str, Value>> = LazyLock::new(|| {
    let default = |(name, spec): (&'static String, &serde_json::Value)| {
        Some((
            name.as_str(),
            Formula::property(name, spec.get("default")?).ok()?.value(&EvaluationContext::new())?,
        ))
    };
    reference().as_object().into_iter().flatten().filter_map(default).collect()
});

#[derive(Clone, Copy)]
pub(crate) struct Values<'a> {
    pub(crate) step: &'a Step,
    pub(crate) context: &'a EvaluationContext,
}

impl Values<'_> {
    /// Whether the style gives it.
    pub(crate) fn has(self, name: &str) -> bool {
        self.step.properties.contains_key(name)
    }

    pub(crate) fn value(self, name: &str) -> Value {
        let given = self.step.properties.get(name).and_then(|formula| formula.value(self.context));
        given.or_else(|| DEFAULTS.get(name).cloned()).unwrap_or(Value::Null)
    }

    pub(crate) fn number(self, name: &str) -> f64 {
        self.value(name).as_number().filter(|number| number.is_finite()).unwrap_or_default()
    }

    /// A width, a radius or a size.
    pub(crate) fn size(self, name: &str) -> f64 {
        self.number(name).clamp(0.0, LARGEST)
    }

    pub(crate) fn flag(self, name: &str) -> bool {
        self.value(name) == Value::Bool(true)
    }

    /// One of a property's words, or the name of an icon.
    pub(crate) fn word(self, name: &str) -> String {
        match self.value(name) {
            Value::String(word) | Value::Image { name: word, .. } => word,
            _ => String::new(),
        }
    }

    pub(crate) fn list(self, name: &str) -> Vec<Value> {
        if let Value::Array(items) = self.value(name) { items } else { Vec::new() }
    }

    pub(crate) fn numbers(self, name: &str) -> Vec<f64> {
        self.list(name).iter().filter_map(Value::as_number).filter(|number| number.is_finite()).collect()
    }

    /// An offset, rightwards and down.
    pub(crate) fn offset(self, name: &str) -> Point {
        let [x, y] =
            self.numbers(name).try_into().unwrap_or([0.0; 2]).map(|it| it.clamp(-FARTHEST, FARTHEST));
        Point::new(x, y)
    }

    pub(crate) fn colour(self, name: &str, opacity: f64) -> Rgba {
        if let Value::Color(colour) = self.value(name) {
            Self::rgba(colour, opacity)
        } else {
            Rgba::default()
        }
    }

    pub(crate) fn rgba(Color { r, g, b, a }: Color, opacity: f64) -> Rgba {
        Rgba([r, g, b, a * opacity.clamp(0.0, 1.0)].map(|share| (255.0 * share).round() as u8))
    }
}
