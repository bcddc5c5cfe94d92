//! Opening an archive, and the words for its faults.

mod html;
pub mod mbtiles;
pub mod pmtiles;

use std::ops::RangeInclusive;
use std::sync::Arc;

use mps_input::{Error, TileReader};
use mps_projection::{Bounds, TileAddress, Zoom};

/// The most bytes that a tile, an index or the metadata of an archive may have.
const LARGEST_PART: u64 = 16 << 20;

/// The tiles of a file.
#[non_exhaustive]
pub struct Archive {
    /// Where the tiles come from.
    pub reader: Arc<dyn TileReader>,
    /// The zooms at which there are tiles.
    pub zooms: RangeInclusive<Zoom>,
    /// The ground that they cover.
    pub bounds: Bounds,
    /// A tile that is likely to be there.
    pub sample: Option<TileAddress>,
    /// What is understood of the archive otherwise than in the first release, if anything is.
    pub correction: Option<String>,
    /// As plain text.
    pub attribution: Option<String>,
}

fn vector_refused(name: &str) -> Error {
    Error::about(
        name,
        "holds vector tiles, but a source must have raster tiles. Render it to PNG, JPEG or WebP.",
    )
}

fn bad_tile(name: &str, tile: TileAddress, problem: &str) -> Error {
    Error::about(name, format!("has a tile, {tile}, that {problem}. Copy or export it again."))
}
