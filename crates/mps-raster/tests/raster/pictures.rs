use image::{DynamicImage, GrayImage, ImageBuffer, ImageFormat, RgbImage, Rgba};
use libjpeg_turbo_rs::{PixelFormat, Subsampling, compress, compress_progressive};
use mps_raster::{Canvas, Encoding, Format, Resampling, decode_text, encode};
use proptest::prelude::*;

use crate::support::{encoded, located, open_bytes, painted, seeded};
use crate::tiff_writer::Tiff;

const ORANGE: [u8; 3] = [240, 120, 20];

fn orange() -> RgbImage {
    RgbImage::from_pixel(64, 32, ORANGE.into())
}

/// One picture of each kind, with its colour.
fn kinds() -> Vec<(&'static str, Vec<u8>, [u8; 4])> {
    let jpeg = |pixel: &[u8], format| {
        compress(&pixel.repeat(64 * 32), 64, 32, format, 95, Subsampling::S444).unwrap()
    };
    let progressive =
        compress_progressive(&orange(), 64, 32, PixelFormat::Rgb, 95, Subsampling::S420).unwrap();
    let deep: DynamicImage =
        ImageBuffer::from_pixel(64, 32, Rgba([240 * 257u16, 120 * 257, 20 * 257, 10 * 257])).into();
    let mut palette = Vec::new();
    let mut encoder = png::Encoder::new(&mut palette, 64, 32);
    encoder.set_color(png::ColorType::Indexed);
    encoder.set_palette([[0; 3], ORANGE].concat());
    encoder.set_trns(vec![0, 128]);
    encoder.write_header().unwrap().write_image_data(&[1; 64 * 32]).unwrap();
    let opaque = [240, 120, 20, 255];
    vec![
        ("JPEG", jpeg(&ORANGE, PixelFormat::Rgb), opaque),
        ("progressive JPEG", progressive, opaque),
        ("grey JPEG", jpeg(&[99], PixelFormat::Grayscale), [99, 99, 99, 255]),
        ("CMYK JPEG", jpeg(&[240, 120, 20, 128], PixelFormat::Cmyk), [120, 60, 10, 255]),
        (
            "grey PNG",
            encoded(GrayImage::from_pixel(64, 32, [99].into()), ImageFormat::Png),
            [99, 99, 99, 255],
        ),
        ("16 bit PNG with alpha", encoded(deep, ImageFormat::Png), [240, 120, 20, 10]),
        ("palette PNG", palette, [240, 120, 20, 128]),
        ("WebP", encoded(orange(), ImageFormat::WebP), opaque),
        ("TIFF", Tiff::new(64, 32, |_, _| ORANGE).bytes(), opaque),
    ]
}

fn refusal(bytes: Vec<u8>) -> String {
    open_bytes(bytes, None).err().expect("the file should be refused").to_string()
}

#[test]
fn every_kind_of_picture_has_its_colour() {
    for (kind, bytes, expected) in kinds() {
        let (_, colour) =
            painted(&*open_bytes(bytes, None).unwrap(), &located(0.0, 0.0, 3), Resampling::Cubic)[0];
        assert!(
            colour.iter().zip(expected).all(|(actual, expected)| actual.abs_diff(expected) <= 2),
            "{kind}: {colour:?}"
        );
    }
}

#[test]
fn a_cut_off_picture_is_refused() {
    for (kind, bytes, _) in kinds() {
        for kept in [bytes.len() / 2, bytes.len() - 20] {
            let message = open_bytes(bytes[..kept].to_vec(), None).err().map(|error| error.to_string());
            assert!(
                message.as_ref().is_some_and(|message| message.contains("cut off")),
                "{kind} at {kept}: {message:?}"
            );
        }
    }
}

#[test]
fn another_shape_is_refused_with_the_flag_to_use() {
    let message = refusal(encoded(RgbImage::new(40, 30), ImageFormat::Png));
    assert!(message.contains("40×30") && message.contains("--bounds"), "{message}");
}

#[test]
fn a_huge_picture_is_refused_from_its_header() {
    let mut png = Vec::new();
    png::Encoder::new(&mut png, 200_000, 100_000)
        .write_header()
        .unwrap()
        .write_chunk(png::chunk::IDAT, &[0x78, 1])
        .unwrap();
    let mut jpeg = kinds().remove(0).1;
    let size = jpeg.windows(2).position(|marker| marker == [0xff, 0xc0]).unwrap() + 5;
    jpeg[size..size + 4].copy_from_slice(&[30_000u16.to_be_bytes(), 60_000u16.to_be_bytes()].concat());
    for message in [refusal(png), refusal(jpeg)] {
        assert!(message.contains("4.0 GiB") && message.contains("COG"), "{message}");
    }
}

#[test]
fn encoded_pictures_decode_to_their_colours() {
    let mut canvas = Canvas::new(64, 32);
    canvas.pixels_mut()[..64 * 16].fill(mps_raster::Rgba([240, 120, 20, 255]));
    let mut encoding = Encoding::default();
    encoding.background = "#00f".parse().unwrap();
    for (format, below) in
        [(Format::Png, None), (Format::Webp, None), (Format::Jpeg, Some([0.0, 0.0, 255.0]))]
    {
        let bytes = encode(canvas.clone(), format, encoding).unwrap();
        assert_eq!(Format::of(&bytes), Some(format));
        let decoded = open_bytes(bytes, None).unwrap();
        for (lat, expected) in [(60.0, Some(ORANGE.map(f64::from))), (-60.0, below)] {
            let bands = decoded.values(mps_projection::LatLon::new(lat, 0.0).unwrap()).unwrap();
            let is_right = |band: usize| match (bands[band], expected) {
                (Some(actual), Some(expected)) => (actual - expected[band]).abs() <= 4.0,
                (actual, expected) => actual.is_none() && expected.is_none(),
            };
            assert!((0..3).all(is_right), "{format:?} at {lat}: {bands:?}");
        }
    }
}

#[test]
fn text_is_read_in_any_unicode_encoding_and_no_code_page() {
    let utf16 =
        |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect::<Vec<_>>();
    for bytes in
        ["\u{feff}a = é".into(), utf16("\u{feff}a = é", u16::to_be_bytes), utf16("a = é", u16::to_le_bytes)]
    {
        assert_eq!(decode_text("file", &bytes).unwrap(), "a = é");
    }
    assert!(decode_text("file", b"a\nb = \xe9").unwrap_err().to_string().contains("line 2"));
}

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn a_corrupt_picture_is_refused_by_name_or_drawn(kind in 0..9usize, damage in prop::collection::vec(any::<(usize, u8)>(), 1..4)) {
        let mut bytes = kinds().remove(kind).1;
        for (at, byte) in damage {
            let at = at % bytes.len();
            bytes[at] = byte;
        }
        let mut options = mps_raster::OpenOptions::default();
        options.max_picture = 1 << 20;
        let drawn = mps_raster::open(vec![mps_raster::Input::embedded("picture", bytes.leak())], &options)
            .and_then(|layer| layer.paint(&located(0.0, 0.0, 9), &Default::default()));
        prop_assert!(drawn.as_ref().err().is_none_or(|error| error.to_string().starts_with("picture ")), "{:?}", drawn.err());
    }
}
