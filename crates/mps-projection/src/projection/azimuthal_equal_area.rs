use super::aspect::{Aspect, Direction};
use super::{OUTLINE_SLACK, Projection};
use crate::latitude::AuxiliaryLatitude;
use crate::{Ellipsoid, LatLon, Point};

/// Lambert's azimuthal equal-area on the ellipsoid (Snyder 1987, §24). Its rim is the centre's antipode.
#[derive(Debug, Clone)]
pub struct AzimuthalEqualArea {
    ellipsoid: Ellipsoid,
    aspect: Aspect,
    /// The authalic radius, times and over Snyder's D, which leaves the centre free of distortion.
    radii: Point,
}

impl AzimuthalEqualArea {
    /// The projection that is true at `centre`.
    pub fn new(ellipsoid: Ellipsoid, centre: LatLon) -> Self {
        let latitude = AuxiliaryLatitude::authalic(ellipsoid);
        let east = latitude.true_radius(ellipsoid, centre.lat().to_radians());
        let radii = Point::new(east, ellipsoid.authalic_radius().powi(2) / east);
        Self { ellipsoid, aspect: Aspect::new(centre, latitude), radii }
    }

    fn on_unit_sphere(&self, point: Point) -> Point {
        Point::new(point.x / self.radii.x, point.y / self.radii.y)
    }
}

impl Projection for AzimuthalEqualArea {
    fn forward(&self, place: LatLon) -> Option<Point> {
        let direction = self.aspect.direction(place);
        let chord = direction.across * (2.0 / direction.height_above_antipode()?).sqrt();
        Some(Point::new(chord.x * self.radii.x, chord.y * self.radii.y))
    }

    fn inverse(&self, point: Point) -> Option<LatLon> {
        let chord = self.on_unit_sphere(point);
        let squared = chord.length().powi(2);
        let across = chord * (1.0 - squared / 4.0).max(0.0).sqrt();
        self.contains(point).then(|| self.aspect.place(Direction { across, up: 1.0 - squared / 2.0 }))
    }

    fn contains(&self, point: Point) -> bool {
        self.on_unit_sphere(point).length() <= 2.0 + OUTLINE_SLACK
    }

    fn ellipsoid(&self) -> Ellipsoid {
        self.ellipsoid
    }
}
