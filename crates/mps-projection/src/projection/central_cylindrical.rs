use std::f64::consts::PI;

use super::{OUTLINE_SLACK, Projection};
use crate::{Ellipsoid, LatLon, Point};

/// The shadow of a sphere on a cylinder, cast from its centre. The poles are off the map.
#[derive(Debug)]
pub(crate) struct CentralCylindrical {
    pub(crate) ellipsoid: Ellipsoid,
    pub(crate) lon_0: f64,
}

impl Projection for CentralCylindrical {
    fn forward(&self, place: LatLon) -> Option<Point> {
        let point = Point::new(place.east_of(self.lon_0).to_radians(), place.lat().to_radians().tan());
        (place.lat().abs() < 90.0).then_some(point * self.ellipsoid.radius())
    }

    fn inverse(&self, point: Point) -> Option<LatLon> {
        let Point { x, y } = point * self.ellipsoid.radius().recip();
        self.contains(point).then(|| LatLon::from_radians(y.atan(), x, self.lon_0))
    }

    fn contains(&self, point: Point) -> bool {
        point.x.abs() / self.ellipsoid.radius() <= PI + OUTLINE_SLACK && point.y.is_finite()
    }

    fn ellipsoid(&self) -> Ellipsoid {
        self.ellipsoid
    }
}
