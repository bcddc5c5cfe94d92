use std::f64::consts::{FRAC_PI_2, PI};

use super::{OUTLINE_SLACK, Projection};
use crate::latitude::AuxiliaryLatitude;
use crate::{Ellipsoid, LatLon, Point};

/// Bonne's equal-area map on the ellipsoid (Snyder 1987, §19). Parallels are arcs of their true length.
#[derive(Debug)]
pub(crate) struct Bonne {
    ellipsoid: Ellipsoid,
    latitude: AuxiliaryLatitude,
    lon_0: f64,
    /// Metres along a meridian per radian of rectifying latitude.
    meridian: f64,
    /// Metres from the arcs' centre to the standard parallel. It is negative in the south, as is the next.
    origin_radius: f64,
    equator_radius: f64,
}

impl Bonne {
    /// The map whose standard parallel passes through `origin`, which is not on the equator.
    pub(crate) fn new(ellipsoid: Ellipsoid, origin: LatLon) -> Self {
        let (latitude, meridian) = (AuxiliaryLatitude::rectifying(ellipsoid), ellipsoid.rectifying_radius());
        let lat = origin.lat().to_radians();
        let origin_radius = ellipsoid.parallel_radius(lat) / lat.sin();
        let equator_radius = origin_radius + meridian * latitude.on_sphere(lat);
        Self { ellipsoid, latitude, lon_0: origin.lon(), meridian, origin_radius, equator_radius }
    }
}

impl Projection for Bonne {
    fn forward(&self, place: LatLon) -> Option<Point> {
        let lat = place.lat().to_radians();
        let radius = self.equator_radius - self.meridian * self.latitude.on_sphere(lat);
        let arc = self.ellipsoid.parallel_radius(lat) * place.east_of(self.lon_0).to_radians();
        let (sin, cos) = if radius == 0.0 { 0.0 } else { arc / radius }.sin_cos();
        Some(Point::new(radius * sin, self.origin_radius - radius * cos))
    }

    fn inverse(&self, point: Point) -> Option<LatLon> {
        let sign = self.equator_radius.signum();
        let from_centre = Point::new(point.x, self.origin_radius - point.y) * sign;
        let radius = sign * from_centre.length();
        let rectifying = (self.equator_radius - radius) / self.meridian;
        let lat = self.latitude.on_ellipsoid(rectifying.clamp(-FRAC_PI_2, FRAC_PI_2));
        let (arc, parallel) =
            (radius * from_centre.x.atan2(from_centre.y), self.ellipsoid.parallel_radius(lat));
        let is_inside = rectifying.abs() <= FRAC_PI_2 + OUTLINE_SLACK
            && arc.abs() <= PI * parallel + OUTLINE_SLACK * self.meridian;
        is_inside.then(|| LatLon::from_radians(lat, (arc / parallel).clamp(-PI, PI), self.lon_0))
    }

    fn ellipsoid(&self) -> Ellipsoid {
        self.ellipsoid
    }
}
