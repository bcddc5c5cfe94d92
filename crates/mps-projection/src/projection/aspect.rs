//! The turn of the sphere that the azimuthal projections share.

use crate::latitude::AuxiliaryLatitude;
use crate::{LatLon, Point};

/// A point of the unit sphere, as seen from above the projection's centre.
#[derive(Debug, Clone, Copy)]
pub(super) struct Direction {
    /// East and north of the centre.
    pub(super) across: Point,
    /// Towards the viewer: the cosine of the distance from the centre.
    pub(super) up: f64,
}

impl Direction {
    /// 1 + `up`, without the cancellation near the antipode. `None` at the antipode itself.
    pub(super) fn height_above_antipode(self) -> Option<f64> {
        let height =
            if self.up > 0.0 { 1.0 + self.up } else { self.across.length().powi(2) / (1.0 - self.up) };
        (height > 1e-20).then_some(height)
    }
}

/// Brings a centre to the top of an auxiliary sphere. Polar, oblique and equatorial aspects are one case.
#[derive(Debug, Clone)]
pub(super) struct Aspect {
    latitude: AuxiliaryLatitude,
    lon_0: f64,
    sin_0: f64,
    cos_0: f64,
}

impl Aspect {
    pub(super) fn new(centre: LatLon, latitude: AuxiliaryLatitude) -> Self {
        let (sin_0, cos_0) = latitude.on_sphere(centre.lat().to_radians()).sin_cos();
        Self { latitude, lon_0: centre.lon(), sin_0, cos_0 }
    }

    pub(super) fn direction(&self, place: LatLon) -> Direction {
        let (sin_lat, cos_lat) = self.latitude.on_sphere(place.lat().to_radians()).sin_cos();
        let (sin_lon, cos_lon) = place.east_of(self.lon_0).to_radians().sin_cos();
        Direction {
            across: Point::new(cos_lat * sin_lon, self.cos_0 * sin_lat - self.sin_0 * cos_lat * cos_lon),
            up: self.sin_0 * sin_lat + self.cos_0 * cos_lat * cos_lon,
        }
    }

    /// The place in a direction, which need not have unit length.
    pub(super) fn place(&self, Direction { across, up }: Direction) -> LatLon {
        let equatorial = Point::new(self.cos_0 * up - self.sin_0 * across.y, across.x);
        let lat = (self.sin_0 * up + self.cos_0 * across.y).atan2(equatorial.length());
        LatLon::from_radians(self.latitude.on_ellipsoid(lat), equatorial.y.atan2(equatorial.x), self.lon_0)
    }
}
