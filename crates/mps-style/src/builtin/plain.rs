//! The style of a tile set whose schema is not known: each source-layer in a colour, over the built-in world.

use serde_json::json;

use super::expression::{by_zoom, shaped};
use super::pen::{Pen, REGULAR};
use super::{SourceLayer, labels, palette, streets};
use crate::rule::Rule;

/// All areas lie below all lines, and those below all points, so that no source-layer hides another.
pub(super) fn rules(pen: &Pen, layers: &[SourceLayer]) -> Vec<Rule> {
    let mut tiers: [Vec<Rule>; 6] = Default::default();
    for (layer, &colour) in layers.iter().zip(palette::SERIES.iter().cycle()) {
        let id = |part: &str| format!("{}-{part}", layer.id);
        let point = Rule::new(&id("point"), "circle")
            .paint("circle-color", pen.css(colour))
            .paint("circle-radius", by_zoom(&[(2.0, 2.5), (16.0, 4.5)]))
            .paint("circle-stroke-color", pen.css(palette::HALO))
            .paint("circle-stroke-width", 1);
        let mut rules = vec![
            pen.fill(&id("area"), colour).paint("fill-opacity", 0.22).only(shaped("Polygon")),
            pen.line(&id("edge"), colour, json!(0.7)).only(shaped("Polygon")),
            pen.line(&id("line"), colour, by_zoom(&[(4.0, 0.8), (14.0, 1.0), (20.0, 2.2)]))
                .only(shaped("LineString")),
            point.only(shaped("Point")),
        ];
        if layer.fields.iter().any(|field| field.starts_with("name")) {
            let text = |part| pen.text(&id(part), palette::TOWN_TEXT, REGULAR, json!(11.5));
            let name = text("name").layout("text-anchor", "top").layout("text-offset", json!([0, 0.5]));
            rules.push(labels::along(text("line-name")));
            rules.push(name.layout("text-padding", 8).only(json!(["!", shaped("LineString")])));
        }
        for (tier, rule) in tiers.iter_mut().zip(rules) {
            tier.push(rule.with("source-layer", layer.id.as_str()));
        }
    }
    let below = [vec![pen.background("background", palette::LAND)], streets::backdrop(pen, f64::INFINITY)];
    let (shapes, names) = tiers.split_at(4);
    [below.concat(), shapes.concat(), streets::backdrop_names(pen), names.concat()].concat()
}
