//! Rectangles of whole pixels.

use mps_projection::{Extent, Point, Window};

/// Pixels that may lie outside the window. The right and bottom edges are not a part of it.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Block {
    pub(crate) left: i32,
    pub(crate) top: i32,
    pub(crate) right: i32,
    pub(crate) bottom: i32,
}

impl Block {
    pub(crate) fn of(window: &Window) -> Self {
        Self { left: 0, top: 0, right: window.width() as i32, bottom: window.height() as i32 }
    }

    /// The pixels that a box touches.
    pub(crate) fn around(Extent { min, max }: Extent) -> Self {
        // Baseline x86-64 has no instruction for `floor`, and this runs for every segment.
        let floor =
            |number: f64| (number as i32).saturating_sub(i32::from(f64::from(number as i32) > number));
        Self {
            left: floor(min.x),
            top: floor(min.y),
            right: floor(max.x).saturating_add(1),
            bottom: floor(max.y).saturating_add(1),
        }
    }

    pub(crate) fn grown(self, by: i32) -> Self {
        Self { left: self.left - by, top: self.top - by, right: self.right + by, bottom: self.bottom + by }
    }

    /// The pixels that are in another block too, if there are any.
    pub(crate) fn within(self, other: Self) -> Option<Self> {
        let (left, top) = (self.left.max(other.left), self.top.max(other.top));
        let (right, bottom) = (self.right.min(other.right), self.bottom.min(other.bottom));
        (left < right && top < bottom).then_some(Self { left, top, right, bottom })
    }

    pub(crate) fn width(self) -> i32 {
        self.right - self.left
    }

    pub(crate) fn height(self) -> i32 {
        self.bottom - self.top
    }

    pub(crate) fn extent(self) -> Extent {
        let corner = |x: i32, y: i32| Point::new(x.into(), y.into());
        Extent { min: corner(self.left, self.top), max: corner(self.right, self.bottom) }
    }

    /// The centre of the middle pixel.
    pub(crate) fn middle(self) -> Point {
        centre(self.left + self.width() / 2, self.top + self.height() / 2)
    }

    pub(crate) fn halves(self) -> [Self; 2] {
        if self.width() > self.height() {
            let cut = self.left + self.width() / 2;
            [Self { right: cut, ..self }, Self { left: cut, ..self }]
        } else {
            let cut = self.top + self.height() / 2;
            [Self { bottom: cut, ..self }, Self { top: cut, ..self }]
        }
    }
}

pub(crate) fn centre(x: i32, y: i32) -> Point {
    Point::new(f64::from(x) + 0.5, f64::from(y) + 0.5)
}
