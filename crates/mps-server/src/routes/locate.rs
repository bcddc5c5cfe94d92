//! `/locate`.

use axum::Json;
use mps_projection::{LatLon, Location, Zoom, earth_centred};
use serde::Serialize;
use utoipa::ToSchema;
use utoipa_axum::routes;

use super::Routes;
use super::links::{Base, escaped};
use super::parameters::Query;
use super::schemas::{Distortion, Place, Position};
use crate::gate::Visit;
use crate::problem::Problem;

pub(super) fn routes() -> Routes {
    Routes::new().routes(routes!(locate))
}

/// Where MPS draws a place at a zoom, as `/locate` and `mps locate --json` write it.
#[derive(Debug, Serialize, ToSchema)]
pub struct Located {
    /// From 1 to 4.
    level: u8,
    /// The frame that owns the place.
    frame: String,
    /// Metres right of the frame's origin.
    x: f64,
    /// Metres above it.
    y: f64,
    tile: Tile,
    /// The place in the tile's pixels, from its top left corner.
    pixel: Position,
    /// The tile's URL.
    url: String,
    distortion: Distortion,
    ecef: EarthCentred,
}

/// The tile that shows the place.
#[derive(Debug, Serialize, ToSchema)]
struct Tile {
    z: u8,
    x: u32,
    y: u32,
    quadkey: String,
}

/// Earth-centred, earth-fixed coordinates in metres.
#[derive(Debug, Serialize, ToSchema)]
struct EarthCentred {
    x: f64,
    y: f64,
    z: f64,
}

impl Located {
    /// Locates a place `height` metres above the ellipsoid. The URL is that of `layer` at the server `base`.
    pub fn new(place: LatLon, height: f64, zoom: Zoom, base: &str, layer: &str) -> Self {
        let Location { frame, point, tile, pixel, distortion, .. } = mps_projection::locate(place, zoom);
        let [x, y, z] = earth_centred(place, height);
        Self {
            level: frame.level().number(),
            frame: frame.to_string(),
            x: point.x,
            y: point.y,
            tile: Tile { z: zoom.get(), x: tile.x, y: tile.y, quadkey: tile.quadkey().to_string() },
            pixel: pixel.into(),
            url: format!("{base}/tiles/{}/{frame}/{tile}", escaped(layer)),
            distortion: distortion.into(),
            ecef: EarthCentred { x, y, z },
        }
    }
}

/// The frame and the tile of a place.
#[utoipa::path(get, path = "/locate", tag = "frames", responses((status = 200, description = "The frame and the tile.", body = Located), Problem), params(
    Place,
    ("zoom" = f64, Query, description = "A fractional zoom counts as the nearest whole one.", minimum = 0, maximum = 24, example = 10),
    ("layer" = Option<String>, Query, description = "The layer or the stack in `url`. The default is the first layer.", example = "earth"),
    ("height" = Option<f64>, Query, description = "Metres above the ellipsoid, for `ecef`."),
))]
async fn locate(visit: Visit, base: Base, query: Query) -> Result<Json<Located>, Problem> {
    let (place, zoom, catalog) = (query.place()?, Zoom::nearest(query.zoom()?), visit.catalog());
    let height = query.text("height").map_or(Ok(0.0), |_| query.number("height", "a number of metres"))?;
    let first = catalog.layers().first().map(|layer| layer.name());
    let stack = catalog.stack(query.text("layer").or(first).unwrap_or_default())?;
    let located = Located::new(place, height, zoom, &base.root, &stack.name());
    Ok(Json(Located { url: base.keyed(located.url), ..located }))
}
