//! A polynomial that stands in for the projection over the little ground of a tile at street zooms.

use mps_projection::{Extent, Point};

/// The units by which it may miss the projection.
const TOLERANCE: f64 = 0.02;

/// A quadratic in each axis of a box.
pub(super) struct Fit {
    middle: Point,
    /// The reciprocals of half the box's sides.
    scale: Point,
    /// By the power of `x`, and then of `y`.
    terms: [[Point; 3]; 3],
    /// A bound on the units by which an edge bows, if it is as long as half of the box.
    bow: f64,
}

impl Fit {
    /// The fit through 3×3 places of a box, if it holds at 5×5. Those between are about where it errs most.
    pub(super) fn new(Extent { min, max }: Extent, exact: impl Fn(Point) -> Option<Point>) -> Option<Self> {
        let (middle, half) = ((min + max) * 0.5, (max - min) * 0.5);
        let place = |x: f64, y: f64| middle + Point::new(x * half.x, y * half.y);
        let through = |[a, b, c]: [Point; 3]| [b, (c - a) * 0.5, (a + c) * 0.5 - b];
        let row = |y| Some(through([exact(place(-1.0, y))?, exact(place(0.0, y))?, exact(place(1.0, y))?]));
        let rows = [row(-1.0)?, row(0.0)?, row(1.0)?];
        let terms = [0, 1, 2].map(|power| through(rows.map(|row| row[power])));
        let bends = [(2, 0, 1.0), (1, 1, 1.0), (0, 2, 1.0), (2, 1, 3.0), (1, 2, 3.0), (2, 2, 6.0)];
        let bow = bends.into_iter().map(|(x, y, weight)| weight * terms[x][y].length() / 4.0).sum();
        let fit = Self { middle, scale: Point::new(half.x.recip(), half.y.recip()), terms, bow };
        let steps = [-1.0, -0.5, 0.0, 0.5, 1.0];
        let holds = |at| fit.apply(at).zip(exact(at)).is_some_and(|(a, b)| (a - b).length() <= TOLERANCE);
        steps.into_iter().all(|x| steps.into_iter().all(|y| holds(place(x, y)))).then_some(fit)
    }

    /// The most units by which a straight edge within a part of the box strays from its chord.
    #[inline]
    pub(super) fn bow(&self, Extent { min, max }: Extent) -> f64 {
        self.bow * ((max.x - min.x) * self.scale.x).max((max.y - min.y) * self.scale.y).powi(2)
    }

    /// The position of a point, if that is in the box.
    #[inline]
    pub(super) fn apply(&self, point: Point) -> Option<Point> {
        let Point { x, y } = self.relative(point);
        (x.abs() <= 1.001 && y.abs() <= 1.001).then(|| self.position(point))
    }

    /// The position of a point that is known to be in the box.
    #[inline]
    pub(super) fn position(&self, point: Point) -> Point {
        let (Point { x, y }, [a, b, c]) = (self.relative(point), self.terms);
        let at = |[a, b, c]: [Point; 3], t: f64| a + (b + c * t) * t;
        at([at(a, y), at(b, y), at(c, y)], x)
    }

    #[inline]
    fn relative(&self, point: Point) -> Point {
        Point::new((point.x - self.middle.x) * self.scale.x, (point.y - self.middle.y) * self.scale.y)
    }
}
