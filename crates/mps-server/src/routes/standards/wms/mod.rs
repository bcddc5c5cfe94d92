//! WMS 1.1.1 (OGC 01-068r3) and 1.3.0 (OGC 06-042).

mod capabilities;
mod repeated;
mod view;

use axum::http::header::CONTENT_TYPE;
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use mps_raster::{Format, Rgba};
use utoipa::IntoParams;
use utoipa_axum::routes;

use super::exception::{Blame, Exception, INVALID, fixed, index, required};
use super::{check_styles, dimensions, feature_info, format};
use crate::routes::Routes;
use crate::routes::links::Base;
use crate::routes::parameters::Query;
use crate::routes::reply::Reply;
use crate::routes::schemas::{SliceParameters, StyleParameters};
use crate::{Catalog, Error, Picture, Stack};

pub(super) fn routes() -> Routes {
    Routes::new().routes(routes!(key_value)).route("/wms/", get(key_value))
}

#[derive(Clone, Copy, PartialEq)]
enum Version {
    V1_1,
    V1_3,
}

impl Version {
    /// The highest version that is not above the one asked for, or else the lowest.
    fn negotiate(query: &Query) -> Self {
        let asked = query.text("VERSION").or(query.text("WMTVER")).unwrap_or_default();
        match asked.split('.').map(str::parse).collect::<Result<Vec<u32>, _>>() {
            Ok(numbers) if numbers < vec![1, 3] => Self::V1_1,
            _ => Self::V1_3,
        }
    }

    /// The first of two things in 1.1.1, and the second in 1.3.0.
    fn pick<T>(self, old: T, new: T) -> T {
        if self == Self::V1_1 { old } else { new }
    }

    /// This version's name for a parameter, unless the query has only the other's.
    fn key(self, query: &Query, old: &'static str, new: &'static str) -> &'static str {
        let names = self.pick([old, new], [new, old]);
        names.into_iter().find(|name| query.text(name).is_some()).unwrap_or(names[0])
    }

    fn capabilities_type(self) -> &'static str {
        self.pick("application/vnd.ogc.wms_xml", "text/xml")
    }
}

#[derive(IntoParams)]
#[into_params(parameter_in = Query, rename_all = "SCREAMING_SNAKE_CASE")]
#[expect(dead_code, reason = "it only describes a query")]
struct Keys {
    /// `GetCapabilities`, `GetMap`, `GetFeatureInfo` or `GetLegendGraphic`.
    #[param(example = "GetMap")]
    request: String,
    /// `WMS`.
    #[param(example = "WMS")]
    service: Option<String>,
    /// `1.1.1` or `1.3.0`. Only `GetCapabilities` can do without it.
    #[param(example = "1.3.0")]
    version: Option<String>,
    /// Layers with commas between them, bottom first.
    #[param(example = "earth,graticule")]
    layers: Option<String>,
    /// For `GetLegendGraphic`: the layer.
    layer: Option<String>,
    /// For a layer with a vertical dimension: its value. Any other is `DIM_` and its name.
    elevation: Option<String>,
    /// Empty or `default`.
    styles: Option<String>,
    /// An EPSG code, `CRS:84` or a frame's id. It is `SRS` in 1.1.1.
    #[param(example = "EPSG:3031")]
    crs: Option<String>,
    /// The lower corner, then the upper one. In 1.3.0 the axes have the CRS's order, so EPSG:4326 has latitude first.
    #[param(example = "-3000000,-3000000,3000000,3000000")]
    bbox: Option<String>,
    /// Pixels across.
    #[param(minimum = 1, maximum = 4096, example = 512)]
    width: Option<u32>,
    /// Pixels down.
    #[param(minimum = 1, maximum = 4096, example = 512)]
    height: Option<u32>,
    /// `image/png`, `image/jpeg` or `image/webp`.
    #[param(example = "image/jpeg")]
    format: Option<String>,
    /// `TRUE` or `FALSE` (the default).
    transparent: Option<String>,
    /// The colour behind a picture that is not transparent, as `0xRRGGBB`. The default is white.
    bgcolor: Option<String>,
    /// The pixels in an inch, by which lines and words grow. The default is 96. `MAP_RESOLUTION` and GeoServer's
    /// `FORMAT_OPTIONS=dpi:N` are read too.
    #[param(minimum = 24, maximum = 1200)]
    dpi: Option<f64>,
    /// For `GetFeatureInfo`: the layers to read.
    query_layers: Option<String>,
    /// For `GetFeatureInfo`: the pixel's column. It is `X` in 1.1.1.
    i: Option<u32>,
    /// For `GetFeatureInfo`: its row. It is `Y` in 1.1.1.
    j: Option<u32>,
    /// `text/plain` (the default), `text/html`, `application/json`, `application/geo+json` or `application/vnd.ogc.gml`.
    info_format: Option<String>,
}

/// Any operation of WMS 1.1.1 or 1.3.0.
#[utoipa::path(get, path = "/wms", tag = "wms", params(Keys, StyleParameters, SliceParameters), responses(
    (status = 200, description = "The capabilities, the picture or the values.", content(
        ("text/xml"), ("application/vnd.ogc.wms_xml"), ("image/png"), ("image/jpeg"), ("image/webp"),
        ("text/plain"), ("text/html"), ("application/json"), ("application/geo+json"), ("application/vnd.ogc.gml"))),
    (status = 304, description = "The picture is the one that If-None-Match names."),
    (status = 400, description = "A service exception report.", content(("text/xml"), ("application/vnd.ogc.se_xml"))),
    (status = "5XX", description = "The same, for a failing source or for overload.", content(("text/xml"), ("application/vnd.ogc.se_xml"))),
))]
async fn key_value(reply: Reply, base: Base, query: Query) -> Response {
    let version = Version::negotiate(&query);
    let report = version.pick::<fn(_) -> _>(Exception::wms_1_1, Exception::wms_1_3);
    operate(&reply, base, &query, version).await.unwrap_or_else(|exception| report(exception.in_query()))
}

