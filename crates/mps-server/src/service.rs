//! The state that all routes share.

use std::sync::Arc;

use arc_swap::ArcSwap;
use axum::http::HeaderValue;
use mps_engine::Engine;

use crate::capabilities::CapabilitiesCache;
use crate::gate::{Gate, Rates, UsedKeys};
use crate::known::KnownUrls;
use crate::requests::Requests;
use crate::transfers::Transfers;
use crate::{Catalog, Config, Error, PublicUrl};

pub(crate) struct Service {
    /// Its own catalog has the private layers too, so routes take theirs from their visit.
    pub(crate) engine: Arc<Engine>,
    pub(crate) gate: ArcSwap<Gate>,
    pub(crate) rates: Rates,
    pub(crate) used_keys: UsedKeys,
    pub(crate) transfers: Transfers,
    pub(crate) capabilities: CapabilitiesCache,
    pub(crate) known_urls: KnownUrls,
    pub(crate) requests: Requests,
    pub(crate) public_url: Option<PublicUrl>,
    pub(crate) cache_control: HeaderValue,
    pub(crate) private_cache_control: HeaderValue,
}

impl Service {
    pub(crate) async fn new(config: &Config, catalog: Catalog) -> Result<Self, Error> {
        let gate = ArcSwap::from_pointee(Gate::new(config, &catalog)?);
        let engine = Arc::new(Engine::new(config, catalog).await?);
        let cache_control = |who| {
            format!("{who}, max-age={}", config.cache.max_age.as_secs())
                .try_into()
                .expect("digits suit a header")
        };
        Ok(Self {
            requests: engine.register_metrics(Requests::new),
            engine,
            known_urls: KnownUrls::new(),
            public_url: config.server.public_url.clone(),
            cache_control: cache_control("public"),
            private_cache_control: cache_control("private"),
            gate,
            rates: Rates::default(),
            used_keys: UsedKeys::default(),
            transfers: Transfers::new(&config.server),
            capabilities: CapabilitiesCache::default(),
        })
    }
}
