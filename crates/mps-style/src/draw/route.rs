//! A line, by the distance along it.

use mps_projection::Point;

pub(crate) struct Route<'a> {
    pub(crate) points: &'a [Point],
    /// From the start to each point.
    pub(crate) distances: Vec<f64>,
}

impl<'a> Route<'a> {
    /// `None` if it has no length.
    pub(crate) fn new(points: &'a [Point]) -> Option<Self> {
        let (mut distances, mut sum) = (Vec::with_capacity(points.len()), 0.0);
        distances.push(sum);
        for [a, b] in points.array_windows() {
            sum += (*b - *a).length();
            distances.push(sum);
        }
        (sum > 0.0).then_some(Self { points, distances })
    }

    pub(crate) fn length(&self) -> f64 {
        self.distances[self.distances.len() - 1]
    }

    /// The number of the first point past a distance, or of the last.
    fn next(&self, distance: f64) -> usize {
        self.distances.partition_point(|at| *at <= distance).clamp(1, self.points.len() - 1)
    }

    pub(crate) fn at(&self, distance: f64) -> Point {
        let next = self.next(distance);
        let (from, to) = (self.distances[next - 1], self.distances[next]);
        let share = if to > from { ((distance - from) / (to - from)).clamp(0.0, 1.0) } else { 0.0 };
        self.points[next - 1] + (self.points[next] - self.points[next - 1]) * share
    }

    /// The unit vector of the chord from `reach` before a distance to as far after it.
    pub(crate) fn direction(&self, distance: f64, reach: f64) -> Point {
        unit(self.at(distance + reach) - self.at(distance - reach))
    }

    /// The line between two distances.
    pub(crate) fn between(&self, from: f64, to: f64) -> impl Iterator<Item = Point> {
        let inner = &self.points[self.next(from)..self.next(to)];
        [self.at(from)].into_iter().chain(inner.iter().copied()).chain([self.at(to)])
    }
}

/// A vector of length 1, which points right if the one given has none.
pub(crate) fn unit(vector: Point) -> Point {
    let length = vector.length();
    if length > 0.0 { vector * length.recip() } else { Point::new(1.0, 0.0) }
}

pub(crate) fn dot(a: Point, b: Point) -> f64 {
    a.x * b.x + a.y * b.y
}

/// A vector in axes whose first is a `direction`, and whose second is on its right in a picture.
#[inline]
pub(crate) fn turned(vector: Point, direction: Point) -> Point {
    Point::new(
        vector.x * direction.x - vector.y * direction.y,
        vector.x * direction.y + vector.y * direction.x,
    )
}
