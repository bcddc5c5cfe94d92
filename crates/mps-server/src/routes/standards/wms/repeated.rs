//! Cylindrical maps that go on past 180°.

use std::ops::Range;
use std::sync::Arc;

use mps_projection::{Ellipsoid, Frame, LatLon, Point, Projection};

/// A cylindrical projection, laid side by side without end.
#[derive(Debug)]
pub(super) struct Repeated {
    inner: Arc<dyn Projection>,
    /// The width of the world.
    period: f64,
    /// The `x` of the central meridian.
    middle: f64,
    /// Of a place's many positions, the one nearest to this `x` counts.
    focus: f64,
}

impl Repeated {
    /// `None` unless the frame's meridians are upright and its parallels level.
    pub(super) fn of(frame: &Frame) -> Option<Self> {
        let inner = frame.projection().clone();
        if frame.crs().ok()?.is_geographic() {
            return Some(Self { inner, period: 360.0, middle: 0.0, focus: 0.0 });
        }
        let meridian = frame.definition().centre.lon();
        let at = |lat, east| inner.forward(LatLon::clamped(lat, meridian + east));
        let (centre, east, north, corner) = (at(0.0, 0.0)?, at(0.0, 90.0)?, at(60.0, 0.0)?, at(60.0, 90.0)?);
        let period = 4.0 * (east.x - centre.x);
        let skew = (corner.x - east.x).abs() + (corner.y - north.y).abs();
        (skew < 1e-9 * period).then_some(Self { inner, period, middle: centre.x, focus: centre.x })
    }

    pub(super) fn period(&self) -> f64 {
        self.period
    }

    /// The projection for a box with these edges. `None` if the box lies within the first world.
    pub(super) fn across(self, left: f64, right: f64) -> Option<Self> {
        let reach = (self.middle - left).max(right - self.middle);
        (reach > self.period * (0.5 + 1e-9)).then_some(Self { focus: (left + right) / 2.0, ..self })
    }

    /// The copy of a point that is nearest to an `x`.
    fn nearest(&self, point: Point, x: f64) -> Point {
        Point::new(point.x - ((point.x - x) / self.period).round() * self.period, point.y)
    }
}

impl Projection for Repeated {
    fn forward(&self, place: LatLon) -> Option<Point> {
        Some(self.nearest(self.inner.forward(place)?, self.focus))
    }

    fn inverse(&self, point: Point) -> Option<LatLon> {
        self.inner.inverse(self.nearest(point, self.middle))
    }

    fn contains(&self, point: Point) -> bool {
        self.inner.contains(self.nearest(point, self.middle))
    }

    fn ellipsoid(&self) -> Ellipsoid {
        self.inner.ellipsoid()
    }

    fn metres_per_unit(&self) -> f64 {
        self.inner.metres_per_unit()
    }

    fn repeats(&self) -> Option<(Arc<dyn Projection>, Range<f64>)> {
        Some((self.inner.clone(), self.middle - self.period / 2.0..self.middle + self.period / 2.0))
    }
}
