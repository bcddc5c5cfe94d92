//! The HTTP routes. They parse and reply; docs/api.md describes each.

mod analysis;
mod convert;
mod docs;
mod documents;
mod features;
mod frames;
mod grids;
mod layers;
mod links;
mod locate;
mod markup;
mod measure;
mod negotiation;
mod openapi;
mod parameters;
mod problem;
mod reply;
mod schemas;
mod search;
mod standards;
mod status;
mod styles;
mod tiles;
mod viewer;
mod views;

use std::convert::Infallible;
use std::sync::Arc;

use axum::Router;
use axum::extract::{OriginalUri, Request};
use axum::http::HeaderValue;
use axum::response::Response;
use tower::{Layer, Service as _};
use tower_http::cors::{AllowOrigin, Any, CorsLayer};
use utoipa_axum::router::OpenApiRouter;

pub use self::locate::Located;

use self::documents::Wishes;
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
        convert::routes(),
        layers::routes(),
        analysis::routes(),
        features::routes(),
        styles::routes(),
        search::routes(),
        views::routes(),
        grids::routes(),
        measure::routes(),
        standards::routes(),
        openapi::routes(),
        docs::routes(),
        status::routes(),
        viewer::routes(),
    ];
    groups.into_iter().fold(Routes::new(), Routes::merge)
}

/// What answers every request. Clones are cheap.
pub(crate) fn app(
    service: Arc<Service>,
    config: &ServerConfig,
) -> impl tower::Service<Request, Response = Response, Error = Infallible, Future: Send>
+ Clone
+ Send
+ Sync
+ use<> {
    let router = router(service.clone(), config);
    let answer = tower::service_fn(move |request: Request| {
        let (service, mut router) = (service.clone(), router.clone());
        async move {
            let (mut head, body) = request.into_parts();
            if let Some(response) = tiles::again(service.clone(), &head).await {
                return Ok(response);
            }
            let wishes = Wishes::take(&mut head);
            // Boxed, so that a hit does not carry the room for the router's future.
            let routed = async move {
                Ok(wishes.grant(service, router.call(Request::from_parts(head, body)).await?).await)
            };
            Box::pin(routed).await
        }
    });
    cors(&config.cors).layer(answer)
}

fn router(service: Arc<Service>, config: &ServerConfig) -> Router {
    let (router, _) = routes().split_for_parts();
    let router = router
        .fallback(problem::no_route)
        .method_not_allowed_fallback(problem::wrong_method)
        .with_state(service);
    with_prefix(router, config)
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
