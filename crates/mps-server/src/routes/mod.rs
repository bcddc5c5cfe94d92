//! The HTTP routes. They parse and reply; docs/api.md describes each.

mod docs;
mod frames;
mod layers;
mod links;
pub(crate) mod locate;
mod markup;
mod measure;
mod openapi;
mod parameters;
mod problem;
mod reply;
mod schemas;
mod standards;
mod status;
mod tiles;
mod viewer;
mod views;

use std::sync::Arc;

use axum::Router;
use axum::extract::{OriginalUri, Request};
use axum::http::HeaderValue;
use tower_http::cors::{AllowOrigin, Any, CorsLayer};
use tower_service::Service as _;
use utoipa_axum::router::OpenApiRouter;

use crate::ServerConfig;
use crate::service::Service;

/// Routes that describe themselves in OpenAPI.
type Routes = OpenApiRouter<Arc<Service>>;

/// The extractor of the shared state.
type Shared = axum::extract::State<Arc<Service>>;

fn routes() -> Routes {
    let groups = [
        tiles::routes(),
        locate::routes(),
        frames::routes(),
        layers::routes(),
        views::routes(),
        measure::routes(),
        standards::routes(),
        openapi::routes(),
        docs::routes(),
        status::routes(),
        viewer::routes(),
    ];
    groups.into_iter().fold(Routes::new(), Routes::merge)
}

pub(crate) fn router(service: Arc<Service>, config: &ServerConfig) -> Router {
    let (router, _) = routes().split_for_parts();
    let router = router
        .fallback(problem::no_route)
        .method_not_allowed_fallback(problem::wrong_method)
        .with_state(service);
    with_prefix(router, config).layer(cors(&config.cors))
}

/// Serves every route under the public URL's path too, for a proxy that does not strip it.
///
/// That path may itself start a route, as `/tiles` does. So a request is read as having it first, and as
/// lacking it if no route takes it so.
fn with_prefix(router: Router, config: &ServerConfig) -> Router {
    let prefix = config.public_url.as_ref().map_or("", |url| url.prefix());
    if prefix.is_empty() {
        return router;
    }
    let bare = router.clone();
    let as_sent = move |OriginalUri(uri): OriginalUri, mut request: Request| {
        *request.uri_mut() = uri;
        bare.clone().call(request)
    };
    let nested = router.clone().fallback(as_sent);
    Router::new().without_v07_checks().nest_service(prefix, nested).fallback_service(router)
}

fn cors(origins: &[String]) -> CorsLayer {
    let layer = CorsLayer::new().allow_methods(Any).allow_headers(Any).expose_headers(Any);
    if origins.iter().any(|origin| origin == "*") {
        // The reply is the same for every origin, so a CDN need not keep one for each.
        return layer.allow_origin(Any).vary([]);
    }
    layer.allow_origin(AllowOrigin::list(
        origins.iter().filter_map(|origin| HeaderValue::from_str(origin).ok()),
    ))
}
