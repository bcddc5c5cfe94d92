//! Overlays that are made of pieces of meridians and parallels.

use mps_input::Error;
use mps_projection::{Extent, LatLon, Point, Window};

use crate::mvt::Appearance;
use crate::{FeatureSource, Geometry, Sheet};

/// Takes the two ends of a piece.
pub(super) type Rule<'a> = &'a mut dyn FnMut(Point, Point);

/// A function that gives the pieces for a window and the ground under it.
pub(super) struct ComputedLines(pub(super) fn(&Window, Extent, Rule));

/// Each piece is a feature, with the `lat` or the `lon` that it runs along.
impl FeatureSource for ComputedLines {
    fn cut(&self, name: &str, sheet: &mut Sheet) -> Result<(), Error> {
        let (window, Some(layer)) = (sheet.window.clone(), sheet.layer(name)) else { return Ok(()) };
        (self.0)(&window, sheet.encoder.reprojector.ground, &mut |from, to| {
            let (key, angle) =
                if from.y == to.y { ("lat", from.y) } else { ("lon", LatLon::clamped(0.0, from.x).lon()) };
            let describe = || (None, [(key.into(), angle.into())].into_iter().collect());
            sheet.feature((layer, Geometry::Lines), Appearance::default(), describe, |encoder| {
                encoder.add_path(Geometry::Lines, &[from, to], 0.0, None);
            });
        });
        Ok(())
    }
}
