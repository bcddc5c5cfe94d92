//! `/tiles`, by z/x/y and by quadkey.

use axum::extract::OriginalUri;
use axum::http::request::Parts;
use axum::http::{Method, Uri};
use axum::response::Response;
use axum::routing::get;
use mps_engine::{TileRequest, Variant};
use mps_projection::{Quadkey, TileAddress};
use utoipa_axum::routes;

use super::Routes;
use super::parameters::{Query, Segments};
use super::reply::Reply;
use super::schemas::{SliceParameters, StyleParameters, TileSetPath, VersionQuery};
use crate::Error;
use crate::gate::Visit;
use crate::problem::Problem;

pub(super) fn routes() -> Routes {
    // The quadkey of zoom 0 is empty.
    Routes::new()
        .routes(routes!(by_address))
        .routes(routes!(by_quadkey))
        .route("/tiles/{layer}/{frame}/", get(by_quadkey))
}

/// A tile by zoom, column and row.
#[utoipa::path(get, path = "/tiles/{layer}/{frame}/{z}/{x}/{y}", tag = "tiles", responses(Reply, Problem), params(
    TileSetPath,
    ("z" = u8, Path, description = "The zoom.", maximum = 24, example = 3),
    ("x" = u32, Path, description = "The column, from the west.", example = 3),
    ("y" = String, Path, example = "3.jpg",
        description = "The row from the top, then `@2x` for 512 px, then `.png`, `.jpg`, `.webp`, `.tif` for the values, or `.mvt` for a vector tile. With no extension: JPEG for opaque imagery, else PNG."),
    StyleParameters, SliceParameters, VersionQuery,
))]
async fn by_address(
    reply: Reply,
    OriginalUri(url): OriginalUri,
    Segments([layer, frame, z, x, y]): Segments<5>,
    query: Query,
) -> Result<Response, Problem> {
    let (y, variant) = split_variant(&y, &query)?;
    Ok(answer(reply, url, [layer, frame], address(&z, &x, y)?, variant, &query).await?)
}

/// A tile by its quadkey.
#[utoipa::path(get, path = "/tiles/{layer}/{frame}/{quadkey}", tag = "tiles", responses(Reply, Problem), params(
    TileSetPath,
    ("quadkey" = String, Path, description = "One digit per zoom, then `@2x` and an extension as after a row.", example = "211.jpg"),
    StyleParameters, SliceParameters, VersionQuery,
))]
async fn by_quadkey(
    reply: Reply,
    OriginalUri(url): OriginalUri,
    Segments([layer, frame, quadkey]): Segments<3>,
    query: Query,
) -> Result<Response, Problem> {
    let (quadkey, variant) = split_variant(&quadkey, &query)?;
    Ok(answer(reply, url, [layer, frame], quadkey.parse::<Quadkey>()?.address(), variant, &query).await?)
}

async fn answer(
    reply: Reply,
    url: Uri,
    [layer, frame]: [String; 2],
    address: TileAddress,
    variant: Variant,
    query: &Query,
) -> Result<Response, Error> {
    let (visit, catalog) = (&reply.visit, reply.visit.catalog());
    let request = TileRequest::of_stack(&catalog, query.stack(&catalog, &layer)?, &frame, address, variant)?;
    let tile = reply.get(&request).await?;
    let cache_control = reply.cache_control(request.stack());
    // The key of a live table changes with the time, and so does that of the present.
    let is_lasting = || request.stack().lifetime().is_none() && !request.stack().follows_clock();
    if let Some(url) = url.path_and_query().filter(|_| tile.is_hit && is_lasting()) {
        visit.known_urls.remember(url.as_str(), &catalog, request.into_key(), cache_control.clone());
    }
    Ok(reply.found(tile, cache_control))
}

/// The reply for a URL that these routes have parsed before, if its tile is still in memory.
pub(super) async fn again(visit: &Visit, head: &Parts) -> Option<Response> {
    let url = head.uri.path_and_query().filter(|_| head.method == Method::GET)?;
    let known = visit.known_urls.get(url.as_str(), visit.audience())?;
    let tile = visit.engine.cached(&known.key).await?;
    Some(Reply::new(visit.clone(), &head.headers).found(tile, known.cache_control.clone()))
}

/// Parts the last segment of a tile's path from its `@2x` and its extension.
pub(super) fn split_variant<'a>(segment: &'a str, query: &Query) -> Result<(&'a str, Variant), Error> {
    let (name, format) = match segment.rsplit_once('.') {
        Some((name, extension)) => (name, Some(extension.parse()?)),
        None => (segment, None),
    };
    let (name, is_dense) = match name.split_once('@') {
        Some((name, "2x")) => (name, true),
        Some((name, "1x")) => (name, false),
        Some((_, scale)) => return Err(Error::invalid("the scale after @", scale, "2x")),
        None => (name, false),
    };
    Ok((name, Variant { is_dense, format, style: query.style()? }))
}

pub(super) fn address(z: &str, x: &str, y: &str) -> Result<TileAddress, Error> {
    let index = |name: &str, text: &str| {
        if text.is_empty() || !text.bytes().all(|digit| digit.is_ascii_digit()) {
            return Err(Error::invalid(name, text, "a whole number from 0"));
        }
        // A number too large to hold is outside every grid.
        Ok(text.parse().unwrap_or(u32::MAX))
    };
    Ok(TileAddress { zoom: z.parse()?, x: index("x", x)?, y: index("y", y)? })
}
