//! The look of names. Where two collide, that of the later style layer is shown.

use serde_json::{Value, json};

use super::builder::{BOLD, ITALIC, REGULAR, StyleBuilder};
use super::expression::{by_zoom, shaped};
use super::palette::{self, Colour};
use super::schema::{Condition, Place, Schema, Subject, Way};
use crate::sprite::Dot;
use crate::style_layer::StyleLayer;

/// From this zoom a town is an area, and its name lies on it with no dot.
const TOWNS_SPREAD: f64 = 9.0;

/// The names of what is smaller than a town.
pub(super) fn local(builder: &StyleBuilder, schema: &Schema) -> Vec<StyleLayer> {
    let number =
        builder.text("house-number", palette::FAINT_TEXT, REGULAR, by_zoom(&[(17.5, 9.5), (20.0, 12.0)]));
    let number = number.layout("text-field", json!(["get", schema.house_number])).paint("text-halo-width", 0);
    let water = |id| water(builder, id, by_zoom(&[(8.0, 11.0), (17.0, 14.0)]));
    let street = |way, zoom| (Subject::WayName(way), street(builder, way).since(zoom));
    let landmark = |dot, zoom| (Subject::Landmark(dot), landmark(builder, dot).since(zoom));
    let style_layers = [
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
    style_layers.into_iter().filter_map(|(subject, style_layer)| schema.aim(subject, style_layer)).collect()
}

/// The names of districts, towns, countries and seas.
pub(super) fn places(builder: &StyleBuilder, schema: &Schema) -> Vec<StyleLayer> {
    let is_capital = (schema.test)(Condition::Capital);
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
        let style_layer = place(builder, kind, &is_capital).layout("symbol-sort-key", (schema.rank)());
        schema.aim(Subject::Place(kind), style_layer.since(since).until(until))
    });
    [schema.aim(Subject::SeaName, sea(builder, "sea-name", 11.0))]
        .into_iter()
        .chain(places)
        .flatten()
        .collect()
}

pub(super) fn place(builder: &StyleBuilder, kind: Place, is_capital: &Value) -> StyleLayer {
    let id = format!("{kind:?}-name").to_lowercase();
    let town = |font, sizes: &[(f64, f64)]| {
        let colour = if builder.is_over_imagery { palette::IMAGERY_TEXT } else { palette::TOWN_TEXT };
        dotted(builder, builder.text(&id, colour, font, by_zoom(sizes)), is_capital)
    };
    match kind {
        Place::Country => {
            region(builder, &id, palette::COUNTRY_TEXT, BOLD, &[(1.0, 9.5), (3.0, 11.5), (6.0, 16.0)])
        }
        Place::State => region(builder, &id, palette::DISTRICT_TEXT, REGULAR, &[(4.0, 9.5), (8.0, 12.5)]),
        Place::City => town(REGULAR, &[(3.0, 11.5), (7.0, 14.5), (12.0, 21.0)]),
        Place::Town => town(REGULAR, &[(6.0, 11.0), (9.0, 12.5), (14.0, 17.0)]),
        Place::Village => town(REGULAR, &[(10.0, 11.0), (15.0, 14.5)]),
        Place::Suburb => region(builder, &id, palette::DISTRICT_TEXT, BOLD, &[(11.0, 9.5), (15.0, 13.0)]),
        Place::Neighbourhood => {
            region(builder, &id, palette::DISTRICT_TEXT, REGULAR, &[(13.0, 10.0), (16.0, 12.0)])
        }
    }
}

/// Spaced capitals, for the name of an area.
pub(super) fn region(
    builder: &StyleBuilder,
    id: &str,
    colour: Colour,
    font: &str,
    sizes: &[(f64, f64)],
) -> StyleLayer {
    let colour = if builder.is_over_imagery { palette::IMAGERY_REGION_TEXT } else { colour };
    let style_layer = builder.text(id, colour, font, by_zoom(sizes)).layout("text-transform", "uppercase");
    style_layer.layout("text-letter-spacing", 0.1).layout("text-padding", 4)
}

/// Puts a town's name above its dot.
pub(super) fn dotted(builder: &StyleBuilder, style_layer: StyleLayer, is_capital: &Value) -> StyleLayer {
    let step = |far: Value, near: Value| json!(["step", ["zoom"], far, TOWNS_SPREAD, near]);
    let dot = json!(["case", is_capital, builder.icon(Dot::Capital), builder.icon(Dot::Town)]);
    style_layer
        .layout("icon-image", step(dot, "".into()))
        .layout("icon-padding", 0)
        .layout("text-anchor", step("bottom".into(), "center".into()))
        .layout("text-offset", step(json!(["literal", [0, -0.35]]), json!(["literal", [0, 0]])))
        .layout("text-padding", 5)
}

/// The name of a sea, which has `size` pixels at low zooms.
pub(super) fn sea(builder: &StyleBuilder, id: &str, size: f64) -> StyleLayer {
    let style_layer = water(builder, id, by_zoom(&[(2.0, size), (7.0, size + 4.0)])).only(shaped("Point"));
    style_layer.layout("text-letter-spacing", 0.12).layout("text-max-width", 6)
}

pub(super) fn water(builder: &StyleBuilder, id: &str, size: Value) -> StyleLayer {
    if builder.is_over_imagery {
        return builder.text(id, palette::IMAGERY_WATER_TEXT, ITALIC, size);
    }
    let style_layer = builder.text(id, palette::WATER_TEXT, ITALIC, size);
    style_layer.paint("text-halo-color", builder.css(palette::WATER_HALO)).paint("text-halo-width", 0.8)
}

/// Lays a name along its line.
pub(super) fn along(style_layer: StyleLayer) -> StyleLayer {
    let style_layer = style_layer.only(shaped("LineString")).layout("symbol-placement", "line");
    style_layer.layout("symbol-spacing", 320).layout("text-max-angle", 30)
}

fn street(builder: &StyleBuilder, way: Way) -> StyleLayer {
    let (colour, size) = match way {
        Way::Path | Way::Service => (palette::FAINT_TEXT, 9.0),
        Way::Street => (palette::STREET_TEXT, 9.5),
        _ => (palette::STREET_TEXT, 10.5),
    };
    let id = format!("{way:?}-name").to_lowercase();
    along(builder.text(&id, colour, REGULAR, by_zoom(&[(13.0, size), (19.0, size + 4.5)])))
}

fn landmark(builder: &StyleBuilder, dot: Dot) -> StyleLayer {
    let id = format!("{dot:?}-name").to_lowercase();
    let text = |font| {
        builder
            .text(&id, dot.colour(), font, by_zoom(&[(14.0, 10.5), (18.0, 12.5)]))
            .layout("text-padding", 8)
    };
    if matches!(dot, Dot::Nature) {
        return text(ITALIC);
    }
    let style_layer = text(REGULAR).only(json!(["any", ["has", "name"], ["has", "name:latin"]]));
    style_layer
        .layout("icon-image", builder.icon(dot))
        .layout("text-anchor", "top")
        .layout("text-offset", json!([0, 0.55]))
}
