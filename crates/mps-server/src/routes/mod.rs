//! The HTTP routes. They parse and reply; docs/api.md describes each.

mod frames;
mod layers;
mod links;
pub(crate) mod locate;
mod measure;
mod parameters;
mod problem;
mod reply;
mod schemas;
mod status;
mod tiles;
mod viewer;
mod views;

use std::sync::Arc;

use axum::Router;
use axum::http::HeaderValue;
use tower_http::cors::{AllowOrigin, Any, CorsLayer};
use utoipa_axum::router::OpenApiRouter;

use crate::ServerConfig;
use crate::service::Service;

/// Routes that describe themselves in OpenAPI.
type Routes = OpenApiRouter<Arc<Service>>;

/// The extractor of the shared state.
type Shared = axum::extract::State<Arc<Service>>;

pub(crate) fn router(service: Arc<Service>, config: &ServerConfig) -> Router {
    let groups = [
        tiles::routes(),
        locate::routes(),
        frames::routes(),
        layers::routes(),
        views::routes(),
        measure::routes(),
        status::routes(),
        viewer::routes(),
    ];
    let (router, _) = groups.into_iter().fold(Routes::new(), Routes::merge).split_for_parts();
    let router = router
        .fallback(problem::no_route)
        .method_not_allowed_fallback(problem::wrong_method)
        .with_state(service);
    with_prefix(router, config).layer(cors(&config.cors))
}

/// Serves every route under the public URL's path too, for a proxy that does not strip it.
fn with_prefix(router: Router, config: &ServerConfig) -> Router {
    match config.public_url.as_ref().map_or("", |url| url.prefix()) {
        "" => router,
        prefix => {
            let nested = Router::new()
                .without_v07_checks()
                .nest_service(prefix, router.clone())
                .fallback(problem::no_route);
            router.fallback_service(nested)
        }
    }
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
