//! The ways in which a TIFF stores its pixels.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

use bytemuck::Pod;
use mps_raster::{Error, Input, OpenOptions, Paint, RangeReader, Resampling, Style, open};

use crate::support::{colour_at, degrees, layer, options, painted, place};
use crate::tiff_writer::{DEFLATE, JPEG, LZW, NONE, PACKBITS, Tiff, WEBP, ZSTD};

fn gradient(x: usize, y: usize) -> [u8; 3] {
    [(5 * x) as u8, (6 * y) as u8, (2 * x + 3 * y) as u8]
}

/// A 45×37 gradient with pixels of a degree from 10°E 50°N, in every layout and compression.
pub(crate) fn layouts() -> Vec<(String, Tiff)> {
    let plain = Tiff::new(45, 37, gradient).at(10.0, 50.0, 1.0);
    let mut layouts = Vec::new();
    for compression in [NONE, LZW, DEFLATE, PACKBITS, ZSTD, JPEG, WEBP] {
        let is_picture = matches!(compression, JPEG | WEBP);
        for switches in 0..32 {
            let [is_tiled, is_big, is_big_endian, is_planar, has_predictor] =
                [1, 2, 4, 8, 16].map(|bit| switches & bit != 0);
            if (is_planar && is_picture) || (has_predictor && !matches!(compression, LZW | DEFLATE | ZSTD)) {
                continue;
            }
            let tiff = plain.clone().shorts(262, &[if compression == JPEG { 6 } else { 2 }]).with(|tiff| {
                (tiff.compression, tiff.tile, tiff.is_big) = (compression, is_tiled.then_some(16), is_big);
                (tiff.is_big_endian, tiff.is_planar, tiff.has_predictor) =
                    (is_big_endian, is_planar, has_predictor);
            });
            layouts.push((format!("compression {compression} with the switches {switches:05b}"), tiff));
        }
    }
    layouts
}

fn opened(tiff: &Tiff) -> Arc<dyn Paint> {
    layer([tiff.bytes()], &OpenOptions::default()).unwrap()
}

fn pixels(layer: &dyn Paint, width: u32, height: u32) -> Vec<[u8; 4]> {
    let window = degrees(10.0, 50.0, 1.0, width, height);
    painted(layer, &window, Resampling::Nearest).into_iter().map(|(_, colour)| colour).collect()
}

#[test]
fn every_layout_and_compression_gives_the_pixels() {
    for (name, tiff) in layouts() {
        let slack = if tiff.compression == JPEG { 4 } else { 0 };
        for (index, colour) in pixels(&*opened(&tiff), 45, 37).into_iter().enumerate() {
            let expected = gradient(index % 45, index / 45);
            let is_right =
                (0..3).all(|band| colour[band].abs_diff(expected[band]) <= slack) && colour[3] == 255;
            assert!(is_right, "{name}: pixel {index} is {colour:?} and not {expected:?}");
        }
    }
}

#[test]
fn values_of_every_type_are_exact() {
    fn check<T: Pod + Into<f64>>(bands: [T; 2]) {
        for (is_big_endian, is_planar) in [(false, false), (true, false), (true, true)] {
            let tiff = Tiff::new(20, 20, |x, y| if (x, y) == (17, 18) { bands } else { [T::zeroed(); 2] });
            let tiff = tiff.at(0.0, 20.0, 1.0).with(|tiff| {
                (tiff.compression, tiff.tile, tiff.has_predictor) = (DEFLATE, Some(16), true);
                (tiff.is_big_endian, tiff.is_planar) = (is_big_endian, is_planar);
            });
            assert_eq!(opened(&tiff).values(place(1.5, 17.5)).unwrap(), bands.map(|band| Some(band.into())));
        }
    }
    check([7u8, 255]);
    check([-128i8, 127]);
    check([258u16, 65535]);
    check([-32768i16, 259]);
    check([16_777_217u32, u32::MAX]);
    check([-16_777_217i32, i32::MAX]);
    check([0.1f32, -1e30]);
    check([0.1f64, 1e300]);
}

