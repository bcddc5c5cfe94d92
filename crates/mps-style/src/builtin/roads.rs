//! The look of roads, paths and railways: below the ground, on it and above it.

use serde_json::{Value, json};

use super::builder::StyleBuilder;
use super::expression::{by_zoom, not, shaped, widening};
use super::palette::{self, Colour};
use super::schema::{Condition, Schema, Subject, Way};
use crate::style_layer::StyleLayer;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Level {
    Tunnel,
    Ground,
    Bridge,
}

struct Road {
    way: Way,
    /// From afar, from near by, and of the casing.
    colours: [Colour; 3],
    /// The zoom from which it has a casing.
    cased: f64,
    /// Pixels by zoom. It is shown from the first.
    widths: &'static [(f64, f64)],
}

/// The least first, so that the greater are drawn over them.
const ROADS: [Road; 5] = [
    Road {
        way: Way::Service,
        colours: [palette::FAR_STREET, palette::STREET, palette::STREET_EDGE],
        cased: 14.5,
        widths: &[(13.5, 0.3), (15.0, 1.6), (17.0, 5.0), (20.0, 26.0)],
    },
    Road {
        way: Way::Street,
        colours: [palette::FAR_STREET, palette::STREET, palette::STREET_EDGE],
        cased: 12.5,
        widths: &[(11.0, 0.3), (13.0, 1.4), (15.0, 5.0), (17.0, 13.0), (20.0, 60.0)],
    },
    Road {
        way: Way::Secondary,
        colours: [palette::FAR_STREET, palette::SECONDARY, palette::SECONDARY_EDGE],
        cased: 11.0,
        widths: &[(8.5, 0.4), (11.0, 1.2), (13.0, 2.8), (15.0, 7.0), (17.0, 16.0), (20.0, 72.0)],
    },
    Road {
        way: Way::Primary,
        colours: [palette::FAR_PRIMARY, palette::PRIMARY, palette::PRIMARY_EDGE],
        cased: 9.5,
        widths: &[(6.0, 0.4), (9.0, 1.1), (13.0, 3.6), (15.0, 8.0), (17.0, 18.0), (20.0, 80.0)],
    },
    Road {
        way: Way::Motorway,
        colours: [palette::FAR_MOTORWAY, palette::MOTORWAY, palette::MOTORWAY_EDGE],
        cased: 8.5,
        widths: &[(4.0, 0.3), (9.0, 1.5), (13.0, 4.2), (15.0, 9.0), (17.0, 20.0), (20.0, 88.0)],
    },
];

/// Below this zoom, bridges and tunnels are drawn like any other stretch.
const LEVELS: f64 = 13.0;

/// The style layers of one level. All casings lie below all roads, so that junctions are open.
pub(super) fn style_layers(builder: &StyleBuilder, schema: &Schema, level: Level) -> Vec<StyleLayer> {
    let is_link = (schema.test)(Condition::Link);
    let casings = ROADS.iter().map(|road| (road.way, road.casing(builder, &is_link, level)));
    let roads = ROADS.iter().map(|road| (road.way, road.surface(builder, &is_link, level)));
    let paths = (level != Level::Tunnel).then(|| (Way::Path, path(builder)));
    let all = paths.into_iter().chain(casings).chain(roads).chain(rails(builder, schema, level));
    all.filter_map(|(way, style_layer)| schema.aim(Subject::Way(way), on_level(style_layer, schema, level)))
        .collect()
}

fn on_level(style_layer: StyleLayer, schema: &Schema, level: Level) -> StyleLayer {
    let [is_tunnel, is_bridge] = [Condition::Tunnel, Condition::Bridge].map(schema.test);
    let (id, style_layer) = (style_layer.text("id").to_owned(), style_layer.only(shaped("LineString")));
    match level {
        Level::Tunnel => style_layer.with("id", format!("{id}-tunnel")).only(is_tunnel).since(LEVELS),
        Level::Bridge => style_layer.with("id", format!("{id}-bridge")).only(is_bridge).since(LEVELS),
        Level::Ground => style_layer.only(json!(["any", ["<", ["zoom"], LEVELS], not(is_tunnel)])),
    }
}

impl Road {
    fn id(&self) -> String {
        format!("{:?}", self.way).to_lowercase()
    }

