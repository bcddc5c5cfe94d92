//! Reading a pyramid's pixels, across blocks and beyond its edges.

use std::sync::Arc;

use mps_projection::{Point, Rect};

use super::cache::Key;
use super::segmented::Priority;
use super::taps::Memo;
use super::{Block, Level, Pole, Pyramid, Steps};
use crate::pixel::{Patch, Pixel};
use crate::{Error, Image};

/// A reader forgets a block while it has more blocks and more bytes than any of these pairs. That usually leaves
/// all that a tile needs, and of huge blocks the four that meet at a corner.
const REMEMBERED: [(usize, usize); 3] = [(128, 0), (16, 16 << 20), (4, 64 << 20)];

/// The most pixels that a patch may span where it lies, since the kernels count them in f32.
const LONGEST_VIEW: u64 = 1 << f32::MANTISSA_DIGITS;

/// A rectangle of a copy's pixels, which may reach past its edges.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Area {
    pub(crate) x: i64,
    pub(crate) y: i64,
    pub(crate) width: u32,
    pub(crate) height: u32,
}

/// A block, and where it lies in its copy.
struct Held<P> {
    steps: Steps,
    x: u64,
    y: u64,
    block: Arc<Block<P>>,
}

/// One thread's way into a pyramid.
///
/// It remembers its last blocks. So it seldom asks the shared cache, which takes a second request for a block
/// as a sign that the block is worth keeping.
pub(crate) struct Reader<'a, P> {
    pub(super) pyramid: &'a Pyramid<P>,
    /// The last one used is last.
    recent: Vec<Held<P>>,
    bytes: usize,
    pub(super) taps: Memo,
    /// Memory for the patches that copies are reduced from.
    pub(super) spare: Vec<Image<P>>,
}

impl<'a, P: Pixel> Reader<'a, P> {
    pub(super) fn new(pyramid: &'a Pyramid<P>) -> Self {
        Self { pyramid, recent: Vec::new(), bytes: 0, taps: Memo::default(), spare: Vec::new() }
    }

    /// The pixel of a copy under a position, which is given at the full resolution.
    pub(crate) fn pixel(&mut self, steps: Steps, position: Point) -> Result<P, Error> {
        let (scale, level) = (self.pyramid.level_sizes.scale(steps), self.pyramid.level_sizes.level(steps));
        let (x, y) = ((position.x * scale.x).floor() as i64, (position.y * scale.y) as u64);
        let (x, y) = (self.column(level, x).unwrap_or_else(|nearest| nearest), y.min(level.height - 1));
        let held = self.hold(steps, level, x, y)?;
        Ok(held.block.pixel((x - held.x) as u32, (y - held.y) as u32))
    }

