//! One point for the label of each area.

use std::sync::Arc;

use mps_input::Error;
use mps_projection::{Extent, LatLon, Point};
use serde_json::{Value, json};

use crate::{FeatureSource, GeoJson};

/// The level lines along which the middle of an area is looked for.
const SCANS: u32 = 11;
/// A ring that spans more degrees of longitude is taken to go round a pole.
const ROUND_A_POLE: f64 = 300.0;

/// A point inside the largest part of each area that has a property. Each has its value as `text`, and its size as
/// `area`. `None` if the source gives no [areas](FeatureSource::areas).
pub fn label_points(
    features: &dyn FeatureSource,
    key: &str,
) -> Result<Option<Arc<dyn FeatureSource>>, Error> {
    let mut labels = Vec::<(f64, LatLon, Value)>::new();
    features.areas(key, &mut |text, rings| {
        labels.extend(
            place_in(rings)
                .map(|place| (rings.iter().map(|ring| area(ring)).sum::<f64>().abs(), place, text)),
        );
    })?;
    // Where points are thinned, the last stays.
    labels.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut file = GeoJson::default();
    for (area, place, text) in &labels {
        file.add_point(*place, &json!({"text": text, "area": area}).to_string());
    }
    Ok((!labels.is_empty()).then(|| crate::features(vec![file])))
}

/// The signed area of a closed ring of degrees, on a sphere of radius 1.
fn area(ring: &[Point]) -> f64 {
    let strip = |&[a, b]: &[Point; 2]| (a.x - b.x).to_radians() * a.y.midpoint(b.y).to_radians().sin();
    ring.array_windows().map(strip).sum()
}

/// A place well inside the largest of some closed rings of degrees.
fn place_in(rings: &[&[Point]]) -> Option<LatLon> {
    let largest = rings.iter().max_by(|a, b| area(a).abs().total_cmp(&area(b).abs()))?;
    let whole = Extent::around(largest.iter().copied());
    let (middle, is_polar) = (whole.min.y.midpoint(whole.max.y), whole.max.x - whole.min.x > ROUND_A_POLE);
    let (pole, shrink) = (90_f64.copysign(middle), middle.to_radians().cos().max(0.05));
    let is_polar = is_polar && (whole.min.y..=whole.max.y).contains(&(pole * 0.999));
    let flat = |at: &Point| match is_polar {
        true => Point::new(at.x.to_radians().cos(), at.x.to_radians().sin()) * (pole - at.y).abs(),
        false => Point::new(at.x * shrink, at.y),
    };
    let within = rings.iter().filter(|ring| whole.holds(Extent::around(ring.iter().copied())));
    let rings = Vec::from_iter(within.map(|ring| Vec::from_iter(ring.iter().map(flat))));
    let at = interior_point(&Vec::from_iter(rings.iter().map(Vec::as_slice)))?;
    Some(match is_polar {
        true => LatLon::clamped(pole - at.length().copysign(pole), at.y.atan2(at.x).to_degrees()),
        false => LatLon::clamped(at.y, at.x / shrink),
    })
}

/// A point well inside the largest of some closed rings: of the middles of a few level cuts, that farthest from an edge.
pub fn interior_point(rings: &[&[Point]]) -> Option<Point> {
    let dot = |a: Point, b: Point| a.x * b.x + a.y * b.y;
    let area = |ring: &&&[Point]| ring.array_windows().map(|&[a, b]| a.cross(b)).sum::<f64>().abs();
    let Extent { min, max } =
        Extent::around(rings.iter().max_by(|a, b| area(a).total_cmp(&area(b)))?.iter().copied());
    let edges = || rings.iter().flat_map(|ring| ring.array_windows().copied());
    let widest = |scan: u32| {
        let y = min.y + (max.y - min.y) * (f64::from(scan) + 0.5) / f64::from(SCANS);
        let crossing = edges().filter(|[a, b]| (a.y < y) != (b.y < y));
        let mut cuts = Vec::from_iter(crossing.map(|[a, b]| a.x + (b.x - a.x) * (y - a.y) / (b.y - a.y)));
        cuts.sort_by(f64::total_cmp);
        let spans = cuts.as_chunks().0.iter().filter(|[left, _]| (min.x..max.x).contains(left));
        spans
            .max_by(|[a, b], [c, d]| (b - a).total_cmp(&(d - c)))
            .map(|[left, right]| Point::new((left + right) / 2.0, y))
    };
    let worth = |point: Point| {
        let away = |[a, b]: [Point; 2]| {
            let share = (dot(point - a, b - a) / dot(b - a, b - a).max(1e-12)).clamp(0.0, 1.0);
            (point - a - (b - a) * share).length()
        };
        // Of places that are about as roomy, the one nearest to the middle is best.
        edges().map(away).fold(f64::INFINITY, f64::min) - (point - (min + max) * 0.5).length() / 8.0
    };
    (0..SCANS)
        .filter_map(widest)
        .map(|point| (point, worth(point)))
        .max_by(|a, b| a.1.total_cmp(&b.1))
        .map(|(point, _)| point)
}
