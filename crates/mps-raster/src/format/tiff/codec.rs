//! Decompressing one tile or strip. The common schemes go to the fastest library for each.

use std::io::Read;

use lerc_core::PixelData;
use libjpeg_turbo_rs::{DecodeLimits, Decoder, PixelFormat};
use tiff_reader::constants::{Compression, TAG_JPEG_TABLES};
use tiff_reader::ifd::LercAdditionalCompression;
use tiff_reader::{ByteOrder, Ifd, filters};

use super::shape::Shape;
use super::{fax, predictor};

/// The photometric interpretation of luma and chroma.
pub(super) const YCBCR: u16 = 6;
/// The compression that is stored as an .xz stream.
pub(super) const LZMA: u16 = 34925;
/// The most memory that its dictionary may take. That of the highest preset is 64 MiB.
const LZMA_KIB: u32 = 128 << 10;

/// The wanted rows of a tile or a strip, in the machine's byte order. The error is the cause of the damage.
pub(super) fn decode(ifd: &Ifd, order: ByteOrder, stored: Vec<u8>, shape: Shape) -> Result<Vec<u8>, String> {
    let most = shape.most_rows * shape.row_bytes();
    let compression = Compression::from_code(ifd.compression());
    let mut bytes = match compression {
        Some(Compression::None) => stored,
        Some(Compression::Deflate | Compression::DeflateOld) => inflate(&stored, most)?,
        Some(Compression::Jpeg) => jpeg(ifd, &stored, shape)?,
        Some(Compression::WebP) => webp(&stored, shape)?,
        Some(Compression::Lerc) => lerc_with_alpha(ifd, stored, shape)?,
        _ if ifd.compression() == LZMA => xz(&stored, most)?,
        _ if fax::SCHEMES.contains(&ifd.compression()) => fax::decode(ifd, stored, shape)?,
        _ => filters::decompress(ifd.compression(), &stored, 0, None, most)
            .map_err(|error| error.to_string())?,
    };
    if bytes.len() < shape.rows * shape.row_bytes() {
        return Err("a block has too few pixels".into());
    }
    bytes.truncate(shape.rows * shape.row_bytes());
    // As in libtiff, the predictor belongs to the schemes that compress a stream of bytes.
    let scheme = match compression {
        Some(
            Compression::None
            | Compression::PackBits
            | Compression::Jpeg
            | Compression::WebP
            | Compression::Lerc,
        ) => 1,
        _ => ifd.predictor(),
    };
    predictor::undo(&mut bytes, scheme, order, shape)?;
    Ok(bytes)
}

fn inflate(stored: &[u8], most: usize) -> Result<Vec<u8>, String> {
    let mut bytes = vec![0; most];
    let length = libdeflater::Decompressor::new().zlib_decompress(stored, &mut bytes);
    tracing::trace!(inflated = stored.len(), "a block is decoded");
    bytes.truncate(length.map_err(|_| "a block is not valid Deflate")?);
    Ok(bytes)
}

fn xz(stored: &[u8], most: usize) -> Result<Vec<u8>, String> {
    let (reader, mut bytes) = (lzma_rust2::XzReader::new_mem_limit(stored, false, LZMA_KIB), Vec::new());
    reader.take(most as u64).read_to_end(&mut bytes).map_err(|_| "a block is not valid LZMA")?;
    Ok(bytes)
}

