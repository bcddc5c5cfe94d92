//! Tiles: from the memory cache or the store if they are there, and else rendered once.

mod encoded;
mod request;
pub(crate) mod stored;
mod tilejson;
mod url;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

pub use self::url::escaped;
pub use encoded::Encoded;
pub(crate) use encoded::is_empty;
pub use request::{TileKey, TileRequest, Variant};
pub use tilejson::{GridDetail, Position, TileJson};

use self::stored::StoreCache;
use crate::metrics::Metrics;
use crate::render::{Arrival, Load, Renderer};
use crate::{AsyncCache, CacheConfig, Error};

/// What an entry costs beyond its picture: the key, the headers and the cache's own records.
const ENTRY_BYTES: usize = 512;

/// A tile, and whether this request was spared its rendering.
#[non_exhaustive]
pub struct Tile {
    /// Its file.
    pub encoded: Encoded,
    /// Whether it came from the memory cache, the store or another request's render.
    pub is_hit: bool,
}

pub(crate) struct Tiles {
    cache: AsyncCache<TileKey, Encoded>,
    pub(crate) store: Option<Arc<StoreCache>>,
    renderer: Arc<Renderer>,
    metrics: Arc<Metrics>,
}

impl Tiles {
    pub(crate) fn new(
        config: &CacheConfig,
        renderer: Arc<Renderer>,
        metrics: Arc<Metrics>,
    ) -> Result<Self, Error> {
        let cache = AsyncCache::new(config.memory.0, |_, tile: &Encoded| tile.bytes.len() + ENTRY_BYTES);
        let store =
            config.store.as_deref().map(|url| StoreCache::new(url, config.store_timeout, metrics.clone()));
        Ok(Self { cache, store: store.transpose()?, renderer, metrics })
    }

    /// The tile, if it is in memory.
    pub(crate) fn cached(&self, key: &TileKey) -> Option<Tile> {
        let encoded = self.cache.get(key)?;
        self.metrics.cache_hits.increment(1);
        Some(Tile { encoded, is_hit: true })
    }

    /// The tile. Simultaneous requests for a missing one wait for a single render. A failure is not kept.
    pub(crate) async fn get_or_render(&self, request: &TileRequest) -> Result<Tile, Error> {
        if let Some(tile) = self.cached(&request.key) {
            return Ok(tile);
        }
        self.metrics.cache_misses.increment(1);
        // Boxed, so that a hit does not carry the room for a miss.
        Box::pin(self.fill(request)).await
    }

    async fn fill(&self, request: &TileRequest) -> Result<Tile, Error> {
        let was_rendered = AtomicBool::new(false);
        let fetch = async {
            let slot = match &self.store {
                Some(store) => store.slot(request, &self.renderer).await?,
                None => None,
            };
            if let Some(slot) = &slot
                && let Some(bytes) = slot.get().await
            {
                return Ok::<_, Error>(Encoded::new(&bytes));
            }
            let rendered =
                match request.is_quick().then(|| self.renderer.in_place(|| request.rendered())).flatten() {
                    Some(rendered) => rendered?,
                    None => {
                        let (own, load) =
                            (request.clone(), Load::of_render(request.stack.layers(), request.memory()));
                        self.renderer.rendered(Arrival::Tile, load, Arc::new(move || own.rendered())).await?
                    }
                };
            self.metrics.tile_renders.increment(1);
            was_rendered.store(true, Ordering::Relaxed);
            let encoded = Encoded::new(&rendered.bytes);
            if let Some(slot) = slot {
                slot.put(rendered).await;
            }
            Ok(encoded)
        };
        let encoded = self.cache.get_or_make(&request.key, fetch).await?;
        Ok(Tile { encoded, is_hit: !was_rendered.into_inner() })
    }

    /// The bytes in the cache.
    pub(crate) fn size(&self) -> u64 {
        self.cache.weight()
    }
}
