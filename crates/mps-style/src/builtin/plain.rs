//! The style of a tile set whose schema is not known: each source-layer in a colour, over the built-in world.

use serde_json::json;

use super::builder::{REGULAR, StyleBuilder};
use super::expression::{by_zoom, shaped};
use super::{SourceLayer, labels, palette, streets};
use crate::style_layer::StyleLayer;

/// All areas lie below all lines, and those below all points, so that no source-layer hides another.
pub(super) fn style_layers(builder: &StyleBuilder, layers: &[SourceLayer]) -> Vec<StyleLayer> {
    let mut tiers: [Vec<StyleLayer>; 6] = Default::default();
    for (layer, &colour) in layers.iter().zip(palette::SERIES.iter().cycle()) {
        let id = |part: &str| format!("{}-{part}", layer.id);
        let point = StyleLayer::new(&id("point"), "circle")
            .paint("circle-color", builder.css(colour))
            .paint("circle-radius", by_zoom(&[(2.0, 2.5), (16.0, 4.5)]))
            .paint("circle-stroke-color", builder.css(palette::HALO))
            .paint("circle-stroke-width", 1);
        let mut style_layers = vec![
            builder.fill(&id("area"), colour).paint("fill-opacity", 0.22).only(shaped("Polygon")),
            builder.line(&id("edge"), colour, json!(0.7)).only(shaped("Polygon")),
            builder
                .line(&id("line"), colour, by_zoom(&[(4.0, 0.8), (14.0, 1.0), (20.0, 2.2)]))
                .only(shaped("LineString")),
            point.only(shaped("Point")),
        ];
        if layer.fields.iter().any(|field| field.starts_with("name")) {
            let text = |part| builder.text(&id(part), palette::TOWN_TEXT, REGULAR, json!(11.5));
            let name = text("name").layout("text-anchor", "top").layout("text-offset", json!([0, 0.5]));
            style_layers.push(labels::along(text("line-name")));
            style_layers.push(name.layout("text-padding", 8).only(json!(["!", shaped("LineString")])));
        }
        for (tier, style_layer) in tiers.iter_mut().zip(style_layers) {
            tier.push(style_layer.with("source-layer", layer.id.as_str()));
        }
    }
    let below =
        [vec![builder.background("background", palette::LAND)], streets::backdrop(builder, f64::INFINITY)];
    let (shapes, names) = tiers.split_at(4);
    [below.concat(), shapes.concat(), streets::backdrop_names(builder), names.concat()].concat()
}
