//! `/openapi.json`, gathered from the handlers' annotations.

use std::sync::LazyLock;

use axum::Json;
use serde_json::{Value, json};
use utoipa::OpenApi;
use utoipa_axum::routes;

use super::Routes;
use super::links::Base;
use crate::problem::Problem;

pub(super) fn routes() -> Routes {
    Routes::new().routes(routes!(openapi))
}

#[derive(OpenApi)]
#[openapi(
    info(
        title = "mps",
        description = "A tile server for the Multi-Projection System. Angles are degrees, lengths are metres, and a \
            pair of coordinates is `lon,lat`. Names in a query are read in any letter case, and unknown ones are ignored.",
    ),
    components(schemas(Problem)),
    tags(
        (name = "tiles", description = "Any layer in any frame, at any zoom."),
        (name = "frames", description = "A frame is one projection with a tile grid on it."),
        (name = "layers", description = "What there is to draw."),
        (name = "styles", description = "What MapLibre needs to show vector tiles in any frame."),
        (name = "views", description = "A window around a place, as a picture or as its geometry."),
        (name = "grids", description = "The global grids and their cells."),
        (name = "measure", description = "Lengths and areas on the ellipsoid, beside what maps make of them."),
        (name = "wmts", description = "WMTS 1.0.0, RESTful and key-value."),
        (name = "wms", description = "WMS 1.1.1 and 1.3.0."),
        (name = "ogc", description = "OGC API - Tiles. A collection is a layer, and a tile matrix set is a frame."),
        (name = "status", description = "The server itself."),
    ),
)]
struct Outline;

/// The document, with no `servers` yet.
pub(super) static DOCUMENT: LazyLock<Value> = LazyLock::new(|| {
    let mut document = Outline::openapi().merge_from(super::routes().into_openapi());
    // A handler's name is unique only in its module.
    let paths = document.paths.paths.values_mut();
    for operation in paths.flat_map(|path| [&mut path.get, &mut path.post]).flatten() {
        let words = operation.tags.iter().flatten().chain(&operation.operation_id).map(String::as_str);
        operation.operation_id = Some(Vec::from_iter(words).join("_"));
    }
    let mut document = json!(document);
    let purpose = "Opens private layers, and has a rate of its own. A server that has no keys ignores it.";
    document["components"]["securitySchemes"] = json!({
        "key": {"type": "apiKey", "in": "query", "name": "key", "description": purpose},
        "bearer": {"type": "http", "scheme": "bearer", "description": purpose},
    });
    document["security"] = json!([{}, {"key": []}, {"bearer": []}]);
    document
});

/// This API in OpenAPI 3.1.
#[utoipa::path(get, path = "/openapi.json", tag = "status", responses((status = 200, description = "The document.", body = Object)))]
async fn openapi(base: Base) -> Json<Value> {
    let mut document = DOCUMENT.clone();
    document["servers"] = json!([{ "url": base.root }]);
    Json(document)
}
