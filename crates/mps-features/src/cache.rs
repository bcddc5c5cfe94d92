//! The one memory budget for what has been decoded of sources that are read a part at a time.

use std::any::Any;
use std::sync::Arc;

use mps_input::{Error, SharedCache};
use mps_projection::TileAddress;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Key {
    /// The number of a set, and one of its tiles.
    Tile(u64, TileAddress),
    /// The number of a file, the offset of one of its row groups, and a column of that or else its rows' boxes.
    RowGroup(u64, u64, Option<usize>),
}

/// A value with its bytes.
type Entry = (usize, Arc<dyn Any + Send + Sync>);

/// The decoded tiles of some sets and the decoded columns of large GeoParquet files, within one budget. Clones share them.
#[derive(Clone)]
pub struct VectorTileCache(Arc<SharedCache<Key, Entry>>);

impl VectorTileCache {
    /// The budget of a source that is given no other cache.
    pub const DEFAULT_BYTES: u64 = 128 << 20;

    /// A cache of about so many bytes.
    pub fn new(bytes: u64) -> Self {
        Self(Arc::new(SharedCache::new(bytes, |(bytes, _)| bytes + 256)))
    }

    pub(crate) fn contains(&self, key: &Key) -> bool {
        self.0.contains(key)
    }

    /// The value of a key. If it is missing, one thread's `make` gives its bytes and itself.
    pub(crate) fn get_or_make<T: Send + Sync + 'static>(
        &self,
        key: &Key,
        make: impl FnOnce() -> Result<(usize, Arc<T>), Error>,
    ) -> Result<Arc<T>, Error> {
        let (_, value) = self.0.get_or_make(key, || make().map(|(bytes, value)| (bytes, value as _)))?;
        Ok(value.downcast().expect("a key has one type of value"))
    }
}

impl Default for VectorTileCache {
    fn default() -> Self {
        Self::new(Self::DEFAULT_BYTES)
    }
}
