//! The Delaunay triangulation of points on the sphere, which is the convex hull of their unit vectors.
//!
//! Seen from one of the points, the stereographic projection keeps circles. So the others are triangulated in its plane,
//! and the edge of that is joined to the point itself. Nothing in it knows of a pole or of 180°.

use mps_grid::Vector;

const NONE: u32 = u32::MAX;

pub(super) struct Triangulation {
    pub(super) points: Vec<Vector>,
    /// Anticlockwise. Where the points keep to one hemisphere, the back of their hull is left out.
    pub(super) triangles: Vec<[u32; 3]>,
    /// The triangle across the edge that is opposite each corner.
    neighbours: Vec<[u32; 3]>,
}

impl Triangulation {
    /// Of points that all differ. It has no triangle if they are fewer than three, or on one great circle.
    pub(super) fn new(points: Vec<Vector>) -> Self {
        let turn = |triangle: [u32; 3]| Vector::turn(triangle.map(|corner| points[corner as usize]));
        let mut triangles = Vec::new();
        if let [others @ .., eye] = &points[..] {
            let (aside, last) =
                (if eye.0[2].abs() < 0.9 { [0.0, 0.0, 1.0] } else { [1.0, 0.0, 0.0] }, others.len());
            let across = eye.cross(Vector(aside)).unit();
            let flat = Vec::from_iter(others.iter().map(|point| {
                let (gap, up) = (*point - *eye, eye.cross(across));
                delaunator::Point { x: gap.dot(across) / gap.dot(gap), y: gap.dot(up) / gap.dot(gap) }
            }));
            let plane = delaunator::triangulate(&flat);
            triangles
                .extend(plane.triangles.as_chunks().0.iter().map(|corners| corners.map(|nth| nth as u32)));
            for (edge, _) in
                plane.halfedges.iter().enumerate().filter(|(_, twin)| **twin == delaunator::EMPTY)
            {
                let [from, to] = [edge, delaunator::next_halfedge(edge)].map(|at| plane.triangles[at]);
                triangles.push([to, from, last].map(|nth| nth as u32));
            }
            // Points on one circle with the eye are a line in the plane, and a fan on the sphere.
            for &[a, b] in plane.hull.array_windows().filter(|_| plane.triangles.is_empty()) {
                triangles.extend([[a, b, last], [b, a, last]].map(|corners| corners.map(|nth| nth as u32)));
            }
        }
        triangles.retain(|triangle| {
            let [a, b, c] = triangle.map(|corner| points[corner as usize]);
            // One that is a thousandth of a millimetre high is a line that has been rounded.
            turn(*triangle) > 1e-13 * ((b - a).dot(b - a) + (c - a).dot(c - a)).sqrt()
        });
        let edges = triangles.iter().zip(0..).flat_map(|(corners, nth)| {
            [0, 1, 2].map(|side| {
                let (from, to) = (corners[(side + 1) % 3], corners[(side + 2) % 3]);
                (u64::from(from.min(to)) << 32 | u64::from(from.max(to)), nth, side as u8)
            })
        });
        let (mut edges, mut neighbours): (Vec<(u64, u32, u8)>, _) =
            (edges.collect(), vec![[NONE; 3]; triangles.len()]);
        edges.sort_unstable_by_key(|edge| edge.0);
        for [one, other] in edges.array_windows().filter(|[one, other]| one.0 == other.0) {
            neighbours[one.1 as usize][usize::from(one.2)] = other.1;
            neighbours[other.1 as usize][usize::from(other.2)] = one.1;
        }
        Self { points, triangles, neighbours }
    }

    /// The corners around a point, with weights that add up to 1. It walks there from the triangle `near`, and leaves that
    /// where it ends. `None` outside the hull.
    pub(super) fn weights(&self, point: Vector, near: &mut usize) -> Option<[(usize, f64); 3]> {
        for _ in 0..self.triangles.len() {
            let corners = self.triangles[*near].map(|corner| corner as usize);
            let [a, b, c] = corners.map(|corner| self.points[corner] - point);
            let weights = [b.cross(c), c.cross(a), a.cross(b)].map(|area| area.dot(point));
            let (sum, least) = (
                weights.iter().sum::<f64>(),
                (1..3).fold(0, |it, side| if weights[side] < weights[it] { side } else { it }),
            );
            if weights[least] >= -1e-9 * sum && sum > 0.0 {
                return Some([0, 1, 2].map(|nth| (corners[nth], weights[nth] / sum)));
            }
            *near = Some(self.neighbours[*near][least]).filter(|next| *next != NONE)? as usize;
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use mps_projection::LatLon;
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(18), failure_persistence: None, ..ProptestConfig::with_cases(200) })]

        #[test]
        fn no_circle_holds_a_point_and_every_mix_of_points_is_found(
            steps in prop::collection::btree_set((-8..8i32, -8..8i32), 3..60), size in prop_oneof![Just(11.0), Just(1.0), Just(1e-4)],
        ) {
            let place = |&(north, east): &(i32, i32)| LatLon::clamped(1.3 + size * f64::from(north), 180.0 + 2.0 * size * f64::from(east));
            let mesh = Triangulation::new(steps.iter().map(place).map(Vector::of).collect());
            for corners in &mesh.triangles {
                let [a, b, c] = corners.map(|corner| mesh.points[corner as usize]);
                let outwards = (b - a).cross(c - a).unit();
                prop_assert!(mesh.points.iter().all(|point| outwards.dot(*point - a) < 1e-9));
            }
            for &[a, b, c] in mesh.points.array_windows().filter(|three| Vector::turn(**three).abs() > 1e-5 * size * size) {
                let inside = (a + b * 1.1 + c * 1.3).unit();
                let weights = mesh.weights(inside, &mut 0).expect("the hull is convex");
                let mixed = weights.iter().fold(Vector([0.0; 3]), |sum, (corner, weight)| sum + mesh.points[*corner] * *weight);
                prop_assert!(mixed.unit().cross(inside).0.iter().all(|part| part.abs() < 1e-9));
            }
        }
    }
}
