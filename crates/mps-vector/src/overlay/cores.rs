//! The edges between the cores of MPS's frames.

use std::sync::Arc;

use mps_projection::{FrameId, Level, Point, Window, Zoom};
use mps_raster::Paint;

use super::ruled::{ComputedLines, Rule};
use crate::drawing::StrokeStyle;
use crate::extent::Extent;

const STROKES: [StrokeStyle; 2] =
    [StrokeStyle::new([0, 24, 32, 130], 3.2), StrokeStyle::new([64, 232, 255, 255], 1.5)];

/// The cores of the level that the window's zoom belongs to.
pub fn cores() -> Arc<dyn Paint> {
    Arc::new(CORES)
}

pub(super) const CORES: ComputedLines = ComputedLines { strokes: STROKES, rules };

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
