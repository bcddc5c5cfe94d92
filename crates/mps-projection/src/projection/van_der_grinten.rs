use std::f64::consts::PI;

use super::{OUTLINE_SLACK, Projection};
use crate::solve::root;
use crate::{Ellipsoid, LatLon, Point};

/// Van der Grinten's map of a sphere in a circle (Snyder 1987, §29).
///
/// Snyder's formulas divide by zero on both axes and lose digits beside them, so these start from the
/// circles themselves. In the unit disc, the meridian that cuts the equator at l is
/// l·(r² − 1) + (1 − l²)·x = 0, and the parallel that cuts the central meridian at t is
/// y·(1 + t³) = t + t²·r².
#[derive(Debug)]
pub(crate) struct VanDerGrinten {
    pub(crate) ellipsoid: Ellipsoid,
    pub(crate) lon_0: f64,
}

impl VanDerGrinten {
    fn rim(&self) -> f64 {
        PI * self.ellipsoid.radius()
    }
}

impl Projection for VanDerGrinten {
    fn forward(&self, place: LatLon) -> Option<Point> {
        let (l, share) = (place.east_of(self.lon_0) / 180.0, place.lat().abs() / 90.0);
        let t = share / (1.0 + (1.0 - share * share).sqrt());
        let (at_rim, sag) = (share / (2.0 - share), (1.0 - l * l) * t * t / (1.0 + t.powi(3)));
        // The circles meet at (l·u, at_rim − sag·u), where a·u² + b·u = c.
        let (a, b, c) = (l * l + sag * sag, 1.0 - l * l - 2.0 * at_rim * sag, 1.0 - at_rim * at_rim);
        let u = if c == 0.0 { 0.0 } else { 2.0 * c / (b + (b * b + 4.0 * a * c).sqrt()) };
        Some(Point::new(l * u, (at_rim - sag * u).copysign(place.lat())) * self.rim())
    }

    fn inverse(&self, point: Point) -> Option<LatLon> {
        self.contains(point).then(|| {
            let (x, y) = (point.x / self.rim(), (point.y.abs() / self.rim()).min(1.0));
            let r2 = (x * x + y * y).min(1.0);
            let l = if x == 0.0 { 0.0 } else { 2.0 * x / (1.0 - r2 + (1.0 - r2).hypot(2.0 * x)) };
            let parallel = |t: f64| (t + t * t * (r2 - y * t), 1.0 + t * (2.0 * r2 - 3.0 * y * t));
            let t = root(parallel, y, y / 2.0, y);
            LatLon::from_radians((PI * t / (1.0 + t * t)).copysign(point.y), PI * l, self.lon_0)
        })
    }

    fn contains(&self, point: Point) -> bool {
        point.length() / self.rim() <= 1.0 + OUTLINE_SLACK
    }

    fn ellipsoid(&self) -> Ellipsoid {
        self.ellipsoid
    }
}
