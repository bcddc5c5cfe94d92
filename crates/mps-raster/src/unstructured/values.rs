//! Reading the values of scattered cells, a block of the list at a time.

use std::sync::Arc;

use mps_projection::Rect;

use super::Sample;
use crate::format::bands::GREATEST;
use crate::{BlockCache, Chunks, Error, Numbers, Work};

/// The values in a block.
pub(crate) const BLOCK: u32 = 1 << 14;
/// The most blocks that are held at once. A map of the world may need all of a list that is larger than the cache.
const HELD: usize = 256;

pub(super) struct ValueList {
    pub(super) numbers: Arc<dyn Numbers>,
    count: u32,
    blocks: Chunks<Vec<f32>>,
}

/// The part of a list of so many values that a block is.
pub(crate) fn block_area(block: u32, count: u32) -> Rect {
    Rect { x: block * BLOCK, y: 0, width: BLOCK.min(count - block * BLOCK), height: 1 }
}

impl ValueList {
    pub(super) fn new(numbers: Arc<dyn Numbers>, count: u32, cache: &BlockCache) -> Self {
        Self { numbers, count, blocks: cache.chunks(true) }
    }

    fn block(&self, block: u32) -> Result<Arc<Vec<f32>>, Error> {
        self.blocks.get_or_make(block.into(), || {
            Work::current().go_on(BLOCK.into())?;
            let values = self.numbers.read(block_area(block, self.count))?.into_iter();
            let values =
                Vec::from_iter(values.map(|it| if it.abs() < GREATEST { it as f32 } else { f32::NAN }));
            Ok((size_of_val(&values[..]), values))
        })
    }

    fn prefetch(&self, blocks: &[u32]) {
        if self.numbers.is_remote() {
            let missing = blocks.iter().filter(|block| !self.blocks.contains((**block).into()));
            self.numbers.prefetch(&Vec::from_iter(missing.map(|block| block_area(*block, self.count))));
        }
    }

    /// The first `N` values of each sample, with NaN for no data.
    pub(super) fn gather<const N: usize>(&self, samples: &[Sample]) -> Result<Vec<[f32; N]>, Error> {
        let mut is_wanted = vec![false; self.count.div_ceil(BLOCK) as usize];
        for sample in samples.iter().filter(|sample| !sample.is_none()) {
            sample.values[..N].iter().for_each(|value| is_wanted[(value / BLOCK) as usize] = true);
        }
        let wanted =
            Vec::from_iter((0..).zip(&is_wanted).filter_map(|(block, is_wanted)| is_wanted.then_some(block)));
        let (mut found, mut held) =
            (vec![[f32::NAN; N]; samples.len()], vec![None::<Arc<Vec<f32>>>; is_wanted.len()]);
        for blocks in wanted.chunks(HELD) {
            self.prefetch(blocks);
            held.fill(None);
            for block in blocks {
                held[*block as usize] = Some(self.block(*block)?);
            }
            let slices =
                Vec::from_iter(held.iter().map(|block| block.as_deref().map_or(&[][..], Vec::as_slice)));
            for (found, sample) in found.iter_mut().zip(samples) {
                for (found, value) in found.iter_mut().zip(sample.values) {
                    let block = slices.get((value / BLOCK) as usize);
                    *found = *block.and_then(|block| block.get((value % BLOCK) as usize)).unwrap_or(found);
                }
            }
        }
        Ok(found)
    }

    /// About so many values from all over the list, without those that are missing.
    pub(super) fn survey(&self, count: u64) -> Result<Vec<f32>, Error> {
        let all = self.count.div_ceil(BLOCK);
        let step = u64::from(self.count).div_ceil(count.max(4 * u64::from(BLOCK)));
        let (blocks, mut values) =
            (Vec::from_iter((step as u32 / 2..all).step_by(step as usize)), Vec::new());
        self.prefetch(&blocks);
        for block in blocks {
            match self.block(block) {
                Ok(block) => values.extend(block.iter().filter(|value| !value.is_nan())),
                Err(error @ (Error::Upstream(_) | Error::Stopped)) => return Err(error),
                // A damaged block fails only the tiles that show it.
                Err(_) => {}
            }
        }
        Ok(values)
    }
}
