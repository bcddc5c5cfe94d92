use std::f64::consts::{FRAC_PI_2, PI};

use super::{OUTLINE_SLACK, Projection};
use crate::solve::root;
use crate::{Ellipsoid, LatLon, Point};

/// The area under the parallel of the pole, in the units of [`area`].
const QUADRANT: f64 = 2.0 + FRAC_PI_2;

/// Eckert's fourth equal-area map of a sphere (Snyder 1987, §32). Its sides are semicircles.
#[derive(Debug)]
pub(crate) struct Eckert4 {
    ellipsoid: Ellipsoid,
    lon_0: f64,
    /// Metres from the equator to a pole.
    height: f64,
}

impl Eckert4 {
    pub(crate) fn new(ellipsoid: Ellipsoid, lon_0: f64) -> Self {
        Self { ellipsoid, lon_0, height: 2.0 * ellipsoid.radius() * (PI / (4.0 + PI)).sqrt() }
    }
}

/// The area between the equator and the parallel at the angle θ of a semicircle, and its derivative.
fn area(theta: f64) -> (f64, f64) {
    let (sin, cos) = theta.sin_cos();
    (theta + sin * cos + 2.0 * sin, 2.0 * cos * (1.0 + cos))
}

impl Projection for Eckert4 {
    fn forward(&self, place: LatLon) -> Option<Point> {
        let lat = place.lat().abs().to_radians();
        let theta =
            if lat == FRAC_PI_2 { lat } else { root(area, QUADRANT * lat.sin(), 0.9 * lat, FRAC_PI_2) };
        let (sin, cos) = theta.copysign(place.lat()).sin_cos();
        Some(Point::new(place.east_of(self.lon_0) / 180.0 * (1.0 + cos), sin) * self.height)
    }

    fn inverse(&self, point: Point) -> Option<LatLon> {
        self.contains(point).then(|| {
            let theta = (point.y / self.height).clamp(-1.0, 1.0).asin();
            let lat = (area(theta).0 / QUADRANT).clamp(-1.0, 1.0).asin();
            LatLon::from_radians(lat, PI * point.x / self.height / (1.0 + theta.cos()), self.lon_0)
        })
    }

    fn contains(&self, point: Point) -> bool {
        let Point { x, y } = point * self.height.recip();
        Point::new(x - x.clamp(-1.0, 1.0), y).length() <= 1.0 + OUTLINE_SLACK
    }

    fn ellipsoid(&self) -> Ellipsoid {
        self.ellipsoid
    }
}
