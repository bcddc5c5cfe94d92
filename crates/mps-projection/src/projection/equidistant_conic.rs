use std::f64::consts::{FRAC_PI_2, PI};

use super::{OUTLINE_SLACK, Projection};
use crate::latitude::AuxiliaryLatitude;
use crate::{Ellipsoid, Error, LatLon, Point};

/// The equidistant conic on the ellipsoid (Snyder 1987, §16). Meridians keep their true length.
#[derive(Debug, Clone)]
pub struct EquidistantConic {
    ellipsoid: Ellipsoid,
    latitude: AuxiliaryLatitude,
    lon_0: f64,
    /// Metres along a meridian per radian of rectifying latitude.
    meridian: f64,
    /// The cone constant, Snyder's n. It is negative in the south, and so are the two radii.
    cone: f64,
    /// Metres from the apex to the equator.
    equator_radius: f64,
    origin_radius: f64,
}

impl EquidistantConic {
    /// The projection around `origin` that is true along two standard parallels, which may be one.
    pub fn new(ellipsoid: Ellipsoid, origin: LatLon, parallels: [f64; 2]) -> Result<Self, Error> {
        if !(parallels.iter().all(|lat| lat.abs() <= 90.0) && (parallels[0] + parallels[1]).abs() > 1e-6) {
            let expected = "two latitudes from -90 to 90 that do not mirror each other";
            return Err(Error::invalid("the pair of standard parallels", parallels, expected));
        }
        Ok(Self::with_valid_parallels(ellipsoid, origin, parallels))
    }

    pub(crate) fn with_valid_parallels(ellipsoid: Ellipsoid, origin: LatLon, parallels: [f64; 2]) -> Self {
        let latitude = AuxiliaryLatitude::rectifying(ellipsoid);
        let meridian = ellipsoid.rectifying_radius();
        let arc = |lat: f64| meridian * latitude.on_sphere(lat);
        let [first, second] = parallels.map(f64::to_radians);
        let cone = if (first - second).abs() < 1e-8 {
            first.sin()
        } else {
            (ellipsoid.parallel_radius(first) - ellipsoid.parallel_radius(second))
                / (arc(second) - arc(first))
        };
        let equator_radius = ellipsoid.parallel_radius(first) / cone + arc(first);
        let origin_radius = equator_radius - arc(origin.lat().to_radians());
        Self { ellipsoid, latitude, lon_0: origin.lon(), meridian, cone, equator_radius, origin_radius }
    }

    /// The rectifying latitude and the longitude from the central meridian, in radians. `None` off the
    /// map: beyond either pole's arc, or in the wedge where the cone is cut open.
    fn unroll(&self, point: Point) -> Option<(f64, f64)> {
        let sign = self.cone.signum();
        let from_apex = Point::new(point.x, self.origin_radius - point.y) * sign;
        let lat = (self.equator_radius - sign * from_apex.length()) / self.meridian;
        let east = from_apex.x.atan2(from_apex.y) / self.cone;
        (lat.abs() <= FRAC_PI_2 + OUTLINE_SLACK && east.abs() <= PI + OUTLINE_SLACK).then_some((lat, east))
    }
}

impl Projection for EquidistantConic {
    fn forward(&self, place: LatLon) -> Option<Point> {
        let radius = self.equator_radius - self.meridian * self.latitude.on_sphere(place.lat().to_radians());
        let (sin, cos) = (self.cone * place.east_of(self.lon_0).to_radians()).sin_cos();
        Some(Point::new(radius * sin, self.origin_radius - radius * cos))
    }

    fn inverse(&self, point: Point) -> Option<LatLon> {
        let (lat, east) = self.unroll(point)?;
        Some(LatLon::from_radians(self.latitude.on_ellipsoid(lat), east, self.lon_0))
    }

    fn contains(&self, point: Point) -> bool {
        self.unroll(point).is_some()
    }

    fn ellipsoid(&self) -> Ellipsoid {
        self.ellipsoid
    }
}