#[test]
fn sparse_blocks_are_nodata_if_there_is_one_and_else_zero() {
    let tiff = Tiff::new(32, 16, |x, _| [if x < 16 { 0i16 } else { 5 }]).at(10.0, 50.0, 1.0);
    let tiff = tiff.with(|tiff| (tiff.tile, tiff.is_sparse) = (Some(16), true));
    assert_eq!(opened(&tiff).values(place(45.0, 12.0)).unwrap(), [Some(0.0)]);
    let holed = opened(&tiff.nodata("-9999"));
    assert_eq!(holed.values(place(45.0, 12.0)).unwrap(), [None]);
    assert_eq!([12.0, 30.0].map(|lon| colour_at(&*holed, 45.0, lon, &Style::default())[3]), [0, 255]);
}

#[test]
fn a_mask_hides_pixels_whatever_its_blocks() {
    let mask = Tiff::new(45, 37, |x, y| [if x > y { 255u8 } else { 0 }]).longs(254, &[4]).shorts(262, &[4]);
    let masked = Tiff::new(45, 37, gradient)
        .at(10.0, 50.0, 1.0)
        .with(|tiff| (tiff.tile, tiff.more) = (Some(16), vec![mask]));
    let masked = opened(&masked);
    for (index, colour) in pixels(&*masked, 45, 37).into_iter().enumerate() {
        assert_eq!(colour[3] == 255, index % 45 > index / 45, "pixel {index}");
    }
    assert_eq!(masked.values(place(20.0, 12.0)).unwrap(), [None; 3]);
}

#[test]
fn alpha_is_straight_whichever_way_it_is_stored() {
    let colour = |tiff: Tiff| colour_at(&*opened(&tiff.at(0.0, 2.0, 1.0)), 1.0, 1.0, &Style::default());
    assert_eq!(colour(Tiff::new(2, 2, |_, _| [200u8, 100, 0, 51]).shorts(338, &[2])), [200, 100, 0, 51]);
    assert_eq!(colour(Tiff::new(2, 2, |_, _| [40u8, 20, 0, 51]).shorts(338, &[1])), [200, 100, 0, 51]);
    assert_eq!(colour(Tiff::new(2, 2, |_, _| [90u8, 51]).shorts(338, &[2])), [90, 90, 90, 51]);
    assert_eq!(
        colour(Tiff::new(2, 2, |_, _| [200u8, 100, 0, 51]).shorts(338, &[0])),
        [200, 100, 0, 255],
        "infrared"
    );
    assert_eq!(
        colour(Tiff::new(2, 2, |_, _| [9, i16::MAX]).shorts(338, &[2]))[3],
        255,
        "as gdalwarp writes it"
    );
    assert_eq!(colour(Tiff::new(2, 2, |_, _| [9u16, 51 * 257]).shorts(338, &[2]))[3], 51);
    assert_eq!(
        colour(Tiff::new(2, 2, |_, _| [9u16, 255]).shorts(338, &[2]))[3],
        255,
        "8 bit alpha in 16 bits"
    );
}

#[test]
fn a_palette_shows_its_own_colours_and_gives_its_indices() {
    let mut levels = [0; 768];
    (levels[1], levels[256 + 2], levels[512 + 3]) = (0xffff, 0xffff, 0xffff);
    let tiff = Tiff::new(8, 8, |x, y| [if (x + y) % 2 == 0 { 1u8 } else { 3 }])
        .shorts(262, &[3])
        .shorts(320, &levels);
    let classes = opened(&tiff.at(0.0, 8.0, 1.0));
    let window = degrees(0.0, 8.0, 0.1, 80, 80);
    let canvas = classes.paint(&window, &Style::default()).unwrap().unwrap();
    assert!(canvas.pixels().iter().all(|pixel| matches!(pixel.0, [255, 0, 0, 255] | [0, 0, 255, 255])));
    assert!(
        painted(&*classes, &window, Resampling::Cubic).iter().all(|(_, colour)| colour[1] == 0),
        "index 2 is green"
    );
    assert_eq!(classes.values(place(7.5, 1.5)).unwrap(), [Some(3.0)]);
}

#[test]
fn a_plain_tiff_is_a_picture_of_the_world() {
    let colour = |tiff: Tiff| colour_at(&*opened(&tiff), 45.0, -90.0, &Style::default());
    assert_eq!(colour(Tiff::new(8, 4, |_, _| [240 * 257u16, 120 * 257, 20 * 257])), [240, 120, 20, 255]);
    assert_eq!(
        colour(Tiff::new(8, 4, |_, _| [55u8]).shorts(262, &[0])),
        [200, 200, 200, 255],
        "white is zero"
    );
    assert_eq!(
        colour(Tiff::new(8, 4, |_, _| [0u8, 255, 255, 0]).shorts(262, &[5])),
        [255, 0, 0, 255],
        "inks"
    );
    let on_its_side = Tiff::new(4, 8, |x, y| [if x < 2 && y >= 4 { 200u8 } else { 0 }]).shorts(274, &[6]);
    assert_eq!(opened(&on_its_side).values(place(45.0, -100.0)).unwrap(), [Some(200.0)]);
}

