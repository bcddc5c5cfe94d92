//! A catalog at work: its cache, its store and its render threads.

use std::sync::Arc;

use arc_swap::ArcSwap;
use mps_projection::LatLon;

use crate::metrics::Metrics;
use crate::render::Renderer;
use crate::tiles::Tiles;
use crate::{Catalog, Config, Encoded, Error, Layer, Picture, Stack, Tile, TileKey, TileRequest};

/// Answers requests for the tiles and pictures of a catalog. It needs a Tokio runtime, of which it blocks at most one
/// thread of several, and that only for a tile of a picture in memory.
pub struct Engine {
    pub(crate) catalog: ArcSwap<Catalog>,
    pub(crate) tiles: Tiles,
    renderer: Arc<Renderer>,
    pub(crate) metrics: Arc<Metrics>,
}

impl Engine {
    /// Sets up the cache, the store and the render threads.
    pub async fn new(config: &Config, catalog: Catalog) -> Result<Self, Error> {
        let metrics = Arc::new(Metrics::new());
        let renderer = Arc::new(Renderer::new(&config.server, metrics.clone())?);
        let tiles = Tiles::new(&config.cache, renderer.clone(), metrics.clone())?;
        if let Some(store) = &tiles.store {
            store.identify(&catalog).await;
        }
        Ok(Self { catalog: ArcSwap::from_pointee(catalog), tiles, renderer, metrics })
    }

    /// The layers and frames as they are now. A request keeps these to its end, whatever is reloaded.
    pub fn catalog(&self) -> Arc<Catalog> {
        self.catalog.load_full()
    }

    /// The tile. Simultaneous requests for a missing one wait for a single render. A failure is not kept.
    pub async fn tile(&self, request: &TileRequest) -> Result<Tile, Error> {
        self.tiles.get_or_render(request).await
    }

    /// The tile, if it is in memory.
    pub async fn cached(&self, key: &TileKey) -> Option<Tile> {
        self.tiles.cached(key).await
    }

    /// A picture that is rendered for this request alone.
    pub async fn picture(&self, picture: Picture) -> Result<Encoded, Error> {
        let (is_remote, memory) = (picture.stack.is_remote(), picture.memory());
        Ok(Encoded::new(
            &self
                .renderer
                .rendered(false, is_remote, memory, Box::new(move || picture.rendered()))
                .await?
                .bytes,
        ))
    }

    /// The values of a layer's source at a place.
    pub async fn values(&self, layer: Arc<Layer>, place: LatLon) -> Result<Vec<Option<f64>>, Error> {
        self.renderer.run(layer.paint.is_remote(), 0, move || Ok(layer.paint.values(place)?)).await
    }

    /// Does other work that keeps a processor busy, in the queue of the renders.
    pub async fn compute<T: Send + 'static>(
        &self,
        work: impl FnOnce() -> Result<T, Error> + Send + 'static,
    ) -> Result<T, Error> {
        self.renderer.run(false, 0, work).await
    }

    /// The same for work that may read from the sources of a stack, and so may wait for the network.
    pub async fn read<T: Send + 'static>(
        &self,
        stack: Stack,
        work: impl FnOnce(&Stack) -> Result<T, Error> + Send + 'static,
    ) -> Result<T, Error> {
        self.renderer.run(stack.is_remote(), 0, move || work(&stack)).await
    }

    /// The same for work on any layers.
    pub async fn read_layers<T: Send + 'static>(
        &self,
        layers: Vec<Arc<Layer>>,
        work: impl FnOnce(&[Arc<Layer>]) -> Result<T, Error> + Send + 'static,
    ) -> Result<T, Error> {
        self.renderer.run(layers.iter().any(|layer| layer.paint.is_remote()), 0, move || work(&layers)).await
    }

    /// Waits for the store's writes in flight.
    pub async fn flush(&self) {
        if let Some(store) = &self.tiles.store {
            store.flush().await;
        }
    }

    /// Runs code that registers series of the `metrics` crate, which [`Self::report`] then includes.
    pub fn register_metrics<T>(&self, series: impl FnOnce() -> T) -> T {
        self.metrics.register(series)
    }

    /// Folds recorded durations into their buckets. Until then each takes memory, so call it every few seconds.
    pub fn tidy(&self) {
        self.metrics.tidy();
    }

    /// Every series, in Prometheus's text format.
    pub async fn report(&self) -> String {
        self.metrics.cache_bytes.set(self.tiles.settled_size().await as f64);
        self.metrics.queue_depth.set(self.renderer.depth() as f64);
        self.metrics.report()
    }
}
