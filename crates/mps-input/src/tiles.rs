//! Tiles to read, wherever they are kept.

use mps_projection::TileAddress;

use crate::Error;

/// Storage that holds Web Mercator tiles, with rows counted from the north.
pub trait TileReader: Send + Sync {
    /// The bytes of a tile, or `None` if the set lacks it.
    fn read(&self, tile: TileAddress) -> Result<Option<Vec<u8>>, Error>;

    /// The error for a tile that was read but cannot be decoded. The `problem` continues "the tile …".
    fn reject(&self, tile: TileAddress, problem: &str) -> Error;

    /// Whether reading waits for the network.
    fn is_remote(&self) -> bool {
        false
    }

    /// Tells a remote reader which tiles will be read next, so that it can fetch them together.
    /// One that waits for them gives its server's failure, which the reads would only meet again.
    fn prefetch(&self, _tiles: &[TileAddress]) -> Result<(), Error> {
        Ok(())
    }
}
