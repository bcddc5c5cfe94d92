//! The documents, the shards and the chunks of Zarr 2 and 3.
#![no_main]

use mps_cube::{CubeOptions, Zarr};
use mps_fuzz::{mutate_parts, options, use_cubes, write_parts};
use mps_storage::Folder;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some([root, _]) = write_parts(bytes) else { return };
    let Ok(store) = Zarr::open(Folder::on_disk(root), None) else { return };
    use_cubes(Zarr::cubes(&[store], &CubeOptions::default(), &options()));
});

libfuzzer_sys::fuzz_mutator!(|bytes: &mut [u8], size: usize, most: usize, seed: u32| {
    mutate_parts(bytes, size, most, seed)
});
