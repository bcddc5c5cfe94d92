//! What a figure shows of the built-in world, below and above the user's layers.

use super::builder::StyleBuilder;
use super::expression::is;
use super::{Theme, world};
use crate::Style;
use crate::style_layer::StyleLayer;

impl Style {
    /// Pale land and water, which leave the colours to the data.
    pub fn figure_base() -> Self {
        Self::land_and_water(["#f4f2ed", "#fbfcfd", "#e6edf2"])
    }

    /// The same, strong enough for a small globe.
    pub fn figure_globe() -> Self {
        Self::land_and_water(["#b9b9b4", "#b9b9b4", "#f1f5f8"])
    }

    fn land_and_water([land, shelves, water]: [&str; 3]) -> Self {
        let fill = |layer: &str, colour: &str| {
            StyleLayer::new(layer, "fill").with("source-layer", layer).paint("fill-color", colour)
        };
        Self::built_in(vec![
            StyleLayer::new("sea", "background").paint("background-color", water),
            fill("land", land),
            fill("ice", shelves).only(is("class", "shelf")),
            fill("lake", water),
        ])
    }

    /// The names of countries, seas and cities, which are few enough to lie on data. On dark ground they are white.
    pub fn figure_names(is_on_dark: bool) -> Self {
        let is_wanted = |style_layer: &StyleLayer| {
            !["river", "state", "continent"].iter().any(|kind| style_layer.text("id").starts_with(kind))
        };
        let quiet = |style_layer: StyleLayer| {
            let size = match style_layer.text("id") {
                "country-name" => 8.5,
                "ocean-name" => 10.5,
                _ => 9.0,
            };
            let is_water = ["sea-name", "ocean-name"].contains(&style_layer.text("id"));
            let (ink, halo) = match (is_on_dark, is_water) {
                (true, _) => ("#ffffff", "rgba(15, 20, 35, 0.7)"),
                (false, true) => ("#1d3a52", "rgba(255, 255, 255, 0.75)"),
                (false, false) => ("#222222", "rgba(255, 255, 255, 0.75)"),
            };
            style_layer
                .layout("text-size", size)
                .layout("text-padding", 14)
                .layout("icon-size", 0.7)
                .paint("text-color", ink)
                .paint("text-halo-color", halo)
                .paint("text-halo-width", 1.1)
                .paint("text-halo-blur", 0)
        };
        let names = world::names(&StyleBuilder::new(Theme::Light, Some("en")));
        Self::built_in(names.into_iter().filter(is_wanted).map(quiet).collect())
    }
}
