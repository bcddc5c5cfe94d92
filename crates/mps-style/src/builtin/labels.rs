//! The look of names. Where two collide, that of the later rule is shown.

use serde_json::{Value, json};

use super::expression::{by_zoom, shaped};
use super::palette::{self, Colour};
use super::pen::{BOLD, ITALIC, Pen, REGULAR};
use super::schema::{Place, Schema, Subject, Trait, Way};
use crate::rule::Rule;
use crate::sprite::Dot;

/// From this zoom a town is an area, and its name lies on it with no dot.
const TOWNS_SPREAD: f64 = 9.0;

/// The names of what is smaller than a town.
pub(super) fn local(pen: &Pen, schema: &Schema) -> Vec<Rule> {
    let number =
        pen.text("house-number", palette::FAINT_TEXT, REGULAR, by_zoom(&[(17.5, 9.5), (20.0, 12.0)]));
    let number = number.layout("text-field", json!(["get", schema.house_number])).paint("text-halo-width", 0);
    let water = |id| water(pen, id, by_zoom(&[(8.0, 11.0), (17.0, 14.0)]));
    let street = |way, zoom| (Subject::WayName(way), street(pen, way).since(zoom));
    let landmark = |dot, zoom| (Subject::Landmark(dot), landmark(pen, dot).since(zoom));
    let rules = [
        (Subject::HouseNumber, number.since(17.5)),
        street(Way::Path, 16.5),
        street(Way::Service, 15.5),
        landmark(Dot::Civic, 15.5),
        (Subject::RiverName, along(water("river-name")).since(11.0)),
        (Subject::LakeName, along(water("long-lake-name")).since(6.0)),
        (Subject::LakeName, water("lake-name").only(shaped("Point")).since(6.0)),
        landmark(Dot::Culture, 15.0),
        landmark(Dot::Nature, 14.5),
        street(Way::Street, 14.0),
        street(Way::Secondary, 13.0),
        street(Way::Primary, 12.5),
        street(Way::Motorway, 12.0),
        landmark(Dot::Transit, 13.5),
    ];
    rules.into_iter().filter_map(|(subject, rule)| schema.aim(subject, rule)).collect()
}

/// The names of districts, towns, countries and seas.
pub(super) fn places(pen: &Pen, schema: &Schema) -> Vec<Rule> {
    let is_capital = (schema.test)(Trait::Capital);
    let zooms = [
        (Place::Neighbourhood, 13.5, 17.0),
        (Place::Suburb, 11.0, 16.0),
        (Place::Village, 10.0, 16.0),
        (Place::State, 4.0, 8.0),
        (Place::Town, 7.0, 15.0),
        (Place::City, 3.0, 14.0),
        (Place::Country, 1.0, 8.0),
    ];
    let places = zooms.map(|(kind, since, until)| {
        let rule = place(pen, kind, &is_capital).layout("symbol-sort-key", (schema.rank)());
        schema.aim(Subject::Place(kind), rule.since(since).until(until))
    });
    [schema.aim(Subject::SeaName, sea(pen, "sea-name", 11.0))].into_iter().chain(places).flatten().collect()
}

pub(super) fn place(pen: &Pen, kind: Place, is_capital: &Value) -> Rule {
    let id = format!("{kind:?}-name").to_lowercase();
    let town = |font, sizes: &[(f64, f64)]| {
        let colour = if pen.is_over_imagery { palette::IMAGERY_TEXT } else { palette::TOWN_TEXT };
        dotted(pen, pen.text(&id, colour, font, by_zoom(sizes)), is_capital)
    };
    match kind {
        Place::Country => {
            region(pen, &id, palette::COUNTRY_TEXT, BOLD, &[(1.0, 9.5), (3.0, 11.5), (6.0, 16.0)])
        }
        Place::State => region(pen, &id, palette::DISTRICT_TEXT, REGULAR, &[(4.0, 9.5), (8.0, 12.5)]),
        Place::City => town(REGULAR, &[(3.0, 11.5), (7.0, 14.5), (12.0, 21.0)]),
        Place::Town => town(REGULAR, &[(6.0, 11.0), (9.0, 12.5), (14.0, 17.0)]),
        Place::Village => town(REGULAR, &[(10.0, 11.0), (15.0, 14.5)]),
        Place::Suburb => region(pen, &id, palette::DISTRICT_TEXT, BOLD, &[(11.0, 9.5), (15.0, 13.0)]),
        Place::Neighbourhood => {
            region(pen, &id, palette::DISTRICT_TEXT, REGULAR, &[(13.0, 10.0), (16.0, 12.0)])
        }
    }
}

