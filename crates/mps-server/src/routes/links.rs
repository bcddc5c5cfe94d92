//! URLs that lead back to this server.

use std::fmt::Display;

use axum::extract::FromRequestParts;
use axum::http::StatusCode;
use axum::http::request::Parts;
pub(super) use mps_engine::escaped;

use crate::gate::Visit;

/// The server as one client reaches it.
#[derive(Clone)]
pub(super) struct Base {
    /// Its URL, with no slash at the end.
    pub(super) root: String,
    /// `key=…`, if the client has one.
    pub(super) key: Option<String>,
}

impl Base {
    /// The URL of a path that starts with a slash, and may have a query.
    pub(super) fn link(&self, path: impl Display) -> String {
        self.keyed(format!("{}{path}", self.root))
    }

    /// A URL with the client's key. One that is open for more parameters, by its last `?`, stays so.
    pub(super) fn keyed(&self, url: String) -> String {
        match &self.key {
            None => url,
            Some(key) if url.ends_with('?') => format!("{url}{key}&"),
            Some(key) => format!("{url}{}{key}", if url.contains('?') { '&' } else { '?' }),
        }
    }

    /// What tells a document with these links from one with others.
    pub(super) fn naming(&self, document: impl Display) -> String {
        self.link(format_args!(" {document}"))
    }
}

impl<S: Sync> FromRequestParts<S> for Base {
    type Rejection = StatusCode;

    async fn from_request_parts(parts: &mut Parts, state: &S) -> Result<Self, StatusCode> {
        let visit = Visit::from_request_parts(parts, state).await?;
        Ok(Self {
            root: visit.peer.root_url(visit.public_url.as_ref(), parts),
            key: visit.secret().map(|secret| format!("key={}", escaped(secret))),
        })
    }
}
