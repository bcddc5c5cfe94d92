//! How much of a line's detail a window can show.

use std::collections::HashMap;

use mps_input::Work;
use mps_projection::{Extent, Point, Window};

use crate::Sheet;
use crate::scale::{degrees_per_pixel, greatest_scale};

/// The pixels by which a simplified line may miss a vertex.
const PIXELS: f64 = 0.3;

/// The map's scale is measured once in each square of this many nominal pixels, or of these degrees if less.
const SQUARE_PIXELS: f64 = 32.0;
const SQUARE_DEGREES: f64 = 4.0;

/// The squares lie on the ground and not in the window, so neighbouring tiles simplify a line alike.
pub(crate) struct Detail {
    window: Window,
    ground: Extent,
    /// A square's side, in degrees.
    side: f64,
    tolerances: HashMap<[i64; 2], f64>,
    last: Option<([i64; 2], f64)>,
}

impl Detail {
    /// `None` if the sheet takes every vertex.
    pub(crate) fn of(sheet: &Sheet) -> Option<Self> {
        let window = sheet.is_simple().then(|| sheet.window.clone())?;
        let side = (SQUARE_PIXELS * degrees_per_pixel(&window)).min(SQUARE_DEGREES);
        let ground = sheet.encoder.reprojector.ground;
        Some(Self { window, ground, side, tolerances: HashMap::new(), last: None })
    }

    /// Whether anything in a box of degrees can show. Nothing can once the work has been stopped.
    #[inline]
    pub(super) fn sees(&self, extent: Extent) -> bool {
        extent.meets_on_globe(self.ground) && Work::tick().is_ok()
    }

    /// The degrees of arc by which a line in a box may be moved. `None` if the box is too large to tell.
    pub(super) fn tolerance(&mut self, extent: Extent) -> Option<f64> {
        if extent.size() > self.side {
            return None;
        }
        let middle = (extent.min + extent.max) * 0.5;
        let square = [middle.x, middle.y].map(|degrees| (degrees / self.side).floor() as i64);
        let known = self.last.filter(|(last, _)| *last == square).map(|(_, tolerance)| tolerance);
        let tolerance = known.unwrap_or_else(|| {
            let [x, y] = square.map(|count| (count as f64 + 0.5) * self.side);
            let measure = || {
                greatest_scale(&self.window, Point::new(x, y), self.side / 64.0)
                    .map_or(0.0, |scale| PIXELS / scale)
            };
            *self.tolerances.entry(square).or_insert_with(measure)
        });
        self.last = Some((square, tolerance));
        Some(tolerance)
    }
}
