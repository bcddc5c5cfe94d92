//! Vector tile sets, files of features, Natural Earth and grid overlays for the mps tile server.
//!
//! Each overlay is a [`Paint`](mps_raster::Paint), which draws itself into any window of any projection.
//! None knows one projection from another: outlines, cuts and repeats are found by asking the window.
//! Each is also a source of [`Features`], which [`vector_tile`] cuts for any tile of any frame.
//!
//! ```
//! use mps_projection::{LatLon, Layout, View, Viewport};
//! use mps_raster::{Style, draw};
//! use mps_vector::{GeoJson, VectorStyle, graticule, layer};
//!
//! let cap = r#"{"type": "Polygon", "coordinates": [[[0, 80], [120, 80], [-120, 80], [0, 80]]]}"#;
//! let (cap, grid) = (layer(vec![GeoJson::parse("cap", cap)?], &VectorStyle::default()), graticule());
//! let arctic = View::new(Viewport::new(LatLon::new(90.0, 0.0)?, 3.0, 200, 200)?, Layout::Single);
//! let picture = draw(&arctic, &[(&*cap, Style::default()), (&*grid, Style::default())])?;
//! assert!(picture.pixels()[100 * 200 + 100].0[3] > 0);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod derived;
mod drawing;
mod extent;
mod format;
mod geojson;
mod index;
mod lines;
mod mvt;
mod open;
mod overlay;
mod style;
mod surface;

pub use derived::{Bins, Points, Statistic, contours};
pub use extent::Extent;
pub use format::{FORMAT_NAMES, LiveTable, companions, read_features, recognises};
pub use geojson::{GeoJson, LongEdges, Outline};
pub use mvt::{
    Chooser, Cutting, Feature, Features, Geometry, Picked, Property, Sheet, SourceGrid, SourceLayer,
    VectorTileCache, VectorTileSet, pick, vector_tile,
};
pub use open::{FeatureOptions, open_features};
pub use overlay::{Overlay, borders, cells, coastlines, cores, features, graticule, layer, tissot};
pub use style::{SimpleLook, VectorStyle};
pub use surface::{Band, Brush, Cap, Join, Nib, Surface};
