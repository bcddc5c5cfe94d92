//! The one memory budget for decoded blocks and reduced copies.

use std::any::Any;
use std::fmt;
use std::marker::PhantomData;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use mps_input::SingleFlight;

use super::segmented::{Priority, Segmented};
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

/// What an entry costs beyond its pixels, and beyond the quarter of those that the allocator loses among blocks of
/// different sizes.
const ENTRY_BYTES: u64 = 256;

/// A [`Block`] of any kind of pixel.
type AnyBlock = Arc<dyn Any + Send + Sync>;

struct Blocks {
    kept: Segmented<Key, AnyBlock>,
    /// The most bytes of one that is kept there.
    largest: u64,
    /// The last one that was larger. Others would evict it at once, and it would be decoded again for each of them.
    oversized: Option<(Key, AnyBlock)>,
}

impl Blocks {
    fn get(&mut self, key: &Key, priority: Priority) -> Option<AnyBlock> {
        let oversized = self.oversized.as_ref().filter(|(own, _)| own == key);
        oversized.map(|(_, block)| block.clone()).or_else(|| self.kept.get(key, priority))
    }

    fn insert(&mut self, key: Key, block: AnyBlock, bytes: u64, priority: Priority) {
        match bytes > self.largest {
            true => self.oversized = Some((key, block)),
            false => self.kept.insert(key, block, bytes, priority),
        }
    }
}

struct Shared {
    blocks: Mutex<Blocks>,
    flights: SingleFlight<Key, (usize, AnyBlock)>,
}

/// Blocks of any number of sources, bounded in bytes. Clones share them.
#[derive(Clone)]
pub struct BlockCache(Arc<Shared>);

impl BlockCache {
    /// The size that suits a few sources on a small machine.
    pub const DEFAULT_BYTES: u64 = 256 << 20;

    /// A cache of `bytes`, or of 16 MiB if that is more: a reduced copy needs its parents to stay a moment.
    pub fn new(bytes: u64) -> Self {
        let capacity = bytes.max(16 << 20);
        let kept = Segmented::new(capacity, (bytes / 8).max(32 << 20));
        let blocks = Mutex::new(Blocks { kept, largest: capacity / 4 * 3, oversized: None });
        Self(Arc::new(Shared { blocks, flights: SingleFlight::default() }))
    }

    pub(super) fn contains(&self, key: &Key) -> bool {
        self.lock().kept.contains(key)
    }

    /// The block under a key. Threads that want the same missing one wait for a single `make`, and share its
    /// failure, which is not kept.
    pub(super) fn get_or_make<P: Pixel>(
        &self,
        key: Key,
        priority: Priority,
        make: impl FnOnce() -> Result<Arc<Block<P>>, Error>,
    ) -> Result<Arc<Block<P>>, Error> {
        self.any(key, priority, || make().map(|block| (block.bytes(), block)))
    }

    /// A share of the cache, for the chunks of an array that another crate decodes. Chunks that are costly to make
    /// again, such as remote ones, are kept longer.
    pub fn chunks<T>(&self, is_costly: bool) -> Chunks<T> {
        let priority = if is_costly { Priority::Usual } else { Priority::Shared };
        Chunks { priority, cache: self.clone(), id: unused_id(), kind: PhantomData }
    }

    fn any<T: Send + Sync + 'static>(
        &self,
        key: Key,
        priority: Priority,
        make: impl FnOnce() -> Result<(usize, Arc<T>), Error>,
    ) -> Result<Arc<T>, Error> {
        let keep = |(bytes, block): &(usize, AnyBlock)| {
            self.lock().insert(key, block.clone(), *bytes as u64 * 5 / 4 + ENTRY_BYTES, priority);
        };
        let (_, block) = self.0.flights.get_or_make(
            &key,
            || Some((0, self.lock().get(&key, priority)?)),
            || make().map(|(bytes, block)| (bytes, block as AnyBlock)),
            keep,
        )?;
        Ok(block.downcast().expect("a pyramid has one kind of pixel"))
    }

    fn lock(&self) -> MutexGuard<'_, Blocks> {
        self.0.blocks.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Numbered values in a [`BlockCache`].
pub struct Chunks<T> {
    cache: BlockCache,
    priority: Priority,
    id: u64,
    kind: PhantomData<T>,
}

impl<T: Send + Sync + 'static> Chunks<T> {
    fn key(&self, number: u64) -> Key {
        Key { pyramid: self.id, steps: Steps::FULL, column: number, row: 0 }
    }

    pub(crate) fn contains(&self, number: u64) -> bool {
        self.cache.contains(&self.key(number))
    }

    /// The chunk with a number. If it is missing, one thread's `make` gives its bytes and itself.
    pub fn get_or_make(
        &self,
        number: u64,
        make: impl FnOnce() -> Result<(usize, T), Error>,
    ) -> Result<Arc<T>, Error> {
        self.cache
            .any(self.key(number), self.priority, || make().map(|(bytes, chunk)| (bytes, Arc::new(chunk))))
    }
}

impl fmt::Debug for BlockCache {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("BlockCache").field("bytes", &self.lock().kept.bytes()).finish()
    }
}

#[cfg(test)]
mod tests {
    use std::panic::catch_unwind;

    use super::*;
    use crate::{Canvas, Rgba};

    const KEY: Key = Key { pyramid: 0, steps: Steps::FULL, column: 0, row: 0 };

    fn block() -> Result<Arc<Block<Rgba>>, Error> {
        Ok(Arc::new(Block::Pixels(Canvas::new(8, 8))))
    }

    #[test]
    fn a_chunk_that_is_larger_than_the_cache_is_decoded_once_for_the_blocks_that_are_made_of_it() {
        let (cache, mut decoded) = (BlockCache::new(0), 0);
        let chunks = cache.chunks::<()>(false);
        for column in 0..100 {
            let decode = || {
                decoded += 1;
                Ok((1 << 30, ()))
            };
            let make = || chunks.get_or_make(0, decode).and_then(|_| block());
            cache.get_or_make(Key { pyramid: u64::MAX, column, ..KEY }, Priority::Passing, make).unwrap();
        }
        assert_eq!(decoded, 1);
    }

    #[test]
    fn neither_a_failure_nor_a_panic_is_kept() {
        let (cache, failure) = (BlockCache::new(0), Error::Upstream("it is down".into()));
        assert_eq!(
            cache.get_or_make::<Rgba>(KEY, Priority::Usual, || Err(failure.clone())).err(),
            Some(failure)
        );
        assert!(
            catch_unwind(|| cache.get_or_make::<Rgba>(KEY, Priority::Usual, || panic!("on purpose")).is_ok())
                .is_err()
        );
        assert!(cache.get_or_make(KEY, Priority::Usual, block).is_ok());
    }
}
