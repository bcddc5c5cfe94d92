//! The one memory budget for decoded blocks and reduced copies.

use std::any::Any;
use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use moka::policy::EvictionPolicy;
use moka::sync::Cache;

use super::Steps;
use crate::pixel::Pixel;
use crate::{Error, Image};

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

#[derive(Clone)]
struct Entry {
    image: Arc<dyn Any + Send + Sync>,
    bytes: u32,
}

/// Blocks of any number of sources, bounded in bytes. Clones share them.
#[derive(Clone)]
pub struct BlockCache(Cache<Key, Entry>);

impl BlockCache {
    /// The size that suits a few sources on a small machine.
    pub const DEFAULT_BYTES: u64 = 256 << 20;

    /// A cache of `bytes`, or of 16 MiB if that is more: a reduced copy needs its parents to stay a moment.
    pub fn new(bytes: u64) -> Self {
        // The default policy turns newcomers away, and a new block is wanted again at once by its neighbours.
        let cache = Cache::builder().eviction_policy(EvictionPolicy::lru());
        Self(cache.max_capacity(bytes.max(16 << 20)).weigher(|_, entry: &Entry| entry.bytes).build())
    }

    pub(super) fn contains(&self, key: &Key) -> bool {
        self.0.contains_key(key)
    }

    /// The block under a key. Threads that want the same missing one wait for a single `make`.
    pub(super) fn get_or_make<P: Pixel>(
        &self,
        key: Key,
        make: impl FnOnce() -> Result<Arc<Image<P>>, Error>,
    ) -> Result<Arc<Image<P>>, Error> {
        let weighed = |image: Arc<Image<P>>| {
            let bytes = (size_of_val(image.pixels()) + 256).try_into().unwrap_or(u32::MAX);
            Entry { image, bytes }
        };
        let entry =
            self.0.entry(key).or_try_insert_with(|| make().map(weighed)).map_err(Arc::unwrap_or_clone)?;
        if entry.is_fresh() {
            // Left to itself the cache evicts in batches, and large blocks overshoot the bound meanwhile.
            self.0.run_pending_tasks();
        }
        Ok(entry.into_value().image.downcast().expect("a pyramid has one kind of pixel"))
    }
}

impl fmt::Debug for BlockCache {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("BlockCache").field("bytes", &self.0.weighted_size()).finish()
    }
}
