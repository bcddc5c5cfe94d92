//! The one place that decides what a request may see and how much it may ask for.
//!
//! A route has no way to a catalog but the [`Visit`] that comes from here, in which other layers do not exist.

mod client;
mod keys;
mod policy;
mod rates;
mod used_keys;
mod visit;

use std::net::IpAddr;
use std::sync::Arc;

use arc_swap::ArcSwap;
use axum::http::request::Parts;
use axum::http::{HeaderMap, StatusCode};

pub(crate) use self::client::Peer;
use self::keys::Key;
pub(crate) use self::keys::without_key;
pub(crate) use self::policy::Policy;
use self::rates::{Meter, Rates};
use self::used_keys::UsedKeys;
pub(crate) use self::visit::Visit;
use crate::problem::Problem;
use crate::service::Service;

/// Checks keys and counts requests. The counts outlast a reload.
pub(crate) struct Gate {
    pub(crate) policy: ArcSwap<Policy>,
    rates: Rates,
    used_keys: UsedKeys,
    service: Arc<Service>,
}

impl Gate {
    pub(crate) fn new(policy: Policy, service: Service) -> Self {
        let (rates, used_keys) = Default::default();
        Self { policy: ArcSwap::from_pointee(policy), rates, used_keys, service: Arc::new(service) }
    }

    /// Lets a request in, and counts it.
    pub(crate) fn admit(&self, peer: Peer, head: &Parts) -> Result<Visit, Problem> {
        let policy = self.policy.load();
        // No rate may fail a health check. It must then ignore keys too, or they could be guessed there at any pace.
        let is_open = is_health_check(&self.service, head);
        let (key, meter) = if is_open { Default::default() } else { self.count(&policy, peer, head)? };
        let catalog = key.as_ref().map_or(&policy.public, |key| &key.catalog).clone();
        Ok(Visit {
            service: self.service.clone(),
            catalog,
            key,
            varies_by_key: policy.takes_keys && !is_open,
            meter,
            peer,
        })
    }

    /// The address of the client that sent some headers.
    pub(crate) fn client(&self, peer: Peer, headers: &HeaderMap) -> IpAddr {
        peer.behind(headers, &self.policy.load().proxies)
    }

    /// Counts a request against its key, or else against its address.
    fn count(&self, policy: &Policy, peer: Peer, head: &Parts) -> Result<(Option<Arc<Key>>, Meter), Problem> {
        let client = policy.rate.map(|rate| (peer.client(&head.headers, &policy.proxies), rate));
        let key = match self.key(policy, peer, head) {
            Ok(Some(key)) => key,
            // What is refused counts against its address, so that it spends no key's rate.
            none => {
                let meter = client.map(|(address, rate)| self.rates.meter(address, rate)).unwrap_or_default();
                meter.admit()?;
                return Ok((none?, meter));
            }
        };
        // Past its rate, an address gets the same answer for a right guess as for a wrong one.
        if let Some((address, rate)) = client.filter(|(address, _)| !self.used_keys.contains(*address, &key))
        {
            self.rates.meter(address, rate).would_admit()?;
            self.used_keys.insert(address, &key);
        }
        let meter = key.rate.map(|rate| self.rates.meter(&key.name, rate)).unwrap_or_default();
        meter.admit()?;
        Ok((Some(key), meter))
    }

    /// The key that a request shows, unless it is one that the request may not use.
    fn key(&self, policy: &Policy, peer: Peer, head: &Parts) -> Result<Option<Arc<Key>>, Problem> {
        let Some(secret) = policy.takes_keys.then(|| keys::shown(head)).flatten() else { return Ok(None) };
        let (status, detail) = match keys::find(&policy.keys, &secret) {
            Some(key) if key.suits(head, || peer.root_url(self.service.public_url.as_ref(), head)) => {
                return Ok(Some(key.clone()));
            }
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
