//! A raster with a level that has been built for it.

use std::sync::Arc;

use crate::pixel::Pixel;
use crate::pyramid::stored::Stored;
use crate::pyramid::{Block, Level, Raster};
use crate::{Error, Image};

/// A raster with one more level, which is its coarsest.
pub(super) struct Extended<P> {
    finer: Option<Arc<dyn Raster<P>>>,
    stored: Stored,
    levels: Vec<Level>,
}

impl<P> Extended<P> {
    pub(super) fn new(finer: Option<Arc<dyn Raster<P>>>, stored: Stored) -> Self {
        let levels = finer.iter().flat_map(|finer| finer.levels()).copied().chain([stored.level()]).collect();
        Self { finer, stored, levels }
    }

    fn holder(&self, level: usize) -> Option<&dyn Raster<P>> {
        self.finer.as_deref().filter(|_| level + 1 < self.levels.len())
    }
}

impl<P: Pixel> Raster<P> for Extended<P> {
    fn levels(&self) -> &[Level] {
        &self.levels
    }

    fn block(&self, level: usize, column: u64, row: u64) -> Result<Arc<Block<P>>, Error> {
        match self.holder(level) {
            Some(finer) => finer.block(level, column, row),
            None => {
                let area = self.stored.level().area(column, row);
                let mut block = Image::new(area.width, area.height);
                self.stored.read(column, row, bytemuck::cast_slice_mut(block.pixels_mut()))?;
                Ok(Arc::new(Block::Pixels(block)))
            }
        }
    }

    fn is_remote(&self) -> bool {
        self.finer.as_ref().is_some_and(|finer| finer.is_remote())
    }

    fn prefetch(&self, level: usize, blocks: &[(u64, u64)]) -> Result<(), Error> {
        self.holder(level).map_or(Ok(()), |finer| finer.prefetch(level, blocks))
    }
}
