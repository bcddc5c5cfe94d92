//! Pictures for the mps tile server: what rasters and features both need to be drawn.
//!
//! A layer can [`Paint`] a [`Canvas`] for any window of any projection. [`draw`] paints a stack of layers into a view,
//! and [`encode`] makes a PNG, a JPEG or a WebP of the result.
//!
//! Features are drawn as paths, glyphs and images on a [`Device`]. A [`Surface`] is the device that makes pixels, and a
//! [`DisplayList`] keeps them as they are, for SVG and PDF.

mod colour;
mod composite;
mod data;
mod device;
mod display_list;
mod draw;
mod encode;
mod expression;
mod flow;
mod geotiff;
mod jpeg;
mod map_area;
mod paint;
#[doc(hidden)]
pub mod pixel;
mod scaled;
mod surface;
mod text;
mod units;

pub use colour::{
    Classes, Colormap, Colours, Legend, Rescale, Sample, Scale, Stop, Stretch, Symbol, Tick, round_below,
};
pub use composite::{Blend, Composite};
pub use data::{BandStatistics, Data, Histogram, Slopes, Statistics};
pub use device::{Device, FillRule, GlyphInk, GlyphShape};
pub use display_list::{DisplayList, Item, offset};
pub use draw::{StackedLayer, draw, draw_stack};
pub use encode::{Encoding, Format, encode};
pub use expression::Expression;
pub use flow::{Flow, direction};
pub use geotiff::GeoTiff;
pub use map_area::MapArea;
use mps_input::{Error, Work};
pub use paint::{Paint, Resampling, Style};
pub use pixel::Rgba;
pub use pixel::image::{Canvas, Image};
pub use scaled::Scaled;
pub use surface::{Band, Brush, Cap, Join, Nib, Surface};
pub use text::{FontFile, PlacedGlyph, TextRun};
pub use units::{Conversion, Units};
