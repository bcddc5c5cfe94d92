//! The edges between the cores of MPS's frames.

use std::sync::Arc;

use mps_projection::{FrameId, Level, Point, Window, Zoom};
use mps_raster::{Canvas, Error, Paint, Style};

use super::line_work;
use crate::drawing::Pen;

const PENS: [Pen; 2] = [Pen::new([0, 24, 32, 130], 3.2), Pen::new([64, 232, 255, 255], 1.5)];

/// The cores of the level that the window's zoom belongs to.
pub fn cores() -> Arc<dyn Paint> {
    Arc::new(Cores)
}

struct Cores;

impl Paint for Cores {
    fn paint(&self, window: &Window, _: &Style) -> Result<Option<Canvas>, Error> {
        let level = Level::of(Zoom::nearest(window.zoom()));
        Ok(line_work(window, &PENS, |ground, tracer| {
            // A core's other two edges are its neighbours'.
            for core in FrameId::within(level, ground.bounds()).map(FrameId::core) {
                let corner = Point::new(core.west(), core.south());
                if core.south() > -90.0 {
                    tracer.rule(corner, corner + Point::new(core.width(), 0.0));
                }
                if core.width() < 360.0 {
                    tracer.rule(corner, Point::new(core.west(), core.north()));
                }
            }
        }))
    }
}
