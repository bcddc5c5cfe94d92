//! A PNG, a row at a time.

use std::io::{self, BufReader, Read, Seek, SeekFrom};

use image::ColorType;
use png::{BitDepth, Decoder, Reader, Transformations};

use super::super::numbers::{index, meaning, meaning_of_indices};
use super::{Header, Rows};
use crate::Input;
use crate::pyramid::stored::Failure;

/// The first column and row of each of Adam7's passes, and the steps between them.
const PASSES: [[usize; 4]; 7] =
    [[0, 0, 8, 8], [4, 0, 8, 8], [0, 4, 4, 8], [2, 0, 4, 4], [0, 2, 2, 4], [1, 0, 2, 2], [0, 1, 1, 2]];

/// A place in a file.
struct Cursor<'a>(&'a Input, u64);

impl Read for Cursor<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.0.size().saturating_sub(self.1).min(buffer.len() as u64);
        if length > 0 {
            buffer[..length as usize]
                .copy_from_slice(&self.0.read(self.1, length).map_err(io::Error::other)?);
        }
        self.1 += length;
        Ok(length as usize)
    }
}

/// The library asks for it, and never seeks.
impl Seek for Cursor<'_> {
    fn seek(&mut self, _: SeekFrom) -> io::Result<u64> {
        Err(io::ErrorKind::Unsupported.into())
    }
}

/// A reader of the indices of a palette if they are wanted `as_data`, and else of whole bytes.
fn reader(input: &Input, as_data: bool) -> Result<Reader<BufReader<Cursor<'_>>>, png::DecodingError> {
    let mut decoder = Decoder::new(BufReader::with_capacity(1 << 16, Cursor(input, 0)));
    if !as_data || decoder.read_header_info()?.color_type != png::ColorType::Indexed {
        decoder.set_transformations(Transformations::EXPAND);
    }
    decoder.read_info()
}

/// `None` for what is damaged, or turned by its EXIF.
pub(super) fn header(input: &Input, as_data: bool) -> Option<Header> {
    let reader = reader(input, as_data).ok()?;
    let (info, (colour, depth)) = (reader.info(), reader.output_color_type());
    let turn = info.exif_metadata.as_deref().and_then(image::metadata::Orientation::from_exif_chunk);
    let kinds = match colour {
        png::ColorType::Grayscale => [ColorType::L8, ColorType::L16],
        png::ColorType::GrayscaleAlpha => [ColorType::La8, ColorType::La16],
        png::ColorType::Rgba => [ColorType::Rgba8, ColorType::Rgba16],
        _ => [ColorType::Rgb8, ColorType::Rgb16],
    };
    let meaning = match colour {
        png::ColorType::Indexed => meaning_of_indices(info),
        _ => meaning(kinds[usize::from(depth == BitDepth::Sixteen && is_kept_deep(colour, as_data))]),
    };
    matches!(turn, None | Some(image::metadata::Orientation::NoTransforms)).then_some(Header {
        width: info.width,
        height: info.height,
        meaning,
    })
}

/// Grey of 16 bits is how elevation models come.
fn is_kept_deep(colour: png::ColorType, as_data: bool) -> bool {
    as_data || colour.samples() < 3
}

pub(super) fn decode(
    input: &Input,
    as_data: bool,
    take: &mut dyn FnMut(Rows) -> Result<(), Failure>,
) -> Result<(), Failure> {
    let damaged = |error| input.damaged(error);
    let first = reader(input, as_data).map_err(damaged).map_err(Failure::Read)?;
    let ((colour, depth), (width, height)) = (first.output_color_type(), first.info().size());
    let (width, is_deep) = (width as usize, depth == BitDepth::Sixteen && is_kept_deep(colour, as_data));
    let pixel = colour.samples() * (1 + usize::from(is_deep));
    // An interlaced picture has a reader for each pass, which first reads past those before it.
    let (mut passes, mut before) = (Vec::new(), 0);
    for pass @ [x, y, _, down] in if first.info().interlaced { PASSES.to_vec() } else { vec![[0, 0, 1, 1]] } {
        if x < width && y < height as usize {
            let mut own = reader(input, as_data).map_err(damaged).map_err(Failure::Read)?;
            (0..before).try_for_each(|_| own.next_row().map(drop)).map_err(damaged).map_err(Failure::Read)?;
            passes.push((pass, own));
            before += (height as usize - y).div_ceil(down);
        }
    }
    let (mut rows, mut samples) = (0.., Vec::new());
    take(&mut |band| {
        for (line, y) in band.chunks_mut(width * pixel).zip(&mut rows) {
            for ([x, _, across, _], reader) in
                passes.iter_mut().filter(|([_, first, _, down], _)| y % down == *first)
            {
                let row =
                    reader.next_row().map_err(damaged)?.ok_or_else(|| input.damaged("rows are missing"))?;
                let words = row.data().as_chunks().0.iter().map(|word| u16::from_be_bytes(*word));
                samples.clear();
                match depth {
                    BitDepth::Eight => samples.extend(row.data()),
                    BitDepth::Sixteen if is_deep => samples.extend(words.flat_map(u16::to_ne_bytes)),
                    BitDepth::Sixteen => {
                        samples.extend(words.map(|word| ((u32::from(word) + 128) / 257) as u8));
                    }
                    _ => samples
                        .extend((0..(width - *x).div_ceil(*across)).map(|x| index(row.data(), x, depth))),
                }
                if *across == 1 {
                    line.copy_from_slice(&samples);
                } else {
                    let slots = line.chunks_mut(pixel).skip(*x).step_by(*across);
                    slots.zip(samples.chunks(pixel)).for_each(|(slot, own)| slot.copy_from_slice(own));
                }
            }
        }
        Ok(())
    })
}
