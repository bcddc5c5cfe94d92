//! The directories, the georeferencing and the blocks of a TIFF.
#![no_main]

use mps_fuzz::{input, mutate_tags, options, window};
use mps_projection::Bounds;
use mps_raster::{Style, open};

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
    let Ok(layer) = opened else { return };
    let (centre, pixel) = (layer.bounds().at(0.5, 0.5), 1.0 / 2_f64.powi(layer.max_zoom().get().into()));
    _ = (layer.describe(), layer.legend(&Style::default()), layer.values(centre));
    _ = layer.paint(&window(centre, 4.0 * pixel, 8), &Style::default());
});

libfuzzer_sys::fuzz_mutator!(|bytes: &mut [u8], size: usize, most: usize, seed: u32| {
    mutate_tags(bytes, size, most, seed)
});
