//! Layers of features that draw themselves, for the mps tile server.
//!
//! This crate joins the sources of `mps-features` to the simple style of `mps-style`. Each layer is a
//! [`Paint`](mps_paint::Paint), which draws itself into any window of any projection. Each is also [`Features`], which
//! [`vector_tile`] cuts for any tile of any frame. It also makes a raster through some [`Points`].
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

mod cutting;
mod layer;
mod live;
mod open;
mod overlay;
mod points;

pub use cutting::{pick, vector_tile};
pub use layer::{contours, features, layer};
pub use live::LiveTable;
pub use mps_features::released::Features;
pub use mps_features::{
    Bins, Chooser, Cutting, FORMAT_NAMES, Feature, GeoJson, Geometry, LongEdges, Outline, Picked, Property,
    Sheet, SimpleLook, SourceGrid, SourceLayer, Statistic, VectorStyle, VectorTileCache, VectorTileSet,
    companions, read_features, recognises,
};
pub use mps_paint::{Band, Brush, Cap, Join, Nib, Surface};
pub use mps_projection::Extent;
pub use open::{FeatureOptions, open_features};
pub use overlay::{Overlay, borders, cells, coastlines, cores, graticule, tissot};
pub use points::Points;