/// Spaced capitals, for the name of an area.
pub(super) fn region(pen: &Pen, id: &str, colour: Colour, font: &str, sizes: &[(f64, f64)]) -> Rule {
    let colour = if pen.is_over_imagery { palette::IMAGERY_REGION_TEXT } else { colour };
    let rule = pen.text(id, colour, font, by_zoom(sizes)).layout("text-transform", "uppercase");
    rule.layout("text-letter-spacing", 0.1).layout("text-padding", 4)
}

/// Puts a town's name above its dot.
pub(super) fn dotted(pen: &Pen, rule: Rule, is_capital: &Value) -> Rule {
    let step = |far: Value, near: Value| json!(["step", ["zoom"], far, TOWNS_SPREAD, near]);
    let dot = json!(["case", is_capital, pen.icon(Dot::Capital), pen.icon(Dot::Town)]);
    rule.layout("icon-image", step(dot, "".into()))
        .layout("icon-padding", 0)
        .layout("text-anchor", step("bottom".into(), "center".into()))
        .layout("text-offset", step(json!(["literal", [0, -0.35]]), json!(["literal", [0, 0]])))
        .layout("text-padding", 5)
}

/// The name of a sea, which has `size` pixels at low zooms.
pub(super) fn sea(pen: &Pen, id: &str, size: f64) -> Rule {
    let rule = water(pen, id, by_zoom(&[(2.0, size), (7.0, size + 4.0)])).only(shaped("Point"));
    rule.layout("text-letter-spacing", 0.12).layout("text-max-width", 6)
}

pub(super) fn water(pen: &Pen, id: &str, size: Value) -> Rule {
    if pen.is_over_imagery {
        return pen.text(id, palette::IMAGERY_WATER_TEXT, ITALIC, size);
    }
    let rule = pen.text(id, palette::WATER_TEXT, ITALIC, size);
    rule.paint("text-halo-color", pen.css(palette::WATER_HALO)).paint("text-halo-width", 0.8)
}

/// Lays a name along its line.
pub(super) fn along(rule: Rule) -> Rule {
    let rule = rule.only(shaped("LineString")).layout("symbol-placement", "line");
    rule.layout("symbol-spacing", 320).layout("text-max-angle", 30)
}

fn street(pen: &Pen, way: Way) -> Rule {
    let (colour, size) = match way {
        Way::Path | Way::Service => (palette::FAINT_TEXT, 9.0),
        Way::Street => (palette::STREET_TEXT, 9.5),
        _ => (palette::STREET_TEXT, 10.5),
    };
    let id = format!("{way:?}-name").to_lowercase();
    along(pen.text(&id, colour, REGULAR, by_zoom(&[(13.0, size), (19.0, size + 4.5)])))
}

fn landmark(pen: &Pen, dot: Dot) -> Rule {
    let id = format!("{dot:?}-name").to_lowercase();
    let text = |font| {
        pen.text(&id, dot.colour(), font, by_zoom(&[(14.0, 10.5), (18.0, 12.5)])).layout("text-padding", 8)
    };
    if matches!(dot, Dot::Nature) {
        return text(ITALIC);
    }
    let rule = text(REGULAR).only(json!(["any", ["has", "name"], ["has", "name:latin"]]));
    rule.layout("icon-image", pen.icon(dot))
        .layout("text-anchor", "top")
        .layout("text-offset", json!([0, 0.55]))
}
