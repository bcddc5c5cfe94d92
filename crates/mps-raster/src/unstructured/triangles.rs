//! A mesh as triangles on the sphere, and the search for the one that holds a place.
//!
//! The search walks from the last triangle that was found towards the place. Where that is far, or a coast is in the
//! way, it asks an R-tree of the faces.

use std::sync::Arc;

use mps_projection::{Bounds, LatLon, Projection};
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, ParentNode, RTree, RTreeNode};

use super::triangulation::{NO_NEIGHBOUR, Triangle, find_neighbours, triangulate};
use super::{Facet, Polygons, Sample, Visitor};
use crate::vector3::{self, Vector, chord, normalised, volume, weighted};
use crate::{Error, Work};

const MOST_TRIANGLES: usize = 1 << 26;
/// A longer walk costs more than asking the tree.
const MOST_STEPS: u32 = 24;
/// More than a 32 bit float's rounding, by which each box is widened.
const SLACK: f64 = 2e-7;

/// A face's box, with the number of its first triangle.
type Face = GeomWithData<Rectangle<[f32; 3]>, u32>;

pub(super) struct Triangles {
    nodes: Vec<Vector>,
    /// Those of one face follow each other.
    triangles: Vec<Triangle>,
    faces: RTree<Face>,
    pub(super) is_on_nodes: bool,
    /// Where each value is given.
    pub(super) places: Vec<LatLon>,
    pub(super) plane: Option<Arc<dyn Projection>>,
}

impl Triangles {
    pub(super) fn new(polygons: Polygons) -> Result<Self, String> {
        let Polygons { nodes: places, corners, counts, mut centres, is_on_nodes, plane } = polygons;
        let count = counts.iter().map(|count| usize::from(count.saturating_sub(2))).sum();
        if count > MOST_TRIANGLES {
            return Err(format!("its faces make {count} triangles, and the limit is {MOST_TRIANGLES}"));
        }
        let nodes = Vec::from_iter(places.iter().map(|place| place.to_vector()));
        let needs_centres = !is_on_nodes && centres.len() != counts.len();
        if needs_centres {
            centres.clear();
        }
        let (mut triangles, mut faces) = (Vec::with_capacity(count), Vec::with_capacity(counts.len()));
        let (mut rest, mut ring) = (&corners[..], Vec::new());
        for (count, face) in counts.into_iter().zip(0..) {
            let own = rest.split_off(..usize::from(count)).unwrap_or_default();
            let (first, vectors) = (triangles.len(), own.iter().map(|node| nodes[*node as usize]));
            own.clone_into(&mut ring);
            triangulate(face, &mut ring, &nodes, &mut triangles);
            faces.extend(
                (triangles.len() > first).then(|| Face::new(box_around(vectors.clone()), first as u32)),
            );
            if needs_centres {
                let sum = vectors.fold([0.0; 3], |sum, node| weighted([1.0; 2], [sum, node]));
                centres.push(vector3::place(sum).unwrap_or(LatLon::clamped(0.0, 0.0)));
            }
        }
        if triangles.is_empty() {
            return Err("none of its faces has an area".into());
        }
        find_neighbours(&mut triangles, nodes.len());
        let places = if is_on_nodes { places } else { centres };
        Ok(Self { nodes, triangles, faces: RTree::bulk_load(faces), is_on_nodes, places, plane })
    }

    pub(super) fn count(&self) -> u32 {
        self.places.len() as u32
    }

    #[inline(always)]
    fn corners(&self, triangle: &Triangle) -> [Vector; 3] {
        triangle.nodes.map(|node| self.nodes[node as usize])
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

    /// The weight of each corner at a place, times some positive number. One is negative if the place is outside.
    #[inline(always)]
    fn weights(&self, triangle: &Triangle, place: Vector) -> [f64; 3] {
        let [a, b, c] = self.corners(triangle);
        [volume(place, b, c), volume(place, c, a), volume(place, a, b)]
    }

    #[inline]
    pub(super) fn locate(&self, place: Vector, hint: &mut Option<u32>) -> Sample {
        let found = hint.and_then(|start| self.walk(place, start)).or_else(|| self.search(place));
        *hint = found.map(|(number, _)| number);
        let Some((number, weights)) = found else { return Sample::NONE };
        let (triangle, sum) = (&self.triangles[number as usize], weights.iter().sum::<f64>());
        match self.is_on_nodes {
            true => Sample { values: triangle.nodes, weights: weights.map(|weight| (weight / sum) as f32) },
            false => Sample::of_cell(triangle.face),
        }
    }

    #[inline(always)]
    fn walk(&self, place: Vector, mut number: u32) -> Option<(u32, [f64; 3])> {
        for _ in 0..MOST_STEPS {
            let triangle = self.triangles.get(number as usize)?;
            let weights @ [a, b, c] = self.weights(triangle, place);
            let least = if a <= b && a <= c { 0 } else { 1 + usize::from(c < b) };
            if weights[least] >= 0.0 {
                return Some((number, weights));
            }
            number = triangle.neighbours[least];
        }
        None
    }

    fn search(&self, place: Vector) -> Option<(u32, [f64; 3])> {
        // In a crumpled mesh, every box may hold the place.
        let faces =
            self.faces.locate_in_envelope_intersecting(AABB::from_point(place.map(|term| term as f32)));
        let triangles = faces.take_while(|_| Work::tick().is_ok()).flat_map(|face| self.of_face(face));
        let mut each = triangles.map(|(triangle, number)| (number, self.weights(triangle, place)));
        each.find(|(_, weights)| weights.iter().all(|weight| *weight >= 0.0))
    }

    fn of_face(&self, face: &Face) -> impl Iterator<Item = (&Triangle, u32)> {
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
                let values = if self.is_on_nodes { triangle.nodes } else { [triangle.face; 3] };
                let at = |weights| normalised(weighted(weights, corners));
                // Large triangles bulge, and so their middle parts are larger than the others.
                let radius = longest_edge(corners) * (1.0 + longest_edge(corners));
                visitor.visit(&near, &Facet { values, radius, solid_angle: None, at: &at })
            }),
        })
    }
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
