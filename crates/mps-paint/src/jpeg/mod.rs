//! Baseline JPEG in YCbCr 4:2:0, with the example tables of the standard (ITU-T T.81, annex K).
//!
//! Encoding is the largest part of a tile's time. Libraries make a pass over the picture for each stage. Here a square of
//! 16×16 pixels, which the standard calls an MCU, goes from colours to quantised coefficients in vector registers.

mod huffman;
mod transform;

use std::sync::LazyLock;

use fearless_simd::{Level, dispatch};
use libjpeg_turbo_rs::encode::tables;

use self::huffman::{BitWriter, Codes, LONGEST_MCU};
use self::transform::{Factors, SIDE};
use crate::{Canvas, Rgba, Work};

/// The number of codes of each length and their symbols, for DC and then AC, of luma and then chroma.
const HUFFMAN: [[(&[u8], &[u8]); 2]; 2] = [
    [
        (&tables::DC_LUMINANCE_BITS, &tables::DC_LUMINANCE_VALUES),
        (&tables::AC_LUMINANCE_BITS, &tables::AC_LUMINANCE_VALUES),
    ],
    [
        (&tables::DC_CHROMINANCE_BITS, &tables::DC_CHROMINANCE_VALUES),
        (&tables::AC_CHROMINANCE_BITS, &tables::AC_CHROMINANCE_VALUES),
    ],
];

static CODES: LazyLock<[Codes; 2]> = LazyLock::new(|| HUFFMAN.map(Codes::new));

/// The file of an opaque picture, at a quality from 1 to 100.
pub(crate) fn encode(canvas: &Canvas, quality: u8) -> Result<Vec<u8>, String> {
    encode_with(Level::new(), canvas, quality)
}

fn encode_with(level: Level, canvas: &Canvas, quality: u8) -> Result<Vec<u8>, String> {
    let [Ok(width @ 1..), Ok(height @ 1..)] = [canvas.width(), canvas.height()].map(u16::try_from) else {
        return Err("a JPEG has from 1 to 65,535 pixels on each side".into());
    };
    let steps = [tables::STD_LUMINANCE_QUANT_TABLE, tables::STD_CHROMINANCE_QUANT_TABLE]
        .map(|table| tables::quality_scale_quant_table(&table, quality).map(|step| step.min(255) as u8));
    let scan = scan(level, canvas, steps.each_ref().map(Factors::new));
    let mut file = header(width, height, &steps);
    file.reserve(scan.len() + scan.len() / 32);
    // A zero follows each 0xff, which would otherwise start a marker.
    let mut start = 0;
    for end in memchr::memchr_iter(0xff, &scan) {
        file.extend_from_slice(&scan[start..=end]);
        file.push(0);
        start = end + 1;
    }
    file.extend_from_slice(&scan[start..]);
    file.extend([0xff, 0xd9]);
    Ok(file)
}

/// The coded coefficients of all MCUs.
fn scan(level: Level, canvas: &Canvas, factors: [Factors; 2]) -> Vec<u8> {
    let (width, height) = (canvas.width() as usize, canvas.height() as usize);
    let (mut bits, mut last_dc, [luma, chroma]) = (BitWriter::default(), [0; 3], &*CODES);
    let (mut blocks, mut padded) = ([transform::Block::EMPTY; 6], [[Rgba::default(); SIDE]; SIDE]);
    for top in (0..height).step_by(SIDE).take_while(|_| Work::tick().is_ok()) {
        dispatch!(level, simd => {
            for left in (0..width).step_by(SIDE) {
                let (pixels, stride) = if left + SIDE <= width && top + SIDE <= height {
                    (&canvas.pixels()[top * width + left..], width)
                } else {
                    // Beyond the picture, its last column and row are repeated.
                    for (row, y) in padded.iter_mut().zip(top..) {
                        let own = canvas.row(y.min(height - 1) as u32);
                        *row = std::array::from_fn(|x| own[(left + x).min(width - 1)]);
                    }
                    (padded.as_flattened(), SIDE)
                };
                transform::mcu(simd, pixels, stride, &factors, &mut blocks);
                let mut cursor = bits.with_room(LONGEST_MCU);
                for (block, component) in blocks.iter().zip([0, 0, 0, 0, 1, 2]) {
                    cursor.block(block, &mut last_dc[component], if component == 0 { luma } else { chroma });
                }
                bits.position = cursor.position;
            }
        });
    }
    bits.finish()
}