#[test]
fn the_overview_of_the_right_scale_is_read() {
    let overview = |side: usize, grey: u8| Tiff::new(side, side, |_, _| [grey]).longs(254, &[1]);
    let tiff = Tiff::new(256, 256, |_, _| [10u8]).at(0.0, 16.0, 1.0 / 16.0);
    let layer = opened(&tiff.with(|tiff| tiff.more = vec![overview(64, 30), overview(128, 20)]));
    for (side, grey) in [(256, 10), (128, 20), (64, 30), (16, 30)] {
        let window = degrees(0.0, 16.0, 16.0 / f64::from(side), side, side);
        assert!(
            painted(&*layer, &window, Resampling::Cubic).iter().all(|(_, colour)| colour[0] == grey),
            "{side}"
        );
    }
}

/// A file on a server that counts what it is asked, and can fail.
#[derive(Default)]
struct Remote {
    bytes: Vec<u8>,
    announced: Mutex<Vec<Range<u64>>>,
    /// The ranges that were read, and whether each had been announced.
    reads: Mutex<Vec<(Range<u64>, bool)>>,
    is_down: AtomicBool,
}

impl RangeReader for Remote {
    fn read(&self, offset: u64, buffer: &mut [u8]) -> Result<(), Error> {
        if self.is_down.load(Ordering::Relaxed) {
            return Err(Error::Upstream("the server is down".into()));
        }
        let range = offset..offset + buffer.len() as u64;
        let was_announced = self
            .announced
            .lock()
            .unwrap()
            .iter()
            .any(|known| known.start <= range.start && range.end <= known.end);
        self.reads.lock().unwrap().push((range, was_announced));
        buffer.copy_from_slice(&self.bytes[offset as usize..][..buffer.len()]);
        Ok(())
    }

    fn prefetch(&self, ranges: &[Range<u64>]) {
        self.announced.lock().unwrap().extend_from_slice(ranges);
    }
}

fn remote(tiff: &Tiff) -> (Arc<Remote>, Arc<dyn Paint>) {
    let server = Arc::new(Remote { bytes: tiff.bytes(), ..Remote::default() });
    let input = Input::remote("remote", server.bytes.len() as u64, server.clone());
    (server, open(vec![input], &options(|_| ())).unwrap())
}

#[test]
fn a_tile_across_180_reads_two_small_windows_and_is_sharp() {
    let stripes = Tiff::new(3600, 128, |x, _| [if x % 2 == 0 { 0u8 } else { 255 }]).at(-180.0, 6.4, 0.1);
    let (server, layer) = remote(&stripes.with(|tiff| tiff.tile = Some(64)));
    assert_eq!(server.reads.lock().unwrap().drain(..).count(), 1, "the header is one read");

    let colours = painted(&*layer, &degrees(176.8, 3.2, 0.1, 64, 64), Resampling::Cubic);
    assert!(colours.iter().enumerate().all(|(x, (_, colour))| colour[0] == if x % 2 == 0 { 0 } else { 255 }));
    let reads = server.reads.lock().unwrap();
    assert!(reads.len() <= 6 && reads.iter().all(|(_, was_announced)| *was_announced), "{reads:?}");
}

#[test]
fn a_failing_server_stays_an_upstream_error_and_is_not_remembered() {
    // Inks are read by another path than colours.
    for photometric in [2, 5] {
        let (server, layer) =
            remote(&Tiff::new(300, 300, |_, _| [9u8; 4]).shorts(262, &[photometric]).at(0.0, 3.0, 0.01));
        let paint = || layer.paint(&degrees(1.0, 2.0, 0.01, 8, 8), &Style::default());
        server.is_down.store(true, Ordering::Relaxed);
        assert_eq!(paint(), Err(Error::Upstream("the server is down".into())));
        server.is_down.store(false, Ordering::Relaxed);
        assert!(paint().unwrap().is_some() && layer.is_remote());
    }
}
