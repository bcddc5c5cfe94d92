//! `/layers`: listing and describing layers, and reading their values.

use axum::Json;
use axum::extract::State;
use mps_raster::{Format, Style};
use serde::Serialize;
use utoipa::ToSchema;
use utoipa_axum::routes;

use super::parameters::{Query, Segments};
use super::problem::Problem;
use super::schemas::{Place, StyleQuery};
use super::{Routes, Shared};
use crate::{Layer, Stack};

pub(super) fn routes() -> Routes {
    Routes::new().routes(routes!(list)).routes(routes!(describe)).routes(routes!(point))
}

#[derive(Serialize, ToSchema)]
struct LayerDetail {
    name: String,
    title: String,
    /// Plain text.
    attribution: String,
    /// West, south, east, north. East is less than west across 180°.
    bounds: [f64; 4],
    /// The source's own resolution. Deeper zooms are served too.
    max_zoom: u8,
    /// `raster`, `data`, `overlay` or `vector`.
    kind: &'static str,
    /// Whether it is made to lie on another layer.
    overlay: bool,
    /// The extensions that its tiles may have.
    formats: Vec<&'static str>,
    builtin: bool,
    /// What the colours mean: `{label, classes, stops: [{value, color}]}`, and `names` for categories.
    #[schema(value_type = Option<Object>)]
    legend: Option<mps_raster::Legend>,
    /// Each property of its features, with its type. The list of layers leaves this out, and so does a raster.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<Object>)]
    fields: Option<serde_json::Map<String, serde_json::Value>>,
}

impl LayerDetail {
    fn new(layer: &Layer, style: &Style) -> Self {
        let legend = layer.legend(style);
        Self {
            name: layer.name().into(),
            title: layer.title().into(),
            attribution: layer.attribution().into(),
            bounds: layer.bounds().to_array(),
            max_zoom: layer.max_zoom().get(),
            kind: match legend {
                _ if layer.is_styled() => "vector",
                _ if layer.is_overlay() => "overlay",
                Some(_) => "data",
                None => "raster",
            },
            overlay: layer.is_overlay(),
            formats: Format::ALL
                .iter()
                .chain(layer.has_vectors().then_some(&Format::Mvt))
                .map(|format| format.extension())
                .collect(),
            builtin: layer.is_builtin(),
            legend,
            fields: None,
        }
    }
}

#[derive(Serialize, ToSchema)]
struct LayerList {
    layers: Vec<LayerDetail>,
}

/// Every layer.
#[utoipa::path(get, path = "/layers", tag = "layers", responses((status = 200, description = "The layers.", body = LayerList)))]
async fn list(State(service): Shared) -> Json<LayerList> {
    let layers =
        service.catalog().layers().iter().map(|layer| LayerDetail::new(layer, &Style::default())).collect();
    Json(LayerList { layers })
}

/// One layer. The legend follows the style in the query.
#[utoipa::path(get, path = "/layers/{layer}", tag = "layers",
    params(("layer" = String, Path, description = "A layer's name.", example = "earth"), StyleQuery),
    responses((status = 200, description = "The layer.", body = LayerDetail), Problem))]
async fn describe(
    State(service): Shared,
    Segments([name]): Segments<1>,
    query: Query,
) -> Result<Json<LayerDetail>, Problem> {
    let catalog = service.catalog();
    let (layer, style) = (catalog.layer(&name)?, query.style()?);
    let mut detail = LayerDetail::new(layer, &style);
    if layer.has_vectors() {
        let layers = service.engine.read(catalog.stack(&name)?, Stack::source_layers).await?;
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
}

/// The values of the source's own pixel at a place.
#[utoipa::path(get, path = "/layers/{layer}/point", tag = "layers",
    params(("layer" = String, Path, description = "A layer's name.", example = "earth"), Place),
    responses((status = 200, description = "The values.", body = PointValues), Problem))]
async fn point(
    State(service): Shared,
    Segments([name]): Segments<1>,
    query: Query,
) -> Result<Json<PointValues>, Problem> {
    let (layer, place) = (service.catalog().layer(&name)?.clone(), query.place()?);
    Ok(Json(PointValues { place: place.into(), values: service.engine.values(layer, place).await? }))
}
