//! Which pixels of a window are on the map.

use mps_projection::{Point, Window};

use crate::extent::Extent;

/// A block up to this side whose border is off the map is taken to hold none of it.
const SMALLEST_MAP: i32 = 40;

/// Whole pixels, which may lie outside the window. The right and bottom edges are not a part of it.
#[derive(Debug, Clone, Copy)]
pub(super) struct Block {
    pub(super) left: i32,
    pub(super) top: i32,
    pub(super) right: i32,
    pub(super) bottom: i32,
}

impl Block {
    pub(super) fn of(window: &Window) -> Self {
        Self { left: 0, top: 0, right: window.width() as i32, bottom: window.height() as i32 }
    }

    /// The pixels that a box touches.
    pub(super) fn around(Extent { min, max }: Extent) -> Self {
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

    pub(super) fn grown(self, by: i32) -> Self {
        Self { left: self.left - by, top: self.top - by, right: self.right + by, bottom: self.bottom + by }
    }

    /// The pixels that are in another block too, if there are any.
    pub(super) fn within(self, other: Self) -> Option<Self> {
        let (left, top) = (self.left.max(other.left), self.top.max(other.top));
        let (right, bottom) = (self.right.min(other.right), self.bottom.min(other.bottom));
        (left < right && top < bottom).then_some(Self { left, top, right, bottom })
    }

    pub(super) fn width(self) -> i32 {
        self.right - self.left
    }

    pub(super) fn height(self) -> i32 {
        self.bottom - self.top
    }

    pub(super) fn extent(self) -> Extent {
        let corner = |x: i32, y: i32| Point::new(x.into(), y.into());
        Extent { min: corner(self.left, self.top), max: corner(self.right, self.bottom) }
    }

    /// The centre of the middle pixel.
    pub(super) fn middle(self) -> Point {
        centre(self.left + self.width() / 2, self.top + self.height() / 2)
    }

    fn halves(self) -> [Self; 2] {
        if self.width() > self.height() {
            let cut = self.left + self.width() / 2;
            [Self { right: cut, ..self }, Self { left: cut, ..self }]
        } else {
            let cut = self.top + self.height() / 2;
            [Self { bottom: cut, ..self }, Self { top: cut, ..self }]
        }
    }
}

pub(super) fn centre(x: i32, y: i32) -> Point {
    Point::new(f64::from(x) + 0.5, f64::from(y) + 0.5)
}

/// The degrees at a position.
pub(super) fn degrees(window: &Window, position: Point) -> Option<Point> {
    window.place(position).map(|place| Point::new(place.lon(), place.lat()))
}

/// A block with some of the map in it. A leaf is either clear of the outline by a pixel, or is one pixel.
pub(super) struct Part {
    pub(super) block: Block,
    /// The box of degrees around the middle of each leaf.
    pub(super) middles: Extent,
    pub(super) halves: Vec<Part>,
    /// Whether the pixels round it are all on the map.
    pub(super) is_clear: bool,
}

/// The map in a window and a margin around it, as a tree of blocks.
pub(super) struct Outline {
    pub(super) root: Part,
}

impl Outline {
    /// `None` if none of the map is there.
    pub(super) fn of(window: &Window, margin: i32) -> Option<Self> {
        let block = Block::of(window).grown(margin);
        let surveyed = block.grown(1);
        let known = vec![None; (surveyed.width() * surveyed.height()) as usize];
        Survey { window, surveyed, known }.part(block).map(|root| Self { root })
    }

    pub(super) fn leaves(&self) -> impl Iterator<Item = &Part> {
        let mut pending = vec![&self.root];
        std::iter::from_fn(move || {
            let part = pending.pop()?;
            pending.extend(&part.halves);
            Some(part)
        })
        .filter(|part| part.halves.is_empty())
    }
}

struct Survey<'a> {
    window: &'a Window,
    surveyed: Block,
    known: Vec<Option<bool>>,
}

impl Survey<'_> {
    #[inline]
    fn is_on_map(&mut self, x: i32, y: i32) -> bool {
        let index = (y - self.surveyed.top) * self.surveyed.width() + x - self.surveyed.left;
        *self.known[index as usize].get_or_insert_with(|| self.window.contains(centre(x, y)))
    }

    /// Whether the pixels round a block are all on the map, or all off it.
    fn is_ringed_by(&mut self, block: Block, is_on_map: bool) -> bool {
        let (left, top, right, bottom) = (block.left - 1, block.top - 1, block.right, block.bottom);
        let mut agrees = |x: i32, y: i32| self.is_on_map(x, y) == is_on_map;
        // The corners come first, since an outline that crosses the block nearly always parts them.
        [left, right].into_iter().all(|x| agrees(x, top) && agrees(x, bottom))
            && (block.left..right).all(|x| agrees(x, top) && agrees(x, bottom))
            && (block.top..bottom).all(|y| agrees(left, y) && agrees(right, y))
    }

    /// No map has a hole, so a block is on the map if the pixels round it are.
    fn part(&mut self, block: Block) -> Option<Part> {
        let (side, first) = (block.width().max(block.height()), self.is_on_map(block.left, block.top));
        let is_plain = self.is_ringed_by(block, first);
        if first
            && (is_plain || side == 1)
            && let Some(middle) = degrees(self.window, block.middle())
        {
            let middles = Extent::around([middle]);
            return Some(Part { block, middles, halves: Vec::new(), is_clear: is_plain });
        }
        if side == 1 || is_plain && !first && side <= SMALLEST_MAP {
            return None;
        }
        let halves: Vec<_> = block.halves().into_iter().filter_map(|half| self.part(half)).collect();
        let middles = halves.iter().map(|half| half.middles).reduce(Extent::union)?;
        Some(Part { block, middles, halves, is_clear: false })
    }
}