    /// The width, with `rim` pixels on each side at each zoom. Slip roads are narrower.
    fn width(&self, is_link: &Value, rim: impl Fn(f64) -> f64) -> Value {
        let has_links = !matches!(self.way, Way::Service | Way::Street);
        let stop = |&(zoom, width): &(f64, f64)| {
            let [link, main] =
                [0.6, 1.0].map(|share| ((width * share + 2.0 * rim(zoom)) * 100.0).round() / 100.0);
            (zoom, if has_links { json!(["case", is_link, link, main]) } else { json!(main) })
        };
        widening(&self.widths.iter().map(stop).collect::<Vec<_>>())
    }

    fn casing(&self, builder: &StyleBuilder, is_link: &Value, level: Level) -> StyleLayer {
        let weight = if level == Level::Bridge { 1.6 } else { 1.0 };
        let width = self.width(is_link, |zoom| weight * (0.5 + 0.14 * (zoom - 13.0).max(0.0)));
        let style_layer =
            builder.line(&format!("{}-casing", self.id()), self.colours[2], width).since(self.cased);
        let opacity = |full: f64| by_zoom(&[(self.cased, 0.0), (self.cased + 0.75, full)]);
        match level {
            Level::Tunnel => style_layer.paint("line-opacity", opacity(0.55)).dashed([0.5, 0.35]),
            Level::Ground => style_layer.paint("line-opacity", opacity(1.0)).layout("line-cap", "round"),
            Level::Bridge => style_layer.paint("line-opacity", opacity(1.0)),
        }
    }

    fn surface(&self, builder: &StyleBuilder, is_link: &Value, level: Level) -> StyleLayer {
        let [far, near, _] = self.colours;
        let style_layer =
            builder.line(&self.id(), near, self.width(is_link, |_| 0.0)).since(self.widths[0].0);
        let style_layer =
            style_layer.paint("line-color", builder.blend([(self.cased, far), (self.cased + 0.75, near)]));
        if level == Level::Tunnel {
            style_layer.paint("line-opacity", 0.45)
        } else {
            style_layer.layout("line-cap", "round")
        }
    }
}

/// The main roads of the built-in world, which never get a casing.
pub(super) fn distant(builder: &StyleBuilder, way: Way) -> StyleLayer {
    let (id, colour, widths) = match way {
        Way::Motorway => ("motorway", palette::FAR_MOTORWAY, [(4.0, 0.2), (9.0, 1.5), (14.0, 3.0)]),
        _ => ("primary", palette::FAR_PRIMARY, [(5.0, 0.2), (9.0, 1.1), (14.0, 2.2)]),
    };
    builder.line(id, colour, by_zoom(&widths)).since(widths[0].0)
}

fn path(builder: &StyleBuilder) -> StyleLayer {
    let style_layer = builder.line("path", palette::PATH, widening(&[(14.0, 0.5), (17.0, 1.1), (20.0, 3.0)]));
    style_layer
        .paint("line-opacity", by_zoom(&[(14.0, 0.0), (15.0, 0.5), (17.0, 0.8)]))
        .since(14.0)
        .dashed([2.5, 1.5])
}

fn rails(builder: &StyleBuilder, schema: &Schema, level: Level) -> Vec<(Way, StyleLayer)> {
    let is_siding = (schema.test)(Condition::Siding);
    let track = |main: f64, siding: f64| json!(["case", is_siding, siding, main]);
    let widths =
        [(8.0, track(0.4, 0.0)), (13.0, track(0.9, 0.2)), (16.0, track(1.3, 0.7)), (20.0, track(4.0, 2.5))];
    let rail = builder.line("rail", palette::RAIL, widening(&widths)).since(8.0);
    // From afar, a station's tracks merge into a blot.
    let rail = rail.paint("line-color", builder.blend([(12.0, palette::FAR_RAIL), (15.5, palette::RAIL)]));
    if level == Level::Tunnel {
        return vec![(Way::Rail, rail.paint("line-opacity", 0.35).dashed([3.0, 3.0]))];
    }
    let sleepers = builder.line("sleepers", palette::RAIL, widening(&[(15.0, 3.0), (20.0, 11.0)]));
    let tram = builder.line("tram", palette::RAIL, widening(&[(14.0, 0.3), (17.0, 0.8), (20.0, 2.0)]));
    vec![
        (Way::Tram, tram.since(14.0).paint("line-opacity", 0.7)),
        (Way::Rail, rail),
        (Way::Rail, sleepers.since(15.0).only(not(is_siding.clone())).dashed([0.2, 3.0])),
    ]
}
