use super::Projection;
use crate::{Ellipsoid, LatLon, Point};

/// Longitude as `x` and latitude as `y`, in degrees. The map repeats to the east and the west.
#[derive(Debug, Clone, Copy)]
pub struct PlateCarree;

impl Projection for PlateCarree {
    fn forward(&self, place: LatLon) -> Option<Point> {
        Some(Point::new(place.lon(), place.lat()))
    }

    fn inverse(&self, point: Point) -> Option<LatLon> {
        LatLon::new(point.y, point.x).ok()
    }

    fn metres_per_unit(&self) -> f64 {
        Ellipsoid::WGS84.radius().to_radians()
    }
}
