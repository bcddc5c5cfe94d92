//! A style's style layers, made ready to be evaluated.

mod collation;
mod formula;
mod plan;
mod values;

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use maplibre_expr::{EvaluationContext, Feature, Value};
use serde_json::Value as Json;

use self::formula::{Fault, Formula, Reads};
pub(crate) use self::plan::Plan;
pub(crate) use self::values::{FARTHEST, LARGEST, Values};
use crate::style_layer::{Origin, StyleLayer};
use crate::{SimpleStyle, Style};

/// The endings of properties that are left to clients, beside those that the evaluator does not know.
const UNDRAWN: [&str; 5] =
    ["line-gradient", "writing-mode", "layer-opacity", "layer-blend", "rounded-corner-distance"];

/// The types of style layer that are drawn.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Background,
    Fill,
    Extrusion,
    Line,
    Circle,
    Symbol,
    /// The one step of a [`SimpleStyle`]. It draws every source-layer.
    Simple,
}

/// One style layer.
pub(crate) struct Step {
    pub(crate) kind: Kind,
    pub(crate) origin: Origin,
    source_layer: String,
    zooms: Range<f64>,
    filter: Option<Formula>,
    properties: BTreeMap<String, Formula>,
}

#[derive(Default)]
pub(crate) struct Program {
    pub(crate) steps: Vec<Step>,
    /// The style of its only step, if that is of the kind [`Kind::Simple`].
    pub(crate) simple: Option<SimpleStyle>,
    /// What the style has that is not drawn.
    pub(crate) undrawn: BTreeSet<String>,
    /// Whether the second release drew the style otherwise.
    pub(crate) is_corrected: bool,
    /// The defaults of the style's `state`.
    state: BTreeMap<String, Value>,
}

impl Program {
    /// An error is the rest of a sentence that starts with the style's name.
    pub(crate) fn new(style: &Style) -> Result<Self, String> {
        let state = style.settings.get("state").and_then(Json::as_object).into_iter().flatten();
        let state = state.map(|(name, entry)| (name.clone(), Value::from_json(&entry["default"]))).collect();
        let mut program = Self { state, ..Self::default() };
        for style_layer in &style.style_layers {
            let refuse =
                |fault| format!("has a fault in the style layer {}: {fault}", style_layer.members["id"]);
            let step = program.step(style_layer).map_err(refuse)?;
            program.steps.extend(step);
        }
        Ok(program)
    }

    pub(crate) fn of_simple(style: SimpleStyle) -> Self {
        let step = Step {
            kind: Kind::Simple,
            origin: Origin::Layer,
            source_layer: String::new(),
            zooms: 0.0..f64::INFINITY,
            filter: None,
            properties: BTreeMap::new(),
        };
        Self { steps: vec![step], simple: Some(style), ..Self::default() }
    }

    /// Takes the features that fail a GeoJSON source's `filter` out of its data. An error says what is wrong with that.
    pub(crate) fn filter_source(&mut self, filter: &Json, data: &mut Json) -> Result<(), String> {
        let formula = match Formula::filter(filter) {
            Ok(formula) => formula,
            Err(Fault::Wrong(why)) => return Err(why),
            Err(Fault::Undrawn(what)) => {
                self.undrawn.insert(format!("a source's filter with {what}"));
                return Ok(());
            }
        };
        let is_kept = |own: &Json| {
            let properties = own["properties"].as_object().into_iter().flatten();
            let feature = Feature {
                id: own.get("id").map(Value::from_json),
                geometry_type: own["geometry"]["type"]
                    .as_str()
                    .map(|kind| kind.trim_start_matches("Multi").into()),
                properties: properties.map(|(key, value)| (key.clone(), Value::from_json(value))).collect(),
                ..Feature::default()
            };
            formula.value(&self.context(0.0, Vec::new()).with_feature(feature)) == Some(Value::Bool(true))
        };
        if let Some(Json::Array(features)) = data.get_mut("features") {
            features.retain(is_kept);
        } else if !is_kept(data) {
            *data = serde_json::json!({"type": "FeatureCollection", "features": []});
        }
        Ok(())
    }

