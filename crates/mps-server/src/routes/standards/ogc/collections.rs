//! `/ogc/collections`.

use axum::Json;
use serde::Serialize;
use utoipa::ToSchema;
use utoipa_axum::routes;

use super::link::{Link, collection_path};
use crate::Stack;
use crate::gate::Visit;
use crate::problem::Problem;
use crate::routes::Routes;
use crate::routes::links::Base;
use crate::routes::parameters::Segments;

pub(super) fn routes() -> Routes {
    Routes::new().routes(routes!(collections)).routes(routes!(collection))
}

#[derive(Serialize, ToSchema)]
struct Collection {
    /// The layer's name.
    id: String,
    title: String,
    /// The credit, escaped as HTML.
    #[serde(skip_serializing_if = "Option::is_none")]
    attribution: Option<String>,
    extent: CollectionExtent,
    links: Vec<Link>,
}

#[derive(Serialize, ToSchema)]
struct CollectionExtent {
    spatial: SpatialExtent,
}

#[derive(Serialize, ToSchema)]
struct SpatialExtent {
    /// One box: west, south, east, north. East is less than west across 180°.
    bbox: Vec<[f64; 4]>,
    crs: &'static str,
}

impl Collection {
    fn new(stack: &Stack, base: &Base) -> Self {
        let path = collection_path(&stack.name());
        let (bbox, crs) = (vec![stack.bounds().to_array()], "http://www.opengis.net/def/crs/OGC/1.3/CRS84");
        let maps = Link::ogc("tilesets-map", base.link(format!("{path}/map/tiles")));
        let vectors =
            stack.has_vectors().then(|| Link::ogc("tilesets-vector", base.link(format!("{path}/tiles"))));
        Self {
            id: stack.name(),
            title: stack.title(),
            attribution: stack.attribution(),
            extent: CollectionExtent { spatial: SpatialExtent { bbox, crs } },
            links: [maps].into_iter().chain(vectors).chain([Link::new("self", base.link(path))]).collect(),
        }
    }
}

#[derive(Serialize, ToSchema)]
struct Collections {
    collections: Vec<Collection>,
    links: Vec<Link>,
}

/// Every layer, as a collection.
#[utoipa::path(get, path = "/ogc/collections", tag = "ogc", responses((status = 200, description = "The collections.", body = Collections)))]
async fn collections(visit: Visit, base: Base) -> Result<Json<Collections>, Problem> {
    let catalog = visit.catalog();
    let stacks = catalog.layers().iter().map(|layer| catalog.stack(layer.name()));
    Ok(Json(Collections {
        collections: stacks
            .map(|stack| stack.map(|stack| Collection::new(&stack, &base)))
            .collect::<Result<_, _>>()?,
        links: vec![Link::new("self", base.link("/ogc/collections"))],
    }))
}

/// One layer or stack, as a collection.
#[utoipa::path(get, path = "/ogc/collections/{layer}", tag = "ogc",
    params(("layer" = String, Path, description = "A layer, or a stack of them with commas, bottom first.", example = "earth")),
    responses((status = 200, description = "The collection.", body = Collection), Problem))]
async fn collection(
    visit: Visit,
    base: Base,
    Segments([layers]): Segments<1>,
) -> Result<Json<Collection>, Problem> {
    Ok(Json(Collection::new(&visit.catalog().stack(&layers)?, &base)))
}