async fn operate(reply: &Reply, base: Base, query: &Query, version: Version) -> Result<Response, Exception> {
    const OPERATIONS: &str = "GetCapabilities, GetMap, GetFeatureInfo or GetLegendGraphic";
    fixed(query, "SERVICE", "WMS")?;
    let (operation, catalog) = (required::<String>(query, "REQUEST", OPERATIONS)?, reply.visit.catalog());
    match operation.to_ascii_lowercase().as_str() {
        "getcapabilities" => {
            let (visit, name) = (&reply.visit, base.naming(version.pick("WMS 1.1", "WMS 1.3")));
            let about = visit.identification.clone();
            let write = move |catalog: &Catalog| capabilities::document(catalog, &base, &about, version);
            let document = visit.capabilities.get_or_write(&visit.engine, (catalog, name), write).await?;
            Ok(([(CONTENT_TYPE, version.capabilities_type())], document).into_response())
        }
        "getmap" => {
            let picture = picture(&catalog, query, version)?;
            let warnings = dimensions::warnings(&picture.stack, query);
            Ok(dimensions::warned(reply.picture(picture).await?, warnings))
        }
        "getlegendgraphic" => {
            let (stack, style) = (layers(&catalog, query, "LAYER")?, query.style()?);
            let format =
                format("FORMAT", query.text("FORMAT").unwrap_or("png")).blame("InvalidFormat", "FORMAT")?;
            let format = format.unwrap_or(Format::Png);
            let draw = move |stack: &Stack| catalog.legend_picture(&stack.layers()[0], &style, format);
            Ok(([(CONTENT_TYPE, format.media_type())], reply.visit.engine.read(stack, draw).await?)
                .into_response())
        }
        "getfeatureinfo" => {
            let (_, window) = view::read(&catalog, query, version)?;
            let stack = layers(&catalog, query, "QUERY_LAYERS")?;
            feature_info::check_queryable(&stack).blame("LayerNotQueryable", "QUERY_LAYERS")?;
            let pixel = |old, new, count| index(query, version.key(query, old, new), count, "InvalidPoint");
            let pixel = [pixel("X", "I", window.width())?, pixel("Y", "J", window.height())?];
            let format =
                query.parsed("INFO_FORMAT").blame("InvalidFormat", "INFO_FORMAT")?.unwrap_or_default();
            let found = feature_info::reply(
                &reply.visit,
                &stack,
                &window,
                pixel,
                feature_info::count(query)?,
                format,
            );
            Ok(dimensions::warned(found.await?, dimensions::warnings(&stack, query)))
        }
        _ => Err(Error::invalid("REQUEST", &operation, OPERATIONS)).blame("OperationNotSupported", "REQUEST"),
    }
}

fn layers(catalog: &Catalog, query: &Query, name: &'static str) -> Result<Stack, Exception> {
    let stack = catalog.stack(&required::<String>(query, name, "layers' names, with commas between them")?);
    let code = if matches!(stack, Err(Error::NotFound(_))) { "LayerNotDefined" } else { INVALID };
    dimensions::chosen(catalog, &stack.blame(code, name)?, query, "InvalidDimensionValue")
}

fn picture(catalog: &Catalog, query: &Query, version: Version) -> Result<Picture, Exception> {
    let stack = layers(catalog, query, "LAYERS")?;
    check_styles("STYLES", query.text("STYLES").unwrap_or_default()).blame("StyleNotDefined", "STYLES")?;
    let (frame, window) = view::read(catalog, query, version)?;
    let media_type: String = required(query, "FORMAT", "image/png, image/jpeg or image/webp")?;
    let format = format("FORMAT", &media_type).blame("InvalidFormat", "FORMAT")?;
    let is_transparent = is_transparent(query).blame(INVALID, "TRANSPARENT")? && format != Some(Format::Jpeg);
    let background = Some(background(query).blame(INVALID, "BGCOLOR")?).filter(|_| !is_transparent);
    let view = mps_projection::View::of_window(frame, window);
    let mut picture = Picture::new(stack, view, format);
    (picture.style, picture.background) = (query.style()?, background);
    Ok(picture)
}

fn is_transparent(query: &Query) -> Result<bool, Error> {
    let text = query.text("TRANSPARENT").filter(|text| !text.is_empty()).unwrap_or("FALSE");
    text.to_ascii_lowercase().parse().map_err(|_| Error::invalid("TRANSPARENT", text, "TRUE or FALSE"))
}

fn background(query: &Query) -> Result<Rgba, Error> {
    let text = query.text("BGCOLOR").filter(|text| !text.is_empty()).unwrap_or("0xFFFFFF");
    let digits = ["0x", "0X", "#"].iter().find_map(|prefix| text.strip_prefix(prefix)).unwrap_or(text);
    let colour = digits.parse().ok().filter(|_| digits.len() == 6);
    colour.ok_or_else(|| Error::invalid("BGCOLOR", text, "0xRRGGBB, in hexadecimal"))
}
