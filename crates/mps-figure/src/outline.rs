//! The edge of a map in its window.

use std::f64::consts::TAU;

use mps_projection::{Extent, Point, Window};

/// The rays along which the edge of a projection is first looked for, and the steps along each.
const RAYS: u32 = 96;
const STEPS: u32 = 24;
/// The most pixels between a curved edge and the polygon that stands for it.
const TOLERANCE: f64 = 0.15;

/// A closed ring, clockwise on the page, in the pixels of a window.
#[derive(Clone)]
pub(crate) struct Outline {
    pub(crate) ring: Vec<Point>,
    /// Whether it is the whole window.
    pub(crate) is_whole: bool,
}

pub(crate) fn dot(a: Point, b: Point) -> f64 {
    a.x * b.x + a.y * b.y
}

pub(crate) fn extent_of(window: &Window) -> Extent {
    Extent { min: Point::default(), max: Point::new(window.width().into(), window.height().into()) }
}

/// The last point on the way from one that `holds` to one that does not.
pub(crate) fn last_inside(mut inside: Point, mut outside: Point, holds: impl Fn(Point) -> bool) -> Point {
    while (outside - inside).length() > 0.02 {
        let middle = (inside + outside) * 0.5;
        *(if holds(middle) { &mut inside } else { &mut outside }) = middle;
    }
    inside
}

impl Outline {
    fn closed(mut ring: Vec<Point>, is_whole: bool) -> Self {
        ring.extend(ring.first().copied());
        Self { ring, is_whole }
    }

    /// The largest circle in a window.
    pub(crate) fn disc(window: &Window) -> Self {
        let middle = extent_of(window).max * 0.5;
        let radius = middle.x.min(middle.y);
        let corners = (TAU / (8.0 * TOLERANCE / radius).sqrt()).ceil().max(24.0) as u32;
        let corner = |nth| middle + direction(TAU * f64::from(nth) / f64::from(corners)) * radius;
        Self::closed((0..corners).map(corner).collect(), false)
    }

    /// The part of a window that is on the map, as far as it is seen from the middle.
    pub(crate) fn of_map(window: &Window) -> Self {
        let size = extent_of(window).max;
        let middle = size * 0.5;
        let on_border = |angle: f64| {
            let way = direction(angle);
            middle + way * (middle.x / way.x.abs()).min(middle.y / way.y.abs())
        };
        let corner = size.y.atan2(size.x);
        let mut angles = Vec::from_iter((0..RAYS).map(|nth| TAU * f64::from(nth) / f64::from(RAYS)));
        angles.extend([corner, TAU / 2.0 - corner, TAU / 2.0 + corner, TAU - corner, TAU]);
        angles.sort_by(f64::total_cmp);
        // A world that just fills its window may end a part of a pixel short of it.
        let is_full = |angle: &f64| window.contains(on_border(*angle) - direction(*angle) * 2.0);
        if angles.iter().all(is_full) {
            return Self::closed(
                vec![Point::default(), Point::new(size.x, 0.0), size, Point::new(0.0, size.y)],
                true,
            );
        }
        let edge = |angle: f64| {
            let at = |step: u32| middle + (on_border(angle) - middle) * (f64::from(step) / f64::from(STEPS));
            match (0..=STEPS).rev().find(|step| window.contains(at(*step))) {
                Some(step) if step < STEPS => last_inside(at(step), at(step + 1), |it| window.contains(it)),
                Some(step) => at(step),
                None => middle,
            }
        };
        let mut pending = Vec::from_iter(angles.into_iter().rev().map(|angle| (angle, edge(angle))));
        let mut ring = Vec::new();
        while let Some((from, start)) = pending.pop() {
            let Some(&(to, end)) = pending.last() else { break };
            let (angle, length) = (from.midpoint(to), (end - start).length());
            let between = (to - from > 1e-4).then(|| edge(angle));
            match between.filter(|it| (end - start).cross(*it - start).abs() > TOLERANCE * length) {
                Some(between) => pending.extend([(angle, between), (from, start)]),
                None => ring.push(start),
            }
        }
        Self::closed(ring, false)
    }

    pub(crate) fn contains(&self, point: Point) -> bool {
        let crossing = self.ring.array_windows().filter(|[a, b]| (a.y <= point.y) != (b.y <= point.y));
        crossing.filter(|[a, b]| a.x + (b.x - a.x) * (point.y - a.y) / (b.y - a.y) > point.x).count() % 2 == 1
    }

    pub(crate) fn holds(&self, extent: Extent) -> bool {
        extent.corners().into_iter().all(|corner| self.contains(corner))
    }

    /// The pixels from a point to the nearest part of the ring, and the unit vector that points out of it there.
    pub(crate) fn nearest(&self, point: Point) -> (f64, Point) {
        let to_edge = |&[a, b]: &[Point; 2]| {
            let (along, length) = (b - a, (b - a).length().max(1e-9));
            let share = (dot(point - a, along) / (length * length)).clamp(0.0, 1.0);
            ((point - a - along * share).length(), Point::new(along.y, -along.x) * length.recip())
        };
        self.ring.array_windows().map(to_edge).min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default()
    }
}

fn direction(angle: f64) -> Point {
    Point::new(angle.cos(), angle.sin())
}
