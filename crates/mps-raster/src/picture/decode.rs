//! The bytes of a JPEG, a PNG or a WebP into colours.

use std::io::Cursor;

use bytesize::ByteSize;
use image::metadata::Orientation;
use image::{DynamicImage, GenericImageView, ImageDecoder, ImageReader};
use libjpeg_turbo_rs::{ColorSpace, DecodeLimits, Decoder, PixelFormat};

use crate::{Canvas, Error, Format, Input, Rgba};

/// Decodes a picture, upright as a viewer shows it. One of more than `limit` bytes is refused from its
/// header. `input` only names it in messages.
pub(crate) fn decode(input: &Input, bytes: &[u8], limit: u64) -> Result<Canvas, Error> {
    match Format::of(bytes) {
        Some(Format::Jpeg) => jpeg(input, bytes, limit),
        _ if image::guess_format(bytes).is_ok_and(|format| format.reading_enabled()) => {
            other(input, bytes, limit)
        }
        _ if bytes.is_empty() => Err(Error::about(input.name(), "is empty. Copy or export it again.")),
        _ => Err(Error::about(input.name(), "is not a JPEG, PNG, WebP or TIFF. Convert it to one of them.")),
    }
}

fn check_size(input: &Input, width: u32, height: u32, bytes_per_pixel: u8, limit: u64) -> Result<(), Error> {
    let size = (u64::from(width) * u64::from(height)).saturating_mul(bytes_per_pixel.max(4).into());
    if size <= limit {
        return Ok(());
    }
    let (size, limit) = (ByteSize(size), ByteSize(limit));
    let problem = format!(
        "is {width}×{height} and would decode to {size}, but the limit is {limit}. Convert it with \
         `gdal_translate -of COG`, so that it can be read in parts, or raise --max-picture."
    );
    Err(Error::about(input.name(), problem))
}

fn jpeg(input: &Input, bytes: &[u8], limit: u64) -> Result<Canvas, Error> {
    let damaged = |error| input.damaged(error);
    let limits = DecodeLimits { max_pixels: u64::MAX, ..DecodeLimits::default() };
    let header = Decoder::new_header_only(bytes, limits).map_err(damaged)?;
    let (width, height) = (header.header().width.into(), header.header().height.into());
    check_size(input, width, height, 4, limit)?;

    let mut decoder = Decoder::new_with_limits(bytes, limits).map_err(damaged)?;
    let is_ink = matches!(decoder.jpeg_color_space(), ColorSpace::Cmyk | ColorSpace::Ycck);
    decoder.set_output_format(if is_ink { PixelFormat::Cmyk } else { PixelFormat::Rgba });
    let mut canvas = Canvas::new(width, height);
    decoder.decode_image_into(bytemuck::cast_slice_mut(canvas.pixels_mut())).map_err(damaged)?;
    if is_ink {
        canvas.pixels_mut().iter_mut().for_each(|pixel| *pixel = from_ink(*pixel));
    }
    match decoder.exif_orientation().and_then(Orientation::from_exif) {
        None | Some(Orientation::NoTransforms) => Ok(canvas),
        Some(orientation) => {
            let stored =
                image::RgbaImage::from_raw(width, height, bytemuck::cast_slice(canvas.pixels()).to_vec());
            Ok(stored.map_or(canvas, |stored| upright(stored.into(), orientation)))
        }
    }
}

/// JPEG stores inks inverted, as Photoshop does: 255 is bare paper.
fn from_ink(Rgba([cyan, magenta, yellow, black]): Rgba) -> Rgba {
    let light = |ink: u8| ((u16::from(ink) * u16::from(black) + 127) / 255) as u8;
    Rgba([light(cyan), light(magenta), light(yellow), 255])
}

fn other(input: &Input, bytes: &[u8], limit: u64) -> Result<Canvas, Error> {
    let damaged = |error| input.damaged(error);
    let mut reader =
        ImageReader::new(Cursor::new(bytes)).with_guessed_format().map_err(|error| input.damaged(error))?;
    // The crate's own cap is below the size of Blue Marble.
    reader.no_limits();
    let mut decoder = reader.into_decoder().map_err(damaged)?;
    let (width, height) = decoder.dimensions();
    check_size(input, width, height, decoder.color_type().bytes_per_pixel(), limit)?;
    let orientation = decoder.orientation().map_err(damaged)?;
    Ok(upright(DynamicImage::from_decoder(decoder).map_err(damaged)?, orientation))
}

fn upright(mut picture: DynamicImage, orientation: Orientation) -> Canvas {
    picture.apply_orientation(orientation);
    let mut canvas = Canvas::new(picture.width(), picture.height());
    canvas
        .pixels_mut()
        .iter_mut()
        .zip(picture.pixels())
        .for_each(|(pixel, (_, _, colour))| *pixel = Rgba(colour.0));
    canvas
}
