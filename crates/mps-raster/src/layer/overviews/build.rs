//! Making the blocks of a level, a few at a time.

use mps_projection::{Point, Rect};
use rayon::prelude::*;

use super::{BLOCK, Overviews};
use crate::pixel::Pixel;
use crate::pyramid::stored::{Failure, Writer, compress};
use crate::pyramid::{Level, Pyramid, Raster, Reduction, Steps};
use crate::{Image, Resampling};

/// The blocks across that are halved together. Going down such a lane, the blocks under it stay in the cache.
const LANE: u64 = 8;

/// The most bytes of whole rows that are held while strips are cut into tiles.
const HELD: u64 = 32 << 20;

/// The fewest pixels whose making takes long enough to be reported.
const NOTICEABLE: u64 = 1 << 18;

/// The pixels that have been made, as the user hears of them.
pub(super) struct Tally<'a> {
    overviews: &'a Overviews<'a>,
    done: u64,
    /// An estimate, which the count reaches only at the end.
    total: u64,
}

impl<'a> Tally<'a> {
    pub(super) fn new(overviews: &'a Overviews<'a>, total: u64) -> Self {
        Self { overviews, done: 0, total: total.max(1) }
    }

    fn add(&mut self, pixels: u64) {
        self.done += pixels;
        self.report(self.done.min(self.total - 1));
    }

    pub(super) fn finish(self) {
        if self.done > 0 {
            self.report(self.total);
        }
    }

    fn report(&self, done: u64) {
        if let Some(progress) = self.overviews.options.progress.as_ref().filter(|_| self.total >= NOTICEABLE)
        {
            progress(self.overviews.name, done, self.total);
        }
    }
}

/// Writes the copy of a pyramid at `steps`.
pub(super) fn halve<P: Pixel>(
    pyramid: &Pyramid<P>,
    steps: Steps,
    resampling: Resampling,
    writer: &mut Writer,
    tally: &mut Tally,
) -> Result<(), Failure> {
    let (level, scale, parent) = (writer.level(), pyramid.level_sizes().scale(steps), pyramid.coarsest());
    let grid = Reduction { parent, scale, origin: Point::default() };
    // A strip is decoded whole, so it is best used whole.
    let lane = if pyramid.level_sizes().level(parent).columns() == 1 { level.columns() } else { LANE };
    for first in (0..level.columns()).step_by(lane as usize) {
        let columns = first..level.columns().min(first + lane);
        for row in 0..level.rows() {
            if pyramid.is_remote() {
                let areas = columns.clone().map(|column| (steps, level.area(column, row)));
                pyramid.prefetch(areas).map_err(Failure::Read)?;
            }
            let make = |column| match resampling {
                Resampling::Nearest => pyramid.reader().decimate(grid, level.area(column, row)),
                _ => pyramid.reader().resample(grid, level.area(column, row)),
            };
            let blocks: Result<Vec<_>, _> = columns
                .clone()
                .into_par_iter()
                .map(|column| make(column).map(|block| compress(block.pixels())))
                .collect();
            for (column, block) in columns.clone().zip(blocks.map_err(Failure::Read)?) {
                writer.put(column, row, &block).map_err(Failure::Write)?;
                let area = level.area(column, row);
                tally.add(u64::from(area.width * area.height));
            }
        }
    }
    Ok(())
}

/// A level of strips in tiles, which are as high as the memory for whole rows allows.
pub(super) fn tiled<P>(strips: Level) -> Level {
    let rows = (HELD / (strips.width * size_of::<P>() as u64)).clamp(1, BLOCK.into());
    Level { block_width: BLOCK, block_height: rows as u32, ..strips }
}

/// Writes the full resolution of a raster of strips, reading each of them once.
pub(super) fn retile<P: Pixel>(
    raster: &dyn Raster<P>,
    writer: &mut Writer,
    tally: &mut Tally,
) -> Result<(), Failure> {
    let (strips, level) = (raster.levels()[0], writer.level());
    let (width, tall) = (level.width as u32, u64::from(strips.block_height));
    let mut held = Vec::new();
    for row in 0..level.rows() {
        let band = level.area(0, row);
        let (top, bottom) = (band.y as u64, band.y as u64 + u64::from(band.height));
        let next = held.last().map_or(0, |(number, _)| number + 1);
        held.retain(|(number, _)| *number >= top / tall);
        let missing: Vec<_> = (next..bottom.div_ceil(tall)).map(|number| (0, number)).collect();
        raster.prefetch(0, &missing).map_err(Failure::Read)?;
        let read: Result<Vec<_>, _> =
            missing.into_par_iter().map(|(_, number)| Ok((number, raster.block(0, 0, number)?))).collect();
        held.extend(read.map_err(Failure::Read)?);

        let cut = |part: Rect| {
            let mut tile = Image::new(part.width, part.height);
            for (row, y) in Rect::sized(part.width, part.height).parts(part.width, 1).zip(top..) {
                let (_, strip) = &held[(y / tall - top / tall) as usize];
                strip.copy(part.x, (y % tall) as u32, &mut tile, row);
            }
            compress(tile.pixels())
        };
        let parts: Vec<_> = Rect::sized(width, band.height).parts(BLOCK, band.height).collect();
        for (column, block) in (0..).zip(parts.into_par_iter().map(cut).collect::<Vec<_>>()) {
            writer.put(column, row, &block).map_err(Failure::Write)?;
        }
        tally.add(level.width * u64::from(band.height));
    }
    Ok(())
}
