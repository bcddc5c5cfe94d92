use std::f64::consts::{FRAC_PI_2, PI, SQRT_2};

use super::{OUTLINE_SLACK, Projection};
use crate::solve::root;
use crate::{Ellipsoid, LatLon, Point};

/// Mollweide's equal-area map of a sphere in an ellipse (Snyder 1987, §31).
///
/// proj4rs has it, but draws the last degree before each pole at the pole.
#[derive(Debug)]
pub(crate) struct Mollweide {
    pub(crate) ellipsoid: Ellipsoid,
    pub(crate) lon_0: f64,
}

impl Mollweide {
    fn in_unit_disc(&self, point: Point) -> Point {
        Point::new(point.x / 2.0, point.y) * (SQRT_2 * self.ellipsoid.radius()).recip()
    }
}

/// The area of the unit disc's segment under an arc, doubled, and its derivative.
fn segment(arc: f64) -> (f64, f64) {
    // The difference cancels in a short arc.
    let area = if arc < 0.01 { arc.powi(3) / 6.0 * (1.0 - arc * arc / 20.0) } else { arc - arc.sin() };
    (area, 2.0 * (arc / 2.0).sin().powi(2))
}

impl Projection for Mollweide {
    fn forward(&self, place: LatLon) -> Option<Point> {
        // Counted from the pole, the cap's area keeps its digits there.
        let cap = 2.0 * PI * ((90.0 - place.lat().abs()).to_radians() / 2.0).sin().powi(2);
        let (width, height) = (root(segment, cap, (6.0 * cap).cbrt(), PI) / 2.0).sin_cos();
        let point = Point::new(place.east_of(self.lon_0) / 90.0 * width, height.copysign(place.lat()));
        Some(point * (SQRT_2 * self.ellipsoid.radius()))
    }

    fn inverse(&self, point: Point) -> Option<LatLon> {
        self.contains(point).then(|| {
            let Point { x, y } = self.in_unit_disc(point);
            let half_arc = y.abs().min(1.0).acos();
            let lat = FRAC_PI_2 - 2.0 * (segment(2.0 * half_arc).0 / (2.0 * PI)).sqrt().asin();
            let east = if x == 0.0 { 0.0 } else { PI * (x / half_arc.sin()).clamp(-1.0, 1.0) };
            LatLon::from_radians(lat.copysign(y), east, self.lon_0)
        })
    }

    fn contains(&self, point: Point) -> bool {
        self.in_unit_disc(point).length() <= 1.0 + OUTLINE_SLACK
    }

    fn ellipsoid(&self) -> Ellipsoid {
        self.ellipsoid
    }
}
