//! Cutting a face into triangles by clipping its ears, and finding each triangle's neighbours.

use crate::vector3::{Vector, volume};

/// The most triangles around a node that are searched for a neighbour. One that is missed only makes a search slower.
const MOST_AROUND: usize = 64;
pub(super) const NO_NEIGHBOUR: u32 = u32::MAX;

#[derive(Clone, Copy)]
pub(super) struct Triangle {
    /// Anticlockwise, as seen from above.
    pub(super) nodes: [u32; 3],
    /// The triangle across the edge that is opposite each node.
    pub(super) neighbours: [u32; 3],
    pub(super) face: u32,
}

/// Adds the triangles of a face, which may run either way and need not be convex. It uses up the `ring`.
pub(super) fn triangulate(face: u32, ring: &mut Vec<u32>, nodes: &[Vector], triangles: &mut Vec<Triangle>) {
    let turn = |corners: [u32; 3]| {
        let [a, b, c] = corners.map(|node| nodes[node as usize]);
        volume(a, b, c)
    };
    ring.dedup();
    if ring.len() > 1 && ring.first() == ring.last() {
        ring.pop();
    }
    if ring.array_windows().skip(1).map(|&[b, c]| turn([ring[0], b, c])).sum::<f64>() < 0.0 {
        ring.reverse();
    }
    while ring.len() >= 3 {
        let corner = |nth: usize| [0, 1, 2].map(|step| ring[(nth + step) % ring.len()]);
        let is_ear = |nth: &usize| {
            let own @ [a, b, c] = corner(*nth);
            let is_inside = |node: &u32| {
                [[a, b], [b, c], [c, a]].iter().all(|&[from, to]| turn([*node, from, to]) >= 0.0)
            };
            turn(own) > 0.0 && !ring.iter().filter(|node| !own.contains(node)).any(is_inside)
        };
        // What has no ear has no area, or crosses itself.
        let Some(ear) = (0..ring.len()).find(is_ear) else { return };
        triangles.push(Triangle { nodes: corner(ear), neighbours: [NO_NEIGHBOUR; 3], face });
        ring.remove((ear + 1) % ring.len());
    }
}

pub(super) fn find_neighbours(triangles: &mut [Triangle], node_count: usize) {
    // The triangles around each node, by a counting sort.
    let mut starts = vec![0_u32; node_count + 2];
    triangles.iter().flat_map(|it| it.nodes).for_each(|node| starts[node as usize + 2] += 1);
    (2..starts.len()).for_each(|nth| starts[nth] += starts[nth - 1]);
    let mut around = vec![(0, 0); 3 * triangles.len()];
    for (triangle, number) in triangles.iter().zip(0_u32..) {
        for corner in 0..3 {
            let start = &mut starts[triangle.nodes[corner] as usize + 1];
            around[*start as usize] = (triangle.nodes[(corner + 1) % 3], number);
            *start += 1;
        }
    }
    for Triangle { nodes, neighbours, .. } in triangles {
        for (corner, neighbour) in neighbours.iter_mut().enumerate() {
            // The neighbour has the same edge the other way round.
            let (from, to) = (nodes[(corner + 2) % 3] as usize, nodes[(corner + 1) % 3]);
            let mut edges = around[starts[from] as usize..starts[from + 1] as usize].iter().take(MOST_AROUND);
            *neighbour = edges.find(|(end, _)| *end == to).map_or(NO_NEIGHBOUR, |(_, number)| *number);
        }
    }
}

#[cfg(test)]
mod tests {
    use mps_projection::LatLon;
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;
    use crate::vector3::solid_angle;

    proptest! {
        #![proptest_config(seeded(300))]

        #[test]
        fn the_triangles_of_a_star_around_the_pole_have_its_area(
            reaches in prop::collection::vec(0.001..20.0_f64, 3..12), is_clockwise: bool,
        ) {
            let step = if is_clockwise { -360.0 } else { 360.0 } / reaches.len() as f64;
            let corner = |(reach, nth): (&f64, i32)| LatLon::clamped(90.0 - reach, step * f64::from(nth)).to_vector();
            let (nodes, mut triangles) = (Vec::from_iter(reaches.iter().zip(0..).map(corner)), Vec::new());
            triangulate(0, &mut (0..nodes.len() as u32).collect(), &nodes, &mut triangles);
            find_neighbours(&mut triangles, nodes.len());

            let sector = |nth: usize| solid_angle([[0.0, 0.0, 1.0], nodes[nth], nodes[(nth + 1) % nodes.len()]]).abs();
            let area = triangles.iter().map(|it| solid_angle(it.nodes.map(|node| nodes[node as usize])).abs());
            prop_assert!((area.sum::<f64>() / (0..nodes.len()).map(sector).sum::<f64>() - 1.0).abs() < 1e-9);
            let outer = triangles.iter().flat_map(|it| it.neighbours).filter(|it| *it == NO_NEIGHBOUR);
            prop_assert_eq!(outer.count(), nodes.len());
        }
    }
}
