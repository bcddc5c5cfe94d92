use std::sync::LazyLock;

use proj4rs::Proj;
use proj4rs::transform::transform;

use super::Projection;
use super::outline::Outline;
use crate::{Ellipsoid, LatLon, Point};

/// Latitude and longitude with no datum, between which and any other proj4rs shifts nothing.
static ANGLES: LazyLock<Proj> =
    LazyLock::new(|| Proj::from_proj_string("+proj=longlat").expect("the string is valid"));

/// The metres by which a round trip may miss.
const TOLERANCE: f64 = 0.005;

/// The degrees of longitude from its meridian beyond which the ellipsoid's Cassini, a series, falls apart.
const CASSINI_REACH: f64 = 30.0;

/// A projection whose formulas are proj4rs's.
///
/// Those often answer outside the outline, and some draw a far place on top of a near one. So an answer
/// stands only inside a known outline, or if the way back leads to the question.
#[derive(Debug)]
pub(crate) struct Borrowed {
    proj: Proj,
    ellipsoid: Ellipsoid,
    outline: Outline,
    /// The degrees from the central meridian within which no place is drawn on top of another.
    unfolded: f64,
    /// The central meridian, and the degrees from it at which the map ends.
    lon_0: f64,
    reach: f64,
}

impl Borrowed {
    pub(crate) fn new(proj: Proj, ellipsoid: Ellipsoid) -> Self {
        let (method, lon_0) = (proj.projname(), proj.longitude_of_origin().to_degrees());
        let unfolded = match method {
            "cass" | "geos" | "krovak" | "omerc" | "poly" | "somerc" | "sterea" => 0.0,
            "etmerc" | "tmerc" | "utm" => 60.0,
            _ => f64::INFINITY,
        };
        let reach = if method == "cass" && !ellipsoid.is_sphere() { CASSINI_REACH } else { 180.0 };
        let plain = Self { proj, ellipsoid, outline: Outline::Unknown, unfolded, lon_0, reach };
        let outline =
            Outline::of(method, ellipsoid, |lat, east| plain.project(LatLon::clamped(lat, lon_0 + east)));
        Self { outline, ..plain }
    }

    fn project(&self, place: LatLon) -> Option<Point> {
        let mut position = (place.lon().to_radians(), place.lat().to_radians(), 0.0);
        transform(&ANGLES, &self.proj, &mut position).ok()?;
        let point = Point::new(position.0, position.1);
        (point.length().is_finite() && place.east_of(self.lon_0).abs() <= self.reach).then_some(point)
    }

    fn unproject(&self, point: Point) -> Option<LatLon> {
        let mut position = (point.x, point.y, 0.0);
        transform(&self.proj, &ANGLES, &mut position).ok()?;
        let (lon, lat, _) = position;
        (lon + lat).is_finite().then(|| LatLon::clamped(lat.to_degrees(), lon.to_degrees()))
    }
}

impl Projection for Borrowed {
    fn forward(&self, place: LatLon) -> Option<Point> {
        let returns = |point: Point| self.unproject(point).is_some_and(|back| back.arc_to(place) < 1e-5);
        self.project(place).filter(|&point| place.east_of(self.lon_0).abs() < self.unfolded || returns(point))
    }

    fn inverse(&self, point: Point) -> Option<LatLon> {
        let is_inside = if point.length().is_finite() { self.outline.contains(point) } else { Some(false) };
        let returns = |place: &LatLon| {
            self.project(*place).is_some_and(|back| self.outline.distance(back, point) < TOLERANCE)
        };
        match is_inside {
            Some(is_inside) => is_inside.then(|| self.unproject(point))?,
            None => self.unproject(point).filter(returns),
        }
    }

    fn contains(&self, point: Point) -> bool {
        point.length().is_finite()
            && self.outline.contains(point).unwrap_or_else(|| self.inverse(point).is_some())
    }

    fn ellipsoid(&self) -> Ellipsoid {
        self.ellipsoid
    }
}
