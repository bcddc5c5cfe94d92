//! What the formats of the mps tile server read from, and how reading fails.
//!
//! The crates that decode sources and the one that fetches them meet here, so that neither needs the other.

mod compression;
mod error;
mod input;
mod rows;
mod shelf;
mod text;
mod tiles;

pub use compression::{Compression, gzip};
pub use error::Error;
pub use input::{Input, RangeReader};
pub use rows::{Row, RowReader};
pub use shelf::Shelf;
pub use text::{decode_text, read_text, strict_json};
pub use tiles::TileReader;
