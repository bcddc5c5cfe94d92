//! A catalog at work: its cache, its store and its render threads.

use std::sync::Arc;

use arc_swap::ArcSwap;
use mps_projection::LatLon;

use crate::metrics::Metrics;
use crate::render::{Arrival, Class, Load, Renderer};
use crate::tiles::Tiles;
use crate::{
    Catalog, Config, Encoded, Error, Figure, Layer, LayerDefinition, Picture, Stack, Tile, TileKey,
    TileRequest,
};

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

    /// Opens a layer and serves it, in place of any that has its name. A cube may give one for each of its variables.
    /// A failure changes nothing. A [reload](crate::Reloader) drops the layers that its config does not have.
    pub async fn add_layer(&self, definition: LayerDefinition) -> Result<(), Error> {
        let (catalog, name) = (self.catalog(), definition.0.name.clone());
        let opened = tokio::task::spawn_blocking(move || catalog.open_definition(&definition));
        let layers = opened.await.map_err(|_| Error::Panicked)??;
        if let Some(store) = &self.tiles.store {
            store.identify(&self.catalog().replacing(&name, &layers)).await;
        }
        self.catalog.rcu(|catalog| catalog.replacing(&name, &layers));
        Ok(())
    }

    /// Stops serving a layer, or all those that one definition gave. Requests in flight finish with it.
    pub fn remove_layer(&self, name: &str) -> Result<(), Error> {
        self.catalog.rcu(|catalog| catalog.replacing(name, &[])).without_layer(name).map(drop)
    }

    /// The tile. Simultaneous requests for a missing one wait for a single render. A failure is not kept.
    pub async fn tile(&self, request: &TileRequest) -> Result<Tile, Error> {
        self.tiles.get_or_render(request).await
    }

    /// The tile, if it is in memory.
    pub async fn cached(&self, key: &TileKey) -> Option<Tile> {
        self.tiles.cached(key)
    }

    /// A picture that is rendered for this request alone.
    pub async fn picture(&self, picture: Picture) -> Result<Encoded, Error> {
        let load = Load::of_render(picture.stack.layers(), picture.memory());
        let rendered = self.renderer.rendered(Arrival::Other, load, Arc::new(move || picture.rendered()));
        Ok(Encoded::new(&rendered.await?.bytes))
    }

    /// A figure of layers of a `catalog`.
    pub async fn figure(&self, catalog: Arc<Catalog>, figure: Figure) -> Result<Encoded, Error> {
        let (width, height) = figure.options.most_pixels();
        let memory = Picture::memory_for(u64::from(width) * u64::from(height));
        let load = Load { class: Class::Picture, ..Load::of_render(figure.stack.layers(), memory) };
        let draw = move || {
            let mut file = Vec::new();
            catalog.write_figure(&figure, &mut file)?;
            Ok(Encoded::of_type(&file, figure.format.media_type()))
        };
        self.renderer.run(load, draw).await
    }

    /// The values of a layer's source at a place.
    pub async fn values(&self, layer: Arc<Layer>, place: LatLon) -> Result<Vec<Option<f64>>, Error> {
        self.read_layers(vec![layer], move |layers| {
            Ok(layers[0].content.raster().map_or(Ok(Vec::new()), |raster| raster.values(place))?)
        })
        .await
    }

    /// Does other work that keeps a processor busy for a moment. It shares the queue of the renders, but has threads of
    /// its own. Work that may be long should heed [`mps_raster::Work`], and go to [`Self::analyse`].
    pub async fn compute<T: Send + 'static>(
        &self,
        work: impl FnOnce() -> Result<T, Error> + Send + 'static,
    ) -> Result<T, Error> {
        self.compute_within(0, work).await
    }

    /// The same for work that takes up to `memory` bytes. If that is much, it is reserved first, and the work is done
    /// among the long jobs.
    pub async fn compute_within<T: Send + 'static>(
        &self,
        memory: u64,
        work: impl FnOnce() -> Result<T, Error> + Send + 'static,
    ) -> Result<T, Error> {
        self.renderer.run(Load::new(Class::Query, &[], memory), work).await
    }

    /// The same for work that may read from the sources of a stack, and so may wait for the network.
    pub async fn read<T: Send + 'static>(
        &self,
        stack: Stack,
        work: impl FnOnce(&Stack) -> Result<T, Error> + Send + 'static,
    ) -> Result<T, Error> {
        self.renderer.run(Load::new(Class::Query, stack.layers(), 0), move || work(&stack)).await
    }

    /// The same for work on any layers.
    pub async fn read_layers<T: Send + 'static>(
        &self,
        layers: Vec<Arc<Layer>>,
        work: impl FnOnce(&[Arc<Layer>]) -> Result<T, Error> + Send + 'static,
    ) -> Result<T, Error> {
        self.renderer.run(Load::new(Class::Query, &layers, 0), move || work(&layers)).await
    }

    /// Does long work on a layer, such as its statistics, once the `memory` for it has been reserved. Neither tiles nor
    /// short work wait for it.
    pub async fn analyse<T: Send + 'static>(
        &self,
        layer: Arc<Layer>,
        memory: u64,
        work: impl FnOnce(&Layer) -> Result<T, Error> + Send + 'static,
    ) -> Result<T, Error> {
        let load = Load::new(Class::Long, std::slice::from_ref(&layer), memory);
        self.renderer.run(load, move || work(&layer)).await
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
        self.metrics.cache_bytes.set(self.tiles.size() as f64);
        self.metrics.queue_depth.set(self.renderer.depth() as f64);
        self.metrics.oldest_job.set(self.metrics.running_jobs.oldest());
        self.metrics.report()
    }
}
