//! The world map that is embedded in mps, and a search over its names. `README.md` gives the formats and credits.

mod areas;
mod blocks;
mod fold;
mod keys;
mod places;
mod search;

pub use fold::fold;
pub use places::Found;
pub use search::{places, search};

/// A PMTiles archive of vector tiles at zooms 0 to 6, on a square Plate Carrée grid.
pub static TILES: &[u8] = include_bytes!("../data/world.pmtiles");

/// The credit for [`TILES`] and for what [`search()`] finds, as plain text.
pub const CREDIT: &str = "Natural Earth, GeoNames (CC BY 4.0)";
