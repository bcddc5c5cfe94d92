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

mod bands;
mod colour;
mod distortion;
mod draw;
mod encode;
mod error;
mod georeference;
mod image;
mod input;
mod layer;
mod open;
mod options;
mod overviews;
mod paint;
mod picture;
mod pixel;
mod placement;
mod pyramid;
mod quad;
mod scene;
mod sidecar;
mod source;
mod survey;
#[cfg(test)]
mod testing;
mod text;
mod tiff;
pub mod tileset;
mod warp;

pub use colour::{Colormap, Legend, Rescale, Stop};
pub use distortion::DistortionMap;
pub use draw::draw;
pub use encode::{Encoding, Format, encode};
pub use error::Error;
pub use image::{Canvas, Image};
pub use input::{Input, RangeReader};
pub use open::open;
pub use options::{OpenOptions, Progress};
pub use paint::{Paint, Resampling, Style};
pub use pixel::Rgba;
pub use pyramid::BlockCache;
pub use sidecar::companions;
pub use text::{decode_text, read_text};
pub use warp::footprint;