/// All that comes before the coded coefficients.
fn header(width: u16, height: u16, steps: &[[u8; 64]; 2]) -> Vec<u8> {
    let mut file = vec![0xff, 0xd8];
    let mut segment = |marker: u8, parts: &[&[u8]]| {
        let length = 2 + parts.iter().map(|part| part.len() as u16).sum::<u16>();
        file.extend([[0xff, marker], length.to_be_bytes()].as_flattened());
        parts.iter().for_each(|part| file.extend_from_slice(part));
    };
    // Version 1.1, with square pixels and no thumbnail.
    segment(0xe0, &[b"JFIF\0", &[1, 1, 0, 0, 1, 0, 1, 0, 0]]);
    for (steps, id) in steps.iter().zip(0..) {
        segment(0xdb, &[&[id], &tables::ZIGZAG_ORDER.map(|nth| steps[nth])]);
    }
    // Each component has its id, its blocks across and down an MCU, and its table of steps.
    segment(
        0xc0,
        &[&[8], &height.to_be_bytes(), &width.to_be_bytes(), &[3, 1, 0x22, 0, 2, 0x11, 1, 3, 0x11, 1]],
    );
    for (both, id) in HUFFMAN.into_iter().zip(0..) {
        for ((counts, symbols), class) in both.into_iter().zip([0, 0x10]) {
            segment(0xc4, &[&[class | id], &counts[1..], symbols]);
        }
    }
    // Each component has its id and its Huffman tables. The scan has coefficients 0 to 63, with all their bits.
    segment(0xda, &[&[3, 1, 0x00, 2, 0x11, 3, 0x11], &[0, 63, 0]]);
    file
}

#[cfg(test)]
mod tests {
    use libjpeg_turbo_rs::{PixelFormat, Subsampling, compress, decompress_to};
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    /// The root of the mean squared difference between a picture and a file of it.
    fn error(canvas: &Canvas, file: &[u8]) -> f64 {
        let decoded = decompress_to(file, PixelFormat::Rgba).unwrap();
        assert_eq!([decoded.width, decoded.height], [canvas.width() as usize, canvas.height() as usize]);
        let own: &[u8] = bytemuck::cast_slice(canvas.pixels());
        let squares = own.iter().zip(&decoded.data).map(|(a, b)| f64::from(a.abs_diff(*b)).powi(2));
        (squares.sum::<f64>() / own.len() as f64).sqrt()
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(36), ..ProptestConfig::with_cases(120) })]

        #[test]
        fn a_file_is_as_exact_and_as_small_as_that_of_libjpeg_turbo(
            width in 25..80u32,
            height in 25..80u32,
            quality in prop_oneof![1..=100u8, Just(100)],
            noise in prop::collection::vec(any::<[u8; 3]>(), 997),
            kind in 0..4,
        ) {
            let mut canvas = Canvas::new(width, height);
            for ((pixel, noise), nth) in canvas.pixels_mut().iter_mut().zip(noise.iter().cycle()).zip(0..) {
                let (x, y) = (nth % width, nth / width);
                let [red, green, blue] = match kind {
                    0 => *noise,
                    1 => [3 * x as u8, 3 * y as u8, 200 + noise[0] / 8],
                    // These have the greatest coefficients, and the longest runs of zeros.
                    2 => [255 * ((x + y) % 2) as u8; 3],
                    _ => [[0, 0, 255], [255, 255, 0], [0; 3], [255; 3]][(x / 8 + y / 16) as usize % 4],
                };
                *pixel = Rgba([red, green, blue, 255]);
            }
            let bytes = bytemuck::cast_slice(canvas.pixels());
            let peer = compress(bytes, width as usize, height as usize, PixelFormat::Rgba, quality, Subsampling::S420).unwrap();
            for level in [Level::new(), Level::baseline()] {
                let own = encode_with(level, &canvas, quality).unwrap();
                prop_assert!(error(&canvas, &own) <= 1.05 * error(&canvas, &peer) + 0.5);
                // The library leaves the blocks beyond the picture empty.
                let padding = f64::from(width.next_multiple_of(16) * height.next_multiple_of(16)) / f64::from(width * height);
                prop_assert!(own.len() as f64 <= 1.03 * padding * peer.len() as f64);
            }
        }
    }

    #[test]
    fn one_pixel_keeps_its_colour_and_too_many_are_refused() {
        let mut canvas = Canvas::new(1, 1);
        canvas.pixels_mut()[0] = Rgba([200, 30, 90, 255]);
        assert!(error(&canvas, &encode(&canvas, 100).unwrap()) <= 1.0);
        assert!(encode(&Canvas::new(65_536, 1), 85).unwrap_err().contains("65,535"));
    }
}
