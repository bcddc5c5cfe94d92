//! `/layers`: listing and describing layers, and reading their values.

use std::sync::Arc;

use axum::Json;
use mps_engine::{Choice, LayerDetail, WindVector};
use mps_projection::LatLon;
use mps_raster::{Colormap, Style};
use serde::Serialize;
use utoipa::ToSchema;
use utoipa_axum::routes;

use super::Routes;
use super::parameters::{Query, Segments, without_other_layers};
use super::schemas::{Place, SliceParameters, StyleParameters};
use crate::gate::Visit;
use crate::problem::Problem;
use crate::{Catalog, Error, Layer, Stack};

pub(super) fn routes() -> Routes {
    Routes::new()
        .routes(routes!(list))
        .routes(routes!(describe))
        .routes(routes!(point))
        .routes(routes!(colormaps))
}

/// One layer, at the slice that a choice picks.
pub(super) fn chosen(catalog: &Catalog, name: &str, choice: &Choice) -> Result<Arc<Layer>, Error> {
    let stack = catalog.stack(catalog.layer(name)?.name())?;
    Ok(stack.chosen(&without_other_layers(choice.clone(), catalog, &stack))?.layers()[0].clone())
}

/// The descriptions of some layers. The legend of a cube is found from its values, so that is done off the async workers.
async fn details(
    visit: &Visit,
    layers: &[Arc<Layer>],
    style: Style,
    has_values: bool,
) -> Result<Vec<LayerDetail>, Error> {
    let catalog = visit.catalog();
    let all = move |layers: &[Arc<Layer>]| {
        Ok(layers.iter().map(|layer| catalog.describe(layer, &style, has_values)).collect())
    };
    match layers.iter().any(|layer| layer.reads_for_legend()) {
        true => visit.engine.read_layers(layers.into(), all).await,
        false => all(layers),
    }
}

#[derive(Serialize, ToSchema)]
struct LayerList {
    layers: Vec<LayerDetail>,
}

/// Every layer.
#[utoipa::path(get, path = "/layers", tag = "layers", responses((status = 200, description = "The layers.", body = LayerList), Problem))]
async fn list(visit: Visit) -> Result<Json<LayerList>, Problem> {
    Ok(Json(LayerList {
        layers: details(&visit, visit.catalog().at_present().layers(), Style::default(), false).await?,
    }))
}

/// One layer. The legend follows the style and the slice in the query.
#[utoipa::path(get, path = "/layers/{layer}", tag = "layers",
    params(("layer" = String, Path, description = "A layer's name.", example = "earth"), StyleParameters, SliceParameters),
    responses((status = 200, description = "The layer.", body = LayerDetail), Problem))]
async fn describe(
    visit: Visit,
    Segments([name]): Segments<1>,
    query: Query,
) -> Result<Json<LayerDetail>, Problem> {
    let catalog = visit.catalog();
    let layer = chosen(&catalog, &name, &query.choice()?)?;
    let mut detail = details(&visit, std::slice::from_ref(&layer), query.style()?, true).await?.remove(0);
    if layer.has_vectors() {
        let layers = visit.engine.read(catalog.stack(&name)?, Stack::source_layers).await?;
        detail.fields = Some(layers.into_iter().flat_map(|layer| layer.fields).collect());
    }
    Ok(Json(detail))
}

#[derive(Serialize, ToSchema)]
struct PointValues {
    #[serde(flatten)]
    place: Place,
    /// One for each band, null for nodata. It is empty outside the source.
    values: Vec<Option<f64>>,
    /// Only a wind or a current has this, where it has data.
    #[serde(skip_serializing_if = "Option::is_none")]
    wind: Option<WindVector>,
}

/// The wind at a place, if the layer is one.
pub(super) async fn wind_at(
    visit: &Visit,
    layer: &Arc<Layer>,
    place: LatLon,
) -> Result<Option<WindVector>, Error> {
    match layer.is_wind() {
        true => visit.engine.read_layers(vec![layer.clone()], move |layers| layers[0].wind(place)).await,
        false => Ok(None),
    }
}

/// The values of the source's own pixel at a place.
#[utoipa::path(get, path = "/layers/{layer}/point", tag = "layers",
    params(("layer" = String, Path, description = "A layer's name.", example = "earth"), Place, SliceParameters),
    responses((status = 200, description = "The values.", body = PointValues), Problem))]
async fn point(
    visit: Visit,
    Segments([name]): Segments<1>,
    query: Query,
) -> Result<Json<PointValues>, Problem> {
    let (layer, place) = (chosen(&visit.catalog(), &name, &query.choice()?)?, query.place()?);
    let wind = wind_at(&visit, &layer, place).await?;
    Ok(Json(PointValues { place: place.into(), values: visit.engine.values(layer, place).await?, wind }))
}

#[derive(Serialize, ToSchema)]
struct ColormapList {
    /// Any of them may be followed by `_r`, which reverses it.
    colormaps: Vec<&'static str>,
}

/// The names that `colormap` takes.
#[utoipa::path(get, path = "/colormaps", tag = "layers", responses((status = 200, description = "The names.", body = ColormapList)))]
async fn colormaps() -> Json<ColormapList> {
    Json(ColormapList { colormaps: Colormap::names().collect() })
}
