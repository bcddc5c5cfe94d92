//! The view that shows a box.

use super::{Layout, View, Viewport};
use crate::{Bounds, Error, Extent, Frame, LatLon, Point, Zoom};

/// The places along each side of a box that must be in the view.
const STEPS: u32 = 32;
/// The step by which the zoom is lowered, where the frame changes with it.
const NUDGE: f64 = 0.02;

impl Bounds {
    /// Checks that it is ground that a map can show.
    pub fn with_area(self) -> Result<Self, Error> {
        if self.width() > 0.0 && self.north() > self.south() {
            return Ok(self);
        }
        Err(Error::invalid(
            "bbox",
            self.to_array(),
            "a box with an area: its north above its south, and its east apart from its west",
        ))
    }
}

impl Viewport {
    /// The viewport of a size that shows all of a box, as large as it can, in a layout or else in a `frame`.
    pub fn around(
        bounds: Bounds,
        (width, height): (u32, u32),
        layout: Layout,
        frame: Option<&Frame>,
    ) -> Result<Self, Error> {
        let (bounds, middle) = (bounds.with_area()?, bounds.at(0.5, 0.5));
        // Places stay just inside the box, so that one on a map's cut is on the right side of it.
        let share = |nth: u32| (f64::from(nth) / f64::from(STEPS)).clamp(1e-9, 1.0 - 1e-9);
        let places =
            Vec::from_iter((0..=STEPS).flat_map(|x| (0..=STEPS).map(move |y| bounds.at(share(x), share(y)))));
        let is_cap = bounds.width() >= 360.0 && bounds.south() * bounds.north() >= 0.0;
        let centre = if is_cap { LatLon::clamped(90_f64.copysign(middle.lat()), 0.0) } else { middle };
        let mut viewport = Self::new(centre, 0.0, width, height)?;
        // The pieces of a mosaic lie very nearly as the frame at its centre has them.
        let layout = if layout == Layout::Mosaic { Layout::Single } else { layout };
        let size = Point::new(width.into(), height.into());
        for round in 0.. {
            let view = frame
                .map_or_else(|| Ok(View::new(viewport, layout)), |it| View::in_frame(viewport, it.clone()))?;
            let piece = &view.pieces()[0];
            let position =
                |place: &LatLon| piece.frame().project(*place).map(|at| piece.window().to_pixels().apply(at));
            let extent = Extent::around(places.iter().map(position).collect::<Result<Vec<_>, _>>()?);
            let reach = |min: f64, max: f64, side: f64| (side - 2.0 * min).max(2.0 * max - side) / side;
            let excess = reach(extent.min.x, extent.max.x, size.x)
                .max(reach(extent.min.y, extent.max.y, size.y))
                .log2();
            let most = f64::from(Zoom::MAX.get());
            if round < 8 {
                let span = extent.max - extent.min;
                viewport.centre =
                    piece.window().place((extent.min + extent.max) * 0.5).unwrap_or(viewport.centre);
                viewport.zoom =
                    (viewport.zoom - (span.x / size.x).max(span.y / size.y).log2()).clamp(0.0, most);
            } else if excess > 1e-6 && viewport.zoom > 0.0 {
                viewport.zoom = (viewport.zoom - excess.clamp(NUDGE / 10.0, 10.0 * NUDGE)).max(0.0);
            } else {
                break;
            }
        }
        Ok(viewport)
    }
}
