//! Opening an archive, and the words for its faults.

mod database;
pub mod geopackage;
mod html;
pub mod mbtiles;
pub mod pmtiles;
pub mod tilejson;

use std::ops::RangeInclusive;
use std::sync::Arc;

use mps_input::{Error, TileReader};
use mps_projection::{Bounds, TileAddress, Zoom};

/// What the tiles of a set are.
pub enum Content {
    /// JPEGs, PNGs or WebPs.
    Pictures,
    /// Those of a WMS.
    Maps {
        /// See [`Template::is_geographic`](crate::remote::Template::is_geographic).
        is_geographic: bool,
    },
    /// Mapbox Vector Tiles, with the metadata's `vector_layers`, which may be null.
    Vectors(serde_json::Value),
}

/// The tiles of a file.
pub struct Archive {
    /// Where the tiles come from.
    pub reader: Arc<dyn TileReader>,
    /// What they are.
    pub content: Content,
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

fn bad_tile(name: &str, tile: TileAddress, problem: &str) -> Error {
    Error::about(name, format!("has a tile, {tile}, that {problem}. Copy or export it again."))
}

/// Whether tippecanoe's `strategies` or `generator_options` say that it has left out the children of some tiles.
fn speaks_of_leaves(metadata: &str) -> bool {
    metadata.contains("truncated_zooms") || metadata.contains("--generate-variable-depth")
}
