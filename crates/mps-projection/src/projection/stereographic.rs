use super::Projection;
use super::aspect::{Aspect, Direction};
use crate::latitude::AuxiliaryLatitude;
use crate::{Ellipsoid, LatLon, Point};

/// The stereographic projection on the ellipsoid (Snyder 1987, §21). It is conformal and fills the plane.
#[derive(Debug, Clone)]
pub struct Stereographic {
    ellipsoid: Ellipsoid,
    aspect: Aspect,
    diameter: f64,
}

impl Stereographic {
    /// The projection that is true at `centre`.
    pub fn new(ellipsoid: Ellipsoid, centre: LatLon) -> Self {
        let latitude = AuxiliaryLatitude::conformal(ellipsoid);
        let diameter = 2.0 * latitude.true_radius(ellipsoid, centre.lat().to_radians());
        Self { ellipsoid, aspect: Aspect::new(centre, latitude), diameter }
    }
}

impl Projection for Stereographic {
    fn forward(&self, place: LatLon) -> Option<Point> {
        let direction = self.aspect.direction(place);
        Some(direction.across * (self.diameter / direction.height_above_antipode()?))
    }

    fn inverse(&self, point: Point) -> Option<LatLon> {
        let tangent = point * self.diameter.recip();
        let direction = Direction { across: tangent * 2.0, up: 1.0 - tangent.length().powi(2) };
        self.contains(point).then(|| self.aspect.place(direction))
    }

    fn contains(&self, point: Point) -> bool {
        point.length().is_finite()
    }

    fn ellipsoid(&self) -> Ellipsoid {
        self.ellipsoid
    }
}
