//! Pictures for the mps tile server: what rasters and features both need to be drawn.
//!
//! A layer can [`Paint`] a [`Canvas`] for any window of any projection. [`draw`] paints a stack of layers into a view,
//! and [`encode`] makes a PNG, a JPEG or a WebP of the result.
//!
//! Features are drawn as paths, glyphs and images on a [`Device`]. A [`Surface`] is the device that makes pixels.

mod colour;
mod data;
mod device;
mod draw;
mod encode;
mod expression;
mod geotiff;
mod map_area;
mod paint;
#[doc(hidden)]
pub mod pixel;
mod surface;

pub use colour::{Colormap, Legend, Rescale, Stop};
pub use data::{BandStatistics, Data, Histogram, Slopes, Statistics};
pub use device::{Device, FillRule, GlyphInk, GlyphShape};
pub use draw::draw;
pub use encode::{Encoding, Format, encode};
pub use expression::Expression;
pub use geotiff::GeoTiff;
pub use map_area::MapArea;
use mps_input::{Error, Work};
pub use paint::{Paint, Resampling, Style};
pub use pixel::Rgba;
pub use pixel::image::{Canvas, Image};
pub use surface::{Band, Brush, Cap, Join, Nib, Surface};
