//! URLs that lead back to this server.

use std::convert::Infallible;
use std::sync::Arc;

use axum::extract::FromRequestParts;
use axum::http::request::Parts;
pub(super) use mps_engine::escaped;

use crate::service::Service;

/// The server's URL as the client knows it, with no slash at its end.
pub(super) struct Base(pub(super) String);

impl FromRequestParts<Arc<Service>> for Base {
    type Rejection = Infallible;

    async fn from_request_parts(parts: &mut Parts, service: &Arc<Service>) -> Result<Self, Infallible> {
        if let Some(url) = &service.public_url {
            return Ok(Self(url.as_str().into()));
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
        let host =
            [forwarded("host"), first("x-forwarded-host"), first("host")].into_iter().flatten().find(is_host);
        let is_secure = forwarded("proto")
            .or(first("x-forwarded-proto"))
            .is_some_and(|it| it.eq_ignore_ascii_case("https"));
        Ok(Self(format!("{}://{}", if is_secure { "https" } else { "http" }, host.unwrap_or("localhost"))))
    }
}
