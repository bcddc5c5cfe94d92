//! How often a file is read when the blocks under one window do not fit in the cache.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use mps_projection::{Affine, Grid, Window};
use mps_raster::{BlockCache, Error, Input, RangeReader, Resampling, open};

use crate::support::{degrees, frame, options, painted};
use crate::tiff_writer::Tiff;

struct Counted(Vec<u8>, AtomicUsize);

impl RangeReader for Counted {
    fn read(&self, offset: u64, buffer: &mut [u8]) -> Result<(), Error> {
        buffer.copy_from_slice(&self.0[offset as usize..][..buffer.len()]);
        self.1.fetch_add(buffer.len(), Relaxed);
        Ok(())
    }
}

/// The bytes that a window reads of a file of 200s with the least cache, over the file's size.
fn passes(tiff: &Tiff, window: &Window) -> f64 {
    let file = Arc::new(Counted(tiff.bytes(), AtomicUsize::new(0)));
    let given = options(|options| {
        (options.blocks, options.style.rescale) = (BlockCache::new(0), "0,255".parse().ok());
    });
    let layer = open(vec![Input::remote("scene", file.0.len() as u64, file.clone())], &given).unwrap();
    assert!(
        painted(&*layer, window, Resampling::Cubic).iter().all(|(_, colour)| *colour == [200, 200, 200, 255])
    );
    file.1.load(Relaxed) as f64 / file.0.len() as f64
}

#[test]
fn the_blocks_around_a_pole_are_read_a_few_times_at_most() {
    let cap = Tiff::new(32_000, 256, |_, _| [200i16]).at(-180.0, 90.0, 360.0 / 32_000.0);
    let step = Grid::pixel_size(7.0);
    let around = Affine([step, 0.0, 0.0, -step, -128.0 * step, 128.0 * step]);
    let window = Window::new(frame("zone-n90").projection().clone(), around, 256, 256);
    let passes = passes(&cap.with(|tiff| tiff.tile = Some(256)), &window);
    assert!(passes < 4.0, "{passes}");
}

#[test]
fn strips_are_read_a_few_times_at_most() {
    let strips = Tiff::new(4000, 2000, |_, _| [200i16]).at(0.0, 20.0, 0.01);
    let passes = passes(&strips, &degrees(0.0, 20.0, 0.16, 250, 125));
    assert!(passes < 4.0, "{passes}");
}

#[test]
fn tiles_are_read_a_few_times_at_most() {
    let tiles = Tiff::new(4000, 2000, |_, _| [200i16]).at(0.0, 20.0, 0.01).with(|tiff| tiff.tile = Some(256));
    let passes = passes(&tiles, &degrees(0.0, 20.0, 0.32, 125, 62));
    assert!(passes < 4.0, "{passes}");
}
