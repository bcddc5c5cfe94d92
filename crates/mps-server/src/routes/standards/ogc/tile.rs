//! A tile, in the format that `f` or `Accept` asks for.

use axum::http::header::{ACCEPT, VARY};
use axum::http::{HeaderMap, HeaderValue};
use axum::response::Response;
use mps_engine::{TileRequest, Variant};
use mps_raster::Format;
use utoipa_axum::routes;

use crate::problem::Problem;
use crate::routes::Routes;
use crate::routes::parameters::{Query, Segments};
use crate::routes::reply::Reply;
use crate::routes::schemas::{SliceParameters, StyleParameters, TileSetPath, VectorSetPath};
use crate::routes::standards::format;
use crate::routes::tiles::{address, split_variant};

pub(super) fn routes() -> Routes {
    Routes::new().routes(routes!(tile)).routes(routes!(vector_tile))
}

/// A tile. It shares its bytes and its cache entry with `/tiles`.
#[utoipa::path(get, path = "/ogc/collections/{layer}/map/tiles/{frame}/{z}/{row}/{column}", tag = "ogc", responses(Reply, Problem), params(
    TileSetPath,
    ("z" = u8, Path, description = "The zoom.", maximum = 24, example = 3),
    ("row" = u32, Path, description = "The row, from the top.", example = 4),
    ("column" = u32, Path, description = "The column, from the west.", example = 3),
    ("f" = Option<String>, Query, description = "`png`, `jpg` or `webp`. Without it, the `Accept` header decides.", example = "jpg"),
    StyleParameters, SliceParameters,
))]
async fn tile(
    reply: Reply,
    Segments([layers, frame, zoom, row, column]): Segments<5>,
    query: Query,
    headers: HeaderMap,
) -> Result<Response, Problem> {
    let (column, mut variant) = split_variant(&column, &query)?;
    let is_negotiated = variant.format.is_none() && query.text("f").is_none();
    if let Some(name) = query.text("f") {
        variant.format = format("f", name)?;
    } else if is_negotiated {
        variant.format = headers.get(ACCEPT).and_then(|accept| preferred(accept.to_str().ok()?));
    }
    let (catalog, address) = (reply.visit.catalog(), address(&zoom, column, &row)?);
    let request = TileRequest::of_stack(&catalog, query.stack(&catalog, &layers)?, &frame, address, variant)?;
    let mut response = reply.tile(&request).await?;
    if is_negotiated {
        response.headers_mut().append(VARY, HeaderValue::from_static("accept"));
    }
    Ok(response)
}

/// A vector tile. It shares its bytes and its cache entry with `/tiles`.
#[utoipa::path(get, path = "/ogc/collections/{layer}/tiles/{frame}/{z}/{row}/{column}", tag = "ogc", responses(Reply, Problem), params(
    VectorSetPath,
    ("z" = u8, Path, description = "The zoom.", maximum = 24, example = 3),
    ("row" = u32, Path, description = "The row, from the top.", example = 4),
    ("column" = u32, Path, description = "The column, from the west.", example = 3),
))]
async fn vector_tile(
    reply: Reply,
    Segments([layers, frame, zoom, row, column]): Segments<5>,
) -> Result<Response, Problem> {
    let (address, variant) =
        (address(&zoom, &column, &row)?, Variant { format: Some(Format::Mvt), ..Variant::default() });
    Ok(reply.tile(&TileRequest::new(&reply.visit.catalog(), &layers, &frame, address, variant)?).await?)
}

/// The format with the highest weight in an `Accept` header. `None` where PNG and JPEG both have it.
fn preferred(accept: &str) -> Option<Format> {
    let weight_of = |range: &str| {
        accept.split(',').find_map(|entry| {
            let mut parts = entry.split(';').map(str::trim);
            let is_range = parts.next()?.eq_ignore_ascii_case(range);
            is_range.then(|| parts.find_map(|part| part.strip_prefix("q=")?.parse().ok()).unwrap_or(1.0_f32))
        })
    };
    let weight = |format: &Format| {
        [format.media_type(), "image/*", "*/*"].into_iter().find_map(weight_of).unwrap_or(0.0)
    };
    let highest = Format::ALL.iter().map(weight).fold(0.0, f32::max);
    let is_best = |format: &Format| weight(format) == highest;
    Format::ALL.iter().copied().find(is_best).filter(|_| ![Format::Png, Format::Jpeg].iter().all(is_best))
}
