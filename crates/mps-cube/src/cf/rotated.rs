//! Latitude and longitude about another pole, as regional models have them.

use mps_projection::{LatLon, PlateCarree, Point, Projection};

/// CF's `rotated_latitude_longitude`. Its plane is in degrees.
#[derive(Debug)]
pub(super) struct RotatedPole {
    /// Where the grid's north pole is.
    pub(super) pole: LatLon,
    /// The grid's longitude of the true North Pole.
    pub(super) north: f64,
}

/// Turns a place about the axis through 90° east, so that the equator at 0° moves north by `tilt` degrees.
fn tilted(lat: f64, lon: f64, tilt: f64) -> (f64, f64) {
    let [(sin_lat, cos_lat), (sin_lon, cos_lon), (sin, cos)] =
        [lat, lon, tilt].map(|angle| angle.to_radians().sin_cos());
    let (x, y, z) =
        (cos_lat * cos_lon * cos - sin_lat * sin, cos_lat * sin_lon, cos_lat * cos_lon * sin + sin_lat * cos);
    (z.atan2(x.hypot(y)).to_degrees(), y.atan2(x).to_degrees())
}

impl Projection for RotatedPole {
    fn forward(&self, place: LatLon) -> Option<Point> {
        let (lat, lon) = tilted(place.lat(), place.lon() - self.pole.lon() - 180.0, self.pole.lat() - 90.0);
        Some(Point::new(lon + self.north, lat))
    }

    fn inverse(&self, point: Point) -> Option<LatLon> {
        let (lat, lon) = tilted(point.y, point.x - self.north, 90.0 - self.pole.lat());
        (point.y.abs() <= 90.0).then(|| LatLon::clamped(lat, lon + self.pole.lon() + 180.0))
    }

    fn metres_per_unit(&self) -> f64 {
        PlateCarree.metres_per_unit()
    }
}
