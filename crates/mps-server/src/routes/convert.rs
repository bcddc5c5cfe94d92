//! Projecting many points at once, which the viewer needs in a frame whose projection the browser lacks.

use axum::Json;
use mps_projection::{LatLon, Point, Projection};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use utoipa_axum::routes;

use super::Routes;
use super::parameters::{MAX_POINTS, Posted, Segments};
use crate::Error;
use crate::gate::Visit;
use crate::problem::Problem;

pub(super) fn routes() -> Routes {
    Routes::new().routes(routes!(forward_many)).routes(routes!(inverse_many))
}

/// Either `lon,lat` or `x,y`.
#[derive(Clone, Copy, Deserialize, Serialize, ToSchema)]
struct Pair(f64, f64);

type Converted = Result<Json<Vec<Option<Pair>>>, Problem>;

/// The positions in a frame of up to 10,000 places, each `[lon, lat]`.
#[utoipa::path(post, path = "/frames/{frame}/forward", tag = "frames",
    params(("frame" = String, Path, description = "A frame's id.", example = "atlas-mollweide")),
    request_body(content = Vec<Pair>, example = json!([[-106.67, 52.13]])),
    responses((status = 200, description = "For each place `[x, y]`, or null off the map.", body = Vec<Option<Pair>>), Problem))]
async fn forward_many(visit: Visit, Segments([id]): Segments<1>, body: Posted) -> Converted {
    convert(&visit, &id, body, |projection, Pair(lon, lat)| {
        Ok(projection.forward(LatLon::new(lat, lon)?).map(|point| Pair(point.x, point.y)))
    })
    .await
}

/// The places at up to 10,000 positions of a frame, each `[x, y]`.
#[utoipa::path(post, path = "/frames/{frame}/inverse", tag = "frames",
    params(("frame" = String, Path, description = "A frame's id.", example = "atlas-mollweide")),
    request_body(content = Vec<Pair>, example = json!([[1_000_000, 2_000_000]])),
    responses((status = 200, description = "For each position `[lon, lat]`, or null off the map.", body = Vec<Option<Pair>>), Problem))]
async fn inverse_many(visit: Visit, Segments([id]): Segments<1>, body: Posted) -> Converted {
    convert(&visit, &id, body, |projection, Pair(x, y)| {
        Ok(projection.inverse(Point::new(x, y)).map(|place| Pair(place.lon(), place.lat())))
    })
    .await
}

async fn convert(
    visit: &Visit,
    id: &str,
    body: Posted,
    each: fn(&dyn Projection, Pair) -> Result<Option<Pair>, Error>,
) -> Converted {
    let (frame, memory) = (visit.catalog().frame(id)?, body.memory());
    let work = move || {
        let pairs: Vec<Pair> = serde_json::from_slice(&body.0).map_err(|error| {
            Error::Invalid(format!("the body must be a JSON list of pairs of numbers: {error}"))
        })?;
        if pairs.len() > MAX_POINTS {
            return Err(Error::invalid("the number of pairs", &pairs.len().to_string(), "at most 10,000"));
        }
        pairs.into_iter().map(|pair| each(&**frame.projection(), pair)).collect()
    };
    Ok(Json(visit.engine.compute_within(memory, work).await?))
}