    /// An area where it lies, if one block holds it all, and otherwise in `copy`.
    pub(crate) fn view<'b>(
        &'b mut self,
        steps: Steps,
        area: Area,
        copy: &'b mut Image<P>,
    ) -> Result<Patch<'b, P>, Error> {
        let level = self.pyramid.level_sizes.level(steps);
        let within = |start: i64, length: u32, block: u32, side: u64| {
            let start = u64::try_from(start).ok().filter(|start| start + u64::from(length) <= side)?;
            Some((start % u64::from(block)) as u32).filter(|offset| offset + length <= block)
        };
        let (whole, span) =
            (Rect::sized(area.width, area.height), u64::from(level.block_width) * u64::from(area.height));
        if let Some(x) =
            within(area.x, area.width, level.block_width, level.width).filter(|_| span <= LONGEST_VIEW)
            && let Some(y) = within(area.y, area.height, level.block_height, level.height)
        {
            return Ok(self
                .hold(steps, level, area.x as u64, area.y as u64)?
                .block
                .view(Rect { x, y, ..whole }, copy));
        }
        self.read(steps, area, copy)?;
        Ok(copy.patch(whole))
    }

    /// Makes `patch` a copy of an area, a block at a time.
    pub(crate) fn read(&mut self, steps: Steps, area: Area, patch: &mut Image<P>) -> Result<(), Error> {
        let level = self.pyramid.level_sizes.level(steps);
        // The pixels from a position to the end of its block. Beyond an edge, each is found by itself.
        let run = |is_inside: bool, at: u64, block: u32, side: u64| match is_inside {
            true => (u64::from(block) - at % u64::from(block)).min(side - at) as u32,
            false => 1,
        };
        patch.reshape(area.width, area.height);
        let mut part = Rect::sized(0, 0);
        while part.y < area.height {
            let wanted = area.y + i64::from(part.y);
            let (y, turn) = self.row(steps, level, wanted);
            part.height =
                run(y as i64 == wanted, y, level.block_height, level.height).min(area.height - part.y);
            while part.x < area.width {
                let column = self.column(level, area.x + turn + i64::from(part.x));
                let x = column.unwrap_or_else(|nearest| nearest);
                part.width = run(column.is_ok(), x, level.block_width, level.width).min(area.width - part.x);
                let held = self.hold(steps, level, x, y)?;
                held.block.copy((x - held.x) as u32, (y - held.y) as u32, patch, part);
                part.x += part.width;
            }
            (part.x, part.y) = (0, part.y + part.height);
        }
        Ok(())
    }

    /// The column that stands for `x`, or as an error the nearest one, beyond an edge that does not wrap.
    fn column(&self, level: Level, x: i64) -> Result<u64, u64> {
        let width = level.width as i64;
        match self.pyramid.edges.wrap {
            _ if (0..width).contains(&x) => Ok(x as u64),
            Some(_) => Ok(x.rem_euclid(width) as u64),
            None => Err(x.clamp(0, width - 1) as u64),
        }
    }

    /// The row that stands for `y`, and the columns by which it is turned: half the world, across a pole.
    fn row(&self, steps: Steps, level: Level, y: i64) -> (u64, i64) {
        let (last, half_turn) = (level.height as i64 - 1, level.width as i64 / 2);
        // Only at full resolution is there a row on the pole, which has no mirror image.
        let mirrored = |pole| i64::from(pole == Pole::OnEdge || steps.y > 0);
        let (y, turn) = match (self.pyramid.edges.top, self.pyramid.edges.bottom) {
            (Some(pole), _) if y < 0 => (-y - mirrored(pole), half_turn),
            (_, Some(pole)) if y > last => (2 * last - y + mirrored(pole), half_turn),
            _ => (y, 0),
        };
        (y.clamp(0, last) as u64, turn)
    }

    /// The block that has the pixel (`x`, `y`).
    fn hold(&mut self, steps: Steps, level: Level, x: u64, y: u64) -> Result<&Held<P>, Error> {
        let (width, height) = (u64::from(level.block_width), u64::from(level.block_height));
        let holds = |held: &Held<P>| {
            held.steps == steps && x.wrapping_sub(held.x) < width && y.wrapping_sub(held.y) < height
        };
        match self.recent.iter().rposition(holds) {
            Some(index) if index + 1 == self.recent.len() => {}
            Some(index) => self.recent[index..].rotate_left(1),
            None => {
                let (column, row) = (x / width, y / height);
                let block = self.block(steps, column, row)?;
                self.bytes += block.bytes();
                self.recent.push(Held { steps, x: column * width, y: row * height, block });
                while REMEMBERED
                    .iter()
                    .any(|&(blocks, bytes)| self.recent.len() > blocks && self.bytes > bytes)
                {
                    self.bytes -= self.recent.remove(0).block.bytes();
                }
            }
        }
        Ok(&self.recent[self.recent.len() - 1])
    }

    fn block(&mut self, steps: Steps, column: u64, row: u64) -> Result<Arc<Block<P>>, Error> {
        let Pyramid { raster, level_sizes, cache, id, .. } = self.pyramid;
        let key = Key { pyramid: *id, steps, column, row };
        let usual = if raster.is_remote() { Priority::Usual } else { Priority::Passing };
        match level_sizes.stored(steps) {
            Some(level) if raster.is_resident() => raster.block(level, column, row),
            Some(level) => {
                let priority = if level < raster.own_levels().len() { usual } else { Priority::Dear };
                cache.get_or_make(key, priority, || raster.block(level, column, row))
            }
            None => {
                // A block that is made of reduced ones stands for many stored ones, whose passing must not evict it.
                let priority =
                    level_sizes.stored(level_sizes.parent(steps)).map_or(Priority::Dear, |_| usual);
                cache.get_or_make(key, priority, || {
                    self.reduce(steps, level_sizes.level(steps).area(column, row))
                        .map(Block::Pixels)
                        .map(Arc::new)
                })
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::super::Edges;
    use super::*;
    use crate::testing::seeded;
    use crate::{BlockCache, Canvas, Rgba};

    const WIDTH: i64 = 40;
    const HEIGHT: i64 = 30;

    /// Each pixel has its own column and row, and one is translucent.
    fn pixel(x: i64, y: i64) -> Rgba {
        Rgba([x as u8, y as u8, 0, if (x, y) == (20, 15) { 254 } else { 255 }])
    }

    proptest! {
        #![proptest_config(seeded(300))]

        #[test]
        fn a_view_has_its_own_pixels_whether_it_is_borrowed_or_copied(
            x in -4..WIDTH, y in -4..HEIGHT, width in 1..24u32, height in 1..18u32,
        ) {
            let mut image = Canvas::new(WIDTH as u32, HEIGHT as u32);
            image.pixels_mut().iter_mut().zip(0..).for_each(|(own, nth)| *own = pixel(nth % WIDTH, nth / WIDTH));
            let edges = Edges { wrap: Some(WIDTH as u64), ..Edges::default() };
            let pyramid = Pyramid::in_memory(image, edges, &BlockCache::new(0)).unwrap();
            let (mut reader, mut copy) = (pyramid.reader(), Canvas::new(0, 0));
            let view = reader.view(Steps::FULL, Area { x, y, width, height }, &mut copy).unwrap();

            let (columns, rows) = (x..x + i64::from(width), y..y + i64::from(height));
            let row = |y: i64| Vec::from_iter(columns.clone().map(|x| pixel(x.rem_euclid(WIDTH), y.clamp(0, HEIGHT - 1))));
            prop_assert_eq!(Vec::from_iter(view.rows()), Vec::from_iter(rows.clone().map(row)));
            prop_assert_eq!(view.is_opaque(), !(columns.clone().any(|x| x % WIDTH == 20) && rows.contains(&15)));
            let is_inside = x >= 0 && y >= 0 && columns.end <= WIDTH && rows.end <= HEIGHT;
            prop_assert_eq!(copy.pixels().is_empty(), is_inside);
        }
    }
}
