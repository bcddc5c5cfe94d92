use std::f64::consts::PI;

use super::{OUTLINE_SLACK, Projection};
use crate::{Ellipsoid, LatLon, Point};

/// The transverse Mercator of a whole sphere (Snyder 1987, §8). Two places on the equator are off the map.
///
/// proj4rs has the ellipsoid's, but of a sphere it draws only the near half.
#[derive(Debug)]
pub(crate) struct TransverseMercator {
    pub(crate) radius: f64,
    pub(crate) origin: LatLon,
}

impl TransverseMercator {
    /// The point on the unit sphere's map, from the equator.
    fn unscaled(&self, point: Point) -> Point {
        point * self.radius.recip() + Point::new(0.0, self.origin.lat().to_radians())
    }
}

impl Projection for TransverseMercator {
    fn forward(&self, place: LatLon) -> Option<Point> {
        let (sin_lat, cos_lat) = place.lat().to_radians().sin_cos();
        let (sin_lon, cos_lon) = place.east_of(self.origin.lon()).to_radians().sin_cos();
        let meridional = Point::new(cos_lat * cos_lon, sin_lat);
        let north = meridional.y.atan2(meridional.x) - self.origin.lat().to_radians();
        let east = (cos_lat * sin_lon / meridional.length()).asinh();
        (meridional.length() > 1e-10).then(|| Point::new(east, north) * self.radius)
    }

    fn inverse(&self, point: Point) -> Option<LatLon> {
        self.contains(point).then(|| {
            let Point { x, y } = self.unscaled(point);
            let (across, (sin, cos)) = (x.sinh(), y.sin_cos());
            LatLon::from_radians(sin.atan2(across.hypot(cos)), across.atan2(cos), self.origin.lon())
        })
    }

    fn contains(&self, point: Point) -> bool {
        point.x.is_finite() && self.unscaled(point).y.abs() <= PI + OUTLINE_SLACK
    }

    fn ellipsoid(&self) -> Ellipsoid {
        Ellipsoid::sphere(self.radius)
    }
}
