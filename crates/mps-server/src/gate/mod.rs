//! The one place that decides what a request may see and how much it may ask for.
//!
//! A route has no way to a catalog but the [`Visit`] that comes from here, in which other layers do not exist.

mod client;
mod keys;
mod rates;
mod used_keys;
mod visit;

use std::num::NonZeroU32;
use std::sync::Arc;

use axum::http::request::Parts;
use axum::http::{HeaderValue, StatusCode};
use ipnet::IpNet;
use mps_engine::InterimAccess;
use tokio_rustls::TlsAcceptor;

pub(crate) use self::client::Peer;
use self::keys::Key;
pub(crate) use self::keys::without_key;
pub(crate) use self::rates::{Meter, Rates};
pub(crate) use self::used_keys::UsedKeys;
pub(crate) use self::visit::Visit;
use crate::routes::{Base, Problem};
use crate::service::Service;
use crate::{Catalog, Config, Error, tls};

/// All that a reload changes at one go.
pub(crate) struct Gate {
    public: Arc<Catalog>,
    keys: Vec<Arc<Key>>,
    /// With no key and no private layer, `key` and `Authorization` are none of this server's business.
    takes_keys: bool,
    rate: Option<NonZeroU32>,
    proxies: Vec<IpNet>,
    pub(crate) tls: Option<TlsAcceptor>,
}

impl Gate {
    /// It reads the secrets in the environment, and the files of TLS.
    pub(crate) fn new(config: &Config, catalog: &Catalog) -> Result<Self, Error> {
        let keys = Vec::from_iter(config.keys(catalog)?.into_iter().map(Key::new).map(Arc::new));
        Ok(Self::of_keys(config, catalog, keys, config.server.tls.as_ref().map(tls::acceptor).transpose()?))
    }

    /// The gate of a new config for the `earlier` catalog. A key or a certificate that is faulty there stays as it is.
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

    /// Lets a request in, and counts it.
    pub(crate) fn admit(&self, service: &Arc<Service>, peer: Peer, head: &Parts) -> Result<Visit, Problem> {
        // No rate may fail a health check. It must then ignore keys too, or they could be guessed there at any pace.
        let (key, meter) = if is_health_check(service, head) {
            Default::default()
        } else {
            self.count(service, peer, head)?
        };
        let catalog = key.as_ref().map_or(&self.public, |key| &key.catalog).clone();
        Ok(Visit { service: service.clone(), catalog, key, meter, peer })
    }

    /// Counts a request against its key, or else against its address.
    fn count(
        &self,
        service: &Service,
        peer: Peer,
        head: &Parts,
    ) -> Result<(Option<Arc<Key>>, Meter), Problem> {
        let client = self.rate.map(|rate| (peer.client(&head.headers, &self.proxies), rate));
        let key = match self.key(service, peer, head) {
            Ok(Some(key)) => key,
            // What is refused counts against its address, so that it spends no key's rate.
            none => {
                let meter =
                    client.map(|(address, rate)| service.rates.meter(address, rate)).unwrap_or_default();
                meter.admit()?;
                return Ok((none?, meter));
            }
        };
        // Past its rate, an address gets the same answer for a right guess as for a wrong one.
        if let Some((address, rate)) =
            client.filter(|(address, _)| !service.used_keys.contains(*address, &key))
        {
            service.rates.meter(address, rate).would_admit()?;
            service.used_keys.insert(address, &key);
        }
        let meter = key.rate.map(|rate| service.rates.meter(&key.name, rate)).unwrap_or_default();
        meter.admit()?;
        Ok((Some(key), meter))
    }

    /// The key that a request shows, unless it is one that the request may not use.
    fn key(&self, service: &Service, peer: Peer, head: &Parts) -> Result<Option<Arc<Key>>, Problem> {
        let Some(secret) = self.takes_keys.then(|| keys::shown(head)).flatten() else { return Ok(None) };
        let (status, detail) = match keys::find(&self.keys, &secret) {
            Some(key) if key.suits(head, || Base::root(service, peer, head)) => return Ok(Some(key.clone())),
            Some(_) => (
                StatusCode::FORBIDDEN,
                "the key is not for the pages of this site; its owner can add the site to its `origins`",
            ),
            None => (
                StatusCode::UNAUTHORIZED,
                "the key is wrong, or has been revoked; correct it, or leave it out for the public layers",
            ),
        };
        Err(Problem::new(status, detail.into()))
    }
}

/// Whether a request is for `/healthz`.
fn is_health_check(service: &Service, head: &Parts) -> bool {
    let prefix = head.uri.path().strip_suffix("/healthz");
    prefix.is_some_and(|prefix| {
        prefix.is_empty() || service.public_url.as_ref().is_some_and(|url| url.prefix() == prefix)
    })
}
