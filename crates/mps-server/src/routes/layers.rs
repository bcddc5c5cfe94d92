//! `/layers`: listing and describing layers, and reading their values.

use std::sync::Arc;

use axum::Json;
use mps_engine::Choice;
use mps_paint::Blend;
use mps_raster::{Format, Product, Style};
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
    Routes::new().routes(routes!(list)).routes(routes!(describe)).routes(routes!(point))
}

/// One layer, at the slice that a choice picks.
pub(super) fn chosen(catalog: &Catalog, name: &str, choice: &Choice) -> Result<Arc<Layer>, Error> {
    let stack = catalog.stack(catalog.layer(name)?.name())?;
    Ok(stack.chosen(&without_other_layers(choice.clone(), catalog, &stack))?.layers()[0].clone())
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
    /// Its opacity, unless that is 1.
    #[serde(skip_serializing_if = "Option::is_none")]
    opacity: Option<f32>,
    /// How it blends with the layers below, unless that is `normal`.
    #[serde(skip_serializing_if = "Option::is_none")]
    blend: Option<&'static str>,
    /// `roads` or `labels`, if it is drawn inside a vector map.
    #[serde(skip_serializing_if = "Option::is_none")]
    under: Option<&'static str>,
    /// The extensions that its tiles may have.
    formats: Vec<&'static str>,
    builtin: bool,
    /// What the colours mean: `{label, classes, stops: [{value, color}], ticks: [{value, label, at}]}`. It may have
    /// `units` as people write them, `names` for categories, `log`, and `ranges` for classes of a measured value.
    #[schema(value_type = Option<Object>)]
    legend: Option<mps_raster::Legend>,
    /// The units of its values, where they are known.
    #[serde(skip_serializing_if = "Option::is_none")]
    units: Option<String>,
    /// What is made of its values as heights, which may be `none`. Only a layer with one band of data has this.
    #[serde(skip_serializing_if = "Option::is_none")]
    terrain: Option<&'static str>,
    /// Its dimensions beside those of the ground, if it has any.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    dimensions: Vec<DimensionDetail>,
    /// Each property of its features, with its type. The list of layers leaves this out, and so does a raster.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<Object>)]
    fields: Option<serde_json::Map<String, serde_json::Value>>,
}

#[derive(Serialize, ToSchema)]
struct DimensionDetail {
    name: String,
    /// `ISO8601` for times.
    units: Option<String>,
    /// The value that is shown unless a request picks another.
    #[schema(value_type = Value)]
    default: serde_json::Value,
    /// Whether it need not be chosen: each time then shows the step that has data, such as the newest run.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    #[schema(required = false)]
    automatic: bool,
    /// Numbers, or times as text. The list of layers leaves them out.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schema(value_type = Vec<Value>)]
    values: Vec<serde_json::Value>,
}

impl LayerDetail {
    /// Those of some layers. The legend of a cube is found from its values, so that is done off the async workers.
    async fn all(
        visit: &Visit,
        layers: &[Arc<Layer>],
        style: Style,
        has_values: bool,
    ) -> Result<Vec<Self>, Error> {
        let all = move |layers: &[Arc<Layer>]| {
            Ok(layers.iter().map(|layer| Self::new(layer, &style, has_values)).collect())
        };
        match layers.iter().any(|layer| layer.reads_for_legend()) {
            true => visit.engine.read_layers(layers.into(), all).await,
            false => all(layers),
        }
    }

    fn new(layer: &Layer, style: &Style, has_values: bool) -> Self {
        let dimensions = layer.dimensions().map(|(dimension, usual)| DimensionDetail {
            name: dimension.name().into(),
            units: dimension.units().map(String::from),
            default: dimension.to_json(usual),
            automatic: dimension.is_automatic(),
            values: dimension
                .labels()
                .take_while(|_| has_values)
                .map(|label| dimension.to_json(label))
                .collect(),
        });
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
                _ if layer.units().is_some() || layer.terrain().is_some_and(|made| made != Product::None) => {
                    "data"
                }
                Some(_) => "data",
                None => "raster",
            },
            overlay: layer.is_overlay(),
            opacity: Some(layer.composite().opacity).filter(|opacity| *opacity < 1.0),
            blend: Some(layer.composite().blend).filter(|blend| *blend != Blend::Normal).map(Blend::name),
            under: layer.under().map(|under| under.name()),
            formats: Format::ALL
                .iter()
                .filter(|format| {
                    **format == Format::Png || !matches!(layer.terrain(), Some(Product::Packed(_)))
                })
                .chain(layer.has_vectors().then_some(&Format::Mvt))
                .map(|format| format.extension())
                .collect(),
            builtin: layer.is_builtin(),
            legend,
            units: layer.units().map(String::from),
            terrain: layer.terrain().map(Product::name),
            dimensions: dimensions.collect(),
            fields: None,
        }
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
        layers: LayerDetail::all(&visit, visit.catalog().layers(), Style::default(), false).await?,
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
    let mut detail =
        LayerDetail::all(&visit, std::slice::from_ref(&layer), query.style()?, true).await?.remove(0);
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
    Ok(Json(PointValues { place: place.into(), values: visit.engine.values(layer, place).await? }))
}
