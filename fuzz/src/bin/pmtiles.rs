//! The header, the metadata, the directories and the tiles of a PMTiles archive.
#![no_main]

use mps_projection::Quadkey;
use mps_storage::archive::read::pmtiles;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(archive) = pmtiles::open(&mps_fuzz::input(bytes)) else { return };
    let keys = ["", "0", "3", "12", "333333333333333333333333"].map(str::parse::<Quadkey>);
    let tiles = Vec::from_iter(keys.into_iter().flatten().map(Quadkey::address).chain(archive.sample));
    _ = archive.reader.prefetch(&tiles);
    tiles.into_iter().for_each(|tile| _ = archive.reader.read(tile));
});
