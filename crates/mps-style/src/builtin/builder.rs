//! Starting a style layer of each type, in a theme and a language.

use serde_json::{Value, json};

use super::expression::by_zoom;
use super::palette::{self, Colour, Theme};
use crate::language;
use crate::sprite::Dot;
use crate::style_layer::StyleLayer;

pub(super) const REGULAR: &str = "Noto Sans Regular";
pub(super) const BOLD: &str = "Noto Sans Bold";
pub(super) const ITALIC: &str = "Noto Sans Italic";

pub(super) struct StyleBuilder {
    theme: Theme,
    label: Value,
    pub(super) is_over_imagery: bool,
}

impl StyleBuilder {
    pub(super) fn new(theme: Theme, language: Option<&str>) -> Self {
        Self { theme, label: language::label(language), is_over_imagery: false }
    }

    pub(super) fn over_imagery(language: Option<&str>) -> Self {
        Self { is_over_imagery: true, ..Self::new(Theme::Dark, language) }
    }

    pub(super) fn css(&self, colour: Colour) -> Value {
        let [red, green, blue] = colour.rgb(self.theme);
        format!("#{red:02x}{green:02x}{blue:02x}").into()
    }

    /// One colour at one zoom that turns into another by the next.
    pub(super) fn blend(&self, stops: [(f64, Colour); 2]) -> Value {
        by_zoom(&stops.map(|(zoom, colour)| (zoom, self.css(colour))))
    }

    pub(super) fn icon(&self, dot: Dot) -> String {
        dot.name(self.theme)
    }

    pub(super) fn background(&self, id: &str, colour: Colour) -> StyleLayer {
        StyleLayer::new(id, "background").paint("background-color", self.css(colour))
    }

    pub(super) fn fill(&self, id: &str, colour: Colour) -> StyleLayer {
        StyleLayer::new(id, "fill").paint("fill-color", self.css(colour))
    }

    pub(super) fn line(&self, id: &str, colour: Colour, width: Value) -> StyleLayer {
        let style_layer = StyleLayer::new(id, "line").layout("line-join", "round");
        style_layer.paint("line-color", self.css(colour)).paint("line-width", width)
    }

    /// A feature's name, with a halo.
    pub(super) fn text(&self, id: &str, colour: Colour, font: &str, size: Value) -> StyleLayer {
        let (halo, width) = match self.is_over_imagery {
            true => (json!("rgba(10, 16, 24, 0.8)"), 1.4),
            false => (self.css(palette::HALO), 1.2),
        };
        StyleLayer::new(id, "symbol")
            .layout("text-field", self.label.clone())
            .layout("text-font", json!([font]))
            .layout("text-size", size)
            .layout("text-max-width", 8)
            .paint("text-color", self.css(colour))
            .paint("text-halo-color", halo)
            .paint("text-halo-width", width)
            .paint("text-halo-blur", 0.4)
    }
}
