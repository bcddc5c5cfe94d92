//! A request that has been let in.

use std::ops::Deref;
use std::sync::Arc;

use axum::extract::FromRequestParts;
use axum::http::header::{CACHE_CONTROL, VARY};
use axum::http::request::Parts;
use axum::http::{HeaderValue, StatusCode};
use axum::response::Response;

use super::client::Peer;
use super::keys::Key;
use super::rates::Meter;
use crate::Catalog;
use crate::service::Service;

/// The service as one request may use it.
#[derive(Clone)]
pub(crate) struct Visit {
    pub(super) service: Arc<Service>,
    pub(super) catalog: Arc<Catalog>,
    pub(super) key: Option<Arc<Key>>,
    /// Whether another key, or none, would have got another reply.
    pub(super) varies_by_key: bool,
    pub(crate) meter: Meter,
    pub(crate) peer: Peer,
}

impl Visit {
    /// The layers and the frames that it may see. It keeps these to its end, whatever is reloaded.
    pub(crate) fn catalog(&self) -> Arc<Catalog> {
        self.catalog.clone()
    }

    /// Stands for those while the catalog, or a weak pointer to it, lives.
    pub(crate) fn audience(&self) -> *const Catalog {
        Arc::as_ptr(&self.catalog)
    }

    /// The secret that it has shown.
    pub(crate) fn secret(&self) -> Option<&str> {
        Some(&self.key.as_ref()?.secret)
    }

    /// Keeps the reply to a key out of shared caches, and the reply to none from those who have one.
    pub(crate) fn seal(&self, mut reply: Response) -> Response {
        if self.key.is_some() {
            let value = match reply.headers().get(CACHE_CONTROL) {
                Some(usual) if usual == self.cache_control => self.private_cache_control.clone(),
                Some(other) => {
                    let rest = other.to_str().unwrap_or_default().trim_start_matches("public, ");
                    format!("private, {rest}").try_into().expect("it was a header")
                }
                None => HeaderValue::from_static("private"),
            };
            reply.headers_mut().insert(CACHE_CONTROL, value);
        }
        if self.varies_by_key {
            reply.headers_mut().append(VARY, HeaderValue::from_static("Authorization"));
        }
        reply
    }
}

impl Deref for Visit {
    type Target = Service;

    fn deref(&self) -> &Service {
        &self.service
    }
}

impl<S: Sync> FromRequestParts<S> for Visit {
    type Rejection = StatusCode;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, StatusCode> {
        parts.extensions.get().cloned().ok_or(StatusCode::INTERNAL_SERVER_ERROR)
    }
}
