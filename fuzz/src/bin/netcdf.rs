//! NetCDF 3 and 4, and the CF conventions.
#![no_main]

use mps_fuzz::{mutate_hdf5, use_cube_file};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    use_cube_file(bytes);
});

libfuzzer_sys::fuzz_mutator!(|bytes: &mut [u8], size: usize, most: usize, seed: u32| {
    mutate_hdf5(bytes, size, most, seed)
});
