//! Which pixels of a window are on the map.

mod ground;

use crate::{Canvas, Work};
use mps_projection::{Point, Window};

use crate::surface::{Block, centre};

/// A block up to this side whose border is off the map is taken to hold none of it.
const SMALLEST_MAP: i32 = 40;

/// The degrees at a position.
fn degrees(window: &Window, position: Point) -> Option<Point> {
    window.place(position).map(|place| Point::new(place.lon(), place.lat()))
}

/// A block with some of the map in it. A leaf is either clear of the outline by a pixel, or is one pixel.
struct Part {
    block: Block,
    /// The degrees in the middle of a leaf.
    middle: Point,
    halves: Vec<Part>,
    /// Whether the pixels round it are all on the map.
    is_clear: bool,
}

/// The map in a window and a margin around it, as a tree of blocks.
pub struct MapArea {
    root: Part,
}

impl MapArea {
    /// That of a window and a `margin` of pixels. `None` if none of the map is there. It may lack parts if the work has
    /// been stopped.
    pub fn of(window: &Window, margin: i32) -> Option<Self> {
        let block = Block::of(window).grown(margin);
        let surveyed = block.grown(1);
        let known = vec![None; (surveyed.width() * surveyed.height()) as usize];
        Survey { window, surveyed, known }.part(block).map(|root| Self { root })
    }

    /// Whether all of the window and its margin is on the map.
    pub fn is_whole(&self) -> bool {
        self.root.is_clear
    }

    /// Clears the pixels that are off the map.
    pub(crate) fn trim(&self, canvas: &mut Canvas) {
        if self.is_whole() {
            return;
        }
        let (width, mut kept) = (canvas.width() as usize, Canvas::new(canvas.width(), canvas.height()));
        let whole = Block { left: 0, top: 0, right: width as i32, bottom: canvas.height() as i32 };
        for leaf in self.leaves().filter_map(|leaf| leaf.block.within(whole)) {
            for first in (leaf.top..leaf.bottom).map(|y| y as usize * width + leaf.left as usize) {
                let row = first..first + leaf.width() as usize;
                kept.pixels_mut()[row.clone()].copy_from_slice(&canvas.pixels()[row]);
            }
        }
        *canvas = kept;
    }

    fn leaves(&self) -> impl Iterator<Item = &Part> {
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
        Work::tick().ok()?;
        let (side, first) = (block.width().max(block.height()), self.is_on_map(block.left, block.top));
        let is_plain = self.is_ringed_by(block, first);
        if first
            && (is_plain || side == 1)
            && let Some(middle) = degrees(self.window, block.middle())
        {
            return Some(Part { block, middle, halves: Vec::new(), is_clear: is_plain });
        }
        if side == 1 || is_plain && !first && side <= SMALLEST_MAP {
            return None;
        }
        let halves: Vec<_> = block.halves().into_iter().filter_map(|half| self.part(half)).collect();
        Some(Part { block, middle: halves.first()?.middle, halves, is_clear: false })
    }
}
