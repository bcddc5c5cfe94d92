//! MBTiles and PMTiles: the tiles of Web Mercator in one file.

pub mod flat_box;
pub mod read;
pub mod write;
