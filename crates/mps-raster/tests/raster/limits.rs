//! Files that would take much time or memory, and reading that is stopped.

use std::any::Any;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use mps_input::Supervisor;
use mps_raster::{Error, Input, OpenOptions, RangeReader, Work, open};

use crate::support::{layer, open_bytes, options, place};
use crate::tiff_writer::{DEFLATE, Tiff};

fn brief() -> OpenOptions {
    options(|it| (it.is_brief, it.style.rescale) = (true, "0,255".parse().ok()))
}

struct Budget(Arc<AtomicU64>);

impl Supervisor for Budget {
    fn is_wanted(&self) -> bool {
        true
    }

    fn try_reserve(&self, bytes: u64) -> Option<Box<dyn Any>> {
        self.0.fetch_max(bytes, Ordering::Relaxed);
        Some(Box::new(()))
    }
}

#[test]
fn a_large_block_reserves_its_memory() {
    let tiff = Tiff::new(3000, 2000, |_, _| [7.0_f64]).at(0.0, 1.0, 1e-4);
    let tiff = tiff.with(|tiff| (tiff.rows_per_strip, tiff.compression) = (2000, DEFLATE));
    let (layer, most) = (layer([tiff.bytes()], &brief()).unwrap(), Arc::new(AtomicU64::new(0)));
    let values = Work::new(Budget(most.clone())).enter(|| layer.values(place(0.80005, 0.1)));
    assert_eq!(values, Ok(vec![Some(7.0)]));
    assert!((48_000_000..100_000_000).contains(&most.load(Ordering::Relaxed)), "{most:?}");
}

#[test]
fn stopped_reading_is_not_taken_for_damage_and_spoils_nothing() {
    let bytes = Tiff::new(16, 16, |_, _| [7.0_f32]).at(0.0, 16.0, 1.0).bytes();
    let layer = layer([bytes], &brief()).unwrap();
    assert_eq!(Work::run(|| false, || layer.values(place(8.5, 8.5))), Err(Error::Stopped));
    assert_eq!(layer.values(place(8.5, 8.5)), Ok(vec![Some(7.0)]));
}

/// A file whose reader panics once it is told to.
struct Failing(Vec<u8>, AtomicBool);

impl RangeReader for Failing {
    fn read(&self, offset: u64, buffer: &mut [u8]) -> Result<(), Error> {
        assert!(!self.1.load(Ordering::Relaxed), "on purpose");
        buffer.copy_from_slice(&self.0[offset as usize..][..buffer.len()]);
        Ok(())
    }
}

#[test]
fn a_panic_while_a_tiff_is_read_or_opened_names_it() {
    let file =
        Arc::new(Failing(Tiff::new(16, 16, |_, _| [7.0_f32]).at(0.0, 16.0, 1.0).bytes(), false.into()));
    let open = || open(vec![Input::remote("a.tif", file.0.len() as u64, file.clone())], &brief());
    let layer = open().unwrap();
    file.1.store(true, Ordering::Relaxed);
    for result in [layer.values(place(8.5, 8.5)).map(drop), open().map(drop)] {
        assert!(result.unwrap_err().to_string().starts_with("a.tif made its reader fail (on purpose)"));
    }
}

#[test]
fn directories_that_each_lack_a_million_byte_counts_are_not_mended() {
    let mut bytes = b"II*\0\x08\0\0\0".to_vec();
    for nth in 1..=4000_u32 {
        bytes.extend(3_u16.to_le_bytes());
        // The width, the height, and the offsets of the strips as bytes.
        let entries = [[256 | 4 << 16, 1, 1], [257 | 4 << 16, 1, 1 << 20], [273 | 1 << 16, 1 << 20, 0]];
        let next = if nth < 4000 { 8 + 42 * nth } else { 0 };
        bytes.extend(entries.into_iter().flatten().chain([next]).flat_map(u32::to_le_bytes));
    }
    bytes.resize(1 << 20, 0);
    let message = layer([bytes], &brief()).map(drop).unwrap_err().to_string();
    assert!(message.contains("cut off or damaged"), "{message}");
}

#[test]
fn geokeys_may_not_share_their_values_without_end() {
    let keys = [1, 1, 0, 60_000].into_iter().chain((0..60_000).flat_map(|key| [key, 34736, 60_000, 0]));
    let tiff = Tiff::new(4, 4, |_, _| [0_u8]).transform([1.0, 0.0, 0.0, -1.0, 0.0, 0.0]);
    let tiff = tiff.shorts(34735, &Vec::from_iter(keys)).doubles(34736, &vec![1.0; 60_000]);
    let message = layer([tiff.bytes()], &brief()).map(drop).unwrap_err().to_string();
    assert!(message.contains("GeoKeys have more than"), "{message}");
}

#[test]
fn a_jpeg_that_is_too_short_for_its_size_is_refused_before_it_is_decoded() {
    let pixels = [0; 64];
    let encoder = libjpeg_turbo_rs::Encoder::new(&pixels, 8, 8, libjpeg_turbo_rs::PixelFormat::Grayscale);
    let mut bytes = encoder.encode().unwrap();
    let frame = bytes.windows(2).position(|marker| marker == [0xff, 0xc0]).unwrap();
    bytes[frame + 5..][..4].copy_from_slice([4000_u16, 8000].map(u16::to_be_bytes).as_flattened());
    let message = open_bytes(bytes, None).map(drop).unwrap_err().to_string();
    assert!(message.contains("too short for the 8000×4000 pixels"), "{message}");
}
