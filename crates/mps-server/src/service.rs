//! The state that all routes share. It holds no catalog and no key.

use std::sync::Arc;
use std::time::Duration;

use axum::http::HeaderValue;
use mps_engine::Contact;

use crate::capabilities::CapabilitiesCache;
use crate::jobs::Jobs;
use crate::known::KnownUrls;
use crate::transfers::Transfers;
use crate::{Config, PublicUrl};

pub(crate) struct Service {
    pub(crate) engine: Jobs,
    pub(crate) transfers: Transfers,
    pub(crate) capabilities: CapabilitiesCache,
    pub(crate) known_urls: KnownUrls,
    pub(crate) public_url: Option<PublicUrl>,
    pub(crate) identification: Arc<Identification>,
    /// How long clients may keep a tile, unless its layer or its URL says otherwise.
    pub(crate) max_age: Duration,
    pub(crate) cache_control: HeaderValue,
    pub(crate) private_cache_control: HeaderValue,
}

/// What the standards' documents say of the service.
pub(crate) struct Identification {
    pub(crate) title: String,
    pub(crate) description: Option<String>,
    pub(crate) contact: Option<Contact>,
}

impl Service {
    pub(crate) fn new(config: &Config, engine: Jobs) -> Self {
        let cache_control = |who| {
            format!("{who}, max-age={}", config.cache.max_age.as_secs())
                .try_into()
                .expect("digits suit a header")
        };
        Self {
            engine,
            known_urls: KnownUrls::new(),
            public_url: config.server.public_url.clone(),
            identification: Arc::new(Identification {
                title: config
                    .server
                    .title
                    .clone()
                    .filter(|title| !title.trim().is_empty())
                    .unwrap_or("mps".into()),
                description: config.server.description.clone(),
                contact: config.server.contact.clone(),
            }),
            max_age: config.cache.max_age,
            cache_control: cache_control("public"),
            private_cache_control: cache_control("private"),
            transfers: Transfers::new(&config.server),
            capabilities: CapabilitiesCache::default(),
        }
    }
}
