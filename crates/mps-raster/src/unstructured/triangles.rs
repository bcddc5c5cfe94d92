//! A mesh as triangles on the sphere, with an R-tree of its faces.
//!
//! Triangles and nodes that are near on the ground are near in memory, however the file numbers them.

use std::sync::Arc;

use mps_projection::{Bounds, LatLon, Projection};
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, ParentNode, RTree, RTreeNode};

use super::triangulation::{NO_NEIGHBOUR, Triangle, find_neighbours, triangulate};
use super::{Facet, Polygons, Visitor};
use crate::Error;
use crate::vector3::{self, Vector, chord, normalised, weighted};

const MOST_TRIANGLES: usize = 1 << 26;
/// More than a 32 bit float's rounding, by which each box is widened.
const SLACK: f64 = 2e-7;

/// A face's box, with the number of its first triangle.
pub(super) type Face = GeomWithData<Rectangle<[f32; 3]>, u32>;

pub(super) struct Triangles {
    nodes: Vec<Vector>,
    /// The number that the file gives each node.
    node_numbers: Vec<u32>,
    /// Those of one face follow each other.
    pub(super) triangles: Vec<Triangle>,
    pub(super) faces: RTree<Face>,
    pub(super) is_on_nodes: bool,
    /// Where each value is given.
    pub(super) places: Vec<LatLon>,
    pub(super) plane: Option<Arc<dyn Projection>>,
}

impl Triangles {
    pub(super) fn new(polygons: Polygons) -> Result<Self, String> {
        let Polygons { nodes: places, mut corners, counts, mut centres, is_on_nodes, plane } = polygons;
        let count = counts.iter().map(|count| usize::from(count.saturating_sub(2))).sum();
        if count > MOST_TRIANGLES {
            return Err(format!("its faces make {count} triangles, and the limit is {MOST_TRIANGLES}"));
        }
        let unsorted = Vec::from_iter(places.iter().map(|place| place.to_vector()));
        let node_numbers = in_z_order(unsorted.iter().copied());
        let nodes = Vec::from_iter(node_numbers.iter().map(|node| unsorted[*node as usize]));
        let mut renumbered = vec![0; nodes.len()];
        node_numbers.iter().zip(0..).for_each(|(old, new)| renumbered[*old as usize] = new);
        corners.iter_mut().for_each(|node| *node = renumbered[*node as usize]);
        drop((unsorted, renumbered));

        let ends =
            counts.iter().scan(0, |end, count| Some(*end + u32::from(*count)).inspect(|next| *end = *next));
        let starts = Vec::from_iter([0].into_iter().chain(ends));
        let ring_of = |face: u32| {
            let [start, end] = [face, face + 1].map(|nth| starts[nth as usize] as usize);
            corners.get(start..end).unwrap_or_default()
        };
        let vectors_of = |face| ring_of(face).iter().map(|node| nodes[*node as usize]);
        let all = 0..counts.len() as u32;
        if !is_on_nodes && centres.len() != counts.len() {
            let sum = |face| vectors_of(face).fold([0.0; 3], |sum, node| weighted([1.0; 2], [sum, node]));
            centres = all
                .clone()
                .map(|face| vector3::place(sum(face)).unwrap_or(LatLon::clamped(0.0, 0.0)))
                .collect();
        }
        let (mut triangles, mut faces) = (Vec::with_capacity(count), Vec::with_capacity(counts.len()));
        let mut ring = Vec::new();
        for face in in_z_order(all.map(|face| vectors_of(face).next().unwrap_or_default())) {
            let first = triangles.len();
            ring_of(face).clone_into(&mut ring);
            triangulate(face, &mut ring, &nodes, &mut triangles);
            faces.extend(
                (triangles.len() > first).then(|| Face::new(box_around(vectors_of(face)), first as u32)),
            );
        }
        if triangles.is_empty() {
            return Err("none of its faces has an area".into());
        }
        find_neighbours(&mut triangles, nodes.len());
        let places = if is_on_nodes { places } else { centres };
        Ok(Self {
            nodes,
            node_numbers,
            triangles,
            faces: RTree::bulk_load(faces),
            is_on_nodes,
            places,
            plane,
        })
    }

    pub(super) fn count(&self) -> u32 {
        self.places.len() as u32
    }

    #[inline(always)]
    pub(super) fn corners(&self, triangle: &Triangle) -> [Vector; 3] {
        triangle.nodes.map(|node| self.nodes[node as usize])
    }

    /// The numbers of the values at its corners.
    #[inline(always)]
    pub(super) fn values(&self, triangle: &Triangle) -> [u32; 3] {
        match self.is_on_nodes {
            true => triangle.nodes.map(|node| self.node_numbers[node as usize]),
            false => [triangle.face; 3],
        }
    }

    /// The radians along the longest edge of a triangle.
    pub(super) fn size_of(&self, triangle: u32) -> f64 {
        longest_edge(self.corners(&self.triangles[triangle as usize]))
    }

    /// The radians across a small cell: one in twenty is smaller.
    pub(super) fn cell_size(&self) -> f64 {
        let some = (0..self.triangles.len() as u32).step_by(self.triangles.len() / 1000 + 1);
        let mut sizes = Vec::from_iter(some.map(|triangle| self.size_of(triangle)));
        sizes.sort_by(f64::total_cmp);
        sizes[sizes.len() / 20]
    }

