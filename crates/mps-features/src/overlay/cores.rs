//! The edges between the cores of MPS's frames.

use std::sync::Arc;

use mps_projection::{Extent, FrameId, Level, Point, Window, Zoom};

use super::ruled::{ComputedLines, Rule};
use crate::FeatureSource;

/// The cores of the level that the window's zoom belongs to.
pub fn cores() -> Arc<dyn FeatureSource> {
    Arc::new(ComputedLines(rules))
}

fn rules(window: &Window, ground: Extent, rule: Rule) {
    let level = Level::of(Zoom::nearest(window.zoom()));

    // A core's other two edges are its neighbours'.
    for core in FrameId::within(level, ground.bounds()).map(FrameId::core) {
        let corner = Point::new(core.west(), core.south());
        if core.south() > -90.0 {
            rule(corner, corner + Point::new(core.width(), 0.0));
        }
        if core.width() < 360.0 {
            rule(corner, Point::new(core.west(), core.north()));
        }
    }
}
