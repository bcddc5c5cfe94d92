//! WMTS 1.0.0 (OGC 07-057r7), RESTful and key-value.

mod capabilities;

use axum::http::header::CONTENT_TYPE;
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use mps_engine::{TileRequest, Variant};
use mps_projection::{Frame, Matrix, TileAddress};
use utoipa::{IntoParams, IntoResponses};
use utoipa_axum::routes;

use super::exception::{Blame, Exception, INVALID, fixed, index, required};
use super::{check_styles, feature_info, format, placeable_frame};
use crate::gate::Visit;
use crate::problem::Problem;
use crate::routes::Routes;
use crate::routes::links::Base;
use crate::routes::parameters::{Query, Segments};
use crate::routes::reply::Reply;
use crate::routes::schemas::{FramePath, SliceParameters, StyleParameters};
use crate::routes::tiles::split_variant;
use crate::{Catalog, Error};

const VERSION: &str = "1.0.0";

pub(super) fn routes() -> Routes {
    Routes::new()
        .routes(routes!(main_capabilities))
        .routes(routes!(frame_capabilities))
        .routes(routes!(restful_tile))
        .routes(routes!(key_value))
        // The address that the standard gives, and the one that many clients make of a base URL.
        .route("/wmts/1.0.0/WMTSCapabilities.xml", get(main_capabilities))
        .route("/wmts/", get(key_value))
}

#[derive(IntoResponses)]
#[expect(dead_code, reason = "it only describes replies")]
enum Reports {
    /// An exception report of OWS 1.1.
    #[response(status = "4XX", content_type = "application/xml")]
    Refused(String),
    /// The same, for a failing source or for overload.
    #[response(status = "5XX", content_type = "application/xml")]
    Failed(String),
}

/// The capabilities for the standard grids, the four polar frames of levels 2 and 3, and the config's frames.
#[utoipa::path(get, path = "/wmts/WMTSCapabilities.xml", tag = "wmts",
    responses((status = 200, description = "The capabilities.", content_type = "application/xml"), Reports))]
async fn main_capabilities(visit: Visit, base: Base) -> Response {
    describe(&visit, base, None).await.unwrap_or_else(Exception::ows)
}

/// The capabilities for one frame.
#[utoipa::path(get, path = "/wmts/{frame}/WMTSCapabilities.xml", tag = "wmts", params(FramePath),
    responses((status = 200, description = "The capabilities.", content_type = "application/xml"), Reports))]
async fn frame_capabilities(visit: Visit, base: Base, path: Path<1>) -> Response {
    let answer = async {
        let Segments([id]) = path?;
        let frame = placeable_frame(&visit.catalog(), &id).blame(INVALID, "TILEMATRIXSET")?;
        describe(&visit, base, Some(frame)).await
    };
    answer.await.unwrap_or_else(Exception::ows)
}

/// A path's segments, or the problem that has yet to become an exception.
type Path<const N: usize> = Result<Segments<N>, Problem>;

async fn describe(visit: &Visit, base: Base, only: Option<Frame>) -> Result<Response, Exception> {
    let name = base.naming(format_args!("WMTS {}", only.as_ref().map_or("", Frame::id)));
    let about = visit.identification.clone();
    let write = move |catalog: &Catalog| Ok(capabilities::document(catalog, &base, &about, only)?.xml(None));
    let document = visit.capabilities.get_or_write(&visit.engine, (visit.catalog(), name), write).await?;
    Ok(([(CONTENT_TYPE, "application/xml")], document).into_response())
}

