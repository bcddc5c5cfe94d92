//! JPEG, decoded whole and, if it has over 1,000 pixels, a band of rows at a time.
#![no_main]

use mps_fuzz::{input, mutate_in_place, options, use_raster};
use mps_projection::Bounds;
use mps_raster::open;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut options = options();
    (options.is_brief, options.style.rescale) = (true, "0,255".parse().ok());
    (options.bounds, options.max_picture) = (Bounds::new(10.0, 40.0, 20.0, 50.0).ok(), 4 << 20);
    // With a band named, its numbers are kept and not its colours.
    options.bands = (bytes.len() % 2 == 1).then(|| vec![1]);
    if bytes.starts_with(b"\xff\xd8") {
        _ = open(vec![input(bytes)], &options).map(|layer| use_raster(&*layer));
    }
});

libfuzzer_sys::fuzz_mutator!(|bytes: &mut [u8], size: usize, most: usize, seed: u32| {
    mutate_in_place(bytes, size, most, seed)
});
