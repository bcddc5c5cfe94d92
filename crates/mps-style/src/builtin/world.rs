//! The look, on the source-layers of the built-in world.

use serde_json::{Value, json};

use super::builder::{BOLD, ITALIC, REGULAR, StyleBuilder};
use super::expression::{by_zoom, flag, is, is_due, not, number};
use super::schema::{Place, Way};
use super::{ground, labels, palette, roads};
use crate::style_layer::{Origin, StyleLayer};

fn of(layer: &str, style_layer: StyleLayer) -> StyleLayer {
    style_layer.with("source-layer", layer)
}

/// Makes style layers draw the built-in world within the style of another layer.
pub(super) fn borrowed(style_layers: impl IntoIterator<Item = StyleLayer>) -> Vec<StyleLayer> {
    let borrow = |style_layer: StyleLayer| {
        let id = format!("world-{}", style_layer.text("id"));
        StyleLayer { origin: Origin::World, ..style_layer.with("id", id) }
    };
    style_layers.into_iter().map(borrow).collect()
}

/// Sea, land, ice, towns and lakes.
pub(super) fn ground(builder: &StyleBuilder) -> Vec<StyleLayer> {
    let urban = builder
        .fill("urban", palette::URBAN)
        .paint("fill-opacity", by_zoom(&[(4.0, 0.0), (6.0, 1.0), (10.0, 0.55)]));
    // The land covers the inner half of this line, and all of it where two pieces of land meet.
    let shore = builder.line("shore", palette::SHORE, by_zoom(&[(0.0, 1.4), (8.0, 2.6)]));
    let river =
        |least: f64| json!(["interpolate", ["linear"], number("rank", 9.0), 1, 2.0 * least, 9, least]);
    vec![
        builder.background("sea", palette::WATER),
        of("land", shore),
        of("land", builder.fill("land", palette::LAND)),
        of("ice", builder.fill("shelf", palette::SHELF)).only(is("class", "shelf")),
        of("ice", builder.fill("glacier", palette::ICE)).only(not(is("class", "shelf"))),
        of("urban", urban).since(4.0),
        of("river", builder.line("river", palette::RIVER, by_zoom(&[(2.0, river(0.25)), (9.0, river(1.1))])))
            .since(2.0),
        of("lake", builder.fill("lake", palette::WATER)),
    ]
}

/// Roads and borders.
pub(super) fn lines(builder: &StyleBuilder) -> Vec<StyleLayer> {
    let level = |level: u8, style_layer| {
        of("boundary", style_layer).only(json!(["==", ["get", "admin_level"], level]))
    };
    let mut style_layers = vec![
        of("road", roads::distant(builder, Way::Primary)).only(is("class", "primary")),
        of("road", roads::distant(builder, Way::Motorway)).only(is("class", "motorway")),
        level(4, ground::province(builder)),
    ];
    style_layers.extend(ground::borders(builder, flag("disputed")).map(|style_layer| level(2, style_layer)));
    style_layers
}

pub(super) fn names(builder: &StyleBuilder) -> Vec<StyleLayer> {
    let is_capital = flag("capital");
    let place = |kind| labels::place(builder, kind, &is_capital);
    let colour = if builder.is_over_imagery { palette::IMAGERY_TEXT } else { palette::STREET_TEXT };
    let station = builder.text("station-name", colour, ITALIC, by_zoom(&[(3.0, 10.5), (9.0, 13.0)]));
    let continent = labels::region(
        builder,
        "continent-name",
        palette::COUNTRY_TEXT,
        REGULAR,
        &[(0.0, 11.0), (2.0, 16.0)],
    );
    let capital = place(Place::City).with("id", "capital-name").layout("text-font", json!([BOLD]));
    let classes = [
        ("state", place(Place::State).until(9.0)),
        ("station", labels::dotted(builder, station, &is_capital)),
        ("town", place(Place::Town).only(not(is_capital.clone()))),
        ("sea", labels::sea(builder, "sea-name", 10.5)),
        ("city", place(Place::City).only(not(is_capital.clone()))),
        ("city town", capital.only(is_capital.clone())),
        ("ocean", labels::sea(builder, "ocean-name", 13.0)),
        ("country", place(Place::Country).layout("text-size", country_size()).until(9.0)),
        ("continent", continent.layout("text-letter-spacing", 0.25).until(2.0)),
    ];
    let places = classes.map(|(classes, style_layer)| {
        of("place", style_layer)
            .only(is("class", classes))
            .only(is_due())
            .layout("symbol-sort-key", number("rank", 0.0))
    });
    let river = labels::along(labels::water(builder, "river-name", by_zoom(&[(5.0, 10.5), (10.0, 13.0)])));
    let rivers = (!builder.is_over_imagery).then(|| of("river", river).since(5.0));
    rivers.into_iter().chain(places).collect()
}

/// A country whose name comes late is small, and so is its name.
fn country_size() -> Value {
    let size = |great: f64, small: f64| {
        json!(["interpolate", ["linear"], number("min_zoom", 0.0), 2, great, 5, small])
    };
    by_zoom(&[(1.0, size(9.5, 9.0)), (3.0, size(11.5, 9.0)), (6.0, size(17.0, 10.5))])
}

/// The ice of low zooms, which lies below a tile set's water. Sets differ in whether they call Antarctica ice,
/// so it comes from the world on both sides of the join, and gives way to plain land on both at once.
pub(super) fn ice(builder: &StyleBuilder) -> StyleLayer {
    of("ice", builder.fill("ice", palette::ICE).paint("fill-color", thawing(builder))).until(ground::THAW[1])
}

/// The ground past the end of Web Mercator, in the colours that a tile set has there.
pub(super) fn caps(builder: &StyleBuilder) -> [StyleLayer; 2] {
    let ice = builder.fill("polar-ice", palette::ICE).paint("fill-color", thawing(builder));
    [("sea", builder.fill("polar-sea", palette::WATER)), ("ice", ice)]
        .map(|(class, style_layer)| of("polar", style_layer).only(is("class", class)))
}

fn thawing(builder: &StyleBuilder) -> Value {
    builder.blend([(ground::THAW[0], palette::ICE), (ground::THAW[1], palette::LAND)])
}
