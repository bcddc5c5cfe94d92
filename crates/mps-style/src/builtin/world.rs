//! The look, on the source-layers of the built-in world.

use serde_json::{Value, json};

use super::expression::{by_zoom, flag, is, is_due, not, number};
use super::pen::{BOLD, ITALIC, Pen, REGULAR};
use super::schema::{Place, Way};
use super::{ground, labels, palette, roads};
use crate::rule::{Origin, Rule};

fn of(layer: &str, rule: Rule) -> Rule {
    rule.with("source-layer", layer)
}

/// Makes rules draw the built-in world within the style of another layer.
pub(super) fn borrowed(rules: impl IntoIterator<Item = Rule>) -> Vec<Rule> {
    let borrow = |rule: Rule| {
        let id = format!("world-{}", rule.text("id"));
        Rule { origin: Origin::World, ..rule.with("id", id) }
    };
    rules.into_iter().map(borrow).collect()
}

/// Sea, land, ice, towns and lakes.
pub(super) fn ground(pen: &Pen) -> Vec<Rule> {
    let urban = pen
        .fill("urban", palette::URBAN)
        .paint("fill-opacity", by_zoom(&[(4.0, 0.0), (6.0, 1.0), (10.0, 0.55)]));
    // The land covers the inner half of this line, and all of it where two pieces of land meet.
    let shore = pen.line("shore", palette::SHORE, by_zoom(&[(0.0, 1.4), (8.0, 2.6)]));
    let river =
        |least: f64| json!(["interpolate", ["linear"], number("rank", 9.0), 1, 2.0 * least, 9, least]);
    vec![
        pen.background("sea", palette::WATER),
        of("land", shore),
        of("land", pen.fill("land", palette::LAND)),
        of("ice", pen.fill("shelf", palette::SHELF)).only(is("class", "shelf")),
        of("ice", pen.fill("glacier", palette::ICE)).only(not(is("class", "shelf"))),
        of("urban", urban).since(4.0),
        of("river", pen.line("river", palette::RIVER, by_zoom(&[(2.0, river(0.25)), (9.0, river(1.1))])))
            .since(2.0),
        of("lake", pen.fill("lake", palette::WATER)),
    ]
}

/// Roads and borders.
pub(super) fn lines(pen: &Pen) -> Vec<Rule> {
    let level = |level: u8, rule| of("boundary", rule).only(json!(["==", ["get", "admin_level"], level]));
    let mut rules = vec![
        of("road", roads::distant(pen, Way::Primary)).only(is("class", "primary")),
        of("road", roads::distant(pen, Way::Motorway)).only(is("class", "motorway")),
        level(4, ground::province(pen)),
    ];
    rules.extend(ground::borders(pen, flag("disputed")).map(|rule| level(2, rule)));
    rules
}

pub(super) fn names(pen: &Pen) -> Vec<Rule> {
    let is_capital = flag("capital");
    let place = |kind| labels::place(pen, kind, &is_capital);
    let colour = if pen.is_over_imagery { palette::IMAGERY_TEXT } else { palette::STREET_TEXT };
    let station = pen.text("station-name", colour, ITALIC, by_zoom(&[(3.0, 10.5), (9.0, 13.0)]));
    let continent =
        labels::region(pen, "continent-name", palette::COUNTRY_TEXT, REGULAR, &[(0.0, 11.0), (2.0, 16.0)]);
    let capital = place(Place::City).with("id", "capital-name").layout("text-font", json!([BOLD]));
    let classes = [
        ("state", place(Place::State).until(9.0)),
        ("station", labels::dotted(pen, station, &is_capital)),
        ("town", place(Place::Town).only(not(is_capital.clone()))),
        ("sea", labels::sea(pen, "sea-name", 10.5)),
        ("city", place(Place::City).only(not(is_capital.clone()))),
        ("city town", capital.only(is_capital.clone())),
        ("ocean", labels::sea(pen, "ocean-name", 13.0)),
        ("country", place(Place::Country).layout("text-size", country_size()).until(9.0)),
        ("continent", continent.layout("text-letter-spacing", 0.25).until(2.0)),
    ];
    let places = classes.map(|(classes, rule)| {
        of("place", rule)
            .only(is("class", classes))
            .only(is_due())
            .layout("symbol-sort-key", number("rank", 0.0))
    });
    let river = labels::along(labels::water(pen, "river-name", by_zoom(&[(5.0, 10.5), (10.0, 13.0)])));
    let rivers = (!pen.is_over_imagery).then(|| of("river", river).since(5.0));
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
pub(super) fn ice(pen: &Pen) -> Rule {
    of("ice", pen.fill("ice", palette::ICE).paint("fill-color", thawing(pen))).until(ground::THAW[1])
}

/// The ground past the end of Web Mercator, in the colours that a tile set has there.
pub(super) fn caps(pen: &Pen) -> [Rule; 2] {
    let ice = pen.fill("polar-ice", palette::ICE).paint("fill-color", thawing(pen));
    [("sea", pen.fill("polar-sea", palette::WATER)), ("ice", ice)]
        .map(|(class, rule)| of("polar", rule).only(is("class", class)))
}

fn thawing(pen: &Pen) -> Value {
    pen.blend([(ground::THAW[0], palette::ICE), (ground::THAW[1], palette::LAND)])
}
