//! How much of a line's detail a window can show.

use std::collections::HashMap;

use mps_projection::{LatLon, Point, Window};

use super::degrees_per_pixel;
use crate::extent::Extent;

/// The pixels by which a simplified line may miss a vertex. Fills rely on its being well under a half.
const PIXELS: f64 = 0.3;

/// The map's scale is measured once in each square of this many nominal pixels, or of these degrees if less.
const SQUARE_PIXELS: f64 = 32.0;
const SQUARE_DEGREES: f64 = 4.0;

/// The squares lie on the ground and not in the window, so neighbouring tiles simplify a line alike.
pub(crate) struct Detail<'a> {
    window: &'a Window,
    /// A square's side, in degrees.
    side: f64,
    tolerances: HashMap<[i64; 2], f64>,
    last: Option<([i64; 2], f64)>,
}

impl<'a> Detail<'a> {
    pub(super) fn new(window: &'a Window) -> Self {
        let side = (SQUARE_PIXELS * degrees_per_pixel(window)).min(SQUARE_DEGREES);
        Self { window, side, tolerances: HashMap::new(), last: None }
    }

    /// The degrees of arc by which a line in a box may be moved. `None` if the box is too large to tell.
    pub(crate) fn tolerance(&mut self, extent: Extent) -> Option<f64> {
        if extent.size() > self.side {
            return None;
        }
        let middle = (extent.min + extent.max) * 0.5;
        let square = [middle.x, middle.y].map(|degrees| (degrees / self.side).floor() as i64);
        let known = self.last.filter(|(last, _)| *last == square).map(|(_, tolerance)| tolerance);
        let tolerance = known.unwrap_or_else(|| {
            let [x, y] = square.map(|count| (count as f64 + 0.5) * self.side);
            let measure = || {
                greatest_scale(self.window, Point::new(x, y), self.side / 64.0)
                    .map_or(0.0, |scale| PIXELS / scale)
            };
            *self.tolerances.entry(square).or_insert_with(measure)
        });
        self.last = Some((square, tolerance));
        Some(tolerance)
    }
}

/// The pixels in a degree of arc, along whichever of the meridian and the parallel has more.
pub(crate) fn greatest_scale(window: &Window, place: Point, step: f64) -> Option<f64> {
    let lat = place.y.clamp(step - 90.0, 90.0 - step);
    let at = |north: f64, east: f64| window.position(LatLon::clamped(lat + north, place.x + east));
    let here = at(0.0, 0.0)?;
    let (meridian, parallel) = ((at(step, 0.0)? - here).length(), (at(0.0, step)? - here).length());
    Some(meridian.max(parallel / lat.to_radians().cos()) / step)
}
