//! OGC API - Tiles 1.0 (OGC 20-057). A collection is a layer or a stack, and a tile matrix set is a frame.

mod collections;
mod link;
mod matrix_sets;
mod tile;
mod tile_sets;

use axum::Json;
use axum::routing::get;
use serde::Serialize;
use utoipa::ToSchema;
use utoipa_axum::routes;

use self::link::Link;
use crate::gate::Visit;
use crate::routes::Routes;
use crate::routes::links::Base;

/// OGC API - Common is not among these, since it would have unknown parameters refused. Nor is the class
/// for OpenAPI, which is for 3.0.
const CLASSES: [&str; 10] = [
    "ogcapi-tiles-1/1.0/conf/core",
    "ogcapi-tiles-1/1.0/conf/tileset",
    "ogcapi-tiles-1/1.0/conf/tilesets-list",
    "ogcapi-tiles-1/1.0/conf/geodata-tilesets",
    "ogcapi-tiles-1/1.0/conf/png",
    "ogcapi-tiles-1/1.0/conf/jpeg",
    "tms/2.0/conf/tilematrixset",
    "tms/2.0/conf/json-tilematrixset",
    "tms/2.0/conf/tilesetmetadata",
    "tms/2.0/conf/json-tilesetmetadata",
];

pub(super) fn routes() -> Routes {
    let own = Routes::new().routes(routes!(landing_page)).route("/ogc/", get(landing_page));
    let groups = [collections::routes(), tile_sets::routes(), tile::routes(), matrix_sets::routes()];
    groups.into_iter().fold(own.routes(routes!(conformance)), Routes::merge)
}

#[derive(Serialize, ToSchema)]
struct LandingPage {
    title: String,
    description: String,
    links: Vec<Link>,
}

/// The landing page.
#[utoipa::path(get, path = "/ogc", tag = "ogc", responses((status = 200, description = "Links to the rest.", body = LandingPage)))]
async fn landing_page(visit: Visit, base: Base) -> Json<LandingPage> {
    const DESCRIPTION: &str = "Map tiles in the frames of MPS and in the standard grids.";
    let (conformance, collections) = (base.link("/ogc/conformance"), base.link("/ogc/collections"));
    let links = vec![
        Link::new("self", base.link("/ogc")),
        Link::new("service-desc", base.link("/openapi.json")),
        Link::new("service-doc", base.link("/docs")).of_type("text/html"),
        // Clients are divided between the relations' short names and their URIs.
        Link::new("conformance", conformance.clone()),
        Link::ogc("conformance", conformance),
        Link::new("data", collections.clone()),
        Link::ogc("data", collections),
        Link::ogc("tiling-schemes", base.link("/ogc/tileMatrixSets")),
    ];
    Json(LandingPage {
        title: visit.identification.title.clone(),
        description: visit.identification.description.clone().unwrap_or(DESCRIPTION.into()),
        links,
    })
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct Conformance {
    conforms_to: Vec<String>,
}

/// The conformance classes that hold.
#[utoipa::path(get, path = "/ogc/conformance", tag = "ogc", responses((status = 200, description = "Their URIs.", body = Conformance)))]
async fn conformance() -> Json<Conformance> {
    Json(Conformance {
        conforms_to: CLASSES.map(|class| format!("http://www.opengis.net/spec/{class}")).into(),
    })
}
