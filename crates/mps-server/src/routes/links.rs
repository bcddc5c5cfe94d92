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
        let header = |name| parts.headers.get(name).and_then(|value| value.to_str().ok());
        let is_host = |host: &&str| {
            !host.is_empty() && host.chars().all(|c| c.is_ascii_alphanumeric() || "-._:[]".contains(c))
        };
        let scheme = header("x-forwarded-proto").filter(|scheme| *scheme == "https").unwrap_or("http");
        Ok(Self(format!("{scheme}://{}", header("host").filter(is_host).unwrap_or("localhost"))))
    }
}
