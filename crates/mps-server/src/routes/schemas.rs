//! Shapes that several routes share, in replies and in the OpenAPI document.

pub(super) use mps_engine::{Position, SliceParameters, StyleParameters};
use mps_projection::LatLon;
use serde::Serialize;
use utoipa::{IntoParams, ToSchema};

/// A place on WGS 84.
#[derive(Debug, Serialize, ToSchema, IntoParams)]
#[into_params(parameter_in = Query)]
pub(super) struct Place {
    /// Degrees north.
    #[param(minimum = -90, maximum = 90, example = 52.13)]
    lat: f64,
    /// Degrees east. It wraps.
    #[param(example = -106.67)]
    lon: f64,
}

impl From<LatLon> for Place {
    fn from(place: LatLon) -> Self {
        Self { lat: place.lat(), lon: place.lon() }
    }
}

/// How the map distorts the ground at one place.
#[derive(Debug, Serialize, ToSchema)]
pub(super) struct Distortion {
    /// The scale along the meridian.
    h: f64,
    /// The scale along the parallel.
    k: f64,
    /// The greatest scale: the long axis of Tissot's ellipse.
    a: f64,
    /// The least scale.
    b: f64,
    /// The factor by which areas grow.
    area: f64,
    /// The most that any angle changes, in degrees.
    angle: f64,
    /// Degrees clockwise from true north to the plane's y axis.
    convergence: f64,
}

impl From<mps_projection::Distortion> for Distortion {
    fn from(
        mps_projection::Distortion { h, k, a, b, area, angle, convergence, .. }: mps_projection::Distortion,
    ) -> Self {
        Self { h, k, a, b, area, angle, convergence }
    }
}

/// The parameters that [`Query::viewport`](super::parameters::Query::viewport) reads beside a place.
#[derive(IntoParams)]
#[into_params(parameter_in = Query)]
#[expect(dead_code, reason = "it only describes a query")]
pub(super) struct ViewportQuery {
    /// It may be fractional.
    #[param(minimum = 0, maximum = 24, example = 6)]
    zoom: f64,
    /// Pixels across.
    #[param(minimum = 1, maximum = 4096, default = 1024)]
    width: Option<u32>,
    /// Pixels down.
    #[param(minimum = 1, maximum = 4096, default = 768)]
    height: Option<u32>,
}

/// A path with a frame in it.
#[derive(IntoParams)]
#[into_params(parameter_in = Path)]
#[expect(dead_code, reason = "it only describes a path")]
pub(super) struct FramePath {
    /// A frame's id.
    #[param(example = "zone-n55-w120")]
    frame: String,
}

/// A path with layers and then a frame in it.
#[derive(IntoParams)]
#[into_params(parameter_in = Path)]
#[expect(dead_code, reason = "it only describes a path")]
pub(super) struct TileSetPath {
    /// A layer, or a stack of them with commas, bottom first.
    #[param(example = "earth")]
    layer: String,
    /// A frame's id.
    #[param(example = "region-n90")]
    frame: String,
}

/// Vector tiles of a layer in a frame.
#[derive(IntoParams)]
#[into_params(parameter_in = Path)]
#[expect(dead_code, reason = "it only describes parameters")]
pub(super) struct VectorSetPath {
    /// A layer with vector tiles, or a stack of them with commas, bottom first.
    #[param(example = "world")]
    layer: String,
    /// A frame's id.
    #[param(example = "region-n90")]
    frame: String,
}

/// The parameter that lets a client keep a tile for ever.
#[derive(IntoParams)]
#[into_params(parameter_in = Query)]
#[expect(dead_code, reason = "it only describes a query")]
pub(super) struct VersionQuery {
    /// The `version` of each layer, with hyphens between them. With the current ones, the reply is immutable.
    v: Option<String>,
}
