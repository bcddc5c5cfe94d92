//! KML and GPX.
#![no_main]

use mps_fuzz::{input, use_features};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if bytes.starts_with(b"<") {
        _ = use_features(input(bytes));
    }
});
