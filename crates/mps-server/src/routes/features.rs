//! `/layers/{layer}/features`: what lies at a place.

use axum::Json;
use axum::http::header::CONTENT_TYPE;
use axum::response::{IntoResponse, Response};
use mps_projection::{Layout, Point, View, Viewport};
use mps_vector::Picked;
use serde_json::{Value, json};
use utoipa_axum::routes;

use super::Routes;
use super::parameters::{Query, Segments};
use super::schemas::Place;
use crate::gate::Visit;
use crate::problem::Problem;
use crate::{Layer, Stack};

pub(super) fn routes() -> Routes {
    Routes::new().routes(routes!(features))
}

/// The features within six pixels of a place, topmost first, and at most 100.
#[utoipa::path(get, path = "/layers/{layer}/features", tag = "layers",
    params(
        ("layer" = String, Path, description = "A layer with features, or a stack of them.", example = "world"),
        Place,
        ("zoom" = f64, Query, description = "The zoom of the map, which gives the size of a pixel and the detail.", minimum = 0, maximum = 24, example = 6),
    ),
    responses((status = 200, description = "A GeoJSON FeatureCollection. Geometry is cut 128 pixels from the place, and `holds` says whether an area has the place inside it.", body = Object, content_type = "application/geo+json"), Problem))]
async fn features(visit: Visit, Segments([name]): Segments<1>, query: Query) -> Result<Response, Problem> {
    let view = View::new(Viewport::new(query.place()?, query.zoom()?, 2, 2)?, Layout::Single);
    let work = move |stack: &Stack| {
        let mut features = Vec::new();
        for layer in stack.layers().iter().rev() {
            let picked = layer.pick(
                view.pieces()[0].window(),
                Point::new(1.0, 1.0),
                Layer::MOST_PICKED - features.len(),
            )?;
            features.extend(picked.into_iter().map(|picked| feature(layer.name(), picked)));
        }
        Ok(json!({"type": "FeatureCollection", "features": features}))
    };
    let collection = visit.engine.read(query.stack(&visit.catalog(), &name)?, work).await?;
    Ok(([(CONTENT_TYPE, "application/geo+json")], Json(collection)).into_response())
}

/// A GeoJSON Feature. Where it is from is beside its properties, which are the user's own.
pub(super) fn feature(
    layer: &str,
    Picked { source_layer, id, properties, geometry, holds, .. }: Picked,
) -> Value {
    let mut feature = json!({"type": "Feature", "layer": layer, "source_layer": source_layer, "holds": holds, "properties": properties, "geometry": geometry});
    if let Some(id) = id {
        feature["id"] = id.into();
    }
    feature
}
