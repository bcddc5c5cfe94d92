//! TileJSON 3.0.0.

use axum::Json;
use mps_engine::{TileJson, Variant};
use mps_raster::Format;
use utoipa_axum::routes;

use super::format;
use crate::gate::Visit;
use crate::problem::Problem;
use crate::routes::Routes;
use crate::routes::links::Base;
use crate::routes::parameters::{Query, Segments};
use crate::routes::schemas::{SliceParameters, StyleParameters, TileSetPath};

use crate::{Error, Stack};

pub(super) fn routes() -> Routes {
    Routes::new().routes(routes!(tilejson))
}

/// The TileJSON of a layer in a frame.
///
/// The format, the scale, the style and the slice in the query go into the tiles' URLs, and so does the layers' version.
#[utoipa::path(get, path = "/tiles/{layer}/{frame}/tilejson.json", tag = "tiles",
    responses((status = 200, description = "TileJSON 3.0.0.", body = TileJson), Problem), params(
    TileSetPath,
    ("format" = Option<String>, Query, description = "`png`, `jpg`, `webp` or `mvt`. The default is JPEG if a tile is opaque, else PNG.", example = "webp"),
    ("scale" = Option<u8>, Query, description = "2 for tiles with twice the pixels each way.", minimum = 1, maximum = 2),
    StyleParameters, SliceParameters,
))]
async fn tilejson(
    visit: Visit,
    base: Base,
    Segments([layers, frame]): Segments<2>,
    query: Query,
) -> Result<Json<TileJson>, Problem> {
    let catalog = visit.catalog();
    let (stack, frame) = (query.stack(&catalog, &layers)?, catalog.frame(&frame)?);
    // A stack that has nothing else needs no `format` to be given as vector tiles.
    let usual = stack.is_vector_set().then_some(Format::Mvt);
    let format = query.text("format").map_or(Ok(usual), |text| format("format", text))?;
    stack.check_format(format)?;
    let suffix = suffix(&query, format, &catalog.version_of(&stack))?;
    let document = TileJson::new(&stack, &frame, Some(&base.root), &base.keyed(suffix));
    Ok(Json(match format {
        Some(Format::Mvt) => document.of_vectors(visit.engine.read(stack, Stack::source_layers).await?),
        _ => document,
    }))
}

/// What follows the row in a tile's URL.
fn suffix(query: &Query, format: Option<Format>, version: &str) -> Result<String, Error> {
    let is_dense = match query.text("scale") {
        None | Some("1") => false,
        Some("2") => true,
        Some(scale) => return Err(Error::invalid("scale", scale, "1 or 2")),
    };

    // A bad style is refused here, and not tile by tile.
    let ending = Variant { is_dense, format, style: query.style()? }.ending();
    Ok(format!("{ending}?{}v={version}", String::from_iter(query.repeat_look().map(|pair| pair + "&"))))
}
