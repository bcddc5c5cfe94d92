//! Lengths and areas: on the ellipsoid, and as a ruler finds them on a map.

use std::f64::consts::TAU;
use std::sync::LazyLock;

use geographiclib_rs::{Geodesic, InverseGeodesic, PolygonArea, Winding};
use serde::Serialize;

use crate::{Ellipsoid, LatLon, Mercator, Point, Projection};

static GEODESIC: LazyLock<Geodesic> = LazyLock::new(Geodesic::wgs84);

/// The earth-centred, earth-fixed `[x, y, z]` of a place `height` metres above WGS 84.
pub fn earth_centred(place: LatLon, height: f64) -> [f64; 3] {
    let (earth, lat) = (Ellipsoid::WGS84, place.lat().to_radians());
    let (sin_lon, cos_lon) = place.lon().to_radians().sin_cos();
    let normal = earth.normal_radius(lat);
    let from_axis = (normal + height) * lat.cos();
    [from_axis * cos_lon, from_axis * sin_lon, (normal * (1.0 - earth.e2()) + height) * lat.sin()]
}

/// The shortest way from one place to another on WGS 84.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Leg {
    /// Metres along the geodesic.
    pub length: f64,
    /// Degrees clockwise from north at the start, from −180 to 180.
    pub azimuth: f64,
    /// The same at the end.
    pub final_azimuth: f64,
    /// Metres that the end lies east of the start, in the start's tangent plane.
    pub east: f64,
    /// Metres north in that plane.
    pub north: f64,
    /// Metres above that plane. The Earth curves away, so on its surface this is never positive.
    pub up: f64,
}

impl Leg {
    /// The leg between two places on the ellipsoid's surface.
    pub fn between(start: LatLon, end: LatLon) -> Self {
        Self::between_heights((start, 0.0), (end, 0.0))
    }

    /// The leg between two places that are some metres above the ellipsoid. Those count in `east`, `north` and `up`.
    pub fn between_heights((start, start_height): (LatLon, f64), (end, end_height): (LatLon, f64)) -> Self {
        let (length, azimuth, final_azimuth, _arc) =
            GEODESIC.inverse(start.lat(), start.lon(), end.lat(), end.lon());
        let (from, to) = (earth_centred(start, start_height), earth_centred(end, end_height));
        let [x, y, z] = std::array::from_fn(|axis| to[axis] - from[axis]);
        let (sin_lat, cos_lat) = start.lat().to_radians().sin_cos();
        let (sin_lon, cos_lon) = start.lon().to_radians().sin_cos();
        let outwards = cos_lon * x + sin_lon * y;
        let (north, up) = (cos_lat * z - sin_lat * outwards, sin_lat * z + cos_lat * outwards);
        Self { length, azimuth, final_azimuth, east: cos_lon * y - sin_lon * x, north, up }
    }
}

/// A path of geodesics on WGS 84.
///
/// ```
/// # use mps_projection::{LatLon, Measurement};
/// let meridian = Measurement::of(&[LatLon::new(0.0, 0.0)?, LatLon::new(90.0, 0.0)?]);
/// assert!((meridian.length - 10_001_965.729).abs() < 0.001);
/// # Ok::<(), mps_projection::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Measurement {
    /// Metres from the first place to the last.
    pub length: f64,
    /// One for each pair of places that follow each other.
    pub legs: Vec<Leg>,
    /// Square metres on the smaller side of the closed ring, from three places on.
    pub area: Option<f64>,
}

impl Measurement {
    /// Measures the path through these places.
    pub fn of(places: &[LatLon]) -> Self {
        let legs: Vec<_> = places.windows(2).map(|pair| Leg::between(pair[0], pair[1])).collect();
        let area = (places.len() >= 3).then(|| {
            let mut ring = PolygonArea::new(&GEODESIC, Winding::CounterClockwise);
            places.iter().for_each(|place| ring.add_point(place.lat(), place.lon()));
            let (_perimeter, area, _count) = ring.compute(true);
            area.abs()
        });
        Self { length: legs.iter().map(|leg| leg.length).sum(), legs, area }
    }
}

/// What straight lines between places measure on a map, taken at its nominal scale.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Ruler {
    /// Metres from the first place to the last.
    pub length: f64,
    /// Square metres inside the closed ring, from three places on, if the ring closes on this map.
    pub area: Option<f64>,
}

impl Ruler {
    /// The reading on a projection. `None` if it does not show every place.
    pub fn on(projection: &dyn Projection, places: &[LatLon]) -> Option<Self> {
        let in_metres = |place: &LatLon| Some(projection.forward(*place)? * projection.metres_per_unit());
        Some(Self::along(&places.iter().map(in_metres).collect::<Option<Vec<_>>>()?))
    }

    /// The reading on Web Mercator, whose world repeats, so that each leg takes the shorter way round.
    /// `None` at a pole. A ring around a pole has no area there.
    pub fn on_web_mercator(places: &[LatLon]) -> Option<Self> {
        let (map, world) = (Mercator::web(), TAU * Ellipsoid::WGS84.radius());
        let mut points: Vec<Point> = Vec::with_capacity(places.len());
        for place in places {
            let mut point = map.forward(*place)?;
            point.x +=
                points.last().map_or(0.0, |last| ((last.x - point.x) / world).round_ties_even() * world);
            points.push(point);
        }
        let closes = (points.first()?.x - points.last()?.x).abs() <= world / 2.0;
        let ruler = Self::along(&points);
        Some(Self { area: ruler.area.filter(|_| closes), ..ruler })
    }

    fn along(points: &[Point]) -> Self {
        let triangle = |pair: &[Point]| (pair[0] - points[0]).cross(pair[1] - points[0]) / 2.0;
        Self {
            length: points.windows(2).map(|pair| (pair[1] - pair[0]).length()).sum(),
            area: (points.len() >= 3).then(|| points.windows(2).map(triangle).sum::<f64>().abs()),
        }
    }
}
