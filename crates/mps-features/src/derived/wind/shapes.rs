//! The outlines of arrows and barbs. Their y runs down the screen.

use std::f64::consts::TAU;

use mps_projection::Point;

/// The farthest that an arrow or a barb reaches from its middle.
pub(super) const REACH: f64 = 24.0;
/// The length of an arrow of the usual speed, and of the shortest and the longest.
const ARROW: f64 = 26.0;
const ARROWS: [f64; 2] = [3.0, 40.0];
const HEAD: f64 = 6.0;
/// The length of a barb's staff and of a whole feather, and the distance between two feathers.
const STAFF: f64 = 28.0;
const FEATHER: f64 = 10.5;
const GAP: f64 = 3.6;
/// The most knots that a barb has room for.
const MOST_KNOTS: f64 = 250.0;

/// Lines, and areas that are filled.
#[derive(Default)]
pub(super) struct Shape {
    pub(super) lines: Vec<Vec<Point>>,
    pub(super) areas: Vec<Vec<Point>>,
}

/// The direction to the left of a heading, as it is seen on the screen.
fn left_of(heading: Point) -> Point {
    Point::new(heading.y, -heading.x)
}

fn head(tip: Point, heading: Point, length: f64) -> Vec<Point> {
    let (base, side) = (tip - heading * length, left_of(heading) * (0.33 * length));
    vec![tip, base + side, base - side]
}

/// An arrow whose speed is some `share` of the usual one. Its line runs from its tail to its tip.
pub(super) fn arrow(middle: Point, heading: Point, share: f64) -> Shape {
    if share == 0.0 {
        return Shape::default();
    }
    let length = (ARROW * share).clamp(ARROWS[0], ARROWS[1]);
    let [tail, tip] = [-0.5, 0.5].map(|side| middle + heading * (side * length));
    Shape { lines: vec![vec![tail, tip]], areas: vec![head(tip, heading, HEAD.min(0.6 * length))] }
}

/// A barb as the WMO draws it, to the nearest 5 knots: a pennant for 50, a feather for 10 and half of one for 5. They are
/// at the upwind end, on the side of low pressure. Its first line is the staff, which runs downwind.
pub(super) fn barb(middle: Point, heading: Point, knots: f64, is_southern: bool) -> Shape {
    let fives = (knots.min(MOST_KNOTS) / 5.0).round() as u32;
    if fives == 0 {
        let on_ring = |nth: u32| (f64::from(nth) * TAU / 12.0).sin_cos();
        let ring = (0..=12).map(on_ring).map(|(sin, cos)| middle + Point::new(cos, sin) * 3.0);
        return Shape { lines: vec![ring.collect()], areas: Vec::new() };
    }
    let side = left_of(heading) * if is_southern { -FEATHER } else { FEATHER };
    let on_staff = |along: f64| middle + heading * (along - STAFF / 2.0);
    let mut shape = Shape { lines: vec![vec![on_staff(0.0), on_staff(STAFF)]], areas: Vec::new() };
    // Half a feather at the very end could be taken for a whole one.
    let mut along = if fives == 1 { GAP } else { 0.0 };
    for _ in 0..fives / 10 {
        shape.areas.push(vec![on_staff(along), on_staff(along) + side, on_staff(along + 1.3 * GAP)]);
        along += 1.3 * GAP;
    }
    along += if fives >= 10 { 0.8 * GAP } else { 0.0 };
    let feathers = std::iter::repeat_n(1.0, fives as usize % 10 / 2).chain((fives % 2 == 1).then_some(0.5));
    for size in feathers {
        shape.lines.push(vec![on_staff(along), on_staff(along - 1.3 * GAP * size) + side * size]);
        along += GAP;
    }
    shape
}

/// A line that runs downwind, with an arrowhead at one of its inner points.
pub(super) fn streamline(line: Vec<Point>, marked: usize) -> Shape {
    let along = line[marked + 1] - line[marked - 1];
    let heading = along * along.length().recip();
    Shape { areas: vec![head(line[marked] + heading * (HEAD / 2.0), heading, HEAD)], lines: vec![line] }
}
