//! The box around a layer in a frame's plane.
//!
//! A client that works it out from a box in degrees may cut a polar layer down to a sliver.
//!
//! One document has a box for every layer in some seventy grids, so each gets a small, fixed lattice. Seeding
//! must not miss a tile, and follows the edges to a tenth of a pixel in `batch::boundary`.

use mps_projection::{Bounds, Frame, LatLon, Point};

/// The intervals along each side of the lattice that is projected.
const STEPS: usize = 16;

/// Mercator cannot project a pole, but this latitude is already beyond every grid of it.
const NEARLY_A_POLE: f64 = 89.999_999;

/// A rectangle of a frame's plane.
#[derive(Debug, Clone, Copy)]
pub(super) struct Extent {
    x: [f64; 2],
    y: [f64; 2],
}

impl Extent {
    /// What the coarsest matrix of a frame's grid covers.
    pub(super) fn of_grid(frame: &Frame) -> Self {
        let corners = frame.grid().matrices().first().map(|matrix| (matrix.top_left, matrix.bottom_right()));
        let (first, last) = corners.unwrap_or_default();
        Self { x: [first.x, last.x], y: [last.y, first.y] }
    }

    /// The part of a frame's grid that holds some ground. `None` if the grid shows none of it.
    pub(super) fn of_ground(frame: &Frame, ground: Bounds) -> Option<Self> {
        let grid = Self::of_grid(frame);
        if ground == Bounds::WORLD {
            return Some(grid);
        }
        let node = |index: usize| {
            let [east, north] =
                [index % (STEPS + 1), index / (STEPS + 1)].map(|step| step as f64 / STEPS as f64);
            let place = ground.at(east, north);
            frame.projection().forward(place).or_else(|| {
                let lat = place.lat().clamp(-NEARLY_A_POLE, NEARLY_A_POLE);
                frame.projection().forward(LatLon::clamped(lat, place.lon()))
            })
        };
        let count = (STEPS + 1).pow(2);
        let nodes: Vec<Point> = (0..count).filter_map(node).collect();
        if nodes.len() < count {
            // The map's outline cuts the ground somewhere between the nodes.
            return (!nodes.is_empty()).then_some(grid);
        }
        let clipped = |coordinate: fn(&Point) -> f64, [low, high]: [f64; 2]| {
            let [least, most] = range(&Vec::from_iter(nodes.iter().map(coordinate)));
            (least <= high && low <= most).then_some([least.max(low), most.min(high)])
        };
        Some(Self { x: clipped(|node| node.x, grid.x)?, y: clipped(|node| node.y, grid.y)? })
    }

    /// The lower corner and the upper one.
    pub(super) fn corners(self, is_north_first: bool) -> [[f64; 2]; 2] {
        let (first, second) = if is_north_first { (self.y, self.x) } else { (self.x, self.y) };
        [[first[0], second[0]], [first[1], second[1]]]
    }
}

/// The least and the greatest of a lattice of values, with the bulges between its nodes.
fn range(values: &[f64]) -> [f64; 2] {
    let side = STEPS + 1;
    let triples = (0..side).flat_map(|line| {
        (1..STEPS).flat_map(move |step| [(line * side + step, 1), (step * side + line, side)])
    });
    // The vertex of the parabola through three nodes, where that lies between them.
    let bulges = triples.filter_map(|(middle, stride)| {
        let [before, here, after] = [middle - stride, middle, middle + stride].map(|index| values[index]);
        let (slope, bend) = ((after - before) / 2.0, before - 2.0 * here + after);
        (slope.abs() < bend.abs()).then(|| here - slope * slope / (2.0 * bend))
    });
    let widen = |[least, most]: [f64; 2], value: f64| [least.min(value), most.max(value)];
    values.iter().copied().chain(bulges).fold([f64::INFINITY, f64::NEG_INFINITY], widen)
}