fn jpeg(ifd: &Ifd, stored: &[u8], shape: Shape) -> Result<Vec<u8>, String> {
    const START: &[u8] = &[0xff, 0xd8];
    const END: &[u8] = &[0xff, 0xd9];
    let tables = ifd.tag(TAG_JPEG_TABLES).and_then(|tag| tag.value.as_bytes()).unwrap_or_default();
    let tables = tables.strip_prefix(START).and_then(|tables| tables.strip_suffix(END)).unwrap_or_default();
    // In a TIFF only a tag tells luma and chroma from colours. Adobe's marker passes that on to the decoder.
    let transform = u8::from(ifd.photometric_interpretation() == Some(YCBCR));
    let marker = [b"\xff\xee\0\x0eAdobe\0\x64\0\0\0\0".as_slice(), &[transform]].concat();
    let stream =
        [START, &marker, tables, stored.strip_prefix(START).ok_or("a block is not a JPEG")?].concat();

    let cause = |error: libjpeg_turbo_rs::JpegError| error.to_string();
    let limits =
        DecodeLimits { max_pixels: (shape.width * shape.most_rows) as u64, ..DecodeLimits::default() };
    let mut decoder = Decoder::new_with_limits(&stream, limits).map_err(cause)?;
    let height = decoder.header().height.into();
    shape.holds(decoder.header().width.into(), height)?;
    if shape.samples == 2 {
        // No colour space has two components, so the decoder gives them only as planes.
        let raw = decoder.decode_raw().map_err(cause)?;
        let ([grey, alpha], &[stride, other]) = (&raw.planes[..], &raw.plane_widths[..]) else {
            return Err("a block has the wrong number of bands".into());
        };
        if stride != other || stride == 0 || grey.len() != alpha.len() {
            return Err("a block's two bands differ in size".into());
        }
        let rows = grey.chunks(stride).zip(alpha.chunks(stride));
        return Ok(rows
            .flat_map(|(grey, alpha)| grey.iter().zip(alpha).take(shape.width))
            .flat_map(|(a, b)| [*a, *b])
            .collect());
    }
    decoder.set_output_format(match shape.samples {
        1 => PixelFormat::Grayscale,
        3 => PixelFormat::Rgb,
        _ => PixelFormat::Cmyk,
    });
    let mut bytes = vec![0; height * shape.row_bytes()];
    decoder.decode_image_into(&mut bytes).map_err(cause)?;
    Ok(bytes)
}

fn webp(stored: &[u8], shape: Shape) -> Result<Vec<u8>, String> {
    let header = webp::BitstreamFeatures::new(stored).ok_or("a block is not a WebP")?;
    shape.holds(header.width() as usize, header.height() as usize)?;
    let pixels = webp::Decoder::new(stored).decode().ok_or("a block is not a valid WebP")?;
    match (shape.samples, pixels.is_alpha()) {
        (3, false) | (4, true) => Ok(pixels.to_vec()),
        // The encoder leaves out an alpha that is opaque throughout.
        (4, false) => {
            Ok(pixels.as_chunks().0.iter().flat_map(|&[red, green, blue]| [red, green, blue, 255]).collect())
        }
        _ => Err("a block has the wrong number of bands".into()),
    }
}

/// Bytes with an alpha. Where that is all or nothing, libtiff keeps it as LERC's mask, which the library cannot read.
fn lerc_with_alpha(ifd: &Ifd, stored: Vec<u8>, shape: Shape) -> Result<Vec<u8>, String> {
    let most = shape.most_stored();
    let parameters = ifd.lerc_parameters().map_err(|error| error.to_string())?;
    let blob = match parameters.map(|parameters| parameters.additional_compression) {
        Some(LercAdditionalCompression::Deflate) => inflate(&stored, most)?,
        Some(LercAdditionalCompression::Zstd) => {
            filters::decompress(Compression::Zstd.to_code(), &stored, 0, None, most)
                .map_err(|error| error.to_string())?
        }
        _ => stored,
    };
    let header = lerc_reader::inspect_first(&blob).map_err(|error| error.to_string())?;
    shape.holds(header.width as usize, header.height as usize)?;
    let depth = header.depth as usize;
    if !(shape.samples - 1..=shape.samples).contains(&depth) {
        return Err("a block has the wrong number of bands".into());
    }
    let block = lerc_reader::decode_first(&blob).map_err(|error| error.to_string())?;
    let PixelData::U8(samples) = block.pixels else { return Err("a block is not of bytes".into()) };
    if depth == shape.samples {
        return Ok(samples);
    }
    let alphas = block
        .mask
        .iter()
        .flatten()
        .map(|valid| if *valid == 0 { 0 } else { 255 })
        .chain(std::iter::repeat(255));
    Ok(samples
        .chunks_exact(depth)
        .zip(alphas)
        .flat_map(|(pixel, alpha)| pixel.iter().copied().chain([alpha]))
        .collect())
}
