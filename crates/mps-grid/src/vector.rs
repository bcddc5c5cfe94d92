//! Places as vectors from the centre of a sphere.

use std::ops::{Add, Mul, Sub};

use mps_projection::{Ellipsoid, LatLon};

/// `x` is towards 0° on the equator, and `z` towards the North Pole.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Vector(pub [f64; 3]);

impl Vector {
    /// The unit vector of a place's vertical.
    pub fn of(place: LatLon) -> Self {
        Self(place.to_vector())
    }

    /// The place that has it as its vertical. It may have any length.
    pub fn place(self) -> LatLon {
        let [x, y, z] = self.0;
        LatLon::clamped(z.atan2(x.hypot(y)).to_degrees(), y.atan2(x).to_degrees())
    }

    /// That of a place on the sphere which keeps the ellipsoid's areas.
    pub(crate) fn authalic(place: LatLon) -> Self {
        Self::of(Ellipsoid::WGS84.to_authalic(place))
    }

    pub(crate) fn place_of_authalic(self) -> LatLon {
        Ellipsoid::WGS84.of_authalic(self.place())
    }

    /// The scalar product.
    pub fn dot(self, other: Self) -> f64 {
        self.0[0] * other.0[0] + self.0[1] * other.0[1] + self.0[2] * other.0[2]
    }

    /// The vector product.
    pub fn cross(self, other: Self) -> Self {
        let ([a, b, c], [x, y, z]) = (self.0, other.0);
        Self([b * z - c * y, c * x - a * z, a * y - b * x])
    }

    pub(crate) fn length(self) -> f64 {
        self.dot(self).sqrt()
    }

    /// The one of length 1 in its direction.
    pub fn unit(self) -> Self {
        self * self.length().recip()
    }

    /// The triple product of three, which is positive if they run anticlockwise. Differences keep it exact for a small
    /// triangle.
    pub fn turn([a, b, c]: [Self; 3]) -> f64 {
        a.dot((b - a).cross(c - a))
    }

    /// The signed area between the great circles through three unit vectors (Van Oosterom and Strackee 1983).
    pub(crate) fn excess(corners @ [a, b, c]: [Self; 3]) -> f64 {
        2.0 * Self::turn(corners).atan2(1.0 + a.dot(b) + b.dot(c) + c.dot(a))
    }
}

impl Add for Vector {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self([self.0[0] + other.0[0], self.0[1] + other.0[1], self.0[2] + other.0[2]])
    }
}

impl Sub for Vector {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        self + other * -1.0
    }
}

impl Mul<f64> for Vector {
    type Output = Self;
    fn mul(self, factor: f64) -> Self {
        Self([self.0[0] * factor, self.0[1] * factor, self.0[2] * factor])
    }
}
