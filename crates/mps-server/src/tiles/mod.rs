//! Tiles: from the cache if they are there, and else rendered once.

mod encoded;
mod request;

use std::sync::Arc;

pub(crate) use encoded::Encoded;
use moka::future::Cache;
use moka::policy::EvictionPolicy;
pub(crate) use request::{TileKey, TileRequest, Variant};

use crate::metrics::Metrics;
use crate::renderer::Renderer;
use crate::{CacheConfig, Error};

/// What an entry costs beyond its picture: the key, the headers and the cache's own records.
const ENTRY_BYTES: usize = 512;

/// A tile, and whether this request was spared its rendering.
pub(crate) struct Tile {
    pub(crate) encoded: Encoded,
    pub(crate) is_hit: bool,
}

pub(crate) struct Tiles {
    cache: Cache<TileKey, Encoded>,
    renderer: Arc<Renderer>,
    metrics: Arc<Metrics>,
}

impl Tiles {
    pub(crate) async fn new(
        config: &CacheConfig,
        renderer: Arc<Renderer>,
        metrics: Arc<Metrics>,
    ) -> Result<Self, Error> {
        let weigher =
            |_: &TileKey, tile: &Encoded| (tile.bytes.len() + ENTRY_BYTES).try_into().unwrap_or(u32::MAX);
        let cache = Cache::builder()
            .eviction_policy(EvictionPolicy::lru())
            .max_capacity(config.memory.0)
            .weigher(weigher);
        Ok(Self { cache: cache.build(), renderer, metrics })
    }

    /// The tile. Simultaneous requests for a missing one wait for a single render. A failure is not kept.
    pub(crate) async fn get_or_render(&self, request: &TileRequest) -> Result<Tile, Error> {
        if let Some(encoded) = self.cache.get(&request.key).await {
            self.metrics.cache_hits.increment(1);
            return Ok(Tile { encoded, is_hit: true });
        }
        self.metrics.cache_misses.increment(1);
        // Boxed, so that a hit does not carry the room for a miss.
        let entry =
            Box::pin(self.cache.entry_by_ref(&request.key).or_try_insert_with(self.render(request))).await;
        let entry = entry.map_err(Arc::unwrap_or_clone)?;
        Ok(Tile { is_hit: !entry.is_fresh(), encoded: entry.into_value() })
    }

    async fn render(&self, request: &TileRequest) -> Result<Encoded, Error> {
        let bytes = self.renderer.render(request.picture()).await?;
        self.metrics.tile_renders.increment(1);
        Ok(Encoded::new(&bytes))
    }

    /// The bytes in the cache, once what is due has been evicted.
    pub(crate) async fn settled_size(&self) -> u64 {
        self.cache.run_pending_tasks().await;
        self.cache.weighted_size()
    }
}
