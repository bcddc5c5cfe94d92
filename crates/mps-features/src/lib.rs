//! Points, lines and polygons for the mps tile server: files, databases, sets of vector tiles and the overlays.
//!
//! Each is a [`FeatureSource`], which hands its features to a [`Sheet`]. The sheet projects and clips them, for a
//! [`vector_tile`] or for the [`Cutting`] that a picture is drawn from. This crate draws nothing: `mps-style` does.
//!
//! ```
//! use mps_features::{GeoJson, features, vector_tile};
//! use mps_projection::{Frame, Quadkey};
//!
//! let cap = r#"{"type": "Polygon", "coordinates": [[[0, 80], [120, 80], [-120, 80], [0, 80]]]}"#;
//! let cap = features(vec![GeoJson::parse("cap", cap)?]);
//! let (arctic, address) = (Frame::named("region-n90")?, "211".parse::<Quadkey>()?.address());
//! assert!(!vector_tile(&arctic, address, &[("cap", &*cap)])?.is_empty());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod cache;
mod derived;
mod format;
mod geojson;
mod in_memory;
mod index;
mod lines;
mod mvt;
mod open;
pub mod overlay;
pub mod released;
mod scale;
mod source;
mod style;

pub use cache::VectorTileCache;
pub use derived::{Bins, Points, Statistic, Symbols, Wind, contours, interior_point, label_points};
pub use format::{FORMAT_NAMES, Join, LiveTable, companions, is_parquet_part, read_features, recognises};
pub use geojson::{GeoJson, LongEdges, Outline};
pub use in_memory::features;
pub use mvt::{
    Chooser, Cluster, Cutting, Feature, Geometry, Picked, Property, Sheet, SourceGrid, VectorTileSet, pick,
    vector_tile,
};
pub use open::{FileOptions, open_files};
pub use source::{FeatureSource, SourceLayer};
pub use style::{SimpleLook, VectorStyle};
