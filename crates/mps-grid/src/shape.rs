//! A cell's centre, area and edges.

use mps_projection::{Bounds, Ellipsoid, LatLon};

use crate::Vector;

/// The most halvings of an edge, and the most degrees of longitude between two places of a boundary.
const DEPTH: u32 = 9;
const WIDEST: f64 = 45.0;

/// The place at a share of the way along an edge.
pub(crate) type Edge = Box<dyn Fn(f64) -> LatLon>;

/// Where a cell lies.
pub struct Shape {
    /// A place in its middle.
    pub centre: LatLon,
    /// In square metres.
    pub area: f64,
    /// Anticlockwise.
    pub(crate) edges: Vec<Edge>,
}

impl Shape {
    /// That of the ground between two meridians and two parallels.
    pub(crate) fn of_box(bounds: Bounds, centre: LatLon) -> Self {
        let (west, south, width, north) = (bounds.west(), bounds.south(), bounds.width(), bounds.north());
        let sides = [
            [0.0, south, width, south],
            [width, south, width, north],
            [width, north, 0.0, north],
            [0.0, north, 0.0, south],
        ];
        // A cap has one edge.
        let is_real = |[_, from, _, to]: &[f64; 4]| width < 360.0 || from == to && from.abs() < 90.0;
        let edge = |[left, from, right, to]: [f64; 4]| -> Edge {
            Box::new(move |share| {
                LatLon::clamped(from + (to - from) * share, west + left + (right - left) * share)
            })
        };
        let area = (Ellipsoid::WGS84.zone_area(north) - Ellipsoid::WGS84.zone_area(south)) * width / 360.0;
        Self { centre, area, edges: sides.into_iter().filter(is_real).map(edge).collect() }
    }

    /// The square metres of an angle of the authalic sphere.
    pub(crate) fn square_metres(steradians: f64) -> f64 {
        steradians * Ellipsoid::WGS84.zone_area(90.0) / std::f64::consts::TAU
    }

    /// A closed ring with the cell on its left. Lines that are straight in degrees between its places miss the true edges
    /// by no more than about a share of the cell's width.
    pub fn boundary(&self, share: f64) -> Vec<LatLon> {
        let (tolerance, mut ring) = (share * self.area.sqrt() / Ellipsoid::WGS84.radius(), Vec::new());
        for edge in &self.edges {
            let start = edge(0.0);
            // At a pole, one edge ends at another longitude than the next starts.
            if ring.is_empty() || start.lat().abs() == 90.0 && ring.last() != Some(&start) {
                ring.push(start);
            }
            trace(edge, [(0.0, start), (1.0, edge(1.0))], (tolerance, DEPTH), &mut ring);
        }
        ring.pop_if(|last| last.lat().abs() < 90.0);
        if ring.first() != ring.last() {
            ring.push(ring[0]);
        }
        ring
    }
}

/// Adds the places of a part of an edge, but for its first.
fn trace(
    edge: &Edge,
    [from, to]: [(f64, LatLon); 2],
    (tolerance, depth): (f64, u32),
    ring: &mut Vec<LatLon>,
) {
    let share = from.0.midpoint(to.0);
    let (middle, east) = (edge(share), to.1.east_of(from.1.lon()));
    let straight = LatLon::clamped(from.1.lat().midpoint(to.1.lat()), from.1.lon() + east / 2.0);
    // An edge that crosses the equator is an S in degrees, whose middle alone would pass.
    let is_long = east.abs() > WIDEST || from.1.lat() * to.1.lat() < -1e-4 && depth == DEPTH;
    if depth > 0 && (is_long || (Vector::of(middle) - Vector::of(straight)).length() > tolerance) {
        trace(edge, [from, (share, middle)], (tolerance, depth - 1), ring);
        trace(edge, [(share, middle), to], (tolerance, depth - 1), ring);
    } else {
        ring.push(to.1);
    }
}