    pub(crate) fn has_symbols(&self) -> bool {
        self.steps.iter().any(|step| step.kind == Kind::Symbol)
    }

    fn step(&mut self, style_layer: &StyleLayer) -> Result<Option<Step>, String> {
        let kind = match style_layer.text("type") {
            "background" => Kind::Background,
            "fill" => Kind::Fill,
            "fill-extrusion" => Kind::Extrusion,
            "line" => Kind::Line,
            "circle" => Kind::Circle,
            "symbol" => Kind::Symbol,
            other => {
                self.undrawn.insert(format!("{other} layers"));
                return Ok(None);
            }
        };
        let mut settle = |name: &str, formula| match formula {
            Ok(formula) => {
                let Formula { reads, .. } = &formula;
                self.undrawn.extend(reads.ignored.iter().map(ToString::to_string));
                self.is_corrected |= reads.collates;
                Ok(Some(formula))
            }
            Err(Fault::Undrawn(what)) => {
                self.undrawn.insert(what);
                Ok(None)
            }
            Err(Fault::Wrong(why)) => Err(format!("{name:?} cannot be evaluated. {why}")),
        };
        let filter =
            style_layer.members.get("filter").map(|it| settle("filter", Formula::filter(it))).transpose()?;
        let groups =
            ["layout", "paint"].into_iter().filter_map(|group| style_layer.members.get(group)?.as_object());
        let (mut properties, mut is_shown) = (BTreeMap::new(), !matches!(filter, Some(None)));
        for (name, value) in groups.flatten().filter(|(name, _)| !name.ends_with("-transition")) {
            let formula = match name.as_str() {
                "visibility" if value.is_string() => {
                    is_shown &= value != "none";
                    continue;
                }
                name if UNDRAWN.iter().any(|ending| name.ends_with(ending)) => {
                    Err(Fault::Undrawn(name.into()))
                }
                name => Formula::property(name, value),
            };
            properties.extend(settle(name, formula)?.map(|formula| (name.clone(), formula)));
        }
        // It may look at the state, but at no feature and no zoom.
        let visibility =
            properties.remove("visibility").and_then(|it| it.value(&self.context(0.0, Vec::new())));
        if visibility == Some(Value::String("none".into())) {
            (is_shown, self.is_corrected) = (false, true);
        }
        if properties.get("text-field").is_some_and(|field| field.reads.icons) {
            self.undrawn.insert("images within a text".into());
        }
        let (since, until) = style_layer.zooms();
        let source_layer = if let Origin::Inline(name) = &style_layer.origin {
            name
        } else {
            style_layer.text("source-layer")
        };
        Ok(is_shown.then(|| Step {
            kind,
            origin: style_layer.origin.clone(),
            source_layer: source_layer.into(),
            zooms: since..until,
            filter: filter.flatten(),
            properties,
        }))
    }

    /// What expressions see at a zoom, before they are given a feature.
    fn context(&self, zoom: f64, icons: Vec<String>) -> EvaluationContext {
        let context = EvaluationContext::new().with_zoom(zoom).with_global_state(self.state.clone());
        EvaluationContext { available_images: icons, ..context }
    }
}

impl Step {
    pub(crate) fn source_layer(&self) -> &str {
        &self.source_layer
    }

    pub(crate) fn has_text(&self) -> bool {
        self.properties.contains_key("text-field")
    }

    /// A filter that cannot be evaluated for a feature leaves it out.
    fn admits(&self, context: &EvaluationContext) -> bool {
        self.filter.as_ref().is_none_or(|filter| filter.value(context) == Some(Value::Bool(true)))
    }

    fn reads(&self) -> impl Iterator<Item = &Reads> {
        self.filter.iter().chain(self.properties.values()).map(|formula| &formula.reads)
    }
}
