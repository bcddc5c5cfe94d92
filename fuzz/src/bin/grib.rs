//! GRIB 1 and 2, with their grids and their packings.
#![no_main]

use mps_fuzz::{mutate_in_place, use_cube_file};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    use_cube_file(bytes);
});

libfuzzer_sys::fuzz_mutator!(|bytes: &mut [u8], size: usize, most: usize, seed: u32| {
    mutate_in_place(bytes, size, most, seed)
});
