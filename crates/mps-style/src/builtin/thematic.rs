//! Colours and labels from one property each, for those who write no style.

use mps_paint::{Legend, Rgba};
use serde_json::{Value, json};

use super::builder::REGULAR;
use super::expression::shaped;
use crate::Style;
use crate::style_layer::{Origin, StyleLayer};

impl Style {
    /// The colour of a feature that has no value.
    pub const NO_VALUE: Rgba = Rgba([190, 190, 190, 255]);

    /// Gives the areas, lines and points of a [simple](Self::simple) style the colours that a legend has for a property.
    /// Outlines keep theirs.
    pub fn coloured_by(mut self, key: &str, legend: &Legend) -> Self {
        let colour = colour(key, legend);
        for style_layer in std::mem::take(&mut self.style_layers) {
            let kind = style_layer.text("type").to_owned();
            let mut coloured = style_layer.clone().paint(&format!("{kind}-color"), colour.clone());
            if kind == "line" {
                let id = format!("{}-outline", style_layer.text("id"));
                self.style_layers.push(style_layer.with("id", id).only(shaped("Polygon")));
                coloured = coloured.only(shaped("LineString"));
            }
            self.style_layers.push(coloured);
        }
        self
    }

    /// Sets the width of the lines that are no outlines, in a style that has been [coloured](Self::coloured_by).
    pub fn with_line_width(mut self, width: f32) -> Self {
        let lines =
            self.style_layers.iter_mut().filter(|style_layer| style_layer.text("id").ends_with("-line"));
        lines
            .filter_map(|style_layer| style_layer.property_mut("paint", "line-width"))
            .for_each(|old| *old = width.into());
        self
    }

    /// A property of points as one line of text each, which starts at its point and is always drawn.
    pub fn captions(source_layer: &str, key: &str) -> Self {
        let style_layer = StyleLayer::new("captions", "symbol")
            .with("source-layer", source_layer)
            .layout("text-field", json!(["get", key]))
            .layout("text-font", json!([REGULAR]))
            .layout("text-size", 12)
            .layout("text-max-width", 100)
            .layout("text-anchor", "left")
            .layout("text-allow-overlap", true)
            .paint("text-color", "#222222");
        Self { style_layers: vec![style_layer], ..Self::default() }
    }

    /// The name of the source that [`Self::with_area_labels`] draws from.
    pub(crate) const LABEL_POINTS: &str = "label points";

    /// The same style, whose [labels](Self::labels) of areas are those of [`mps_features::label_points`]. Each area then has
    /// one, and the larger of two wins. Its painter needs those [points](crate::Painter::with_label_points).
    pub fn with_area_labels(&self) -> Self {
        let is_of_areas = |style_layer: &StyleLayer| style_layer.text("id").ends_with("-polygon-label");
        let mut style = self.clone();
        if let Some(first) = style.style_layers.iter().position(is_of_areas) {
            let mut points = style.style_layers[first].clone().with("id", Self::LABEL_POINTS);
            points.origin = Origin::Inline(Self::LABEL_POINTS.into());
            points.members.shift_remove("filter");
            style.style_layers[first] = points
                .layout("text-field", json!(["to-string", ["get", "text"]]))
                .layout("symbol-sort-key", json!(["-", ["get", "area"]]));
            style.style_layers.retain(|style_layer| !is_of_areas(style_layer));
        }
        style
    }

    /// A property of a source-layer as labels: in areas, along lines, and beside points of some radius.
    pub fn labels(source_layer: &str, key: &str, radius: f32) -> Self {
        let style_layer = |shape: &str| {
            StyleLayer::new(&format!("{source_layer}-{}-label", shape.to_lowercase()), "symbol")
                .with("source-layer", source_layer)
                .only(shaped(shape))
                .layout("text-field", json!(["to-string", ["get", key]]))
                .layout("text-font", json!([REGULAR]))
                .layout("text-size", 12)
                .layout("text-max-width", 8)
                .layout("text-padding", 4)
                .paint("text-color", "#222222")
                .paint("text-halo-color", "rgba(255, 255, 255, 0.9)")
                .paint("text-halo-width", 1.4)
        };
        let point = style_layer("Point")
            .layout("text-anchor", "top")
            .layout("text-offset", json!([0, (radius + 1.0) / 12.0]));
        Self {
            style_layers: vec![
                style_layer("Polygon"),
                style_layer("LineString").layout("symbol-placement", "line"),
                point,
            ],
            ..Self::default()
        }
    }
}

fn colour(key: &str, Legend { classes, stops, names, is_logarithmic, end, .. }: &Legend) -> Value {
    let css = |Rgba([red, green, blue, alpha])| {
        json!(format!("rgba({red}, {green}, {blue}, {:.3})", f64::from(alpha) / 255.0))
    };
    let (value, none) = (json!(["get", key]), css(Style::NO_VALUE));
    if !names.is_empty() {
        let named = names.iter().zip(stops).filter(|(_, stop)| stop.color != Style::NO_VALUE);
        let arms = named.flat_map(|(name, stop)| [json!(name), css(stop.color)]);
        return [json!("match"), json!(["to-string", value])].into_iter().chain(arms).chain([none]).collect();
    }
    let head = match classes {
        true => {
            [json!("step"), json!(["to-number", value]), css(end.map(|_| stops[0].color).unwrap_or_default())]
        }
        false => [json!("interpolate"), json!(["linear"]), json!(["to-number", value])],
    };
    let ramp = Value::from_iter(
        head.into_iter().chain(stops.iter().flat_map(|stop| [json!(stop.value), css(stop.color)])),
    );
    let ramp =
        if *is_logarithmic { json!(["case", [">", ["to-number", value], 0], ramp, none]) } else { ramp };
    json!(["case", ["==", ["typeof", value], "number"], ramp, none])
}
