use std::f64::consts::SQRT_2;

use super::{OUTLINE_SLACK, Projection};
use crate::{Ellipsoid, LatLon, Point};

/// Hammer's equal-area map of a sphere in an ellipse twice as wide as it is high.
///
/// It is one azimuthal equal-area hemisphere, with its longitudes and its width doubled.
#[derive(Debug, Clone)]
pub struct Hammer {
    radius: f64,
    lon_0: f64,
}

impl Hammer {
    /// The map of a sphere of `radius` metres around the meridian `lon_0`.
    pub fn new(radius: f64, lon_0: f64) -> Self {
        Self { radius, lon_0 }
    }

    fn on_hemisphere(&self, point: Point) -> Point {
        Point::new(point.x / 2.0, point.y) * self.radius.recip()
    }
}

impl Projection for Hammer {
    fn forward(&self, place: LatLon) -> Option<Point> {
        let (sin_lat, cos_lat) = place.lat().to_radians().sin_cos();
        let (sin_half, cos_half) = (place.east_of(self.lon_0).to_radians() / 2.0).sin_cos();
        let scale = self.radius * (2.0 / (1.0 + cos_lat * cos_half)).sqrt();
        Some(Point::new(2.0 * cos_lat * sin_half, sin_lat) * scale)
    }

    fn inverse(&self, point: Point) -> Option<LatLon> {
        self.contains(point).then(|| {
            let chord = self.on_hemisphere(point);
            let squared = chord.length().powi(2);
            let across = chord * (1.0 - squared / 4.0).sqrt();
            let equatorial = Point::new((1.0 - squared / 2.0).max(0.0), across.x);
            let half = equatorial.y.atan2(equatorial.x);
            LatLon::from_radians(across.y.atan2(equatorial.length()), 2.0 * half, self.lon_0)
        })
    }

    fn contains(&self, point: Point) -> bool {
        self.on_hemisphere(point).length() <= SQRT_2 + OUTLINE_SLACK
    }

    fn ellipsoid(&self) -> Ellipsoid {
        Ellipsoid::sphere(self.radius)
    }
}
