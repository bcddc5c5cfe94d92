//! What a client needs to show a frame whose projection it lacks: an approximation of that, and the map's outline.

use std::sync::{Arc, LazyLock};

use axum::Json;
use axum::http::header::CONTENT_TYPE;
use axum::response::{IntoResponse, Response};
use mps_features::{FeatureSource, GeoJson, features, vector_tile};
use mps_projection::Approximation;
use mps_raster::Format;
use utoipa_axum::routes;

use super::Routes;
use super::parameters::Segments;
use super::schemas::FramePath;
use super::tiles::address;
use crate::Error;
use crate::gate::Visit;
use crate::problem::Problem;

pub(super) fn routes() -> Routes {
    Routes::new().routes(routes!(approximation)).routes(routes!(outline))
}

/// A frame's projection as piecewise polynomials, with its change of datum.
#[utoipa::path(get, path = "/frames/{frame}/approximation", tag = "frames", params(FramePath),
    responses((status = 200, description = "A tree of cells, with a Chebyshev series in each.", body = Object), Problem))]
async fn approximation(visit: Visit, Segments([id]): Segments<1>) -> Result<Json<Approximation>, Problem> {
    let frame = visit.catalog().frame(&id)?;
    Ok(Json(visit.engine.compute(move || Ok(Approximation::of(&frame))).await?))
}

/// A vector tile whose source-layer `outline` has the whole map as one polygon.
#[utoipa::path(get, path = "/frames/{frame}/outline/{z}/{x}/{y}", tag = "frames",
    params(
        FramePath,
        ("z" = u8, Path, description = "The zoom.", maximum = 24, example = 0),
        ("x" = u32, Path, description = "The column, from the west.", example = 0),
        ("y" = u32, Path, description = "The row, from the top.", example = 0),
    ),
    responses((status = 200, description = "The tile. It is empty off the map.", content_type = "application/vnd.mapbox-vector-tile"), Problem))]
async fn outline(visit: Visit, Segments([id, z, x, y]): Segments<4>) -> Result<Response, Problem> {
    static EARTH: LazyLock<Arc<dyn FeatureSource>> = LazyLock::new(|| {
        let text = r#"{"type": "Polygon", "coordinates": [[[-180,-90], [180,-90], [180,90], [-180,90], [-180,-90]]]}"#;
        features(vec![GeoJson::parse("the Earth", text).expect("it is valid")])
    });
    let (frame, address) = (visit.catalog().frame(&id)?, address(&z, &x, &y)?);
    let cut = move || vector_tile(&frame, address, &[("outline", &**EARTH)]).map_err(Error::from);
    Ok(([(CONTENT_TYPE, Format::Mvt.media_type())], visit.engine.compute(cut).await?).into_response())
}
