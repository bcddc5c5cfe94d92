//! What a client holds already, and whether it takes gzip.

use axum::http::header::{ACCEPT_ENCODING, IF_NONE_MATCH};
use axum::http::{HeaderMap, HeaderValue};

/// The lines of a request's `If-None-Match`.
pub(super) struct Held(Vec<HeaderValue>);

impl Held {
    pub(super) fn of(request: &HeaderMap) -> Self {
        Self(request.get_all(IF_NONE_MATCH).iter().cloned().collect())
    }

    /// Whether they name a tag, by the weak comparison of RFC 9110.
    pub(super) fn includes(&self, etag: &HeaderValue) -> bool {
        let mut tags =
            self.0.iter().flat_map(|line| line.to_str().unwrap_or_default().split(',')).map(str::trim);
        tags.any(|tag| tag == "*" || tag.trim_start_matches("W/") == etag)
    }
}

pub(super) fn takes_gzip(request: &HeaderMap) -> bool {
    let mut codings =
        request.get_all(ACCEPT_ENCODING).iter().flat_map(|line| line.to_str().unwrap_or_default().split(','));
    codings.any(|coding| {
        let (name, weight) = coding.split_once(';').unwrap_or((coding, ""));
        name.trim().eq_ignore_ascii_case("gzip")
            && weight.rsplit('=').next().is_none_or(|q| q.trim().parse() != Ok(0.0))
    })
}
