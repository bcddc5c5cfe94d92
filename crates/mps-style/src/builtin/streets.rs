//! The street map: the look on a schema, with the built-in world where the tiles have nothing.

use super::builder::StyleBuilder;
use super::expression::by_zoom;
use super::roads::{self, Level};
use super::schema::Schema;
use super::{SourceLayer, ground, labels, palette, world};
use crate::style_layer::StyleLayer;

/// The zoom at which a regional set's own roads, borders and water take over from the world's.
const HAND_OVER: f64 = 9.0;
/// The zoom at which its own towns' names do.
const NAMES_HAND_OVER: f64 = 11.0;
/// The zooms between which the world's ground fades out. Its shores would then run through the streets.
const FADE: [f64; 2] = [10.5, 12.0];

pub(super) fn style_layers(
    builder: &StyleBuilder,
    schema: &Schema,
    layers: &[SourceLayer],
    is_global: bool,
) -> Vec<StyleLayer> {
    // MapLibre complains of a style layer whose source-layer the set does not list.
    let own = |style_layers: Vec<StyleLayer>, regional_zoom: f64| -> Vec<StyleLayer> {
        let listed = style_layers
            .into_iter()
            .filter(|style_layer| layers.iter().any(|has| has.id == style_layer.text("source-layer")));
        listed
            .map(|style_layer| if is_global { style_layer } else { style_layer.since(regional_zoom) })
            .collect()
    };
    let level = |level| roads::style_layers(builder, schema, level);
    let built = [
        level(Level::Tunnel),
        ground::buildings(builder, schema),
        level(Level::Ground),
        level(Level::Bridge),
        ground::boundaries(builder, schema),
        labels::local(builder, schema),
    ];
    let mut style_layers = vec![builder.background("background", palette::LAND)];
    style_layers.extend(if is_global {
        world::borrowed([world::ice(builder)])
    } else {
        backdrop(builder, HAND_OVER)
    });
    style_layers.extend(own(ground::surface(builder, schema), HAND_OVER));
    if is_global {
        style_layers.extend(world::borrowed(world::caps(builder)));
    }
    style_layers.extend(own(built.concat(), HAND_OVER));
    style_layers.extend(own(labels::places(builder, schema), NAMES_HAND_OVER));
    if !is_global {
        style_layers.extend(backdrop_names(builder));
    }
    style_layers
}

/// The world below a set that does not cover it, with roads and borders up to a zoom.
pub(super) fn backdrop(builder: &StyleBuilder, lines_until: f64) -> Vec<StyleLayer> {
    let lines = world::lines(builder).into_iter().map(|style_layer| style_layer.until(lines_until));
    let veil = builder.background("veil", palette::LAND).since(FADE[0]);
    let veil = veil.paint("background-opacity", by_zoom(&[(FADE[0], 0.0), (FADE[1], 1.0)]));
    world::borrowed(
        world::ground(builder)
            .into_iter()
            .chain(lines)
            .chain([veil])
            .map(|style_layer| style_layer.until(FADE[1])),
    )
}

pub(super) fn backdrop_names(builder: &StyleBuilder) -> Vec<StyleLayer> {
    world::borrowed(world::names(builder).into_iter().map(|style_layer| style_layer.until(NAMES_HAND_OVER)))
}
