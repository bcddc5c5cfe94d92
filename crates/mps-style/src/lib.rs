//! MapLibre styles for the mps tile server, and the sprites and glyphs that they need.
//!
//! A [`Style`] is built in or read from a file, and knows no URL. A [`Document`] joins the styles of a stack
//! and points them at a server. [`Fonts`] makes the glyphs of their labels. A [`Painter`] draws a style, or a
//! [`SimpleStyle`], in any window of any projection.

mod builtin;
mod document;
mod draw;
mod font;
mod label;
mod language;
mod program;
mod simple;
mod sprite;
mod style;
mod style_layer;
mod user;

pub use builtin::{Simple, SourceLayer, Theme};
pub use document::{Document, Part};
pub use draw::{Arrangement, Drawing, LabelRoom, MapLayer, Painter, Stacked, Under};
pub use font::{Fonts, Paragraph, TextStyle, Writer, font_for_the_web};
pub use label::LabelCache;
pub use simple::SimpleStyle;
pub use style::Style;
