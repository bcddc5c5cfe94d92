//! GeoJSON, its sequences and TopoJSON.
#![no_main]

use mps_fuzz::{input, mutate_json, use_features};
use mps_vector::GeoJson;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if GeoJson::sniff(bytes) || bytes.starts_with(b"\x1e{") {
        _ = use_features(input(bytes));
    }
    // A style's sources and a request's regions come this way.
    if let Ok(text) = str::from_utf8(bytes) {
        _ = GeoJson::parse("fuzzed", text).map(|file| file.polygons());
    }
});

libfuzzer_sys::fuzz_mutator!(|bytes: &mut [u8], size: usize, most: usize, seed: u32| {
    mutate_json(bytes, size, most, seed)
});