/// A tile. It shares its bytes and its cache entry with `/tiles`.
#[utoipa::path(get, path = "/wmts/{layer}/{style}/{frame}/{z}/{row}/{column}", tag = "wmts", responses(Reply, Reports), params(
    ("layer" = String, Path, description = "A layer, or a stack of them with commas, bottom first.", example = "earth"),
    ("style" = String, Path, description = "Always `default`.", example = "default"),
    ("frame" = String, Path, description = "A frame's id.", example = "UPSArcticWGS84Quad"),
    ("z" = u8, Path, description = "The zoom.", maximum = 24, example = 3),
    ("row" = u32, Path, description = "The row, from the top.", example = 4),
    ("column" = String, Path, description = "The column from the west, then `.png`, `.jpg` or `.webp`.", example = "3.jpg"),
    StyleParameters, SliceParameters,
))]
async fn restful_tile(reply: Reply, path: Path<6>, query: Query) -> Response {
    let answer = async {
        let Segments([layer, style, frame, zoom, row, column]) = path?;
        let (column, variant) = split_variant(&column, &query)?;
        let names = ["LAYER", "STYLE", "TILEMATRIXSET", "TILEMATRIX", "TILEROW", "TILECOL"];
        let keys = Query::from_iter(names.into_iter().zip([&*layer, &style, &frame, &zoom, &row, column]));
        let catalog = reply.visit.catalog();
        Ok(reply.tile(&Named::read(&catalog, &keys)?.request(&catalog, variant, &query)?).await?)
    };
    answer.await.unwrap_or_else(Exception::ows)
}

#[derive(IntoParams)]
#[into_params(parameter_in = Query, rename_all = "UPPERCASE")]
#[expect(dead_code, reason = "it only describes a query")]
struct Keys {
    /// `GetCapabilities`, `GetTile` or `GetFeatureInfo`.
    #[param(example = "GetTile")]
    request: String,
    /// `WMTS`.
    #[param(example = "WMTS")]
    service: Option<String>,
    /// `1.0.0`.
    #[param(example = "1.0.0")]
    version: Option<String>,
    /// A layer, or a stack of them with commas, bottom first.
    #[param(example = "earth")]
    layer: Option<String>,
    /// Empty or `default`.
    style: Option<String>,
    /// `image/png`, `image/jpeg` or `image/webp`.
    #[param(example = "image/jpeg")]
    format: Option<String>,
    /// Any frame's id, whether the capabilities list it or not.
    #[param(example = "region-s90")]
    tilematrixset: Option<String>,
    /// The zoom.
    #[param(maximum = 24, example = 3)]
    tilematrix: Option<u8>,
    /// The row, from the top.
    #[param(example = 3)]
    tilerow: Option<u32>,
    /// The column, from the west.
    #[param(example = 3)]
    tilecol: Option<u32>,
    /// For `GetFeatureInfo`: the pixel's column in the tile.
    i: Option<u32>,
    /// For `GetFeatureInfo`: its row.
    j: Option<u32>,
    /// `text/plain` (the default), `text/html`, `application/json`, `application/geo+json` or `application/vnd.ogc.gml`.
    infoformat: Option<String>,
}

/// Any operation, by keys and values.
#[utoipa::path(get, path = "/wmts", tag = "wmts", params(Keys, StyleParameters, SliceParameters), responses(
    (status = 200, description = "The capabilities, the tile or the values.", content(
        ("application/xml"), ("image/png"), ("image/jpeg"), ("image/webp"),
        ("text/plain"), ("text/html"), ("application/json"), ("application/geo+json"), ("application/vnd.ogc.gml"))),
    (status = 304, description = "The tile is the one that If-None-Match names."),
    Reports,
))]
async fn key_value(reply: Reply, base: Base, query: Query) -> Response {
    operate(&reply, base, &query).await.unwrap_or_else(|exception| exception.in_query().ows())
}

