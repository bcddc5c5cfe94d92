//! URLs that lead back to this server.

use std::fmt::Display;

use axum::extract::FromRequestParts;
use axum::http::StatusCode;
use axum::http::request::Parts;
use axum::http::uri::Authority;
pub(super) use mps_engine::escaped;

use crate::gate::{Peer, Visit};
use crate::service::Service;

/// The server as one client reaches it.
#[derive(Clone)]
pub(crate) struct Base {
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

    pub(crate) fn root(service: &Service, peer: Peer, parts: &Parts) -> String {
        if let Some(url) = &service.public_url {
            return url.as_str().into();
        }
        // Each proxy adds to these lists, so the first entry is what the client saw.
        let first = |name| Some(parts.headers.get(name)?.to_str().ok()?.split(',').next()?.trim());
        let forwarded = |name: &str| {
            let mut pairs = first("forwarded")?.split(';').filter_map(|pair| pair.split_once('='));
            pairs
                .find(|(key, _)| key.trim().eq_ignore_ascii_case(name))
                .map(|(_, value)| value.trim().trim_matches('"'))
        };
        let is_host = |host: &&str| {
            !host.is_empty() && host.chars().all(|c| c.is_ascii_alphanumeric() || "-._:[]".contains(c))
        };
        let host = [
            forwarded("host"),
            first("x-forwarded-host"),
            first("host"),
            parts.uri.authority().map(Authority::as_str),
        ]
        .into_iter()
        .flatten()
        .find(is_host);
        let is_secure = forwarded("proto")
            .or(first("x-forwarded-proto"))
            .map_or(peer.is_secure, |it| it.eq_ignore_ascii_case("https"));
        format!("{}://{}", if is_secure { "https" } else { "http" }, host.unwrap_or("localhost"))
    }
}

impl<S: Sync> FromRequestParts<S> for Base {
    type Rejection = StatusCode;

    async fn from_request_parts(parts: &mut Parts, state: &S) -> Result<Self, StatusCode> {
        let visit = Visit::from_request_parts(parts, state).await?;
        Ok(Self {
            root: Self::root(&visit, visit.peer, parts),
            key: visit.secret().map(|secret| format!("key={}", escaped(secret))),
        })
    }
}
