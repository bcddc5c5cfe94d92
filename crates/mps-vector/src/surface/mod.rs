//! The rasteriser: areas, lines and pictures onto pixels. It knows nothing of the Earth.
//!
//! Areas are summed in [`cells`], and lines come from each pixel's [distance](distances) to them. Positions are
//! pixels from the top left corner. `docs/performance.md` compares it with two libraries.

mod block;
mod cells;
mod distances;
mod ink;
mod nib;
#[cfg(test)]
mod tests;

use std::cell::Cell;

use mps_input::Work;
use mps_projection::Point;
use mps_raster::{Canvas, Rgba};

pub(crate) use self::block::{Block, centre};
pub(crate) use self::cells::{Cells, Run};
pub use self::distances::Band;
use self::distances::{Distances, End};
pub use self::ink::Brush;
use self::ink::Ink;
pub use self::nib::{Cap, Join, Nib};
use crate::extent::Extent;

thread_local! {
    /// The room of the last surface, which is clean. Clearing a new one takes as long as drawing a few streets.
    static SPARE: Cell<(Cells, Distances)> = Cell::default();
}

/// The most pixels of a surface whose room is kept.
const MOST_SPARED: i32 = 512 * 512;

/// A picture in the making, with room to work in.
pub struct Surface {
    pub(crate) ink: Ink,
    pub(crate) cells: Cells,
    distances: Distances,
}

impl Surface {
    /// A surface with nothing on it.
    pub fn new(width: u32, height: u32) -> Self {
        let (cells, distances) = SPARE.take();
        Self { ink: Ink::new(width, height), cells, distances }
    }

    /// Covers all of it.
    pub fn flood(&mut self, brush: &Brush) {
        let block = self.ink.block();
        (0..block.bottom).for_each(|y| self.ink.lay_run(y, 0..block.right, brush, 1.0));
    }

    /// Fills what some rings wind around. Two that meet along an edge leave no hairline.
    pub fn fill<'a>(&mut self, rings: impl IntoIterator<Item = &'a [Point]>, brush: &Brush) {
        let (block, cells) = (self.ink.block(), &mut self.cells);
        cells.begin(block.right, block.bottom);
        for ring in while_wanted(rings) {
            let Some(mut from) = ring.last() else { continue };
            for to in ring {
                cells.add(*from, *to);
                from = to;
            }
        }
        cells.runs(cells.rows(), |run| {
            self.ink.lay_run(run.y, run.columns, brush, run.winding.abs().min(1.0));
        });
        cells.clear();
    }

    /// Draws lines with each band in turn. Where they overlap, the ink is no darker. A line that ends at its start
    /// has no caps.
    pub fn stroke<'a>(&mut self, lines: impl IntoIterator<Item = &'a [Point]>, nib: Nib, bands: &[Band]) {
        self.distances.begin(self.ink.block(), bands);
        let is_hollow = bands.iter().all(|band| band.inner > 0.0);
        while_wanted(lines).for_each(|line| nib.trace(line, is_hollow, &mut self.distances));
        self.distances.lay(bands, &mut self.ink);
    }

    /// The same for loose segments with round ends. One of no length is a dot.
    pub fn stroke_segments(&mut self, segments: impl IntoIterator<Item = [Point; 2]>, bands: &[Band]) {
        self.distances.begin(self.ink.block(), bands);
        while_wanted(segments).for_each(|segment| self.distances.segment(segment, [End::Round; 2]));
        self.distances.lay(bands, &mut self.ink);
    }

    /// Lays on each pixel of the box around some `corners` the colour that `shade` gives for its centre.
    #[inline]
    pub fn shade(&mut self, corners: [Point; 4], mut shade: impl FnMut(Point) -> Rgba) {
        let Some(block) = Block::around(Extent::around(corners)).within(self.ink.block()) else { return };
        for y in block.top..block.bottom {
            for (pixel, x) in self.ink.row(y, block.left..block.right).iter_mut().zip(block.left..) {
                ink::lay(pixel, shade(centre(x, y)), 1.0);
            }
        }
    }

    /// The picture, unless nothing has been drawn.
    pub(crate) fn into_canvas(self) -> Option<Canvas> {
        if self.ink.block().width() * self.ink.block().height() <= MOST_SPARED {
            SPARE.set((self.cells, self.distances));
        }
        self.ink.finish()
    }
}

/// The items, or as many as come before the work is stopped.
fn while_wanted<T>(items: impl IntoIterator<Item = T>) -> impl Iterator<Item = T> {
    items.into_iter().take_while(|_| Work::tick().is_ok())
}
