//! mps without HTTP: its config, its layers, its cache and its renderer, and seeding and export.
//!
//! This opens a file and draws one tile of it:
//!
//! ```
//! use mps_engine::{Catalog, Config, TileRequest, Variant};
//! use mps_projection::Quadkey;
//!
//! # let folder = tempfile::tempdir()?;
//! # let file = folder.path().join("route.geojson");
//! # std::fs::write(&file, r#"{"type": "LineString", "coordinates": [[-60, 80], [100, 80]]}"#)?;
//! let mut config = Config::default();
//! config.server.builtin = false;
//! config.add_file(&file, None, None);
//! let catalog = Catalog::open(&config)?;
//!
//! let address = "211".parse::<Quadkey>()?.address();
//! let request = TileRequest::new(&catalog, "route", "region-n90", address, Variant::default())?;
//! let png = request.render()?;
//! assert!(png.starts_with(b"\x89PNG"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! An [`Engine`] puts the cache, the store and a bounded queue in front of that. Layers can be added to it and
//! removed while it runs, as `examples/embed.rs` does with a [`MemoryRaster`].

mod async_cache;
mod batch;
mod catalog;
mod config;
mod engine;
mod error;
mod fingerprint;
mod memory_raster;
mod metrics;
mod reload;
mod render;
mod source_kind;
mod tiles;

pub use async_cache::AsyncCache;
pub use batch::{Export, Job, Kind, Plan, Progress, Prune, Pruned, Shard, Site, Tally, Zooms};
pub use catalog::{Catalog, Figure, Fonts, Found, Layer, LayerDetail, Snapshot, Stack, WindVector};
pub use config::{
    CacheConfig, Config, Contact, InterimAccess, Key, LayerDefinition, Listen, PublicUrl, ServerConfig, Size,
    SliceParameters, StyleParameters, Tls,
};
pub use engine::Engine;
pub use error::Error;
pub use memory_raster::MemoryRaster;
pub use mps_cube::{Choice, Dimension, Fit, Series};
pub use mps_figure::{Description as FigureDescription, Format as FigureFormat, Options as FigureOptions};
pub use mps_storage::archive::flat_box::{WEB_MERCATOR, unwrapped};
pub use reload::Reloader;
pub use render::{Budget, Picture, Share};
pub use tiles::{Encoded, GridDetail, Position, Tile, TileJson, TileKey, TileRequest, Variant, escaped};
