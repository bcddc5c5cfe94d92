//! Vectors in the Earth's own axes, as [`LatLon::to_vector`] gives them.

use mps_projection::LatLon;

pub(crate) type Vector = [f64; 3];

/// The place in a direction.
pub(crate) fn place([x, y, z]: Vector) -> Option<LatLon> {
    LatLon::new(z.atan2(x.hypot(y)).to_degrees(), y.atan2(x).to_degrees()).ok()
}

/// The unit vectors along the ground. At a pole they are those of the place's own meridian.
pub(crate) fn east_and_north(place: LatLon) -> [Vector; 2] {
    let [(sin_lat, cos_lat), (sin, cos)] =
        [place.lat(), place.lon()].map(|angle| angle.to_radians().sin_cos());
    [[-sin, cos, 0.0], [-sin_lat * cos, -sin_lat * sin, cos_lat]]
}

/// The sum of some vectors, each times its weight.
#[inline(always)]
pub(crate) fn weighted<const N: usize>(weights: [f64; N], vectors: [Vector; N]) -> Vector {
    std::array::from_fn(|axis| (0..N).map(|nth| weights[nth] * vectors[nth][axis]).sum())
}

#[inline(always)]
pub(crate) fn difference(a: Vector, b: Vector) -> Vector {
    [a[0] - b[0], a[1] - b[1], a[2] - b[2]]
}

#[inline(always)]
pub(crate) fn dot(a: Vector, b: Vector) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

#[inline(always)]
pub(crate) fn cross(a: Vector, b: Vector) -> Vector {
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
}

pub(crate) fn chord(a: Vector, b: Vector) -> f64 {
    dot(difference(a, b), difference(a, b)).sqrt()
}

/// The same direction, with a length of 1.
#[inline(always)]
pub(crate) fn normalised(vector: Vector) -> Vector {
    let factor = dot(vector, vector).sqrt().recip();
    vector.map(|term| term * factor)
}

/// Six times the volume under a triangle. It is positive if the corners run anticlockwise, as seen from above.
///
/// Differences keep the digits of a small triangle. Swapping `b` and `c` changes only the sign, so no point falls between
/// two triangles that share an edge.
#[inline(always)]
pub(crate) fn volume(a: Vector, b: Vector, c: Vector) -> f64 {
    dot(a, cross(difference(b, a), difference(c, a)))
}

/// The signed area of a triangle on the unit sphere (Van Oosterom and Strackee 1983).
pub(crate) fn solid_angle([a, b, c]: [Vector; 3]) -> f64 {
    2.0 * volume(a, b, c).atan2(1.0 + dot(a, b) + dot(b, c) + dot(c, a))
}
