//! TileJSON 3.0.0, which a server answers and an export writes.

use mps_features::SourceLayer;
use mps_projection::{Bounds, Frame, Grid, LatLon, Point, Zoom};
use mps_storage::archive::flat_box::{FlatBox, WEB_MERCATOR};
use serde::Serialize;
use utoipa::{IntoParams, ToSchema};

use super::url::escaped;
use crate::Stack;

/// A set of tiles, as web maps read it.
#[derive(Serialize, ToSchema)]
pub struct TileJson {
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
    /// For vector tiles: each source-layer's `id` and `fields`.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<Vec<Object>>)]
    vector_layers: Option<Vec<SourceLayer>>,
}

impl TileJson {
    /// All of a stack in a frame. The tiles' URLs end in `suffix`, and are at the server `base` or else relative.
    pub fn new(stack: &Stack, frame: &Frame, base: Option<&str>, suffix: &str) -> Self {
        let (is_web_mercator, ground) = (frame.id() == WEB_MERCATOR, stack.bounds());
        let bounds @ [_, south, _, north] = FlatBox::tiled(ground, frame.id()).bounds;
        let detail = stack.layers().iter().map(|layer| layer.max_zoom()).max().unwrap_or(Zoom::MAX);
        let maxzoom = zoom_with(frame, Grid::pixel_size(detail.get().into()));
        let shown = frame.mps().map(|id| id.core()).filter(|_| ground == Bounds::WORLD).unwrap_or(ground);
        let middle = shown.at(0.5, 0.5);
        let metres = 111e3 * shown.at(0.0, 0.0).arc_to(middle).max(shown.at(0.0, 1.0).arc_to(middle));

        let folder = base.map_or(String::new(), |base| {
            format!("{base}/tiles/{}/{}/", escaped(&stack.name()), escaped(frame.id()))
        });
        Self {
            tilejson: "3.0.0",
            name: stack.title(),
            attribution: stack.attribution(),
            scheme: "xyz",
            tiles: [format!("{folder}{{z}}/{{x}}/{{y}}{suffix}")],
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
            vector_layers: None,
        }
    }

    /// The same set as one of vector tiles with these source-layers.
    pub fn of_vectors(self, layers: Vec<SourceLayer>) -> Self {
        // MapLibre takes no other size, and would take the bounds for Web Mercator's and ask for no tile outside them.
        let bounds = if self.grid.is_some() { Bounds::WORLD.to_array() } else { self.bounds };
        Self { vector_layers: Some(layers), tile_size: 512, bounds, ..self }
    }

    /// The place and the zoom at which a map opens.
    pub(crate) fn opening(&self) -> (LatLon, u8) {
        (LatLon::clamped(self.center.1, self.center.0), self.center.2)
    }

    /// The same set with only the zooms from the first to the last of two, over less ground.
    pub(crate) fn narrowed(self, zooms: [Zoom; 2], FlatBox { bounds, centre: [lon, lat] }: FlatBox) -> Self {
        let [minzoom, maxzoom] = zooms.map(Zoom::get);
        Self { minzoom, maxzoom, bounds, center: (lon, lat, minzoom), ..self }
    }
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

/// The tile grid. Its origin and tile size are those of its first matrix.
#[derive(Serialize, ToSchema)]
pub struct GridDetail {
    /// The top left corner.
    origin: Position,
    tile_size: u32,
    matrices: Vec<MatrixDetail>,
}

impl GridDetail {
    /// `None` if the frame has no tiles.
    pub fn of(frame: &Frame) -> Option<Self> {
        let matrices = frame.grid().matrices();
        let detail = |matrix: &mps_projection::Matrix| MatrixDetail {
            zoom: matrix.zoom.get(),
            resolution: matrix.pixel,
            columns: matrix.columns,
            rows: matrix.rows,
        };
        matrices.first().map(|first| Self {
            origin: first.top_left.into(),
            tile_size: first.tile_width,
            matrices: matrices.iter().map(detail).collect(),
        })
    }
}

#[derive(Serialize, ToSchema)]
struct MatrixDetail {
    zoom: u8,
    /// The plane's units in a pixel.
    resolution: f64,
    columns: u32,
    rows: u32,
}

/// A position in a frame's plane, or in a tile's pixels.
#[derive(Debug, Serialize, ToSchema, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct Position {
    /// Rightwards.
    #[param(example = 1000)]
    x: f64,
    /// Up in a plane, down in a tile.
    #[param(example = 1000)]
    y: f64,
}

impl From<Point> for Position {
    fn from(Point { x, y }: Point) -> Self {
        Self { x, y }
    }
}
