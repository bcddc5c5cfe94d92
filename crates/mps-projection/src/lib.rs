//! The geometry of the Multi-Projection System (Girin 2014), with no I/O.
//!
//! MPS covers the whole globe and picks the projection by place and zoom. A [`Frame`] is one
//! [`Projection`] with a tile [`Grid`] on it, and the ground that it owns is its core. The 50,646
//! frames of MPS stand in four [`Level`]s, and each is computed from its [`FrameId`].
//!
//! ```
//! use mps_projection::{LatLon, Zoom, locate};
//!
//! let saskatoon = locate(LatLon::new(52.13, -106.67)?, Zoom::new(10)?);
//! assert_eq!(saskatoon.frame.to_string(), "cell-n52-w107");
//! assert_eq!(saskatoon.tile.quadkey().to_string(), "2111111113");
//! assert!((saskatoon.point.x - -11_641.283).abs() < 0.001);
//! # Ok::<(), mps_projection::Error>(())
//! ```
//!
//! Beside MPS, [`Frame::named`] finds the OGC's standard grids, an atlas of classic projections and the
//! EASE-Grids, and a [`Crs`] reads any other. [`Score`] ranks projections for a [`Region`], and [`Fit`]
//! builds one for it.
//!
//! Angles are degrees and lengths are metres. Places are on WGS 84.

mod affine;
mod approximation;
mod bounds;
mod crs;
mod design;
mod distortion;
mod ellipsoid;
mod error;
mod extent;
mod frame;
mod grid;
mod latitude;
mod locate;
mod measure;
mod place;
mod projection;
mod solve;
mod tile;
mod view;
mod window;

pub use affine::Affine;
pub use approximation::Approximation;
pub use bounds::Bounds;
pub use crs::Crs;
pub use design::{Alternative, Fit, Preserved, Region, Score};
pub use distortion::Distortion;
pub use ellipsoid::Ellipsoid;
pub use error::Error;
pub use extent::Extent;
pub use frame::{Definition, EaseCell, Frame, FrameId, Level};
pub use grid::{Grid, Matrix};
pub use locate::{Location, locate};
pub use measure::{Leg, Measurement, Ruler, earth_centred};
pub use place::{LatLon, Point};
pub use projection::{
    AzimuthalEqualArea, Composite, EquidistantConic, Hammer, Mercator, PlateCarree, Projection, Stereographic,
};
pub use tile::{Quadkey, TileAddress, Zoom};
pub use view::{Layout, Piece, View, Viewport};
pub use window::{Rect, Window};
