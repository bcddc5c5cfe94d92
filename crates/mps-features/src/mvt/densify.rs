//! Adding points to an edge until its segments follow its curve on the map.

use mps_projection::{Extent, Point};

/// The units by which a segment may miss its curve. Rounding adds at most 0.71, and a [fit](super::fit) a little.
pub(super) const TOLERANCE: f64 = 0.2;
/// The most halvings of an edge, and the most points that they add to one.
const DEPTH: u32 = 44;
const BUDGET: usize = 1 << 14;

/// A point of an edge, and its position unless the map hides it.
type Node = (Point, Option<Point>);

/// How closely edges are looked at.
#[derive(Clone, Copy)]
pub(super) struct Sampling {
    /// Two ends that are more degrees apart say nothing of what lies between them.
    pub(super) coarsest: f64,
    /// An edge of more units is always tested at its middle, since the map may be stretched there.
    longest_untested: f64,
}

impl Sampling {
    /// That of vector tiles, which clients enlarge.
    pub(super) const TILE: Self = Self { coarsest: 2.0, longest_untested: 256.0 };
    /// That of pictures in the simple style, whose units are larger.
    pub(super) const DRAWN: Self = Self { coarsest: 6.0, longest_untested: 16.0 };

    /// Whether an edge needs no look at its middle. It turns by about the angle that it spans on the Earth, and bows by
    /// an eighth of that times its length.
    #[inline]
    pub(super) fn is_short(self, from: Node, to: Node) -> bool {
        let (Some(a), Some(b)) = (from.1, to.1) else { return false };
        let [degrees, units] = [to.0 - from.0, b - a].map(|edge| edge.x * edge.x + edge.y * edge.y);
        degrees <= self.coarsest * self.coarsest
            && units < self.longest_untested * self.longest_untested
            && units * degrees < TOLERANCE.to_degrees().powi(2)
    }

    /// Puts the positions between an edge's ends, as closely as it matters within a `square`.
    pub(super) fn densify(
        self,
        ends: [Node; 2],
        square: Extent,
        node: &impl Fn(Point) -> Node,
        put: &mut impl FnMut(Option<Point>),
    ) {
        self.refine(ends, square, DEPTH, &mut { BUDGET }, node, put);
    }

    /// Halving is the same from either end, so neighbours stay neighbours.
    fn refine(
        self,
        [from, to]: [Node; 2],
        square: Extent,
        depth: u32,
        budget: &mut usize,
        node: &impl Fn(Point) -> Node,
        put: &mut impl FnMut(Option<Point>),
    ) {
        let degrees = Extent::between(from.0, to.0).size();
        let ends = from.1.zip(to.1).filter(|_| degrees <= self.coarsest);
        let is_hidden = from.1.or(to.1).is_none() && degrees <= Self::TILE.coarsest;
        if self.is_short(from, to) || is_hidden || depth == 0 || *budget == 0 {
            return;
        }
        let middle = node((from.0 + to.0) * 0.5);
        if let Some(((a, b), between)) = ends.zip(middle.1) {
            let (length, stray) = ((b - a).length(), between - (a + b) * 0.5);
            let is_straight = stray.cross(b - a).abs() <= TOLERANCE * length;
            if stray.length() <= length / 4.0
                && (is_straight || !Extent::between(a, b).grown(length).meets(square))
            {
                return;
            }
        }
        *budget -= 1;
        self.refine([from, middle], square, depth - 1, budget, node, put);
        put(middle.1);
        self.refine([middle, to], square, depth - 1, budget, node, put);
    }
}
