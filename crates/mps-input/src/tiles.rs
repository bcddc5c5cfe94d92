//! Tiles to read, wherever they are kept.

use mps_projection::{Crs, Extent, Point, TileAddress};

use crate::Error;

/// Tiles on any plane. Each zoom has twice the columns and rows of the one before, from the same corner.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct TileGrid {
    /// The plane.
    pub crs: Crs,
    /// The top left corner of the first tile.
    pub origin: Point,
    /// The width and the height of a tile of the last zoom.
    pub tile: Point,
    /// The columns and the rows of that zoom.
    pub count: [u64; 2],
    /// The box outside which nothing is shown.
    pub extent: Extent,
}

impl TileGrid {
    /// The grid with these fields.
    pub fn new(crs: Crs, origin: Point, tile: Point, count: [u64; 2], extent: Extent) -> Self {
        Self { crs, origin, tile, count, extent }
    }

    /// The first zoom that has room for its columns and rows, which is the one that they are of.
    pub fn zoom(&self) -> u32 {
        self.count[0].max(self.count[1]).next_power_of_two().ilog2()
    }
}

/// Storage that holds tiles, with rows counted from the north. They are Web Mercator's unless it has a grid.
pub trait TileReader: Send + Sync {
    /// The bytes of a tile, or `None` if the set lacks it.
    fn read(&self, tile: TileAddress) -> Result<Option<Vec<u8>>, Error>;

    /// The error for a tile that was read but cannot be decoded. The `problem` continues "the tile …".
    fn reject(&self, tile: TileAddress, problem: &str) -> Error;

    /// The grid of its tiles, if it is not Web Mercator's.
    fn grid(&self) -> Option<&TileGrid> {
        None
    }

    /// Whether a tile with no children stands for all the zooms below it, as in a pyramid of variable depth.
    fn has_leaves(&self) -> bool {
        false
    }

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
