//! What a raster holds, judged from an overview or from a sample of its blocks.

use super::{Level, Raster};
use crate::pixel::Pixel;
use crate::{Error, Work};

/// The share of an RGB composite that is left beyond each end of its stretch. A few clouds or glints would
/// otherwise leave all the rest dark.
const OUTLIERS: f64 = 0.02;

/// About how many pixels are ranked to find those ends.
const RANKED: u64 = 1 << 16;

/// The factor by which the coarsest level may pass the budget and still be read whole.
const OVERDRAFT: u64 = 4;

/// Some blocks of one level.
pub(crate) struct Survey<'a, P> {
    raster: &'a dyn Raster<P>,
    level: usize,
    blocks: Vec<(u64, u64)>,
}

impl<'a, P: Pixel> Survey<'a, P> {
    /// Chooses the finest level that has at most `budget` pixels, or else blocks of the coarsest one.
    pub(crate) fn new(raster: &'a dyn Raster<P>, budget: u64) -> Self {
        let levels = raster.own_levels();
        let level = levels.iter().position(|level| level.pixels() <= budget).unwrap_or(levels.len() - 1);
        Self { raster, level, blocks: spread(levels[level], OVERDRAFT * budget) }
    }

    /// The least and the greatest value of one band. `None` if there is no data.
    pub(crate) fn extremes(&self) -> Result<Option<(f64, f64)>, Error> {
        let (mut low, mut high) = (f32::MAX, f32::MIN);
        self.visit(|[value, ..]| (low, high) = (low.min(value), high.max(value)))?;
        Ok((low <= high).then_some((low.into(), high.into())))
    }

    /// The range of three bands together, without their outliers. `None` if there is no data.
    pub(crate) fn bulk(&self) -> Result<Option<(f64, f64)>, Error> {
        let Level { block_width, block_height, .. } = self.raster.levels()[self.level];
        let pixels = self.blocks.len() as u64 * u64::from(block_width) * u64::from(block_height);
        // An odd step does not keep to the same columns.
        let (step, mut seen, mut values) = ((pixels / RANKED) | 1, 0, Vec::new());
        self.visit(|[red, green, blue, _]| {
            if seen % step == 0 {
                values.extend([red, green, blue]);
            }
            seen += 1;
        })?;
        values.sort_unstable_by(f32::total_cmp);
        let left_out = (values.len() as f64 * OUTLIERS) as usize;
        let ends = values.get(left_out).zip(values.iter().nth_back(left_out));
        Ok(ends.map(|(low, high)| (f64::from(*low), f64::from(*high))))
    }

    /// The greatest opacity, from 0 to 1.
    pub(crate) fn opacity(&self) -> Result<f64, Error> {
        let mut greatest = 0f32;
        self.visit(|[.., alpha]| greatest = greatest.max(alpha))?;
        Ok(f64::from(greatest / P::OPAQUE))
    }

    /// Whether all the blocks can be read, and none has a pixel with data.
    pub(crate) fn is_empty(&self) -> bool {
        self.blocks.iter().all(|&(column, row)| {
            let block = self.raster.block(self.level, column, row);
            block.is_ok_and(|block| block.image().pixels().iter().all(|pixel| pixel.alpha() == 0.0))
        })
    }

    /// Calls `see` with the channels of each pixel that has data.
    fn visit(&self, mut see: impl FnMut([f32; 4])) -> Result<(), Error> {
        self.raster.prefetch(self.level, &self.blocks)?;
        for &(column, row) in &self.blocks {
            Work::check()?;
            match self.raster.block(self.level, column, row) {
                Ok(block) => block
                    .image()
                    .pixels()
                    .iter()
                    .filter(|pixel| pixel.alpha() > 0.0)
                    .for_each(|pixel| see(pixel.channels())),
                Err(error @ (Error::Upstream(_) | Error::Stopped)) => return Err(error),
                // A damaged block fails only the tiles that show it.
                Err(_) => {}
            }
        }
        Ok(())
    }
}

/// Blocks from all over a level, with about `pixels` in all.
fn spread(level: Level, pixels: u64) -> Vec<(u64, u64)> {
    let (columns, rows) = (level.columns(), level.rows());
    if level.pixels() <= pixels {
        return (0..columns * rows).map(|nth| (nth % columns, nth / columns)).collect();
    }
    let count = pixels.div_ceil(u64::from(level.block_width) * u64::from(level.block_height));
    // Steps of the golden ratio fill the width evenly, however many there are.
    let share = |nth: f64| ((0.5 + nth * 0.618_034).fract(), (nth + 0.5) / count as f64);
    let shares = (0..count).map(|nth| share(nth as f64));
    shares.map(|(across, down)| ((across * columns as f64) as u64, (down * rows as f64) as u64)).collect()
}
