//! What lines and rings in degrees mean on a globe, where longitudes wrap and a ring can hold a pole.

use std::borrow::Cow;

use mps_projection::{Extent, Point};

/// The degrees within which a vertex is on a meridian or a pole. Some files stop just short of 180°.
const SLACK: f64 = 1e-5;

/// Adds whole turns to longitudes so that each edge goes the shorter way round.
///
/// An edge from −180 to 180 has no length if its line is just passing, but it is a whole parallel if it is
/// the side of a box: on a pole, beside an edge along that meridian, or all there is of its line.
pub(crate) fn unwrap(line: &mut [Point]) {
    let is_ring = line.first() == line.last();
    let Some(mut from) = line.first().copied() else { return };
    let mut before = line.len().checked_sub(2).filter(|_| is_ring).map(|index| line[index]);
    let (second, mut east) = (line.get(1).copied().filter(|_| is_ring), 0.0);
    for index in 1..line.len() {
        let (to, after) = (line[index], line.get(index + 1).copied().or(second));
        let follows = |other: Option<Point>, end: Point| other.is_some_and(|other| is_meridian(other, end));
        let is_side = line.len() == 2 || is_on_pole(from, to) || follows(before, from) || follows(after, to);
        let step = to.x - from.x;
        if step.abs() > 180.0 && !(is_side && (step.abs() - 360.0).abs() < 0.01) {
            east -= 360.0 * (step / 360.0).round();
        }
        line[index] = Point::new(to.x + east, to.y.clamp(-90.0, 90.0));
        (before, from) = (Some(from), to);
    }
    line[0].y = line[0].y.clamp(-90.0, 90.0);
}

/// Whether an edge runs north or south.
pub(crate) fn is_meridian(a: Point, b: Point) -> bool {
    (a.x - b.x).abs() < SLACK && a.y != b.y
}

pub(crate) fn is_on_pole(a: Point, b: Point) -> bool {
    (a.y + b.y).abs() > 180.0 - 2.0 * SLACK
}

/// Whether an edge runs along the meridian `lon`, in any turn.
pub(crate) fn is_along(lon: f64, a: Point, b: Point) -> bool {
    is_meridian(a, b) && (a.x - lon + SLACK).rem_euclid(360.0) < 2.0 * SLACK
}

/// Whether an edge lies where polygons are cut open to fit a rectangle of degrees.
pub(crate) fn may_be_seam(a: Point, b: Point) -> bool {
    is_on_pole(a, b) || is_along(180.0, a, b) || is_along(0.0, a, b)
}

/// Whether an unwrapped ring goes round the Earth's axis.
pub(crate) fn winds(ring: &[Point]) -> bool {
    ((ring[ring.len() - 1].x - ring[0].x) / 360.0).round() % 2.0 != 0.0
}

/// An unwrapped ring as one of the plane of degrees. One that [`winds`] is closed along the latitude `pole`.
pub(crate) fn closed_at(pole: f64, ring: &[Point]) -> Cow<'_, [Point]> {
    match ring {
        [first, .., last] if winds(ring) => {
            [ring, &[Point::new(last.x, pole), Point::new(first.x, pole)]].concat().into()
        }
        _ => ring.into(),
    }
}

/// The mean sine of the latitude of a ring that [`winds`]. The north is its smaller side if that is positive.
pub(crate) fn height(ring: &[Point]) -> f64 {
    let strip = |edge: &[Point]| (edge[1].x - edge[0].x) * ((edge[0].y + edge[1].y) / 2.0).to_radians().sin();
    ring.windows(2).map(strip).sum::<f64>() / (ring[ring.len() - 1].x - ring[0].x)
}

/// Whether an unwrapped ring has its inside on the left. One that winds holds the latitude `pole`.
pub(crate) fn is_anticlockwise(ring: &[Point], pole: f64) -> bool {
    let level = if winds(ring) { pole } else { ring[0].y };
    ring.windows(2).map(|edge| (edge[1].x - edge[0].x) * (2.0 * level - edge[0].y - edge[1].y)).sum::<f64>()
        > 0.0
}

/// Whether an odd number of edges cross the meridian north of a place, in the place's own turn.
pub(crate) fn is_north_of(line: &[Point], place: Point) -> bool {
    let crosses = |a: Point, b: Point| {
        (a.x <= place.x) != (b.x <= place.x) && a.y + (b.y - a.y) * (place.x - a.x) / (b.x - a.x) > place.y
    };
    line.windows(2).filter(|edge| crosses(edge[0], edge[1])).count() % 2 == 1
}

/// Whether `test` holds for an odd number of a place's copies among the longitudes of a box.
pub(crate) fn in_each_turn(extent: Extent, place: Point, test: impl Fn(Point) -> bool) -> bool {
    // An edge along the North Pole must still be north of every place.
    let copy = |turn: i32| Point::new(place.x + 360.0 * f64::from(turn), place.y.min(90.0 - 1e-12));
    Extent::between(place, place).turns_into(extent).filter(|turn| test(copy(*turn))).count() % 2 == 1
}

/// The box of a ring, with the `pole` that it goes round, unless that is 0.
pub(crate) fn to_pole(extent: Extent, pole: i8) -> Extent {
    if pole == 0 { extent } else { extent.union(Extent::around([Point::new(extent.min.x, pole.into())])) }
}
