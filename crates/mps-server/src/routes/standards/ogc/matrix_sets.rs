//! `/ogc/tileMatrixSets`: frames as Two Dimensional Tile Matrix Sets 2.0.

use axum::Json;
use mps_projection::{Frame, FrameId, Level};
use serde::Serialize;
use serde_json::Value;
use utoipa::ToSchema;
use utoipa_axum::routes;

use super::link::{Link, matrix_set_url};
use crate::gate::Visit;
use crate::problem::Problem;
use crate::routes::Routes;
use crate::routes::links::Base;
use crate::routes::parameters::{Query, Segments};
use crate::routes::schemas::FramePath;
use crate::routes::standards::placeable_frame;
use crate::{Catalog, Error};

pub(super) fn routes() -> Routes {
    Routes::new().routes(routes!(matrix_sets)).routes(routes!(matrix_set))
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct MatrixSets {
    tile_matrix_sets: Vec<MatrixSetSummary>,
    /// The number of sets on all pages.
    number_matched: usize,
    number_returned: usize,
    /// This page, and the `next` and the `prev` where there are such.
    links: Vec<Link>,
}

#[derive(Serialize, ToSchema)]
struct MatrixSetSummary {
    /// The frame's id.
    id: String,
    title: String,
    /// The grid's URI, if it is in the OGC's register.
    #[serde(skip_serializing_if = "Option::is_none")]
    uri: Option<String>,
    links: Vec<Link>,
}

/// Every frame that has a CRS, a page at a time. The frames of MPS come last.
#[utoipa::path(get, path = "/ogc/tileMatrixSets", tag = "ogc", responses((status = 200, description = "A page of sets.", body = MatrixSets), Problem), params(
    ("limit" = Option<usize>, Query, description = "Sets on a page; 100 by default.", minimum = 1, maximum = 1000),
    ("offset" = Option<usize>, Query, description = "Sets to skip."),
))]
async fn matrix_sets(visit: Visit, base: Base, query: Query) -> Result<Json<MatrixSets>, Problem> {
    let ((offset, limit), catalog) = (query.page()?, visit.catalog());
    Ok(Json(visit.engine.compute(move || page(&catalog, &base, offset, limit)).await?))
}

fn page(catalog: &Catalog, base: &Base, offset: usize, limit: usize) -> Result<MatrixSets, Error> {
    let own = catalog.own_frames().cloned().collect();
    let mut others = [Frame::standard_grids(), own, Frame::ease_grids(), Frame::atlas()].concat();
    others.retain(|frame| frame.crs().is_ok());
    let mps = Level::ALL.into_iter().flat_map(FrameId::all);
    let total = others.len() + mps.clone().count();
    let mps = mps.skip(offset.saturating_sub(others.len())).map(Frame::from);
    let summary = |frame: Frame| -> Result<_, Error> {
        let set = frame.tile_matrix_set()?;
        let text = |key: &str| set[key].as_str().map(String::from);
        let links = vec![Link::new("self", matrix_set_url(base, &frame))];
        Ok(MatrixSetSummary {
            id: frame.id().into(),
            title: text("title").unwrap_or_default(),
            uri: text("uri"),
            links,
        })
    };
    let sets: Vec<_> =
        others.into_iter().skip(offset).chain(mps).take(limit).map(summary).collect::<Result<_, _>>()?;
    let pages = [
        ("self", Some(offset)),
        ("next", offset.checked_add(limit).filter(|next| *next < total)),
        ("prev", (offset > 0).then(|| offset.saturating_sub(limit))),
    ];
    let links = pages.into_iter().filter_map(|(relation, offset)| {
        Some(Link::new(relation, base.link(format!("/ogc/tileMatrixSets?limit={limit}&offset={}", offset?))))
    });
    Ok(MatrixSets {
        number_matched: total,
        number_returned: sets.len(),
        tile_matrix_sets: sets,
        links: links.collect(),
    })
}

/// One frame as a tile matrix set. A CRS with no code is given as PROJJSON under `wkt`.
#[utoipa::path(get, path = "/ogc/tileMatrixSets/{frame}", tag = "ogc", params(FramePath),
    responses((status = 200, description = "The set, in the JSON of OGC 17-083r4.", body = Object), Problem))]
async fn matrix_set(visit: Visit, Segments([id]): Segments<1>) -> Result<Json<Value>, Problem> {
    Ok(Json(placeable_frame(&visit.catalog(), &id)?.tile_matrix_set()?))
}
