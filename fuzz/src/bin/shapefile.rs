//! A Shapefile with its table, its CRS and its code page, or a zip of those.
#![no_main]

use mps_fuzz::{mutate_parts, use_features, write_parts};
use mps_input::Input;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Some([_, first]) = write_parts(bytes) {
        _ = Input::file(first).and_then(use_features);
    }
});

libfuzzer_sys::fuzz_mutator!(|bytes: &mut [u8], size: usize, most: usize, seed: u32| {
    mutate_parts(bytes, size, most, seed)
});
