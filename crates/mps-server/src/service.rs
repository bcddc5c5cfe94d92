//! The state that all routes share.

use std::sync::Arc;

use arc_swap::ArcSwap;
use axum::http::HeaderValue;

use crate::metrics::Metrics;
use crate::renderer::Renderer;
use crate::tiles::{KnownUrls, Tiles};
use crate::{Catalog, Config, Error, PublicUrl};

pub(crate) struct Service {
    pub(crate) catalog: ArcSwap<Catalog>,
    pub(crate) tiles: Tiles,
    pub(crate) known_urls: KnownUrls,
    pub(crate) renderer: Arc<Renderer>,
    pub(crate) metrics: Arc<Metrics>,
    pub(crate) public_url: Option<PublicUrl>,
    pub(crate) cache_control: HeaderValue,
}

impl Service {
    pub(crate) async fn new(config: &Config, catalog: Catalog) -> Result<Self, Error> {
        let metrics = Arc::new(Metrics::new());
        let renderer = Arc::new(Renderer::new(&config.server, metrics.clone())?);
        let cache_control = format!("public, max-age={}", config.cache.max_age.as_secs());
        let tiles = Tiles::new(&config.cache, renderer.clone(), metrics.clone())?;
        if let Some(store) = &tiles.store {
            store.identify(&catalog).await;
        }
        Ok(Self {
            catalog: ArcSwap::from_pointee(catalog),
            tiles,
            known_urls: KnownUrls::new(),
            renderer,
            metrics,
            public_url: config.server.public_url.clone(),
            cache_control: cache_control.try_into().expect("digits suit a header"),
        })
    }

    /// The layers and frames as they are now. A request keeps these to its end, whatever is reloaded.
    pub(crate) fn catalog(&self) -> Arc<Catalog> {
        self.catalog.load_full()
    }
}
