//! `/` and `/mps.js`: the viewer and the client library, as they were bundled into the binary.

mod legend;
mod plain;

use axum::extract::OriginalUri;
use axum::http::header::{CACHE_CONTROL, CONTENT_ENCODING, CONTENT_TYPE, ETAG, VARY};
use axum::http::{HeaderMap, StatusCode};
use axum::middleware::{Next, from_fn};
use axum::response::{IntoResponse, Redirect, Response};
use axum::routing::get;
use mps_assets::{VIEWER, ViewerFile};

use super::Routes;
use super::negotiation::{AcceptEncoding, Held, etag};
use crate::problem::Problem;

const PAGE: &str = "index.html";

pub(super) fn routes() -> Routes {
    let serve = |file: &'static ViewerFile| get(async move |request: HeaderMap| send(file, &request));
    let page = VIEWER.iter().find(|file| file.path == PAGE).map_or_else(|| get(plain::page), serve);
    let routes = Routes::new().route("/", page.layer(from_fn(with_slash))).route("/plain", get(plain::page));
    if VIEWER.is_empty() {
        return routes.route("/mps.js", get(not_built));
    }
    let files = VIEWER.iter().filter(|file| file.path != PAGE);
    files.fold(routes, |routes, file| routes.route(&format!("/{}", file.path), serve(file)))
}

/// Under a path prefix, the page's relative links only hold if its own address ends with a slash.
async fn with_slash(OriginalUri(uri): OriginalUri, request: axum::extract::Request, next: Next) -> Response {
    match uri.path().rsplit('/').next() {
        None | Some("") => next.run(request).await,
        Some(prefix) => {
            let query = uri.query().map(|query| format!("?{query}")).unwrap_or_default();
            Redirect::permanent(&format!("./{prefix}/{query}")).into_response()
        }
    }
}

fn send(file: &'static ViewerFile, request: &HeaderMap) -> Response {
    let is_gzipped = AcceptEncoding::of(request).takes_gzip();
    let body = if is_gzipped { file.gzipped } else { file.bytes };
    let etag = etag(body, "");
    let is_held = Held::of(request).includes(&etag);
    // The files keep their names from one version to the next, so a browser has to ask each time.
    let caching = ([(ETAG, etag)], [(CACHE_CONTROL, "no-cache"), (VARY, "Accept-Encoding")]);
    if is_held {
        return (StatusCode::NOT_MODIFIED, caching, ()).into_response();
    }
    let encoding = is_gzipped.then_some([(CONTENT_ENCODING, "gzip")]);
    (caching, [(CONTENT_TYPE, media_type(file.path))], encoding, body).into_response()
}

fn media_type(path: &str) -> &'static str {
    match path.rsplit('.').next() {
        Some("html") => "text/html; charset=utf-8",
        Some("js") => "text/javascript; charset=utf-8",
        Some("css") => "text/css; charset=utf-8",
        Some("svg") => "image/svg+xml",
        _ => "application/octet-stream",
    }
}

async fn not_built() -> Problem {
    let detail = "this mps was built without Node, so it has no client library; \
                  build it again with Node installed and MPS_REQUIRE_VIEWER=1";
    Problem::new(StatusCode::NOT_FOUND, detail.into())
}
