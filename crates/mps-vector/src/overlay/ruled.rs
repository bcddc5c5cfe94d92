//! Overlays that are made of pieces of meridians and parallels.

use mps_projection::{LatLon, Point, Window};
use mps_raster::{Canvas, Error, Paint, Style};

use super::line_work;
use crate::drawing::StrokeStyle;
use crate::extent::Extent;
use crate::mvt::Geometry;
use crate::{Features, Sheet, SimpleLook};

/// Takes the two ends of a piece.
pub(super) type Rule<'a> = &'a mut dyn FnMut(Point, Point);

pub(super) struct ComputedLines {
    /// The casing, and the line on it.
    pub(super) strokes: [StrokeStyle; 2],
    /// Gives the pieces for a window and the ground under it.
    pub(super) rules: fn(&Window, Extent, Rule),
}

impl Paint for ComputedLines {
    fn paint(&self, window: &Window, _: &Style) -> Result<Option<Canvas>, Error> {
        line_work(window, &self.strokes, |ground, tracer| {
            (self.rules)(window, ground, &mut |from, to| tracer.rule(from, to));
        })
    }
}

/// Each piece is a feature, with the `lat` or the `lon` that it runs along.
impl Features for ComputedLines {
    fn cut(&self, name: &str, sheet: &mut Sheet) -> Result<(), Error> {
        let (window, Some(layer)) = (sheet.window.clone(), sheet.layer(name)) else { return Ok(()) };
        (self.rules)(&window, sheet.encoder.reprojector.ground, &mut |from, to| {
            let (key, angle) =
                if from.y == to.y { ("lat", from.y) } else { ("lon", LatLon::clamped(0.0, from.x).lon()) };
            let describe = || (None, [(key.into(), angle.into())].into_iter().collect());
            sheet.feature((layer, Geometry::Lines), describe, |encoder| {
                encoder.add_degrees(Geometry::Lines, &[from, to]);
            });
        });
        Ok(())
    }

    fn look(&self) -> Option<SimpleLook> {
        Some(SimpleLook::of_stroke(self.strokes[1]))
    }
}
