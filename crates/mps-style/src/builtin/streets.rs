//! The street map: the look on a schema, with the built-in world where the tiles have nothing.

use super::expression::by_zoom;
use super::pen::Pen;
use super::roads::{self, Level};
use super::schema::Schema;
use super::{SourceLayer, ground, labels, palette, world};
use crate::rule::Rule;

/// The zoom at which a regional set's own roads, borders and water take over from the world's.
const HAND_OVER: f64 = 9.0;
/// The zoom at which its own towns' names do.
const NAMES_HAND_OVER: f64 = 11.0;
/// The zooms between which the world's ground fades out. Its shores would then run through the streets.
const FADE: [f64; 2] = [10.5, 12.0];

pub(super) fn rules(pen: &Pen, schema: &Schema, layers: &[SourceLayer], is_global: bool) -> Vec<Rule> {
    // MapLibre complains of a rule whose source-layer the set does not list.
    let own = |rules: Vec<Rule>, regional_zoom: f64| -> Vec<Rule> {
        let listed =
            rules.into_iter().filter(|rule| layers.iter().any(|has| has.id == rule.text("source-layer")));
        listed.map(|rule| if is_global { rule } else { rule.since(regional_zoom) }).collect()
    };
    let level = |level| roads::rules(pen, schema, level);
    let built = [
        level(Level::Tunnel),
        ground::buildings(pen, schema),
        level(Level::Ground),
        level(Level::Bridge),
        ground::boundaries(pen, schema),
        labels::local(pen, schema),
    ];
    let mut rules = vec![pen.background("background", palette::LAND)];
    rules.extend(if is_global { world::borrowed([world::ice(pen)]) } else { backdrop(pen, HAND_OVER) });
    rules.extend(own(ground::surface(pen, schema), HAND_OVER));
    if is_global {
        rules.extend(world::borrowed(world::caps(pen)));
    }
    rules.extend(own(built.concat(), HAND_OVER));
    rules.extend(own(labels::places(pen, schema), NAMES_HAND_OVER));
    if !is_global {
        rules.extend(backdrop_names(pen));
    }
    rules
}

/// The world below a set that does not cover it, with roads and borders up to a zoom.
pub(super) fn backdrop(pen: &Pen, lines_until: f64) -> Vec<Rule> {
    let lines = world::lines(pen).into_iter().map(|rule| rule.until(lines_until));
    let veil = pen.background("veil", palette::LAND).since(FADE[0]);
    let veil = veil.paint("background-opacity", by_zoom(&[(FADE[0], 0.0), (FADE[1], 1.0)]));
    world::borrowed(world::ground(pen).into_iter().chain(lines).chain([veil]).map(|rule| rule.until(FADE[1])))
}

pub(super) fn backdrop_names(pen: &Pen) -> Vec<Rule> {
    world::borrowed(world::names(pen).into_iter().map(|rule| rule.until(NAMES_HAND_OVER)))
}
