//! The one memory budget for decoded blocks and reduced copies.

use std::any::Any;
use std::convert::Infallible;
use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use quick_cache::sync::{Cache, DefaultLifecycle};
use quick_cache::{DefaultHashBuilder, OptionsBuilder, Weighter};

use super::{Block, Steps};
use crate::Error;
use crate::pixel::Pixel;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Key {
    pub(super) pyramid: u64,
    pub(super) steps: Steps,
    pub(super) column: u64,
    pub(super) row: u64,
}

pub(super) fn unused_id() -> u64 {
    static NEXT: AtomicU64 = AtomicU64::new(0);
    NEXT.fetch_add(1, Ordering::Relaxed)
}

/// The share of the cache that is kept for blocks that were wanted again, so that a sweep over new ground does
/// not push out the low zooms. The rest holds new blocks until their neighbours have been drawn.
const PROVEN: f64 = 0.75;

#[derive(Clone)]
struct Entry {
    /// A failure stays only until the threads that waited for the block have been told.
    block: Result<Arc<dyn Any + Send + Sync>, Box<Error>>,
    bytes: u64,
}

#[derive(Clone)]
struct Bytes {
    /// The cache would turn away a heavier block, which every window would then decode for itself.
    most: u64,
}

impl Weighter<Key, Entry> for Bytes {
    fn weight(&self, _: &Key, entry: &Entry) -> u64 {
        self.most.min(entry.bytes + 256)
    }
}

/// Blocks of any number of sources, bounded in bytes. Clones share them.
#[derive(Clone)]
pub struct BlockCache(Arc<Cache<Key, Entry, Bytes>>);

impl BlockCache {
    /// The size that suits a few sources on a small machine.
    pub const DEFAULT_BYTES: u64 = 256 << 20;

    /// A cache of `bytes`, or of 16 MiB if that is more: a reduced copy needs its parents to stay a moment.
    pub fn new(bytes: u64) -> Self {
        // A block must fit in a shard, and some files have very large ones.
        let (mut options, capacity) = (OptionsBuilder::new(), bytes.max(16 << 20));
        options.shards(1).weight_capacity(capacity).hot_allocation(PROVEN);
        let options = options.build().expect("the options are complete");
        Self(Arc::new(Cache::with_options(
            options,
            Bytes { most: (capacity as f64 * PROVEN) as u64 - 1 },
            DefaultHashBuilder::default(),
            DefaultLifecycle::default(),
        )))
    }

    pub(super) fn contains(&self, key: &Key) -> bool {
        self.0.contains_key(key)
    }

    /// The block under a key. Threads that want the same missing one wait for a single `make`.
    pub(super) fn get_or_make<P: Pixel>(
        &self,
        key: Key,
        make: impl FnOnce() -> Result<Arc<Block<P>>, Error>,
    ) -> Result<Arc<Block<P>>, Error> {
        let Ok(entry) = self.0.get_or_insert_with(&key, || {
            Ok::<_, Infallible>(match make() {
                Ok(block) => Entry { bytes: block.bytes() as u64, block: Ok(block) },
                Err(error) => Entry { bytes: 0, block: Err(error.into()) },
            })
        });
        match entry.block {
            Ok(block) => Ok(block.downcast().expect("a pyramid has one kind of pixel")),
            Err(error) => {
                self.0.remove_if(&key, |entry| entry.block.is_err());
                Err(*error)
            }
        }
    }
}

impl fmt::Debug for BlockCache {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("BlockCache").field("bytes", &self.0.weight()).finish()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Canvas;

    /// Asks for a block of 1 MiB, and tells whether it had to be made.
    fn is_made(cache: &BlockCache, column: u64) -> bool {
        let mut is_made = false;
        let make = || {
            is_made = true;
            Ok(Arc::new(Block::Pixels(Canvas::new(512, 512))))
        };
        cache.get_or_make(key(column), make).unwrap();
        is_made
    }

    fn key(column: u64) -> Key {
        Key { pyramid: 0, steps: Steps::FULL, column, row: 0 }
    }

    #[test]
    fn a_sweep_over_new_ground_spares_what_is_in_use_and_keeps_the_bound() {
        let cache = BlockCache::new(32 << 20);
        (100..200).for_each(|column| assert!(is_made(&cache, column)));
        assert_eq!([0, 199, 0].map(|column| is_made(&cache, column)), [true, false, false]);
        (200..400).for_each(|column| assert!(is_made(&cache, column)));
        assert!(!is_made(&cache, 0));
        assert!((0..400).filter(|column| cache.contains(&key(*column))).count() <= 32);
    }

    #[test]
    fn one_block_that_is_larger_than_the_cache_is_kept() {
        let cache = BlockCache::new(16 << 20);
        cache.get_or_make(key(0), || Ok(Arc::new(Block::Pixels(Canvas::new(2100, 2100))))).unwrap();
        assert!(!is_made(&cache, 0));
    }

    #[test]
    fn a_failure_is_not_kept() {
        let (cache, failure) = (BlockCache::new(0), Error::Upstream("it is down".into()));
        assert_eq!(cache.get_or_make::<crate::Rgba>(key(0), || Err(failure.clone())).err(), Some(failure));
        assert!(is_made(&cache, 0));
    }
}
