//! A raster that is held whole in memory.

use std::sync::Arc;

use mps_projection::Rect;
use rayon::prelude::*;

use super::{Area, Block, BlockCache, Edges, Level, Pyramid, Raster, Steps};
use crate::pixel::Pixel;
use crate::{Error, Image};

/// Halving stops at this side. What is smaller is quickly made on request.
const SMALLEST: u32 = 256;

/// Each level is one block.
#[derive(Clone)]
struct Resident<P> {
    levels: Vec<Level>,
    blocks: Vec<Arc<Block<P>>>,
}

impl<P: Pixel> Raster<P> for Resident<P> {
    fn levels(&self) -> &[Level] {
        &self.levels
    }

    fn block(&self, level: usize, _column: u64, _row: u64) -> Result<Arc<Block<P>>, Error> {
        Ok(self.blocks[level].clone())
    }

    fn is_resident(&self) -> bool {
        true
    }
}

impl<P: Pixel> Pyramid<P> {
    /// The pyramid on an image. Its halvings are made at once, so that no request waits for them.
    pub(crate) fn in_memory(mut image: Image<P>, edges: Edges, cache: &BlockCache) -> Result<Self, Error> {
        if let Some(columns) = edges.wrap {
            image.keep_columns(columns as u32);
        }
        let mut resident = Resident { levels: Vec::new(), blocks: Vec::new() };
        loop {
            let (width, height) = (image.width(), image.height());
            resident.levels.push(Level {
                width: width.into(),
                height: height.into(),
                block_width: width,
                block_height: height,
            });
            resident.blocks.push(Arc::new(Block::Pixels(image)));
            let pyramid = Self::new(Arc::new(resident.clone()), edges, cache);
            if width.min(height) <= SMALLEST {
                return Ok(pyramid);
            }
            let half = Steps::both(2 * resident.levels.len() as u8);
            image = pyramid.whole(half)?;
        }
    }

    fn whole(&self, steps: Steps) -> Result<Image<P>, Error> {
        let Level { width, height, block_width, block_height } = self.level_sizes.level(steps);
        let mut image = Image::new(width as u32, height as u32);
        let bands = image.pixels_mut().par_chunks_mut(width as usize * block_height as usize);
        bands.enumerate().try_for_each_init(
            || self.reader(),
            |reader, (index, band)| {
                let rows = (band.len() as u64 / width) as u32;
                for part in Rect::sized(width as u32, rows).parts(block_width, block_height) {
                    let y = index as i64 * i64::from(block_height);
                    let block = reader
                        .reduce(steps, Area { x: part.x.into(), y, width: part.width, height: rows })?;
                    for (row, y) in band.chunks_exact_mut(width as usize).zip(0..) {
                        row[part.x as usize..][..part.width as usize].copy_from_slice(block.row(y));
                    }
                }
                Ok(())
            },
        )?;
        Ok(image)
    }
}
