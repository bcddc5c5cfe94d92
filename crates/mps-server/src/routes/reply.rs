//! Pictures as replies, with the headers that caches need.

use std::sync::Arc;

use axum::body::{Body, Bytes};
use axum::extract::FromRequestParts;
use axum::http::header::{CACHE_CONTROL, CONTENT_ENCODING, CONTENT_TYPE, ETAG, VARY};
use axum::http::request::Parts;
use axum::http::{HeaderMap, HeaderName, HeaderValue, StatusCode};
use axum::response::{IntoResponse, Response};
use mps_engine::{Encoded, Tile, TileRequest};
use mps_input::Compression;
use mps_raster::Expression;
use utoipa::IntoResponses;
use utoipa::openapi::{Content, RefOr, ResponseBuilder};

use super::caching;
use super::negotiation::{AcceptEncoding, Held, etag};
use crate::gate::Visit;
use crate::{Catalog, Error, Figure, Picture, Stack};

pub(super) const X_CACHE: HeaderName = HeaderName::from_static("x-cache");

/// Answers a request with a tile or a picture, or with 304 if the client has it.
pub(super) struct Reply {
    pub(super) visit: Visit,
    held: Held,
    /// Only a vector tile needs a look at these.
    accept_encoding: AcceptEncoding,
    /// The `v` in the URL.
    version: Option<String>,
}

impl<S: Sync> FromRequestParts<S> for Reply {
    type Rejection = StatusCode;

    async fn from_request_parts(parts: &mut Parts, state: &S) -> Result<Self, StatusCode> {
        let mut query = form_urlencoded::parse(parts.uri.query().unwrap_or_default().as_bytes());
        let version =
            query.find(|(name, _)| name.eq_ignore_ascii_case("v")).map(|(_, text)| text.into_owned());
        Ok(Self { version, ..Self::new(Visit::from_request_parts(parts, state).await?, &parts.headers) })
    }
}

impl Reply {
    pub(super) fn new(visit: Visit, headers: &HeaderMap) -> Self {
        Self { visit, held: Held::of(headers), accept_encoding: AcceptEncoding::of(headers), version: None }
    }

    pub(super) fn cache_control(&self, stack: &Stack) -> HeaderValue {
        caching::cache_control(&self.visit, stack, self.version.as_deref())
    }

    pub(super) async fn tile(&self, request: &TileRequest) -> Result<Response, Error> {
        Ok(self.found(self.get(request).await?, self.cache_control(request.stack())))
    }

    /// The tile. One that must be drawn with a long expression counts as several.
    pub(super) async fn get(&self, request: &TileRequest) -> Result<Tile, Error> {
        let (engine, cost) = (&self.visit.engine, request.stack().cost());
        if cost > 1 {
            if let Some(tile) = engine.cached(request.key()).await {
                return Ok(tile);
            }
            self.visit.meter.tiles(cost)?;
        }
        engine.tile(request).await
    }

    pub(super) fn found(&self, tile: Tile, cache_control: HeaderValue) -> Response {
        let mut response = self.encoded(tile.encoded, cache_control);
        let state = if tile.is_hit {
            const { HeaderValue::from_static("hit") }
        } else {
            HeaderValue::from_static("miss")
        };
        response.headers_mut().insert(X_CACHE, state);
        response
    }

    /// A picture that is rendered for this request alone.
    pub(super) async fn picture(&self, picture: Picture) -> Result<Response, Error> {
        let (cache_control, size) = (self.cache_control(&picture.stack), picture.view.rect());
        self.visit.meter.picture(size.width, size.height, picture.stack.cost())?;
        Ok(self.encoded(self.visit.engine.picture(picture).await?, cache_control))
    }

    pub(super) async fn figure(&self, catalog: Arc<Catalog>, figure: Figure) -> Result<Response, Error> {
        let (cache_control, (width, height)) =
            (self.cache_control(&figure.stack), figure.options.most_pixels());
        // The choice may not be one slice, but its expression costs the same in all.
        let expressions =
            figure.choice.expression.iter().chain(figure.choice.settings.iter().map(|(_, text)| text));
        let cost = expressions.filter_map(|text| text.parse().ok()).map(|it: Expression| it.cost()).max();
        self.visit.meter.picture(width, height, cost.unwrap_or(1))?;
        Ok(self.encoded(self.visit.engine.figure(catalog, figure).await?, cache_control))
    }

    fn encoded(&self, encoded: Encoded, cache_control: HeaderValue) -> Response {
        let mut response = self.negotiated(encoded);
        response.headers_mut().insert(CACHE_CONTROL, cache_control);
        response
    }

    fn negotiated(&self, encoded: Encoded) -> Response {
        if !encoded.is_vector() {
            return self.file(encoded.bytes, encoded.media_type, encoded.etag);
        }
        let mut response = if encoded.is_empty() {
            StatusCode::NO_CONTENT.into_response()
        } else if self.accept_encoding.takes_gzip() {
            let mut response = self.file(encoded.bytes, encoded.media_type, encoded.etag);
            response.headers_mut().insert(CONTENT_ENCODING, HeaderValue::from_static("gzip"));
            response
        } else {
            let plain = Compression::Gzip.inflate(&encoded.bytes).unwrap_or_default();
            let etag = etag(&plain, "");
            self.file(plain.into(), encoded.media_type, etag)
        };
        response.headers_mut().append(VARY, HeaderValue::from_static("Accept-Encoding"));
        response
    }

    fn file(&self, bytes: Bytes, media_type: HeaderValue, etag: HeaderValue) -> Response {
        let is_held = self.held.includes(&etag);
        let mut response = Response::new(if is_held { Body::empty() } else { bytes.into() });
        // Room for these and for CORS, so that the map never grows.
        response.headers_mut().reserve(8);
        if is_held {
            *response.status_mut() = StatusCode::NOT_MODIFIED;
        } else {
            response.headers_mut().insert(CONTENT_TYPE, media_type);
        }
        response.headers_mut().insert(ETAG, etag);
        response
    }
}

impl IntoResponses for Reply {
    fn responses() -> std::collections::BTreeMap<String, RefOr<utoipa::openapi::Response>> {
        let picture = ResponseBuilder::new().description("The picture, or the vector tile.");
        let picture = mps_raster::Format::ALL
            .iter()
            .chain(&[mps_raster::Format::Mvt, mps_raster::Format::Tiff])
            .fold(picture, |reply, format| reply.content(format.media_type(), Content::default()));
        let held = ResponseBuilder::new().description("The picture is the one that If-None-Match names.");
        let empty = ResponseBuilder::new().description("The vector tile has no features.");
        [("200".into(), picture.into()), ("204".into(), empty.into()), ("304".into(), held.into())].into()
    }
}
