//! What is done to every reply once its route has made it: documents get an ETag and are compressed, and a
//! large body is counted until it has been sent.

use axum::body::{Body, HttpBody, to_bytes};
use axum::http::header::{CONTENT_ENCODING, CONTENT_LENGTH, CONTENT_TYPE, ETAG, VARY};
use axum::http::request::Parts;
use axum::http::{HeaderValue, Method, StatusCode};
use axum::response::{IntoResponse, Response};
use mps_input::gzip;

use super::negotiation::{AcceptEncoding, Held, etag};
use super::reply::X_CACHE;
use crate::gate::Visit;
use crate::problem::Problem;

/// A smaller document fits in one packet as it is.
const WORTH_PACKING: usize = 1024;
/// A larger one is not packed on an async worker.
const QUICK: usize = 32 << 10;

/// What a request says of the reply that it wants.
pub(super) struct ResponsePreferences {
    method: Method,
    held: Held,
    takes_gzip: bool,
}

impl ResponsePreferences {
    /// Also makes a `HEAD` a `GET`, since the headers depend on the body. The connection leaves that out again.
    pub(super) fn take(request: &mut Parts) -> Self {
        let method = request.method.clone();
        if method == Method::HEAD {
            request.method = Method::GET;
        }
        Self {
            method,
            held: Held::of(&request.headers),
            takes_gzip: AcceptEncoding::of(&request.headers).takes_gzip(),
        }
    }

    pub(super) async fn apply(self, visit: &Visit, mut reply: Response) -> Response {
        if reply.status() == StatusCode::OK && !reply.headers().contains_key(ETAG) {
            reply = self.document(visit, reply).await;
        }
        // The router gives an empty body its length, which a cache would take for that of what it holds.
        if matches!(reply.status(), StatusCode::NOT_MODIFIED | StatusCode::NO_CONTENT) {
            reply.headers_mut().remove(CONTENT_LENGTH);
        }
        // A tile's bytes are those in the cache, and slow readers of other replies must not turn a tile away.
        if reply.headers().contains_key(X_CACHE) {
            return reply;
        }
        match visit.transfers.for_reply(reply.body().size_hint().lower()).await {
            Ok(room) => {
                let (head, body) = reply.into_parts();
                Response::from_parts(
                    head,
                    room.holding(to_bytes(body, usize::MAX).await.unwrap_or_default()).into(),
                )
            }
            Err(error) => Problem::from(error).into_response(),
        }
    }

    async fn document(self, visit: &Visit, reply: Response) -> Response {
        let (mut head, body) = reply.into_parts();
        let mut bytes = to_bytes(body, usize::MAX).await.unwrap_or_default();
        let is_packable = bytes.len() >= WORTH_PACKING
            && head.headers.get(CONTENT_TYPE).is_some_and(|kind| kind != "image/png");
        if is_packable {
            head.headers.append(VARY, HeaderValue::from_static("Accept-Encoding"));
        }
        let wants_packing = is_packable && self.takes_gzip;
        let etag = |is_packed: bool| etag(&bytes, if is_packed { "-gzip" } else { "" });
        let is_read = self.method == Method::GET || self.method == Method::HEAD;
        let is_held = is_read && self.held.includes(&etag(wants_packing));
        let packed = match bytes.clone() {
            _ if is_held || !wants_packing => None,
            plain if plain.len() <= QUICK => Some(gzip(&plain)),
            // In overload it goes as it is.
            plain => visit.engine.compute(move || Ok(gzip(&plain))).await.ok(),
        };
        if is_read {
            head.headers.insert(ETAG, etag(if is_held { wants_packing } else { packed.is_some() }));
        }
        if is_held {
            head.status = StatusCode::NOT_MODIFIED;
            head.headers.remove(CONTENT_TYPE);
            return Response::from_parts(head, Body::empty());
        }
        if let Some(packed) = packed {
            head.headers.insert(CONTENT_ENCODING, HeaderValue::from_static("gzip"));
            head.headers.insert(CONTENT_LENGTH, packed.len().into());
            bytes = packed.into();
        }
        Response::from_parts(head, bytes.into())
    }
}
