use std::f64::consts::PI;

use super::{OUTLINE_SLACK, Projection};
use crate::latitude::AuxiliaryLatitude;
use crate::{Ellipsoid, LatLon, Point};

/// Mercator on the ellipsoid (Snyder 1987, §7). It is conformal, and the poles are off the map.
#[derive(Debug, Clone)]
pub struct Mercator {
    ellipsoid: Ellipsoid,
    latitude: AuxiliaryLatitude,
    lon_0: f64,
}

impl Mercator {
    /// The projection around the meridian `lon_0` that is true at the equator.
    pub fn new(ellipsoid: Ellipsoid, lon_0: f64) -> Self {
        Self { ellipsoid, latitude: AuxiliaryLatitude::conformal(ellipsoid), lon_0 }
    }

    /// Web Mercator, EPSG:3857. It applies the sphere's formulas to WGS 84, so it is not quite conformal.
    pub fn web() -> Self {
        let sphere = Ellipsoid::sphere(Ellipsoid::WGS84.radius());
        Self { ellipsoid: Ellipsoid::WGS84, ..Self::new(sphere, 0.0) }
    }
}

impl Projection for Mercator {
    fn forward(&self, place: LatLon) -> Option<Point> {
        let isometric = self.latitude.on_sphere(place.lat().to_radians()).tan().asinh();
        let point = Point::new(place.east_of(self.lon_0).to_radians(), isometric) * self.ellipsoid.radius();
        (place.lat().abs() < 90.0).then_some(point)
    }

    fn inverse(&self, point: Point) -> Option<LatLon> {
        self.contains(point).then(|| {
            let Point { x, y } = point * self.ellipsoid.radius().recip();
            LatLon::from_radians(self.latitude.on_ellipsoid(y.sinh().atan()), x, self.lon_0)
        })
    }

    fn contains(&self, point: Point) -> bool {
        point.x.abs() / self.ellipsoid.radius() <= PI + OUTLINE_SLACK && point.y.is_finite()
    }

    fn ellipsoid(&self) -> Ellipsoid {
        self.ellipsoid
    }
}
