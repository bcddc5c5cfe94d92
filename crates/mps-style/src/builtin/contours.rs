//! Contours, with their heights along the index lines.

use mps_features::VectorStyle;
use mps_paint::Rgba;
use serde_json::json;

use super::builder::REGULAR;
use crate::Style;
use crate::style_layer::StyleLayer;

const INK: &str = "#7a4a1e";

impl Style {
    /// The style of lines that have a `height`, and of which some are `index` lines.
    pub fn contours(source_layer: &str) -> Self {
        Self::contours_in(source_layer, &VectorStyle::default())
    }

    /// The same with a stroke of the user's. Its width is that of the lines between the index lines, which are twice as wide.
    pub fn contours_in(source_layer: &str, given: &VectorStyle) -> Self {
        let ink = given.stroke.map_or(INK.into(), |Rgba([red, green, blue, alpha])| {
            format!("rgba({red}, {green}, {blue}, {:.3})", f64::from(alpha) / 255.0)
        });
        let width = given.stroke_width.map_or(0.7, f64::from);
        let is_index = json!(["==", ["get", "index"], true]);
        let style_layer = |id: &str, kind| {
            StyleLayer::new(&format!("{source_layer}-{id}"), kind).with("source-layer", source_layer)
        };
        let lines = style_layer("contour", "line")
            .layout("line-join", "round")
            .paint("line-color", &*ink)
            .paint("line-width", json!(["case", is_index, 2.0 * width, width]));
        let lines = given.stroke_opacity.into_iter().fold(lines, |lines, it| lines.paint("line-opacity", it));
        let labels = style_layer("height", "symbol")
            .only(is_index)
            .layout("symbol-placement", "line")
            .layout("symbol-spacing", 220)
            .layout("text-max-angle", 90)
            .layout("text-field", json!(["to-string", ["get", "height"]]))
            .layout("text-font", json!([REGULAR]))
            .layout("text-size", 11)
            .paint("text-color", ink)
            .paint("text-halo-color", "rgba(255, 255, 255, 0.9)")
            .paint("text-halo-width", 1.4);
        Self { style_layers: vec![lines, labels], ..Self::default() }
    }
}
