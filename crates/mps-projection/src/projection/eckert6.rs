use std::f64::consts::{FRAC_PI_2, PI};

use super::{OUTLINE_SLACK, Projection};
use crate::solve::root;
use crate::{Ellipsoid, LatLon, Point};

/// θ + sin θ at a pole.
const QUADRANT: f64 = 1.0 + FRAC_PI_2;

/// Eckert's sixth equal-area map of a sphere (Snyder 1987, §32). Its meridians are sine curves.
#[derive(Debug)]
pub(crate) struct Eckert6 {
    ellipsoid: Ellipsoid,
    lon_0: f64,
    /// Metres per radian of longitude along a pole.
    unit: f64,
}

impl Eckert6 {
    pub(crate) fn new(ellipsoid: Ellipsoid, lon_0: f64) -> Self {
        Self { ellipsoid, lon_0, unit: ellipsoid.radius() / (2.0 + PI).sqrt() }
    }

    /// Snyder's θ, and the longitude from the central meridian. `None` off the map.
    fn angles(&self, point: Point) -> Option<(f64, f64)> {
        let theta = point.y / self.unit / 2.0;
        let east = point.x / self.unit / (1.0 + theta.cos());
        (theta.abs() <= FRAC_PI_2 + OUTLINE_SLACK && east.abs() <= PI + OUTLINE_SLACK)
            .then_some((theta, east))
    }
}

impl Projection for Eckert6 {
    fn forward(&self, place: LatLon) -> Option<Point> {
        let lat = place.lat().abs().to_radians();
        let area = |theta: f64| (theta + theta.sin(), 1.0 + theta.cos());
        let theta = root(area, QUADRANT * lat.sin(), lat, FRAC_PI_2).copysign(place.lat());
        Some(
            Point::new(place.east_of(self.lon_0).to_radians() * (1.0 + theta.cos()), 2.0 * theta) * self.unit,
        )
    }

    fn inverse(&self, point: Point) -> Option<LatLon> {
        let (theta, east) = self.angles(point)?;
        let lat = ((theta + theta.sin()) / QUADRANT).clamp(-1.0, 1.0).asin();
        Some(LatLon::from_radians(lat, east, self.lon_0))
    }

    fn contains(&self, point: Point) -> bool {
        self.angles(point).is_some()
    }

    fn ellipsoid(&self) -> Ellipsoid {
        self.ellipsoid
    }
}