async fn operate(reply: &Reply, base: Base, query: &Query) -> Result<Response, Exception> {
    const OPERATIONS: &str = "GetCapabilities, GetTile or GetFeatureInfo";
    fixed(query, "SERVICE", "WMTS")?;
    let (operation, catalog) = (required::<String>(query, "REQUEST", OPERATIONS)?, reply.visit.catalog());
    match operation.to_ascii_lowercase().as_str() {
        "getcapabilities" => {
            let accepted = query.text("ACCEPTVERSIONS").unwrap_or(VERSION);
            if !accepted.split(',').any(|version| version.trim() == VERSION) {
                let error = Error::invalid("ACCEPTVERSIONS", accepted, "a list with 1.0.0 in it");
                return Err(Exception::new("VersionNegotiationFailed", "ACCEPTVERSIONS", error));
            }
            describe(&reply.visit, base, None).await
        }
        "gettile" => {
            let tile = Named::read(&catalog, query)?;
            let media_type: String = required(query, "FORMAT", "image/png, image/jpeg or image/webp")?;
            let format = format("FORMAT", &media_type).blame(INVALID, "FORMAT")?;
            let variant = Variant { is_dense: false, format, style: query.style()? };
            Ok(reply.tile(&tile.request(&catalog, variant, query)?).await?)
        }
        "getfeatureinfo" => {
            let Named { layers, frame, address } = Named::read(&catalog, query)?;
            let (stack, window) = (
                super::dimensions::chosen(&catalog, &catalog.stack(&layers)?, query, INVALID)?,
                frame.tile(address).expect("the address was checked"),
            );
            feature_info::check_queryable(&stack).blame("OperationNotSupported", "GetFeatureInfo")?;
            let pixel = |name, count| index(query, name, count, "PointIJOutOfRange");
            let pixel = [pixel("I", window.width())?, pixel("J", window.height())?];
            let format = query.parsed("INFOFORMAT").blame(INVALID, "INFOFORMAT")?.unwrap_or_default();
            Ok(feature_info::reply(&reply.visit, &stack, &window, pixel, feature_info::count(query)?, format)
                .await?)
        }
        _ => Err(Exception::new(INVALID, "REQUEST", Error::invalid("REQUEST", &operation, OPERATIONS))),
    }
}

/// The tile that a request names, with each key checked so that an exception can point at it.
struct Named {
    layers: String,
    frame: Frame,
    address: TileAddress,
}

impl Named {
    fn read(catalog: &Catalog, keys: &Query) -> Result<Self, Exception> {
        fixed(keys, "VERSION", VERSION)?;
        let layers: String = required(keys, "LAYER", "a layer's name")?;
        catalog.stack(&layers).blame(INVALID, "LAYER")?;
        check_styles("STYLE", keys.text("STYLE").unwrap_or_default()).blame(INVALID, "STYLE")?;
        let frame: String = required(keys, "TILEMATRIXSET", "a frame's id")?;
        let frame = catalog.frame(&frame).blame(INVALID, "TILEMATRIXSET")?;
        let matrix = matrix(&frame, &required::<String>(keys, "TILEMATRIX", "a zoom")?)?;
        let within = |name, count| index(keys, name, count, "TileOutOfRange").map_err(Exception::not_found);
        let (y, x) = (within("TILEROW", matrix.rows)?, within("TILECOL", matrix.columns)?);
        Ok(Self { layers, frame, address: TileAddress { zoom: matrix.zoom, x, y } })
    }

    fn request(&self, catalog: &Catalog, variant: Variant, query: &Query) -> Result<TileRequest, Exception> {
        let stack = super::dimensions::chosen(catalog, &catalog.stack(&self.layers)?, query, INVALID)?;
        Ok(TileRequest::of_stack(catalog, stack, self.frame.id(), self.address, variant)?)
    }
}

fn matrix(frame: &Frame, id: &str) -> Result<Matrix, Exception> {
    id.parse().ok().and_then(|zoom| frame.grid().matrix(zoom)).copied().ok_or_else(|| {
        let zooms = Vec::from_iter(frame.grid().matrices().iter().map(|matrix| matrix.zoom.to_string()));
        let error = Error::invalid("TILEMATRIX", id, format!("one of {}", zooms.join(", ")));
        Exception::new(INVALID, "TILEMATRIX", error).not_found()
    })
}
