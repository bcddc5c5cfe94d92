//! What a client holds already, and whether it takes gzip.

use axum::http::header::{ACCEPT_ENCODING, IF_NONE_MATCH};
use axum::http::{HeaderMap, HeaderValue};
use xxhash_rust::xxh3::xxh3_64;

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

/// The tag of a body, with an `ending` that tells one coding of it from another.
pub(super) fn etag(body: &[u8], ending: &str) -> HeaderValue {
    format!("\"{:016x}{ending}\"", xxh3_64(body)).try_into().expect("hex digits suit a header")
}

/// A request's `Accept-Encoding`. Of several lines, the one that names gzip counts.
pub(super) struct AcceptEncoding(Option<HeaderValue>);

impl AcceptEncoding {
    pub(super) fn of(request: &HeaderMap) -> Self {
        let names_gzip =
            |line: &&HeaderValue| line.as_bytes().windows(4).any(|word| word.eq_ignore_ascii_case(b"gzip"));
        Self(request.get_all(ACCEPT_ENCODING).iter().find(names_gzip).cloned())
    }

    pub(super) fn takes_gzip(&self) -> bool {
        let mut codings = self.0.iter().flat_map(|line| line.to_str().unwrap_or_default().split(','));
        codings.any(|coding| {
            let (name, weight) = coding.split_once(';').unwrap_or((coding, ""));
            name.trim().eq_ignore_ascii_case("gzip")
                && weight.rsplit('=').next().is_none_or(|q| q.trim().parse() != Ok(0.0))
        })
    }
}
