//! What a config says about who may see what.

use std::num::NonZeroU32;
use std::sync::Arc;

use axum::http::HeaderValue;
use ipnet::IpNet;
use mps_engine::InterimAccess;
use tokio_rustls::TlsAcceptor;

use super::keys::Key;
use crate::{Catalog, Config, Error, tls};

/// The keys, the rate and the certificate of a config. A reload changes them at one go.
pub(crate) struct Policy {
    pub(super) public: Arc<Catalog>,
    pub(super) keys: Vec<Arc<Key>>,
    /// With no key and no private layer, `key` and `Authorization` are none of this server's business.
    pub(super) takes_keys: bool,
    pub(super) rate: Option<NonZeroU32>,
    pub(super) proxies: Vec<IpNet>,
    pub(crate) tls: Option<TlsAcceptor>,
}

impl Policy {
    /// It reads the secrets in the environment, and the files of TLS.
    pub(crate) fn new(config: &Config, catalog: &Catalog) -> Result<Self, Error> {
        let keys = Vec::from_iter(config.keys(catalog)?.into_iter().map(Key::new).map(Arc::new));
        Ok(Self::of_keys(config, catalog, keys, config.server.tls.as_ref().map(tls::acceptor).transpose()?))
    }

    /// The policy of a new config for the `earlier` catalog. A key or a certificate that is faulty there stays as it is.
    pub(crate) fn interim(&self, config: &Config, earlier: &Catalog) -> Self {
        let InterimAccess { catalog, keys, faulty, .. } = config.interim_access(earlier);
        let kept = self.keys.iter().filter(|key| faulty.contains(&key.name)).cloned();
        // Of two keys with one secret, the later one counts.
        let keys = kept.chain(keys.into_iter().map(Key::new).map(Arc::new)).collect();
        let tls = config.server.tls.as_ref().and_then(|files| tls::acceptor(files).ok());
        Self::of_keys(config, &catalog, keys, tls.or_else(|| self.tls.clone()))
    }

    fn of_keys(config: &Config, catalog: &Catalog, keys: Vec<Arc<Key>>, tls: Option<TlsAcceptor>) -> Self {
        Self {
            public: Arc::new(catalog.public_and(|_| false)),
            takes_keys: !keys.is_empty() || catalog.layers().iter().any(|layer| layer.is_private()),
            keys,
            rate: config.server.rate,
            proxies: config.server.trusted_proxies.clone(),
            tls,
        }
    }

    /// Whether the pages of a site may use some key.
    pub(crate) fn knows(&self, origin: &HeaderValue) -> bool {
        self.keys.iter().any(|key| key.origins.iter().any(|own| own == origin))
    }
}
