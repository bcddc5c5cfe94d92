//! The state that all routes share.

use std::sync::Arc;

use axum::http::HeaderValue;
use mps_engine::Engine;

use crate::known::KnownUrls;
use crate::requests::Requests;
use crate::{Catalog, Config, Error, PublicUrl};

pub(crate) struct Service {
    pub(crate) engine: Arc<Engine>,
    pub(crate) known_urls: KnownUrls,
    pub(crate) requests: Requests,
    pub(crate) public_url: Option<PublicUrl>,
    pub(crate) cache_control: HeaderValue,
}

impl Service {
    pub(crate) async fn new(config: &Config, catalog: Catalog) -> Result<Self, Error> {
        let engine = Arc::new(Engine::new(config, catalog).await?);
        let cache_control = format!("public, max-age={}", config.cache.max_age.as_secs());
        Ok(Self {
            requests: engine.register_metrics(Requests::new),
            engine,
            known_urls: KnownUrls::new(),
            public_url: config.server.public_url.clone(),
            cache_control: cache_control.try_into().expect("digits suit a header"),
        })
    }

    /// The layers and frames as they are now. A request keeps these to its end, whatever is reloaded.
    pub(crate) fn catalog(&self) -> Arc<Catalog> {
        self.engine.catalog()
    }
}
