//! Mapbox Vector Tiles, as the tiles of a set.
#![no_main]

use std::sync::Arc;

use mps_fuzz::{cut, options, request};
use mps_input::{Error, TileReader};
use mps_projection::{TileAddress, Zoom};
use mps_vector::{Features, VectorTileSet};

/// A set that has one tile everywhere.
struct Repeated(Vec<u8>);

impl TileReader for Repeated {
    fn read(&self, _: TileAddress) -> Result<Option<Vec<u8>>, Error> {
        Ok(Some(self.0.clone()))
    }

    fn reject(&self, _: TileAddress, problem: &str) -> Error {
        Error::about("fuzzed", problem)
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    _ = options();
    let zoom = Zoom::nearest(1.0);
    let set = VectorTileSet::new("fuzzed", Arc::new(Repeated(bytes.into())), zoom..=zoom);
    // The world's tile joins the pieces of four, and the other is a part of one.
    _ = request(1000, || set.source_layers("").and_then(|_| cut(&set, "")).and_then(|()| cut(&set, "121")));
});
