//! Affine maps of the plane.

use crate::Point;

/// `[a, b, c, d, e, f]` maps (x, y) to (a·x + c·y + e, b·x + d·y + f), as in SVG and the canvas.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Affine(pub [f64; 6]);

impl Affine {
    /// Moves every point by `offset`.
    pub fn translation(offset: Point) -> Self {
        Self([1.0, 0.0, 0.0, 1.0, offset.x, offset.y])
    }

    /// Stretches each axis.
    pub fn scale(x: f64, y: f64) -> Self {
        Self([x, 0.0, 0.0, y, 0.0, 0.0])
    }

    /// Turns a plane with `y` up clockwise.
    pub fn clockwise(degrees: f64) -> Self {
        let (sin, cos) = degrees.to_radians().sin_cos();
        Self([cos, -sin, sin, cos, 0.0, 0.0])
    }

    /// The image of a point.
    pub fn apply(self, point: Point) -> Point {
        let [a, b, c, d, e, f] = self.0;
        Point::new(a * point.x + c * point.y + e, b * point.x + d * point.y + f)
    }

    /// This map, followed by `next`.
    pub fn then(self, next: Self) -> Self {
        let [a, b, c, d, e, f] = self.0;
        let [p, q, r, s, ..] = next.0;
        let origin = next.apply(Point::new(e, f));
        Self([p * a + r * b, q * a + s * b, p * c + r * d, q * c + s * d, origin.x, origin.y])
    }

    /// The factor by which areas grow. Negative where the map mirrors.
    pub fn determinant(self) -> f64 {
        let [a, b, c, d, ..] = self.0;
        a * d - b * c
    }

    /// The map that undoes this one. It is not finite if the determinant is zero.
    pub fn inverse(self) -> Self {
        let [a, b, c, d, e, f] = self.0;
        Self([d, -b, -c, a, c * f - d * e, b * e - a * f].map(|term| term / self.determinant()))
    }
}
