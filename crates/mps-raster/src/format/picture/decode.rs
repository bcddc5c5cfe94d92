//! The bytes of a JPEG, a PNG or a WebP into colours.

use std::io::Cursor;

use image::metadata::Orientation;
use image::{ColorType, DynamicImage, GenericImageView, ImageDecoder, ImageReader, Limits};
use libjpeg_turbo_rs::{ColorSpace, DecodeLimits, Decoder, PixelFormat};

use super::allowance::beside_pixels;
use super::numbers::meaning;
use super::{DecodeBudget, Numbers};
use crate::format::bands::BandMetadata;
use crate::{Canvas, Error, Format, Input, Rgba};

/// A decoded picture, upright as a viewer shows it.
pub(crate) enum Picture {
    /// Its colours, and the bands that they came from.
    Colours(Canvas, BandMetadata),
    Numbers(Numbers),
}

/// Decodes a picture, unless its header shows it to pass the allowance. `input` only names it in messages.
///
/// The stored numbers are kept if the caller wants them `as_data`, and always for 16 bit grey, in which
/// elevation models come.
pub(crate) fn read(
    input: &Input,
    bytes: &[u8],
    allowance: &DecodeBudget,
    as_data: bool,
) -> Result<Picture, Error> {
    let is_data = |kind| as_data || matches!(kind, ColorType::L16 | ColorType::La16);
    if as_data && let Some(indices) = Numbers::indices(input, bytes, allowance)? {
        return Ok(Picture::Numbers(indices));
    }
    match Format::of(bytes) {
        Some(Format::Jpeg) => jpeg(input, bytes, allowance).map(|(canvas, kind)| match kind {
            _ if !as_data => Picture::Colours(canvas, meaning(kind)),
            ColorType::L8 => Picture::Numbers(Numbers::of(dynamic(&canvas).into_luma8().into())),
            _ => Picture::Numbers(Numbers::of(dynamic(&canvas).into_rgb8().into())),
        }),
        Some(_) => other(input, bytes, allowance).map(|picture| match picture.color() {
            kind if is_data(kind) => Picture::Numbers(Numbers::of(picture)),
            kind => Picture::Colours(colours(&picture), meaning(kind)),
        }),
        None if bytes.is_empty() => Err(Error::about(input.name(), "is empty. Copy or export it again.")),
        None => {
            Err(Error::about(input.name(), "is not a JPEG, PNG, WebP or TIFF. Convert it to one of them."))
        }
    }
}

pub(super) fn jpeg(
    input: &Input,
    bytes: &[u8],
    allowance: &DecodeBudget,
) -> Result<(Canvas, ColorType), Error> {
    let damaged = |error| input.damaged(error);
    let limits = DecodeLimits { max_pixels: u64::MAX, ..DecodeLimits::default() };
    let header = Decoder::new_header_only(bytes, limits).map_err(damaged)?;
    let (width, height) = (header.header().width.into(), header.header().height.into());
    allowance.take(input, width, height, 4)?;
    // A Huffman code has at least one bit, and each square of 8 pixels has at least one code.
    if !header.is_arithmetic() && u64::from(width) * u64::from(height) / 64 > 8 * bytes.len() as u64 {
        return Err(input.damaged(format!("it is too short for the {width}×{height} pixels that it claims")));
    }

    let mut decoder = Decoder::new_with_limits(bytes, limits).map_err(damaged)?;
    let is_ink = matches!(decoder.jpeg_color_space(), ColorSpace::Cmyk | ColorSpace::Ycck);
    let kind =
        if decoder.jpeg_color_space() == ColorSpace::Grayscale { ColorType::L8 } else { ColorType::Rgb8 };
    decoder.set_output_format(if is_ink { PixelFormat::Cmyk } else { PixelFormat::Rgba });
    let mut canvas = Canvas::new(width, height);
    decoder.decode_image_into(bytemuck::cast_slice_mut(canvas.pixels_mut())).map_err(damaged)?;
    if is_ink {
        canvas.pixels_mut().iter_mut().for_each(|pixel| *pixel = from_ink(*pixel));
    }
    match decoder.exif_orientation().and_then(Orientation::from_exif) {
        None | Some(Orientation::NoTransforms) => Ok((canvas, kind)),
        Some(orientation) => Ok((colours(&upright(dynamic(&canvas), orientation)), kind)),
    }
}

/// JPEG stores inks inverted, as Photoshop does: 255 is bare paper.
fn from_ink(Rgba([cyan, magenta, yellow, black]): Rgba) -> Rgba {
    let light = |ink: u8| ((u16::from(ink) * u16::from(black) + 127) / 255) as u8;
    Rgba([light(cyan), light(magenta), light(yellow), 255])
}

fn other(input: &Input, bytes: &[u8], allowance: &DecodeBudget) -> Result<DynamicImage, Error> {
    let damaged = |error| input.damaged(error);
    let mut reader =
        ImageReader::new(Cursor::new(bytes)).with_guessed_format().map_err(|error| input.damaged(error))?;
    let mut limits = Limits::no_limits();
    limits.max_alloc = Some(beside_pixels(bytes) as u64);
    reader.limits(limits);
    let mut decoder = reader.into_decoder().map_err(damaged)?;
    let (width, height) = decoder.dimensions();
    allowance.take(input, width, height, decoder.color_type().bytes_per_pixel())?;
    let orientation = decoder.orientation().map_err(damaged)?;
    Ok(upright(DynamicImage::from_decoder(decoder).map_err(damaged)?, orientation))
}

fn upright(mut picture: DynamicImage, orientation: Orientation) -> DynamicImage {
    picture.apply_orientation(orientation);
    picture
}

fn dynamic(canvas: &Canvas) -> DynamicImage {
    image::RgbaImage::from_fn(canvas.width(), canvas.height(), |x, y| canvas.row(y)[x as usize].0.into())
        .into()
}

fn colours(picture: &DynamicImage) -> Canvas {
    let mut canvas = Canvas::new(picture.width(), picture.height());
    canvas
        .pixels_mut()
        .iter_mut()
        .zip(picture.pixels())
        .for_each(|(pixel, (_, _, colour))| *pixel = Rgba(colour.0));
    canvas
}
