//! A layer as `/layers` and a static site describe it.

use mps_cube::{Cube, Dimension};
use mps_paint::{Blend, Units};
use mps_raster::{Format, Legend, Product, Style};
use serde::Serialize;
use serde_json::{Map, Value};
use utoipa::ToSchema;

use super::{Catalog, Layer};
use crate::SliceParameters;

/// What a client needs to know to show a layer.
#[derive(Serialize, ToSchema)]
#[non_exhaustive]
pub struct LayerDetail {
    name: String,
    title: String,
    /// Plain text.
    attribution: String,
    /// It changes whenever the layer's tiles do. A URL with it as `v` may be cached for ever.
    version: String,
    /// West, south, east, north. East is less than west across 180°.
    bounds: [f64; 4],
    /// The source's own resolution. Deeper zooms are served too.
    max_zoom: u8,
    /// `raster`, `data`, `overlay` or `vector`.
    pub(crate) kind: &'static str,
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
    /// The keys of a look that a URL may set for it.
    pub(crate) keys: Vec<&'static str>,
    /// The extensions that its tiles may have.
    formats: Vec<&'static str>,
    builtin: bool,
    /// What the colours mean: `{label, classes, stops: [{value, color}], ticks: [{value, label, at}]}`. It may have
    /// `units` as people write them, `names` for categories, `log`, `ranges` for classes of a measured value, and the
    /// `symbols` of a wind as `[{label, lines, areas}]`.
    #[schema(value_type = Option<Object>)]
    legend: Option<Legend>,
    /// The units of its values, where they are known.
    #[serde(skip_serializing_if = "Option::is_none")]
    units: Option<String>,
    /// The customary units that its values can be converted to.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schema(required = false)]
    other_units: Vec<&'static str>,
    /// Its variable, if it is one of several layers that one table of the config gives.
    #[serde(skip_serializing_if = "Option::is_none")]
    variable: Option<String>,
    /// What is made of its values as heights, which may be `none`. Only a layer with one band of data has this.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) terrain: Option<&'static str>,
    /// How it is drawn, if it is a wind or a current: `arrows`, `barbs`, `streamlines` or `none`.
    #[serde(skip_serializing_if = "Option::is_none")]
    symbols: Option<&'static str>,
    /// Whether a wind's speed is drawn in colours. Only a wind has this.
    #[serde(skip_serializing_if = "Option::is_none")]
    shading: Option<bool>,
    /// Its dimensions beside those of the ground, if it has any.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schema(required = false)]
    pub(crate) dimensions: Vec<DimensionDetail>,
    /// Each property of its features, with its type. The list of layers leaves this out, and so does a raster.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<Object>)]
    pub fields: Option<Map<String, Value>>,
}

#[derive(Serialize, ToSchema)]
pub(crate) struct DimensionDetail {
    pub(crate) name: String,
    /// `ISO8601` for times.
    units: Option<String>,
    /// The value that is shown unless a request picks another.
    #[schema(value_type = Value)]
    pub(crate) default: Value,
    /// Whether it need not be chosen: each time then shows the step that has data, such as the newest run.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    #[schema(required = false)]
    pub(crate) automatic: bool,
    /// Numbers, or times as text. The list of layers leaves them out. With a chosen run, the times are those that it has.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schema(value_type = Vec<Value>, required = false)]
    pub(crate) values: Vec<Value>,
}

impl Catalog {
    /// The description of a layer in a request's style, with or without the values of its dimensions. It blocks if the
    /// layer [reads for its legend](Layer::reads_for_legend).
    pub fn describe(&self, layer: &Layer, style: &Style, has_values: bool) -> LayerDetail {
        let labels = |dimension: &Dimension| match layer.content.cube().filter(|_| dimension.name() == "time")
        {
            _ if !has_values => Vec::new(),
            cube => cube.and_then(Cube::times_of_run).unwrap_or_else(|| dimension.labels().collect()),
        };
        let dimensions = layer.dimensions().map(|(dimension, usual)| DimensionDetail {
            name: dimension.name().into(),
            units: dimension.units().map(String::from),
            default: dimension.to_json(usual),
            automatic: dimension.is_automatic(),
            values: labels(dimension).into_iter().map(|it| dimension.to_json(it)).collect(),
        });
        let (legend, composite) = (layer.legend(style), layer.composite());
        let is_packed = matches!(layer.terrain(), Some(Product::Packed(_)));
        let pictures = Format::ALL.iter().copied().filter(|format| *format == Format::Png || !is_packed);
        let formats = pictures.chain(layer.has_vectors().then_some(Format::Mvt));
        let measured = layer.units().filter(|_| !layer.shows_angles());
        LayerDetail {
            name: layer.name.clone(),
            title: layer.title.clone(),
            attribution: layer.attribution.clone(),
            version: self.version(layer),
            bounds: layer.bounds().to_array(),
            max_zoom: layer.max_zoom().get(),
            kind: layer.kind(legend.is_some()),
            overlay: layer.is_overlay,
            opacity: Some(composite.opacity).filter(|opacity| *opacity < 1.0),
            blend: Some(composite.blend).filter(|blend| *blend != Blend::Normal).map(Blend::name),
            under: layer.under().map(|under| under.name()),
            keys: SliceParameters::look_keys(layer.identity.kind, &layer.spec).collect(),
            formats: formats.map(Format::extension).collect(),
            builtin: layer.is_builtin,
            legend,
            units: layer.units().map(String::from),
            other_units: measured.map(|units| Units::new(units).customary()).unwrap_or_default(),
            variable: layer.content.cube().and_then(|cube| cube.variable()).map(String::from),
            terrain: layer.terrain().map(Product::name),
            symbols: layer.is_wind().then(|| layer.spec.look.symbols.name()),
            shading: layer.is_wind().then(|| !layer.spec.look.hides_shading),
            dimensions: dimensions.collect(),
            fields: None,
        }
    }
}

impl Layer {
    fn kind(&self, has_legend: bool) -> &'static str {
        let is_made = self.terrain().is_some_and(|made| made != Product::None);
        match () {
            () if self.is_styled() => "vector",
            () if self.is_overlay => "overlay",
            () if has_legend || self.is_placeholder() || is_made || self.units().is_some() => "data",
            () => "raster",
        }
    }
}
