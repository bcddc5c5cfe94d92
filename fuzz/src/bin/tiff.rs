//! The directories, the georeferencing and the blocks of a TIFF.
#![no_main]

use mps_fuzz::{input, mutate_tags, options, use_raster};
use mps_projection::Bounds;
use mps_raster::open;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if !matches!(bytes, [b'I', b'I', ..] | [b'M', b'M', ..]) {
        return;
    }
    // A sound file of a few bytes may be vast and sparse, and to build its overviews would count as a hang.
    let mut options = options();
    (options.is_brief, options.style.rescale) = (true, "0,255".parse().ok());
    let opened = open(vec![input(bytes)], &options).or_else(|_| {
        options.bounds = Bounds::new(10.0, 40.0, 20.0, 50.0).ok();
        open(vec![input(bytes)], &options)
    });
    _ = opened.map(|layer| use_raster(&*layer));
});

libfuzzer_sys::fuzz_mutator!(|bytes: &mut [u8], size: usize, most: usize, seed: u32| {
    mutate_tags(bytes, size, most, seed)
});
