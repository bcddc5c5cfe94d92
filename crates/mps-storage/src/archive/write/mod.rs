//! Writing an archive, one tile after another.

mod mbtiles;
mod pmtiles;

use std::error::Error as StdError;
use std::path::Path;

use mps_projection::{TileAddress, Zoom};

pub use self::mbtiles::MbTiles;
pub use self::pmtiles::PmTiles;
use super::flat_box::FlatBox;

/// The error is the cause, for the caller to put beside the name of the file.
pub type Outcome<T = ()> = Result<T, Box<dyn StdError>>;

/// A file format for the tiles of Web Mercator.
pub trait Writer: Sized + Send {
    /// The most tiles in one archive.
    const MOST_TILES: u64;

    /// Starts an archive in an empty file.
    fn create(path: &Path, about: &About) -> Outcome<Self>;

    /// Some tiles in the order in which they are best added.
    fn order(tiles: impl Iterator<Item = TileAddress> + Send) -> impl Iterator<Item = TileAddress> + Send {
        tiles
    }

    /// Adds the bytes of one tile.
    fn add(&mut self, address: TileAddress, bytes: &[u8]) -> Outcome;

    /// Makes the file whole.
    fn finish(self) -> Outcome;
}

/// What an archive says of itself.
pub struct About {
    /// What the tiles are called.
    pub name: String,
    /// As HTML, which is how web maps read it.
    pub attribution: String,
    /// `overlay` or `baselayer`.
    pub role: &'static str,
    /// The extension that a tile would have.
    pub format: &'static str,
    /// TileJSON's `vector_layers`, if the tiles are gzipped vector tiles.
    pub vector_layers: Option<serde_json::Value>,
    /// The first zoom and the last.
    pub zooms: [Zoom; 2],
    /// The ground.
    pub extent: FlatBox,
}
