//! FlatGeobuf, read whole and by ranges.
#![no_main]

use std::sync::Arc;

use mps_fuzz::{input, mutate_in_place, use_features};
use mps_input::{Error, Input, RangeReader};

/// A remote file of this size is read by ranges.
const LARGE: u64 = 4 << 20;

/// Some bytes, and then zeros.
struct Padded(Vec<u8>);

impl RangeReader for Padded {
    fn read(&self, offset: u64, buffer: &mut [u8]) -> Result<(), Error> {
        let own = self.0.get(offset as usize..).unwrap_or_default();
        let length = own.len().min(buffer.len());
        buffer[..length].copy_from_slice(&own[..length]);
        Ok(())
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if !bytes.starts_with(b"fgb\x03") {
        return;
    }
    _ = use_features(input(bytes));
    // To read all the zeros is slow, so they are added only to what ends in a mark. The last feature of its seeds is far
    // from the others.
    if let Some(bytes) = bytes.strip_suffix(b"by ranges") {
        _ = use_features(Input::remote("fuzzed", LARGE, Arc::new(Padded(bytes.into()))));
    }
});

libfuzzer_sys::fuzz_mutator!(|bytes: &mut [u8], size: usize, most: usize, seed: u32| {
    mutate_in_place(bytes, size, most, seed)
});
