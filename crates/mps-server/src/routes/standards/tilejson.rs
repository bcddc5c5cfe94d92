//! TileJSON 3.0.0.

use axum::Json;
use axum::extract::State;
use mps_projection::{Bounds, Frame, Grid, Zoom};
use serde::Serialize;
use utoipa::ToSchema;
use utoipa_axum::routes;

use super::{WEB_MERCATOR, format};
use crate::flat_box::FlatBox;
use crate::routes::frames::GridDetail;
use crate::routes::links::{Base, escaped};
use crate::routes::parameters::{Query, Segments};
use crate::routes::problem::Problem;
use crate::routes::schemas::{StyleQuery, TileSetPath};
use crate::routes::{Routes, Shared};
use crate::tiles::Variant;
use crate::{Error, Stack};

pub(super) fn routes() -> Routes {
    Routes::new().routes(routes!(tilejson))
}

#[derive(Serialize, ToSchema)]
pub(crate) struct TileJson {
    /// Always `3.0.0`.
    tilejson: &'static str,
    name: String,
    /// The credit, escaped as HTML.
    #[serde(skip_serializing_if = "Option::is_none")]
    attribution: Option<String>,
    /// Always `xyz`.
    scheme: &'static str,
    /// The template of the tiles' URLs.
    tiles: [String; 1],
    minzoom: u8,
    /// The first zoom with all of the source's detail. Deeper ones are served too.
    maxzoom: u8,
    /// West, south, east, north. A layer that crosses 180° spans every longitude.
    bounds: [f64; 4],
    /// Longitude, latitude and zoom.
    #[schema(value_type = [f64; 3])]
    center: (f64, f64, u8),
    /// A tile's side on the screen. Without it, MapLibre takes 512.
    #[serde(rename = "tileSize")]
    tile_size: u32,
    /// Outside Web Mercator: the CRS's URI, or else its PROJ string.
    #[serde(skip_serializing_if = "Option::is_none")]
    crs: Option<String>,
    /// Outside Web Mercator: the tile grid.
    #[serde(skip_serializing_if = "Option::is_none")]
    grid: Option<GridDetail>,
}

impl TileJson {
    /// All of a stack in a frame. The tiles' URLs end in `suffix`, and are at the server `base` or else relative.
    pub(crate) fn new(stack: &Stack, frame: &Frame, base: Option<&str>, suffix: &str) -> Self {
        let (is_web_mercator, ground) = (frame.id() == WEB_MERCATOR, stack.bounds());
        let bounds @ [_, south, _, north] = FlatBox::tiled(ground, frame.id()).bounds;
        let detail = stack.layers().iter().map(|layer| layer.max_zoom()).max().unwrap_or(Zoom::MAX);
        let maxzoom = zoom_with(frame, Grid::pixel_size(detail.get().into()));
        let shown = frame.mps().map(|id| id.core()).filter(|_| ground == Bounds::WORLD).unwrap_or(ground);
        let middle = shown.at(0.5, 0.5);
        let metres = 111e3 * shown.at(0.0, 0.0).arc_to(middle).max(shown.at(0.0, 1.0).arc_to(middle));
        let folder =
            base.map(|base| format!("{base}/tiles/{}/{}/", escaped(&stack.name()), escaped(frame.id())));
        Self {
            tilejson: "3.0.0",
            name: stack.title(),
            attribution: stack.attribution(),
            scheme: "xyz",
            tiles: [format!("{}{{z}}/{{x}}/{{y}}{suffix}", folder.unwrap_or_default())],
            minzoom: zoom_with(frame, f64::INFINITY),
            maxzoom,
            bounds,
            center: (
                middle.lon(),
                middle.lat().clamp(south, north),
                zoom_with(frame, metres / 256.0).min(maxzoom),
            ),
            tile_size: frame.grid().matrices().first().map_or(256, |matrix| matrix.tile_width),
            crs: frame.crs_uri().or_else(|| frame.definition().proj).filter(|_| !is_web_mercator),
            grid: GridDetail::of(frame).filter(|_| !is_web_mercator),
        }
    }

    /// The same set with only the zooms from the first to the last of two, over less ground.
    pub(crate) fn narrowed(self, zooms: [Zoom; 2], FlatBox { bounds, centre: [lon, lat] }: FlatBox) -> Self {
        let [minzoom, maxzoom] = zooms.map(Zoom::get);
        Self { minzoom, maxzoom, bounds, center: (lon, lat, minzoom), ..self }
    }
}

/// The TileJSON of a layer in a frame.
///
/// The format, the scale and the style in the query go into the tiles' URLs.
#[utoipa::path(get, path = "/tiles/{layer}/{frame}/tilejson.json", tag = "tiles",
    responses((status = 200, description = "TileJSON 3.0.0.", body = TileJson), Problem), params(
    TileSetPath,
    ("format" = Option<String>, Query, description = "`png`, `jpg` or `webp`. The default is JPEG if a tile is opaque, else PNG.", example = "webp"),
    ("scale" = Option<u8>, Query, description = "2 for tiles with twice the pixels each way.", minimum = 1, maximum = 2),
    StyleQuery,
))]
async fn tilejson(
    State(service): Shared,
    Base(base): Base,
    Segments([layers, frame]): Segments<2>,
    query: Query,
) -> Result<Json<TileJson>, Problem> {
    let catalog = service.catalog();
    let (stack, frame) = (catalog.stack(&layers)?, catalog.frame(&frame)?);
    Ok(Json(TileJson::new(&stack, &frame, Some(&base), &suffix(&query)?)))
}

/// The first zoom of a frame whose pixels are at most this long, or else its last.
fn zoom_with(frame: &Frame, metres: f64) -> u8 {
    // Some grids round their pixels.
    let pixel = metres * (1.0 + 1e-6) / frame.projection().metres_per_unit();
    let matrices = frame.grid().matrices();
    matrices
        .iter()
        .find(|matrix| matrix.pixel <= pixel)
        .or(matrices.last())
        .map_or(0, |matrix| matrix.zoom.get())
}

/// What follows the row in a tile's URL.
fn suffix(query: &Query) -> Result<String, Error> {
    let is_dense = match query.text("scale") {
        None | Some("1") => false,
        Some("2") => true,
        Some(scale) => return Err(Error::invalid("scale", scale, "1 or 2")),
    };
    let format = query.text("format").map_or(Ok(None), |text| format("format", text))?;
    // A bad style is refused here, and not tile by tile.
    let ending = Variant { is_dense, format, style: query.style()? }.ending();
    let style = query.repeat(&["resampling", "colormap", "rescale"]).join("&");
    Ok(format!("{ending}{}{style}", if style.is_empty() { "" } else { "?" }))
}
