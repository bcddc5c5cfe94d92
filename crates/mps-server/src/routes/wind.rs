//! `/layers/{layer}/wind`: a wind at many places at once, as the viewer's particles need it.

use axum::Json;
use mps_projection::LatLon;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use utoipa_axum::routes;

use super::Routes;
use super::layers::chosen;
use super::parameters::{Posted, Query, Segments};
use super::schemas::SliceParameters;
use crate::Error;
use crate::gate::Visit;
use crate::problem::Problem;

const MOST_PLACES: usize = 20_000;
/// No list of that many needs more bytes.
const MOST_BYTES: usize = 64 * MOST_PLACES;

pub(super) fn routes() -> Routes {
    Routes::new().routes(routes!(winds))
}

#[derive(Deserialize, ToSchema)]
struct WindPlaces {
    /// Each is a longitude and a latitude.
    #[schema(max_items = 20_000)]
    places: Vec<[f64; 2]>,
}

#[derive(Serialize, ToSchema)]
struct Winds {
    /// For each place, the components towards true east and true north, in the layer's units. It is null for no data.
    winds: Vec<Option<[f32; 2]>>,
}

/// The wind at some places, interpolated between the source's cells.
#[utoipa::path(post, path = "/layers/{layer}/wind", tag = "layers",
    params(("layer" = String, Path, description = "A layer of wind or of a current.", example = "wind"), SliceParameters),
    request_body(content = WindPlaces, example = json!({"places": [[-20, 60], [0, 90]]})),
    responses((status = 200, description = "The vectors.", body = Winds), Problem))]
async fn winds(
    visit: Visit,
    Segments([name]): Segments<1>,
    query: Query,
    body: Posted,
) -> Result<Json<Winds>, Problem> {
    let (layer, meter) = (chosen(&visit.catalog(), &name, &query.choice()?)?, visit.meter.clone());
    let work = move |layers: &[std::sync::Arc<crate::Layer>]| {
        let found = meter.worked(layers[0].cost(), || layers[0].winds(&places(&body.0)?))?;
        Ok(found.into_iter().map(|wind| wind.map(|wind| [wind.east as f32, wind.north as f32])).collect())
    };
    Ok(Json(Winds { winds: visit.engine.read_layers(vec![layer], work).await? }))
}

fn places(body: &[u8]) -> Result<Vec<LatLon>, Error> {
    let too_many =
        || Error::Invalid(format!("the body may have at most {MOST_PLACES} places; ask for fewer at once"));
    if body.len() > MOST_BYTES {
        return Err(too_many());
    }
    let WindPlaces { places } = serde_json::from_slice(body).map_err(|error| {
        Error::Invalid(format!("the body must be {{\"places\": [[LON, LAT], …]}}: {error}"))
    })?;
    if places.len() > MOST_PLACES {
        return Err(too_many());
    }
    Ok(places.into_iter().map(|[lon, lat]| LatLon::new(lat, lon)).collect::<Result<_, _>>()?)
}
