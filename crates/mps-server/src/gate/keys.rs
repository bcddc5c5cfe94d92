//! Knowing a key by its secret.

use std::borrow::Cow;
use std::num::NonZeroU32;
use std::sync::Arc;

use axum::http::Uri;
use axum::http::header::{AUTHORIZATION, ORIGIN, REFERER};
use axum::http::request::Parts;
use percent_encoding::percent_decode_str;
use ring::digest::{SHA256, digest};
use subtle::ConstantTimeEq;

use crate::Catalog;

pub(crate) struct Key {
    pub(super) name: String,
    /// For the links of documents.
    pub(super) secret: String,
    pub(super) digest: [u64; 4],
    pub(super) catalog: Arc<Catalog>,
    pub(super) origins: Vec<String>,
    pub(super) rate: Option<NonZeroU32>,
}

/// Digests have one length, so comparing them does not tell that of a secret.
fn digest_of(secret: &str) -> [u64; 4] {
    let digest = digest(&SHA256, secret.as_bytes());
    std::array::from_fn(|nth| u64::from_le_bytes(digest.as_ref().as_chunks().0[nth]))
}

impl Key {
    pub(super) fn new(mps_engine::Key { name, secret, catalog, origins, rate, .. }: mps_engine::Key) -> Self {
        Self { name, digest: digest_of(&secret), secret, catalog: Arc::new(catalog), origins, rate }
    }

    /// Whether a request is from no page, or from one of its sites or of this server, whose URL is `own`.
    pub(super) fn suits(&self, head: &Parts, own: impl FnOnce() -> String) -> bool {
        if self.origins.is_empty() {
            return true;
        }
        let text = |name: &str| head.headers.get(name).map(|value| value.to_str().unwrap_or_default());
        let site = |url: &str| Vec::from_iter(url.split('/').take(3)).join("/").to_ascii_lowercase();
        match (text(ORIGIN.as_str()).or(text(REFERER.as_str())).map(site), text("sec-fetch-site")) {
            (_, Some("same-origin")) | (None, None | Some("none")) => true,
            (Some(page), _) => self.origins.contains(&page) || page == site(&own()),
            // A page can hide its address, but not that it is another site's.
            (None, Some(_)) => false,
        }
    }
}

/// The value of a pair of a query, if its name is `key`.
fn secret_in(pair: &str) -> Option<&str> {
    let (name, value) = pair.split_once('=')?;
    percent_decode_str(name).map(|byte| byte.to_ascii_lowercase()).eq(*b"key").then_some(value)
}

/// The secret in a request's query, or else in its `Authorization`. A secret has no space, so a `+` is itself.
pub(super) fn shown(head: &Parts) -> Option<Cow<'_, str>> {
    let in_query = head.uri.query().and_then(|query| query.rsplit('&').find_map(secret_in));
    let bearer = || {
        let (scheme, secret) =
            str::from_utf8(head.headers.get(AUTHORIZATION)?.as_bytes()).ok()?.split_once(' ')?;
        scheme.eq_ignore_ascii_case("bearer").then_some(secret.trim().into())
    };
    in_query
        .filter(|secret| !secret.is_empty())
        .map(|secret| percent_decode_str(secret).decode_utf8_lossy())
        .or_else(bearer)
}

/// It takes the same time whichever key has the secret, and however near a wrong one is.
pub(super) fn find<'a>(keys: &'a [Arc<Key>], secret: &str) -> Option<&'a Arc<Key>> {
    let digest = digest_of(secret);
    keys.iter().fold(None, |found, key| if key.digest.ct_eq(&digest).into() { Some(key) } else { found })
}

/// A request's path and query for the log. Some clients add a second `?` to a URL, so that parts pairs too.
pub(crate) fn without_key(uri: &Uri) -> String {
    let target = uri.path_and_query().map_or("", |it| it.as_str());
    let shown = |part: &str| {
        let mut starts = [0].into_iter().chain(part.match_indices('?').map(|(at, _)| at + 1));
        starts
            .find(|at| secret_in(&part[*at..]).is_some())
            .map_or(part.into(), |at| format!("{}key=...", &part[..at]))
    };
    Vec::from_iter(target.split('&').map(shown)).join("&")
}
