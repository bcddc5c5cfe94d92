//! TopoJSON.
#![no_main]

use mps_fuzz::{input, mutate_json, use_features};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if bytes.starts_with(b"{") {
        _ = use_features(input(bytes));
    }
});

libfuzzer_sys::fuzz_mutator!(|bytes: &mut [u8], size: usize, most: usize, seed: u32| {
    mutate_json(bytes, size, most, seed)
});
