//! Raster sources and the warp of the mps tile server.
//!
//! [`open`] turns files into something that can [`Paint`] any window of any projection. [`draw`] paints
//! a stack of those into a view, and [`encode`] makes a PNG, a JPEG or a WebP of the result. Those three are
//! `mps-paint`'s, and are exported here too.
//!
//! ```no_run
//! use mps_projection::{LatLon, Layout, View, Viewport};
//! use mps_raster::{Encoding, Format, Input, OpenOptions, Style, draw, encode, open};
//!
//! let relief = open(vec![Input::file("relief.jpg")?], &OpenOptions::default())?;
//! let arctic = View::new(Viewport::new(LatLon::new(90.0, 0.0)?, 4.0, 800, 600)?, Layout::Single);
//! let picture = draw(&arctic, &[(&*relief, Style::default())])?;
//! std::fs::write("arctic.png", encode(picture, Format::Png, Encoding::default())?)?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod format;
mod layer;
mod options;
mod placement;
mod pyramid;
mod quad;
mod terrain;
#[cfg(test)]
mod testing;
mod unstructured;
mod vector3;
mod vector_field;
mod warp;

pub use format::bands::{Numbers, shared_overviews};
pub use format::{recognises, remote_companions};
pub use layer::distortion::DistortionMap;
pub use layer::open::{BandFile, open, open_band, open_numbers, open_scenes};
pub use layer::tileset;
pub use mps_input::{Error, Input, RangeReader, Work, decode_text, read_text};
use mps_paint::pixel;
pub use mps_paint::{
    BandStatistics, Canvas, Colormap, Data, Encoding, Expression, Format, GeoTiff, Histogram, Image, Legend,
    Paint, Resampling, Rescale, Rgba, Slopes, Statistics, Stop, Style, Symbol, draw, encode,
};
pub use options::{OpenOptions, Progress};
pub use placement::companions::{companions, may_be_companion};
pub use placement::georeference::Georeference;
pub use pyramid::{BlockCache, Chunks};
pub use terrain::{Packing, Product, Terrain};
pub use unstructured::{Polygons, UnstructuredGrid};
pub use vector_field::{ComponentAxes, VectorField};
pub use warp::footprint;
