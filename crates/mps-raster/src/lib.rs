//! Raster sources, the warp and the encoders of the mps tile server.
//!
//! [`open`] turns files into something that can [`Paint`] any window of any projection. [`draw`] paints
//! a stack of those into a view, and [`encode`] makes a PNG, a JPEG or a WebP of the result.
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

mod expression;
mod format;
mod layer;
mod options;
mod paint;
mod pixel;
mod placement;
mod pyramid;
mod terrain;
#[cfg(test)]
mod testing;
mod warp;

pub use expression::Expression;
pub use format::bands::Numbers;
pub use format::{recognises, remote_companions};
pub use layer::distortion::DistortionMap;
pub use layer::open::{BandFile, open, open_numbers, open_scenes};
pub use layer::tileset;
pub use mps_input::{Error, Input, RangeReader, Work, decode_text, read_text};
pub use options::{OpenOptions, Progress};
pub use paint::colour::{Colormap, Legend, Rescale, Stop};
pub use paint::data::{BandStatistics, Data, Histogram, Slopes, Statistics};
pub use paint::draw::draw;
pub use paint::encode::{Encoding, Format, encode};
pub use paint::geotiff::GeoTiff;
pub use paint::{Paint, Resampling, Style};
pub use pixel::Rgba;
pub use pixel::image::{Canvas, Image};
pub use placement::companions::companions;
pub use placement::georeference::Georeference;
pub use pyramid::{BlockCache, Chunks};
pub use terrain::{Packing, Product, Terrain};
pub use warp::footprint;
