//! Tissot's indicatrix (Snyder 1987, §4).

use serde::Serialize;

use crate::{LatLon, Point, Projection};

/// A pole has no east, so its figures are those of a place about 100 m from it.
const HIGHEST_LATITUDE: f64 = 89.999;

/// The step of the finite differences, in degrees. It balances rounding and truncation near 1e-10.
const STEP: f64 = 1e-3;

/// How a projection distorts the ground at one place.
///
/// ```
/// # use mps_projection::{Distortion, LatLon, Mercator};
/// let oslo = Distortion::at(&Mercator::web(), LatLon::new(60.0, 10.75)?).expect("Oslo is on the map");
/// assert!((oslo.area - 3.987).abs() < 0.001);
/// # Ok::<(), mps_projection::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Distortion {
    /// The scale along the meridian.
    pub h: f64,
    /// The scale along the parallel.
    pub k: f64,
    /// The greatest scale in any direction.
    pub a: f64,
    /// The least scale in any direction.
    pub b: f64,
    /// The factor by which areas grow.
    pub area: f64,
    /// The most that any angle changes, ω, in degrees.
    pub angle: f64,
    /// Degrees clockwise from true north to the plane's `y` axis, as PROJ has it.
    pub convergence: f64,
}

impl Distortion {
    /// The figures at a place. `None` if the map does not show it.
    pub fn at(projection: &dyn Projection, place: LatLon) -> Option<Self> {
        projection.forward(place)?;
        let (lat, lon) = (place.lat().clamp(-HIGHEST_LATITUDE, HIGHEST_LATITUDE), place.lon());
        let project = |north: f64, east: f64| projection.forward(LatLon::clamped(lat + north, lon + east));
        let radians = lat.to_radians();
        let per_lat = slope(|north| project(north, 0.0), STEP.min((90.0 - lat.abs()) / 100.0))?;
        let per_lon = slope(|east| project(0.0, east), STEP / radians.cos().max(0.1))?;

        let (ellipsoid, unit) = (projection.ellipsoid(), projection.metres_per_unit());
        let north = per_lat * (unit / ellipsoid.meridian_radius(radians).to_radians());
        let east = per_lon * (unit / ellipsoid.parallel_radius(radians).to_radians());
        // The conformal and the mirroring part of the Jacobian. Unlike Snyder's roots they do not cancel.
        let turning = Point::new(east.x + north.y, east.y - north.x).length() / 2.0;
        let mirroring = Point::new(east.x - north.y, east.y + north.x).length() / 2.0;
        let (a, b) = (turning + mirroring, (turning - mirroring).abs());
        (a > 0.0).then(|| Self {
            h: north.length(),
            k: east.length(),
            a,
            b,
            area: a * b,
            angle: 2.0 * ((a - b) / (a + b)).asin().to_degrees(),
            convergence: 0.0 - north.x.atan2(north.y).to_degrees(),
        })
    }

    /// The most that any length is wrong by, as a fraction.
    pub fn scale_error(&self) -> f64 {
        (self.a - 1.0).abs().max((self.b - 1.0).abs())
    }
}

/// The derivative of `curve` at zero. Beside a cut or an outline it is taken from the unbroken side.
fn slope(curve: impl Fn(f64) -> Option<Point>, step: f64) -> Option<Point> {
    let middle = curve(0.0)?;
    let (ahead, behind) = (curve(step).map(|end| end - middle), curve(-step).map(|end| middle - end));
    if let (Some(ahead), Some(behind)) = (ahead, behind)
        && (ahead - behind).length() < 0.1 * ahead.length().min(behind.length())
    {
        return Some((ahead + behind) * (0.5 / step));
    }
    let jump = |side: Option<Point>| side.map_or(f64::INFINITY, Point::length);
    let step = if jump(ahead) <= jump(behind) { step } else { -step };
    Some(((curve(step)? - middle) * 4.0 - (curve(2.0 * step)? - middle)) * (0.5 / step))
}
