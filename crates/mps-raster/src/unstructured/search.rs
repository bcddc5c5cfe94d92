//! The search for the triangle that holds a place.
//!
//! It walks from a triangle nearby towards the place. Where that is far, or a coast is in the way, it asks the R-tree.

use rstar::AABB;

use super::Sample;
use super::triangles::Triangles;
use super::triangulation::NO_NEIGHBOUR;
use crate::Work;
use crate::vector3::{Vector, volume};
use crate::warp::Run;

/// A longer walk costs more than asking the tree.
const MOST_STEPS: u32 = 24;

/// A triangle's number, and the weights of its corners at a place.
type Found = (u32, [f64; 3]);
const NOT_FOUND: Found = (NO_NEIGHBOUR, [-1.0; 3]);

/// The walks of the pixels of a run. Each starts where the pixel above it ended.
#[derive(Default)]
pub(super) struct Walks {
    /// Where each has got to.
    reached: Vec<Found>,
    /// The pixels that have not arrived.
    open: Vec<usize>,
}

/// The corner whose opposite edge a place is furthest beyond.
#[inline(always)]
fn least([a, b, c]: [f64; 3]) -> usize {
    usize::from((b < a) | (c < a)) << usize::from(c < b)
}

#[inline(always)]
fn is_inside([a, b, c]: [f64; 3]) -> bool {
    (a >= 0.0) & (b >= 0.0) & (c >= 0.0)
}

/// The weight of each corner at a place, times some positive number. One is negative if the place is outside.
#[inline(always)]
fn weights_at(place: Vector, [a, b, c]: [Vector; 3]) -> [f64; 3] {
    [volume(place, b, c), volume(place, c, a), volume(place, a, b)]
}

impl Triangles {
    /// The values at a place. A `hint` makes the next call quicker if its place is near.
    pub(super) fn locate(&self, place: Vector, hint: &mut Option<u32>) -> Sample {
        let found = self.find(place, hint.unwrap_or(NO_NEIGHBOUR));
        *hint = Some(found.0).filter(|number| *number != NO_NEIGHBOUR);
        self.sample(found)
    }

    /// The values at each pixel of a run.
    ///
    /// All its walks take a step in turn, without a branch. One walk at a time is several times slower, since the
    /// processor would wait for each triangle from memory, and could not foresee the last step.
    pub(super) fn locate_run(&self, run: &Run, Walks { reached, open }: &mut Walks, samples: &mut [Sample]) {
        let (places, mut last) = (run.directions, reached.first().unwrap_or(&NOT_FOUND).0);
        if !run.is_under_last {
            reached.clear();
            reached.resize(places.len(), NOT_FOUND);
        }
        open.clear();
        open.extend(0..places.len());
        for _ in 0..MOST_STEPS {
            let mut kept = 0;
            for nth in 0..open.len() {
                let pixel = open[nth];
                let (number, weights) = &mut reached[pixel];
                let Some(triangle) = self.triangles.get(*number as usize) else { continue };
                *weights = weights_at(places[pixel], self.corners(triangle));
                let has_arrived = is_inside(*weights);
                *number = std::hint::select_unpredictable(
                    has_arrived,
                    *number,
                    triangle.neighbours[least(*weights)],
                );
                open[kept] = pixel;
                kept += usize::from(!has_arrived);
            }
            open.truncate(kept);
        }
        for ((found, place), sample) in reached.iter_mut().zip(places).zip(samples) {
            if !is_inside(found.1) {
                *found = self.find(*place, last);
            }
            (last, *sample) = (found.0, self.sample(*found));
        }
    }

    #[inline(always)]
    fn sample(&self, (number, [a, b, c]): Found) -> Sample {
        let Some(triangle) = self.triangles.get(number as usize) else { return Sample::NONE };
        if !self.is_on_nodes {
            return Sample::of_cell(triangle.face);
        }
        let factor = (a + b + c).recip();
        Sample { values: self.values(triangle), weights: [a, b, c].map(|weight| (weight * factor) as f32) }
    }

    fn find(&self, place: Vector, start: u32) -> Found {
        self.walk(place, start).or_else(|| self.search(place)).unwrap_or(NOT_FOUND)
    }

    fn walk(&self, place: Vector, mut number: u32) -> Option<Found> {
        for _ in 0..MOST_STEPS {
            let triangle = self.triangles.get(number as usize)?;
            let weights = weights_at(place, self.corners(triangle));
            if is_inside(weights) {
                return Some((number, weights));
            }
            number = triangle.neighbours[least(weights)];
        }
        None
    }

    fn search(&self, place: Vector) -> Option<Found> {
        // In a crumpled mesh, every box may hold the place.
        let faces =
            self.faces.locate_in_envelope_intersecting(AABB::from_point(place.map(|term| term as f32)));
        let triangles = faces.take_while(|_| Work::tick().is_ok()).flat_map(|face| self.of_face(face));
        let mut each =
            triangles.map(|(triangle, number)| (number, weights_at(place, self.corners(triangle))));
        each.find(|(_, weights)| is_inside(*weights))
    }
}
