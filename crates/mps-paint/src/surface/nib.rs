//! The ends and the corners of a line.

use mps_projection::Point;

use super::distances::{Distances, End, half_cosine};

/// A corner that is within this many pixels of a round one is drawn round, which is quicker.
const UNSEEN: f32 = 0.15;

/// How a line ends.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Cap {
    /// At its last point.
    Butt,
    /// In half a disc.
    Round,
    /// Half its width past its last point.
    Square,
}

/// How a line turns.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Join {
    /// Along a circle.
    Round,
    /// In a tip, unless that is more than so many widths long. It is then bevelled.
    Mitre(f32),
}

/// The shape of a line, apart from its width.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Nib {
    /// Its ends.
    pub cap: Cap,
    /// Its corners.
    pub join: Join,
}

impl Nib {
    /// Round ends and corners.
    pub const ROUND: Self = Self { cap: Cap::Round, join: Join::Round };

    /// `is_hollow` is for a line with a gap, whose butt ends are not closed.
    pub(super) fn trace(self, line: &[Point], is_hollow: bool, distances: &mut Distances) {
        let segments = || line.array_windows().copied().filter(|[a, b]| a != b);
        if self == Self::ROUND {
            return segments().for_each(|segment| distances.segment(segment, [End::Round; 2]));
        }
        let half = distances.half;
        let cap = match self.cap {
            Cap::Butt if is_hollow => End::Open,
            Cap::Butt => End::Flat(0.0),
            Cap::Round => End::Round,
            Cap::Square => End::Flat(half),
        };
        let measured = |[a, b]: [Point; 2]| ([a, b], (b - a).length());
        let direction = |([a, b], length): ([Point; 2], f64)| (b - a) * length.recip();
        let mut pieces = segments().map(measured).peekable();
        let closing = segments().next_back().filter(|_| line.first() == line.last()).map(measured);
        let (mut start, mut last) = (cap, cap);
        if let Some((before, first)) = closing.zip(pieces.peek().copied()) {
            start = self.turn(line[0], [before, first].map(direction), false, distances);
            last = start;
        }
        // A round corner beside a butt end would stick out past it.
        let has_butts = closing.is_none() && self.cap == Cap::Butt;
        let (mut behind, mut ahead) = (0.0, segments().map(|segment| measured(segment).1).sum::<f64>());
        while let Some(piece @ (segment, length)) = pieces.next() {
            (behind, ahead) = (behind + length, ahead - length);
            let is_cramped = has_butts && behind.min(ahead) < f64::from(half - UNSEEN);
            let end = pieces.peek().map_or(last, |next| {
                self.turn(segment[1], [piece, *next].map(direction), is_cramped, distances)
            });
            distances.segment(segment, [start, end]);
            start = end;
        }
    }

    /// Draws a corner if it needs drawing, and says how the segments end at it.
    #[inline]
    fn turn(self, at: Point, directions: [Point; 2], is_cramped: bool, distances: &mut Distances) -> End {
        let cosine = half_cosine(directions);
        let limit = match self.join {
            Join::Round if is_cramped => 1.1,
            Join::Round => return End::Round,
            Join::Mitre(limit) => limit,
        };
        let is_bevelled = cosine * limit < 1.0;
        let difference = distances.half * if is_bevelled { 1.0 - cosine } else { cosine.recip() - 1.0 };
        if difference < UNSEEN && !is_cramped {
            return End::Round;
        }
        distances.corner(at, directions, is_bevelled);
        End::Open
    }
}
