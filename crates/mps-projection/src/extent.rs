//! Boxes in a plane: of pixels, or of degrees whose longitudes are not wrapped.

use std::ops::RangeInclusive;

use crate::{Bounds, Point};

/// A box with upright sides.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Extent {
    /// The corner with the least of both coordinates.
    pub min: Point,
    /// The opposite one.
    pub max: Point,
}

impl Extent {
    /// The box around no point.
    pub const EMPTY: Self = Self {
        min: Point::new(f64::INFINITY, f64::INFINITY),
        max: Point::new(f64::NEG_INFINITY, f64::NEG_INFINITY),
    };

    /// The box around two points.
    #[inline]
    pub fn between(a: Point, b: Point) -> Self {
        Self { min: a, max: a }.union(Self { min: b, max: b })
    }

    /// The box around some points.
    #[inline]
    pub fn around(points: impl IntoIterator<Item = Point>) -> Self {
        // Unlike `f64::min`, these are one instruction each.
        let (least, most) =
            (|a: f64, b: f64| if b < a { b } else { a }, |a: f64, b: f64| if b > a { b } else { a });
        points.into_iter().fold(Self::EMPTY, |Self { min, max }, Point { x, y }| Self {
            min: Point::new(least(min.x, x), least(min.y, y)),
            max: Point::new(most(max.x, x), most(max.y, y)),
        })
    }

    /// The box around both.
    #[inline]
    pub fn union(self, other: Self) -> Self {
        Self {
            min: Point::new(self.min.x.min(other.min.x), self.min.y.min(other.min.y)),
            max: Point::new(self.max.x.max(other.max.x), self.max.y.max(other.max.y)),
        }
    }

    /// Whether all of another box is in it.
    #[inline]
    pub fn holds(self, other: Self) -> bool {
        (self.min.x <= other.min.x)
            & (self.min.y <= other.min.y)
            & (other.max.x <= self.max.x)
            & (other.max.y <= self.max.y)
    }

    /// The box with a margin on each side.
    #[inline]
    pub fn grown(self, margin: f64) -> Self {
        Self { min: self.min - Point::new(margin, margin), max: self.max + Point::new(margin, margin) }
    }

    /// The box of degrees after some whole turns eastwards.
    #[inline]
    pub fn turned(self, turns: i32) -> Self {
        let east = Point::new(360.0 * f64::from(turns), 0.0);
        Self { min: self.min + east, max: self.max + east }
    }

    /// The part that is in another box too, if that has an area.
    #[inline]
    pub fn within(self, other: Self) -> Option<Self> {
        let min = Point::new(self.min.x.max(other.min.x), self.min.y.max(other.min.y));
        let max = Point::new(self.max.x.min(other.max.x), self.max.y.min(other.max.y));
        (min.x < max.x && min.y < max.y).then_some(Self { min, max })
    }

    /// Its corners, in turn.
    #[inline]
    pub fn corners(self) -> [Point; 4] {
        [self.min, Point::new(self.max.x, self.min.y), self.max, Point::new(self.min.x, self.max.y)]
    }

    /// The longer side.
    #[inline]
    pub fn size(self) -> f64 {
        (self.max.x - self.min.x).max(self.max.y - self.min.y)
    }

    /// Whether two boxes share a point.
    #[inline]
    pub fn meets(self, other: Self) -> bool {
        self.min.x <= other.max.x && other.min.x <= self.max.x && self.shares_rows(other)
    }

    /// Whether two boxes of degrees share any ground.
    #[inline]
    pub fn meets_on_globe(self, other: Self) -> bool {
        self.shares_rows(other) && (self.meets(other) || !self.turns_into(other).is_empty())
    }

    /// The whole turns eastwards after which these longitudes overlap another box's.
    #[inline]
    pub fn turns_into(self, other: Self) -> RangeInclusive<i32> {
        ((other.min.x - self.max.x) / 360.0).ceil() as i32
            ..=((other.max.x - self.min.x) / 360.0).floor() as i32
    }

    #[inline]
    fn shares_rows(self, other: Self) -> bool {
        self.min.y <= other.max.y && other.min.y <= self.max.y
    }

    /// The ground in a box of degrees.
    pub fn bounds(self) -> Bounds {
        Bounds::spanning(self.min.x, self.min.y, self.max.x, self.max.y)
    }
}
