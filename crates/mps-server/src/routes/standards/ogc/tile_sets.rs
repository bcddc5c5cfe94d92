//! Tile sets: a collection in a frame.

use axum::Json;
use mps_projection::Frame;
use mps_raster::Format;
use serde::Serialize;
use serde_json::{Value, json};
use utoipa::ToSchema;
use utoipa_axum::routes;

use super::link::{Link, collection_path, matrix_set_url};
use crate::gate::Visit;
use crate::problem::Problem;
use crate::routes::Routes;
use crate::routes::links::{Base, escaped};
use crate::routes::parameters::Segments;
use crate::routes::schemas::{TileSetPath, VectorSetPath};
use crate::routes::standards::extent::Extent;
use crate::routes::standards::{listed_frames, placeable_frame};
use crate::{Error, Stack};

pub(super) fn routes() -> Routes {
    Routes::new()
        .routes(routes!(tile_sets))
        .routes(routes!(tile_set))
        .routes(routes!(vector_sets))
        .routes(routes!(vector_set))
}

/// One of the two kinds of tile set.
#[derive(Clone, Copy)]
struct Data {
    name: &'static str,
    /// Under a collection.
    path: &'static str,
    formats: &'static [Format],
}

const MAPS: Data = Data { name: "map", path: "map/tiles", formats: Format::ALL };
const VECTORS: Data = Data { name: "vector", path: "tiles", formats: &[Format::Mvt] };

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct TileSet {
    title: String,
    /// `map` or `vector`.
    data_type: &'static str,
    /// The CRS's URI, or an object with its PROJJSON under `wkt`.
    crs: Value,
    /// The grid's URI, if it is in the OGC's register.
    #[serde(rename = "tileMatrixSetURI", skip_serializing_if = "Option::is_none")]
    uri: Option<String>,
    /// The credit, escaped as HTML.
    #[serde(skip_serializing_if = "Option::is_none")]
    attribution: Option<String>,
    /// Missing if the grid shows nothing of the collection.
    #[serde(skip_serializing_if = "Option::is_none")]
    bounding_box: Option<BoundingBox>,
    /// For vector tiles: each source-layer's `id` and `dataType`.
    #[serde(skip_serializing_if = "Option::is_none")]
    layers: Option<Vec<Value>>,
    /// Those whose relation is `item` are the templates of the tiles' URLs.
    links: Vec<Link>,
}

/// The box around the collection, in the tile set's CRS and its order of axes.
#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct BoundingBox {
    lower_left: [f64; 2],
    upper_right: [f64; 2],
}

impl TileSet {
    fn new(stack: &Stack, frame: &Frame, base: &Base, data: Data) -> Result<Self, Error> {
        stack.check_format(data.formats.first().copied())?;
        let (mut set, collection) = (frame.tile_matrix_set()?, collection_path(&stack.name()));
        let path = format!("{collection}/{}/{}", data.path, escaped(frame.id()));
        let tiles = data.formats.iter().map(|format| {
            let template = format!("{path}/{{tileMatrix}}/{{tileRow}}/{{tileCol}}?f={}", format.extension());
            Link::new("item", base.link(template)).of_type(format.media_type())
        });
        let related = [
            Link::new("self", base.link(&path)),
            Link::ogc("tiling-scheme", matrix_set_url(base, frame)),
            Link::ogc("geodata", base.link(collection)),
        ];
        let layers = (data.formats == VECTORS.formats).then(|| stack.source_layers()).transpose()?;
        let corners =
            Extent::of_ground(frame, stack.bounds()).map(|extent| extent.corners(frame.is_north_first()));
        Ok(Self {
            title: format!("{} in {}", stack.title(), frame.id()),
            data_type: data.name,
            layers: layers.map(|layers| {
                layers.iter().map(|layer| json!({"id": layer.id, "dataType": "vector"})).collect()
            }),
            crs: set["crs"].take(),
            uri: set["uri"].as_str().map(String::from),
            attribution: stack.attribution(),
            bounding_box: corners.map(|[lower_left, upper_right]| BoundingBox { lower_left, upper_right }),
            links: related.into_iter().chain(tiles).collect(),
        })
    }
}

#[derive(Serialize, ToSchema)]
struct TileSets {
    tilesets: Vec<TileSet>,
    links: Vec<Link>,
}

/// A collection's tile sets.
///
/// They are those in the standard grids, the four polar frames of levels 2 and 3, and the config's frames.
#[utoipa::path(get, path = "/ogc/collections/{layer}/map/tiles", tag = "ogc",
    params(("layer" = String, Path, description = "A layer, or a stack of them with commas, bottom first.", example = "earth")),
    responses((status = 200, description = "The tile sets.", body = TileSets), Problem))]
async fn tile_sets(
    visit: Visit,
    base: Base,
    Segments([layers]): Segments<1>,
) -> Result<Json<TileSets>, Problem> {
    list(&visit, base, layers, MAPS).await
}

/// A collection's sets of vector tiles, in the same frames.
#[utoipa::path(get, path = "/ogc/collections/{layer}/tiles", tag = "ogc",
    params(("layer" = String, Path, description = "A layer with vector tiles, or a stack of them.", example = "world")),
    responses((status = 200, description = "The tile sets.", body = TileSets), Problem))]
async fn vector_sets(
    visit: Visit,
    base: Base,
    Segments([layers]): Segments<1>,
) -> Result<Json<TileSets>, Problem> {
    list(&visit, base, layers, VECTORS).await
}

async fn list(visit: &Visit, base: Base, layers: String, data: Data) -> Result<Json<TileSets>, Problem> {
    let catalog = visit.catalog();
    let stack = catalog.stack(&layers)?;
    let list = move |stack: &Stack| {
        let sets = listed_frames(&catalog).into_iter().map(|frame| TileSet::new(stack, &frame, &base, data));
        let links = vec![Link::new("self", base.link(format!("{}/{}", collection_path(&layers), data.path)))];
        Ok(TileSets { tilesets: sets.collect::<Result<_, _>>()?, links })
    };
    Ok(Json(visit.engine.read(stack, list).await?))
}

/// A collection's tile set in any frame, listed or not.
#[utoipa::path(get, path = "/ogc/collections/{layer}/map/tiles/{frame}", tag = "ogc", params(TileSetPath),
    responses((status = 200, description = "The tile set.", body = TileSet), Problem))]
async fn tile_set(
    visit: Visit,
    base: Base,
    Segments([layers, frame]): Segments<2>,
) -> Result<Json<TileSet>, Problem> {
    let catalog = visit.catalog();
    Ok(Json(TileSet::new(&catalog.stack(&layers)?, &placeable_frame(&catalog, &frame)?, &base, MAPS)?))
}

/// A collection's set of vector tiles in any frame, listed or not.
#[utoipa::path(get, path = "/ogc/collections/{layer}/tiles/{frame}", tag = "ogc", params(VectorSetPath),
    responses((status = 200, description = "The tile set.", body = TileSet), Problem))]
async fn vector_set(
    visit: Visit,
    base: Base,
    Segments([layers, frame]): Segments<2>,
) -> Result<Json<TileSet>, Problem> {
    let catalog = visit.catalog();
    let (stack, frame) = (catalog.stack(&layers)?, placeable_frame(&catalog, &frame)?);
    Ok(Json(visit.engine.read(stack, move |stack| TileSet::new(stack, &frame, &base, VECTORS)).await?))
}
