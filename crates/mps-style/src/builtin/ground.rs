//! The look of land, water, buildings and borders.

use serde_json::{Value, json};

use super::builder::StyleBuilder;
use super::expression::{by_zoom, not, shaped, widening};
use super::palette::{self, Colour};
use super::schema::{Condition, Cover, Schema, Subject};
use crate::style_layer::StyleLayer;

/// The zooms between which a tile set's own glaciers take over from the built-in world's ice.
pub(super) const THAW: [f64; 2] = [7.0, 8.0];

/// Each with the zoom from which it fades in, the lowest first.
const COVERS: [(Cover, Colour, f64); 13] = [
    (Cover::Farm, palette::FARM, 8.0),
    (Cover::Homes, palette::HOMES, 6.0),
    (Cover::Shops, palette::SHOPS, 11.0),
    (Cover::Works, palette::WORKS, 10.0),
    (Cover::School, palette::SCHOOL, 12.0),
    (Cover::Hospital, palette::HOSPITAL, 12.0),
    (Cover::Park, palette::PARK, 9.0),
    (Cover::Grass, palette::GRASS, 9.0),
    (Cover::Wood, palette::WOOD, 6.0),
    (Cover::Wetland, palette::WETLAND, 9.0),
    (Cover::Sand, palette::SAND, 9.0),
    (Cover::Sport, palette::SPORT, 12.0),
    (Cover::Ice, palette::ICE, THAW[0]),
];

/// What lies below the roads.
pub(super) fn surface(builder: &StyleBuilder, schema: &Schema) -> Vec<StyleLayer> {
    let area = |id: &str, colour| builder.fill(id, colour).only(shaped("Polygon"));
    let line = |id, colour, widths: &[(f64, f64)]| {
        builder.line(id, colour, widening(widths)).only(shaped("LineString"))
    };
    let stream = |id, widths| line(id, palette::WATER, widths).layout("line-cap", "round");
    let far_wood = area("far-wood", palette::WOOD).paint("fill-opacity", by_zoom(&[(5.0, 0.5), (8.0, 0.0)]));
    let mut style_layers = vec![(Subject::Cover(Cover::FarWood), far_wood.until(8.0))];
    style_layers.extend(COVERS.map(|(cover, colour, zoom)| {
        // Woods would drown a region's map if they came at full strength.
        let full = if matches!(cover, Cover::Wood) { 12.0 } else { zoom + 1.0 };
        let style_layer = area(&format!("{cover:?}").to_lowercase(), colour).since(zoom);
        (Subject::Cover(cover), style_layer.paint("fill-opacity", by_zoom(&[(zoom, 0.0), (full, 1.0)])))
    }));
    style_layers.extend([
        (Subject::Stream, stream("stream", &[(13.0, 0.6), (20.0, 8.0)]).since(13.0)),
        (Subject::River, stream("river", &[(8.0, 0.7), (14.0, 2.5), (20.0, 22.0)]).since(8.0)),
        (Subject::Ocean, area("ocean", palette::WATER)),
        (Subject::Water, area("water", palette::WATER)),
        (
            Subject::Ferry,
            line("ferry", palette::FERRY, &[(10.0, 0.6), (18.0, 1.6)]).since(10.0).dashed([4.0, 3.0]),
        ),
        (Subject::Pier, area("pier", palette::LAND).since(12.0)),
        (Subject::Pier, line("jetty", palette::LAND, &[(14.0, 1.0), (20.0, 16.0)]).since(14.0)),
        (Subject::Plaza, area("plaza", palette::PLAZA).since(13.0)),
        (Subject::Taxiway, line("taxiway", palette::RUNWAY, &[(12.0, 0.6), (18.0, 22.0)]).since(12.0)),
        (Subject::Runway, line("runway", palette::RUNWAY, &[(10.0, 1.5), (18.0, 70.0)]).since(10.0)),
    ]);
    style_layers.into_iter().filter_map(|(subject, style_layer)| schema.aim(subject, style_layer)).collect()
}

pub(super) fn buildings(builder: &StyleBuilder, schema: &Schema) -> Vec<StyleLayer> {
    let fill = builder
        .fill("building", palette::BUILDING)
        .paint("fill-opacity", by_zoom(&[(12.5, 0.0), (14.0, 1.0)]));
    let edge = builder.line(
        "building-edge",
        palette::BUILDING_EDGE,
        by_zoom(&[(14.0, 0.0), (15.5, 0.6), (19.0, 1.2)]),
    );
    let style_layers = [fill.since(12.5), edge.since(14.0)];
    style_layers
        .into_iter()
        .filter_map(|style_layer| schema.aim(Subject::Building, style_layer.only(shaped("Polygon"))))
        .collect()
}

pub(super) fn boundaries(builder: &StyleBuilder, schema: &Schema) -> Vec<StyleLayer> {
    let borders = borders(builder, (schema.test)(Condition::Disputed))
        .map(|style_layer| schema.aim(Subject::Border, style_layer));
    [schema.aim(Subject::Province, province(builder))].into_iter().chain(borders).flatten().collect()
}

pub(super) fn province(builder: &StyleBuilder) -> StyleLayer {
    let style_layer =
        builder.line("province", palette::PROVINCE, by_zoom(&[(3.0, 0.4), (6.0, 0.8), (12.0, 1.4)]));
    style_layer.since(3.0).dashed([4.0, 2.0])
}

/// Agreed borders, and disputed ones.
pub(super) fn borders(builder: &StyleBuilder, is_disputed: Value) -> [StyleLayer; 2] {
    let line = |id| builder.line(id, palette::BORDER, by_zoom(&[(0.0, 0.4), (4.0, 0.9), (12.0, 2.0)]));
    [
        line("border").only(not(is_disputed.clone())),
        line("disputed-border").only(is_disputed).dashed([2.5, 2.0]),
    ]
}

impl StyleLayer {
    /// The lengths of a dash and a gap are in widths of the line.
    pub(super) fn dashed(self, lengths: [f64; 2]) -> Self {
        self.paint("line-dasharray", json!(lengths))
    }
}
