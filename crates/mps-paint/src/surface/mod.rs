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

use crate::{Canvas, Device, FillRule, GlyphInk, GlyphShape, MapArea, Rgba};
use fearless_simd::{Level, dispatch};
use mps_input::Work;
use mps_projection::{Extent, Point, Window};

pub(crate) use self::block::{Block, centre};
use self::cells::Cells;
pub use self::distances::Band;
use self::distances::{Distances, End};
pub use self::ink::Brush;
use self::ink::Ink;
pub use self::nib::{Cap, Join, Nib};

thread_local! {
    /// The room of the last surface, which is clean. Clearing a new one takes as long as drawing a few streets.
    static SPARE: Cell<(Cells, Distances)> = Cell::default();
}

/// The most pixels of a surface whose room is kept.
const MOST_SPARED: i32 = 512 * 512;

/// A picture in the making, with room to work in.
pub struct Surface {
    ink: Ink,
    cells: Cells,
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
        self.fill_path(rings, FillRule::NonZero, brush);
    }

    /// Draws lines with each band in turn. Where they overlap, the ink is no darker. A line that ends at its start
    /// has no caps.
    pub fn stroke<'a>(&mut self, lines: impl IntoIterator<Item = &'a [Point]>, nib: Nib, bands: &[Band]) {
        self.stroke_path(lines, nib, bands);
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
        dispatch!(Level::new(), _ => for y in block.top..block.bottom {
            for (pixel, x) in self.ink.row(y, block.left..block.right).iter_mut().zip(block.left..) {
                ink::lay(pixel, shade(centre(x, y)), 1.0);
            }
        });
    }

    /// The picture that it is of a window, with nothing off the map. `None` if nothing shows.
    pub fn on_map(self, window: &Window) -> Option<Canvas> {
        self.within(&MapArea::of(window, 0)?)
    }

    /// The same, where the window's part of the map is known already.
    pub fn within(self, area: &MapArea) -> Option<Canvas> {
        let mut canvas = self.into_canvas()?;
        area.trim(&mut canvas);
        canvas.pixels().iter().any(|pixel| pixel.0[3] > 0).then_some(canvas)
    }

    /// The picture, unless nothing has been drawn.
    pub fn into_canvas(self) -> Option<Canvas> {
        if self.ink.block().width() * self.ink.block().height() <= MOST_SPARED {
            SPARE.set((self.cells, self.distances));
        }
        self.ink.finish()
    }
}

impl Device for Surface {
    fn fill_path<'a>(&mut self, rings: impl IntoIterator<Item = &'a [Point]>, rule: FillRule, brush: &Brush) {
        let (block, cells) = (self.ink.block(), &mut self.cells);
        cells.begin(block.right, block.bottom);
        for ring in while_wanted(rings) {
            let Some(mut from) = ring.last() else { continue };
            for to in ring {
                cells.add(*from, *to);
                from = to;
            }
        }
        dispatch!(Level::new(), _ => cells.runs(
            cells.rows(),
            #[inline(always)]
            |run| self.ink.lay_run(run.y, run.columns, brush, covered(run.winding, rule)),
        ));
        cells.clear();
    }

    fn stroke_path<'a>(&mut self, lines: impl IntoIterator<Item = &'a [Point]>, nib: Nib, bands: &[Band]) {
        self.distances.begin(self.ink.block(), bands);
        let is_hollow = bands.iter().all(|band| band.inner > 0.0);
        for line in while_wanted(lines) {
            match *line {
                [dot] => self.distances.segment([dot; 2], [End::Round; 2]),
                _ => nib.trace(line, is_hollow, &mut self.distances),
            }
        }
        self.distances.lay(bands, &mut self.ink);
    }

    #[inline]
    fn glyph(&mut self, shape: &impl GlyphShape, origin: Point, em: Point, ink: GlyphInk) {
        let turned = |at: Point, by: Point| Point::new(at.x * by.x - at.y * by.y, at.x * by.y + at.y * by.x);
        let size = em.length();
        let back = Point::new(em.x, -em.y) * (size * size).recip();
        let room = shape.extent().grown((f64::from(ink.spread + ink.fade / 2.0) - 0.3) / size);
        self.shade(room.corners().map(|corner| origin + turned(corner, em)), |at| {
            ink.colour_at(shape.distance(turned(at - origin, back)) * size as f32)
        });
    }

    #[inline]
    fn image(&mut self, corners: [Point; 4], colour_at: impl Fn(Point) -> Rgba) {
        self.shade(corners, colour_at);
    }
}

/// The share of a pixel that is inside, from its mean winding number.
#[inline(always)]
fn covered(winding: f32, rule: FillRule) -> f32 {
    let turns = winding.abs();
    match rule {
        FillRule::NonZero => turns.min(1.0),
        FillRule::EvenOdd => {
            let part = turns - (turns as i32 & !1) as f32;
            part.min(2.0 - part)
        }
    }
}

/// The items, or as many as come before the work is stopped.
fn while_wanted<T>(items: impl IntoIterator<Item = T>) -> impl Iterator<Item = T> {
    items.into_iter().take_while(|_| Work::tick().is_ok())
}
