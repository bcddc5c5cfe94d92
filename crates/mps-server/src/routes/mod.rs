//! The HTTP routes. They parse and reply; docs/api.md describes each.

mod analysis;
mod caching;
mod convert;
mod docs;
mod documents;
mod features;
mod figures;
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
mod reply;
mod schemas;
mod search;
mod shapes;
mod standards;
mod status;
mod styles;
mod tiles;
mod viewer;
mod views;
mod wind;

use std::sync::Arc;

use axum::Router;
use axum::body::Body;
use axum::extract::{OriginalUri, Request};
use axum::http::HeaderName;
use axum::http::header::AUTHORIZATION;
use axum::http::header::VARY;
use axum::response::IntoResponse;
use tower::{Layer, Service as _};
use tower_http::cors::{AllowOrigin, Any, CorsLayer};
use utoipa_axum::router::OpenApiRouter;

use self::documents::ResponsePreferences;
pub use self::locate::Located;
use crate::connection::App;
use crate::gate::{Gate, Peer};
use crate::{ServerConfig, problem};

/// Routes that describe themselves in OpenAPI.
type Routes = OpenApiRouter;

fn routes() -> Routes {
    let groups = [
        tiles::routes(),
        locate::routes(),
        frames::routes(),
        convert::routes(),
        shapes::routes(),
        layers::routes(),
        analysis::routes(),
        wind::routes(),
        features::routes(),
        styles::routes(),
        search::routes(),
        views::routes(),
        figures::routes(),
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
pub(crate) fn app(gate: Arc<Gate>, config: &ServerConfig) -> impl App + use<> {
    let (router, cors) = (router(config), cors(gate.clone(), &config.cors));
    let answer = tower::service_fn(move |request: Request<(Peer, Body)>| {
        let (mut head, (peer, body)) = request.into_parts();
        let (visit, mut router) = (gate.admit(peer, &head), router.clone());
        async move {
            let visit = match visit {
                Ok(visit) => visit,
                Err(refusal) => {
                    return Ok(([(VARY, "Authorization")], refusal.for_client(&head.headers)).into_response());
                }
            };
            if let Some(response) = tiles::again(&visit, &head).await {
                return Ok(visit.seal(response));
            }
            let preferences = ResponsePreferences::take(&mut head);
            head.extensions.insert(visit.clone());
            // Boxed, so that a hit does not carry the room for the router's future.
            let routed = async move {
                let reply = router.call(Request::from_parts(head, body)).await?;
                Ok(visit.seal(preferences.apply(&visit, reply).await))
            };
            Box::pin(routed).await
        }
    });
    cors.layer(answer)
}

fn router(config: &ServerConfig) -> Router {
    let (router, _) = routes().split_for_parts();
    let router = router.fallback(problem::no_route).method_not_allowed_fallback(problem::wrong_method);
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

/// The sites of a key may read replies too.
fn cors(gate: Arc<Gate>, origins: &[String]) -> CorsLayer {
    // For browsers, `*` is every header but that one.
    let headers = [HeaderName::from_static("*"), AUTHORIZATION];
    let layer = CorsLayer::new().allow_methods(Any).allow_headers(headers).expose_headers(Any);
    if origins.iter().any(|origin| origin == "*") {
        // The reply is the same for every origin, so a CDN need not keep one for each.
        return layer.allow_origin(Any).vary([]);
    }
    let origins = origins.to_vec();
    layer.allow_origin(AllowOrigin::predicate(move |origin, _| {
        origins.iter().any(|own| own == origin) || gate.policy.load().knows(origin)
    }))
}