    /// A box around its outer edges and any pole that it holds.
    pub(super) fn bounds(&self) -> Bounds {
        let dot = |place: LatLon| Bounds::spanning(place.lon(), place.lat(), place.lon(), place.lat());
        let edge = |(triangle, corner): (&Triangle, usize)| {
            let ends = [1, 2].map(|step| self.corners(triangle)[(corner + step) % 3]);
            let steps = 1 + (100.0 * chord(ends[0], ends[1])) as u32;
            let shares = (0..=steps).map(|step| f64::from(step) / f64::from(steps));
            shares
                .filter_map(|share| vector3::place(weighted([1.0 - share, share], ends)))
                .map(dot)
                .reduce(Bounds::union)
        };
        let edges = self.triangles.iter().flat_map(|triangle| [0, 1, 2].map(|corner| (triangle, corner)));
        let outer =
            edges.filter(|(triangle, corner)| triangle.neighbours[*corner] == NO_NEIGHBOUR).filter_map(edge);
        let poles = [-1.0, 1.0].into_iter().filter(|z| !self.locate([0.0, 0.0, *z], &mut None).is_none());
        let poles = poles.map(|z| Bounds::spanning(-180.0, 90.0 * z, 180.0, 90.0 * z));
        poles.chain(outer).reduce(Bounds::union).unwrap_or(Bounds::WORLD)
    }

    pub(super) fn of_face(&self, face: &Face) -> impl Iterator<Item = (&Triangle, u32)> {
        let rest = &self.triangles[face.data as usize..];
        rest.iter().take_while(|it| it.face == rest[0].face).zip(face.data..)
    }

    pub(super) fn misses(&self, centre: Vector, radius: f64) -> bool {
        let [min, max] =
            [-radius - SLACK, radius + SLACK].map(|step| centre.map(|term| (term + step) as f32));
        self.faces.locate_in_envelope_intersecting(AABB::from_corners(min, max)).next().is_none()
    }

    pub(super) fn traverse<V: Visitor>(&self, visitor: &mut V, near: &V::Near) -> Result<(), Error> {
        self.traverse_node(self.faces.root(), visitor, near)
    }

    fn traverse_node<V: Visitor>(
        &self,
        node: &ParentNode<Face>,
        visitor: &mut V,
        near: &V::Near,
    ) -> Result<(), Error> {
        let [min, max] =
            [node.envelope().lower(), node.envelope().upper()].map(|corner| corner.map(f64::from));
        let middle = weighted([0.5; 2], [min, max]);
        let centre =
            Some(normalised(middle)).filter(|centre| centre[0].is_finite()).unwrap_or([0.0, 0.0, 1.0]);
        let Some(near) = visitor.narrow(near, centre, chord(min, middle) + chord(middle, centre))? else {
            return Ok(());
        };
        node.children().iter().try_for_each(|child| match child {
            RTreeNode::Parent(inner) => self.traverse_node(inner, visitor, &near),
            RTreeNode::Leaf(face) => self.of_face(face).try_for_each(|(triangle, _)| {
                let corners = self.corners(triangle);
                let values = self.values(triangle);
                let at = |weights| normalised(weighted(weights, corners));
                // Large triangles bulge, and so their middle parts are larger than the others.
                let radius = longest_edge(corners) * (1.0 + longest_edge(corners));
                visitor.visit(&near, &Facet { values, radius, solid_angle: None, at: &at })
            }),
        })
    }
}

/// The numbers of some unit vectors, in the order in which Morton's curve passes them.
fn in_z_order(vectors: impl Iterator<Item = Vector>) -> Vec<u32> {
    // Each of 21 bits moves to three times its place.
    let spread = |term: f64| {
        let steps = [
            (32, 0x1f_0000_0000_ffff),
            (16, 0x1f_0000_ff00_00ff),
            (8, 0x100f_00f0_0f00_f00f),
            (4, 0x10c3_0c30_c30c_30c3),
            (2, 0x1249_2492_4924_9249),
        ];
        steps
            .iter()
            .fold(((term + 1.0) * 1_048_575.0) as u64, |bits, (shift, mask)| (bits | bits << shift) & mask)
    };
    let mut keyed =
        Vec::from_iter(vectors.map(|[x, y, z]| spread(x) | spread(y) << 1 | spread(z) << 2).zip(0..));
    keyed.sort_unstable();
    keyed.into_iter().map(|(_, number)| number).collect()
}

fn longest_edge([a, b, c]: [Vector; 3]) -> f64 {
    chord(a, b).max(chord(b, c)).max(chord(c, a))
}

fn box_around(corners: impl Iterator<Item = Vector>) -> Rectangle<[f32; 3]> {
    let (mut min, mut max) = ([1.0_f64; 3], [-1.0_f64; 3]);
    for corner in corners {
        (0..3).for_each(|axis| {
            (min[axis], max[axis]) = (min[axis].min(corner[axis]), max[axis].max(corner[axis]));
        });
    }
    // The sphere bulges between the corners.
    let bulge = chord(min, max).powi(2) / 2.0 + SLACK;
    Rectangle::from_corners(min.map(|low| (low - bulge) as f32), max.map(|high| (high + bulge) as f32))
}
