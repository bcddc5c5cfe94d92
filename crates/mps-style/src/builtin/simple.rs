//! The style of GeoJSON and of the overlays, in which a feature's simplestyle properties beat its layer's look.

use serde_json::{Value, json};

use super::expression::{not, shaped};
use crate::Style;
use crate::style_layer::StyleLayer;

/// The most pixels in a line's width.
const WIDEST: u8 = 64;

/// How features are drawn where they do not say. Colours are RGBA, and their alpha is the opacity.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Simple {
    /// The colour of lines and outlines.
    pub stroke: [u8; 4],
    /// Their width, in pixels.
    pub stroke_width: f32,
    /// The colour inside polygons.
    pub fill: [u8; 4],
    /// The colour of points.
    pub marker: [u8; 4],
    /// Their radius, in pixels.
    pub marker_radius: f32,
}

impl Style {
    /// The style of one source-layer whose features may have simplestyle properties. It has no background.
    pub fn simple(source_layer: &str, look: Simple) -> Self {
        let style_layer = |kind: &str| {
            StyleLayer::new(&format!("{source_layer}-{kind}"), kind).with("source-layer", source_layer)
        };
        let fill = style_layer("fill")
            .only(shaped("Polygon"))
            .paint("fill-color", colour("fill", look.fill))
            .paint("fill-opacity", amount("fill-opacity", opacity(look.fill), 1));
        let line = style_layer("line")
            .only(not(shaped("Point")))
            .layout("line-cap", "round")
            .layout("line-join", "round")
            .paint("line-color", colour("stroke", look.stroke))
            .paint("line-opacity", amount("stroke-opacity", opacity(look.stroke), 1))
            .paint("line-width", amount("stroke-width", look.stroke_width.into(), WIDEST));
        let radius =
            json!(["match", text("marker-size"), "small", 3, "medium", 5, "large", 8, look.marker_radius]);
        let is_none = json!(["match", text("marker-color"), ["none", "transparent"], true, false]);
        let has_colour = json!(["==", ["slice", text("marker-color"), 0, 1], "#"]);
        let circle = style_layer("circle")
            .only(shaped("Point"))
            .only(not(is_none))
            .paint("circle-color", colour("marker-color", look.marker))
            .paint("circle-opacity", json!(["case", has_colour, 1, opacity(look.marker)]))
            .paint("circle-radius", radius)
            .paint("circle-stroke-color", "#ffffff")
            .paint("circle-stroke-width", json!(["case", has_colour, 1, u8::from(look.marker[3] == 255)]));
        Self { style_layers: vec![fill, line, circle], ..Self::default() }
    }

    /// This style with the style layers of another above its own.
    pub fn below(mut self, other: Self) -> Self {
        self.style_layers.extend(other.style_layers);
        self
    }
}

fn text(property: &str) -> Value {
    json!(["downcase", ["to-string", ["get", property]]])
}

fn opacity([.., alpha]: [u8; 4]) -> f64 {
    (f64::from(alpha) / 0.255).round() / 1000.0
}

/// A property that is a colour in hexadecimal, or `none`. Anything else, such as "red", is the user's data.
fn colour(property: &str, [red, green, blue, _]: [u8; 4]) -> Value {
    let (text, default) = (text(property), format!("#{red:02x}{green:02x}{blue:02x}"));
    let (is_hex, is_none) = (
        json!(["==", ["slice", text, 0, 1], "#"]),
        json!(["match", text, ["none", "transparent"], true, false]),
    );
    json!(["case", is_hex, ["to-color", text, default], is_none, "rgba(0, 0, 0, 0)", default])
}

/// A property that is a number from 0 on, held to `most`.
fn amount(property: &str, default: f64, most: u8) -> Value {
    let number = json!(["to-number", ["coalesce", ["get", property], -1], -1]);
    json!(["case", [">=", number, 0], ["min", number, most], default])
}
