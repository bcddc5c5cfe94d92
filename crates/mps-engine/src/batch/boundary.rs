//! The edges of boxes of ground, as straight segments in a tile matrix's pixels.

use mps_projection::{Affine, Bounds, Matrix, Point, Projection};

/// Degrees by which edges are drawn in, so that one on a cut or on a tile's edge is on the right side of it.
const INSET: f64 = 1e-9;

/// Pixels by which a segment may stray from its edge.
const TOLERANCE: f64 = 0.1;

/// Edges are first cut into arcs of at most this many degrees.
const ARC: f64 = 5.0;

/// The most points in one arc. Only rounding noise, as beside an antipode, asks for more.
const POINTS: u32 = 1 << 14;

/// An arc that is still bent after this many halvings is broken.
const HALVINGS: u32 = 40;

pub(super) struct Boundary {
    /// Each from its top to its bottom, in the order of their tops.
    pub(super) segments: Vec<[Point; 2]>,
    /// Whether the segments go all the way round. They do not where the map hides or cuts an edge.
    pub(super) is_closed: bool,
}

struct BoundaryTracer<'a> {
    projection: &'a dyn Projection,
    to_pixels: Affine,
    /// The matrix's size in pixels.
    size: Point,
    points_left: u32,
    /// A point of the present box that the map shows, in shares of the box.
    shown: Option<Point>,
    boundary: Boundary,
}

/// A point of an edge: its share of the way east and north in the box, and its pixel.
type Node = (Point, Option<Point>);

impl Boundary {
    pub(super) fn trace(ground: &[Bounds], projection: &dyn Projection, matrix: &Matrix) -> Self {
        let to_pixels = matrix.to_plane(0, 0).inverse();
        let (size, boundary) =
            (to_pixels.apply(matrix.bottom_right()), Self { segments: Vec::new(), is_closed: true });
        let mut tracer =
            BoundaryTracer { projection, to_pixels, size, points_left: 0, shown: None, boundary };
        ground.iter().for_each(|bounds| tracer.go_round(inset(*bounds)));
        tracer.boundary.segments.sort_by(|one, other| one[0].y.total_cmp(&other[0].y));
        tracer.boundary
    }
}

fn inset(bounds: Bounds) -> Bounds {
    let (across, up) = (INSET.min(bounds.width() / 2.0), INSET.min((bounds.north() - bounds.south()) / 2.0));
    let (west, east) = (bounds.west() + across, bounds.west() + bounds.width() - across);
    Bounds::spanning(west, bounds.south() + up, east, bounds.north() - up)
}

impl BoundaryTracer<'_> {
    fn go_round(&mut self, bounds: Bounds) {
        let shares = [0.5, 0.25, 0.75, 0.0, 1.0];
        let mut inner = shares.into_iter().flat_map(|x| shares.map(|y| Point::new(x, y)));
        self.shown = inner.find(|share| self.pixel(bounds, *share).is_some());
        let corners =
            [(0.0, 0.0), (1.0, 0.0), (1.0, 1.0), (0.0, 1.0), (0.0, 0.0)].map(|(x, y)| Point::new(x, y));
        for &[start, end] in corners.array_windows() {
            let degrees = if start.y == end.y { bounds.width() } else { bounds.north() - bounds.south() };
            let arcs = (degrees / ARC).ceil().max(1.0);
            let mut from = self.node(bounds, start);
            for arc in 1..=arcs as u32 {
                let to = self.node(bounds, start + (end - start) * (f64::from(arc) / arcs));
                self.points_left = POINTS;
                self.follow(bounds, from, to, HALVINGS);
                from = to;
            }
        }
    }

    /// Where the map hides a point, the last that it shows on the way there stands in. That traces its rim.
    fn node(&mut self, bounds: Bounds, share: Point) -> Node {
        let pixel = self.pixel(bounds, share).or_else(|| {
            self.boundary.is_closed = false;
            let (mut shown, mut hidden) = (self.shown?, share);
            for _ in 0..HALVINGS {
                let middle = (shown + hidden) * 0.5;
                *if self.pixel(bounds, middle).is_some() { &mut shown } else { &mut hidden } = middle;
            }
            self.pixel(bounds, shown)
        });
        (share, pixel)
    }

    fn pixel(&self, bounds: Bounds, share: Point) -> Option<Point> {
        let point = self.projection.forward(bounds.at(share.x, share.y))?;
        Some(self.to_pixels.apply(point)).filter(|pixel| pixel.length().is_finite())
    }

    fn follow(&mut self, bounds: Bounds, from: Node, to: Node, halvings: u32) {
        let middle = self.node(bounds, (from.0 + to.0) * 0.5);
        self.points_left = self.points_left.saturating_sub(1);
        match (from.1, middle.1, to.1) {
            (Some(start), Some(between), Some(end))
                if self.points_left == 0 || self.is_straight(start, between, end) =>
            {
                self.boundary.segments.push(if start.y <= end.y { [start, end] } else { [end, start] });
            }
            (None, None, None) => self.boundary.is_closed = false,
            _ if halvings == 0 || self.points_left == 0 => self.boundary.is_closed = false,
            _ => {
                self.follow(bounds, from, middle, halvings - 1);
                self.follow(bounds, middle, to, halvings - 1);
            }
        }
    }

    fn is_straight(&self, start: Point, between: Point, end: Point) -> bool {
        // Far outside the matrix, where an edge may run to infinity, its exact course does not matter.
        let outside = |at: Point| (-at.x).max(-at.y).max(at.x - self.size.x).max(at.y - self.size.y);
        let tolerance = TOLERANCE.max(0.1 * outside(start).min(outside(between)).min(outside(end)));
        let (chord, stray) = (end - start, between - (start + end) * 0.5);
        // Across a cut the middle lies in line too, but at one end.
        stray.length() <= tolerance
            || (stray.length() <= chord.length() / 4.0
                && stray.cross(chord).abs() <= tolerance * chord.length())
    }
}
