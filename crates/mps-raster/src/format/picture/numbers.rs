//! A picture whose pixels are data.

use std::io::Cursor;

use image::DynamicImage;

use super::DecodeBudget;
use crate::format::bands::{BandMetadata, Bands, SampleType, Samples};
use crate::pyramid::{Area, Level};
use crate::{Error, Input, Rgba};

const BLOCK: u32 = 256;

/// A picture's samples as they are stored, interleaved in memory.
pub(crate) struct Numbers {
    meaning: BandMetadata,
    levels: [Level; 1],
    bytes: Vec<u8>,
}

impl Numbers {
    fn new(meaning: BandMetadata, width: u32, height: u32, bytes: Vec<u8>) -> Self {
        let level =
            Level { width: width.into(), height: height.into(), block_width: BLOCK, block_height: BLOCK };
        Self { meaning, levels: [level], bytes }
    }

    pub(super) fn of(picture: DynamicImage) -> Self {
        Self::new(meaning(picture.color()), picture.width(), picture.height(), picture.into_bytes())
    }

    /// The indices of a PNG that has a palette. `None` for any other file.
    pub(super) fn indices(
        input: &Input,
        bytes: &[u8],
        allowance: &DecodeBudget,
    ) -> Result<Option<Self>, Error> {
        let limits = png::Limits { bytes: super::allowance::beside_pixels(bytes) };
        let mut decoder = png::Decoder::new_with_limits(Cursor::new(bytes), limits);
        let (width, height, bits) = match decoder.read_header_info() {
            Ok(info) if info.color_type == png::ColorType::Indexed => {
                (info.width, info.height, info.bit_depth)
            }
            _ => return Ok(None),
        };
        allowance.take(input, width, height, 1)?;
        let mut reader = decoder.read_info().map_err(|error| input.damaged(error))?;
        let row_bytes = (width as usize * bits as usize).div_ceil(8);
        let mut packed = vec![0; row_bytes * height as usize];
        reader.next_frame(&mut packed).map_err(|error| input.damaged(error))?;

        let indices = packed
            .chunks_exact(row_bytes)
            .flat_map(|row| (0..width as usize).map(move |x| index(row, x, bits)));

        Ok(Some(Self::new(meaning_of_indices(reader.info()), width, height, indices.collect())))
    }
}

/// One of the numbers that are packed in a row of a PNG.
pub(super) fn index(row: &[u8], x: usize, depth: png::BitDepth) -> u8 {
    let bits = depth as usize;
    row[x * bits / 8] << (x * bits % 8) >> (8 - bits)
}

/// The one band of a PNG that has a palette.
pub(super) fn meaning_of_indices(info: &png::Info) -> BandMetadata {
    let (colours, alphas) = (info.palette.as_deref(), info.trns.as_deref().unwrap_or_default());
    let colours =
        colours.unwrap_or_default().as_chunks().0.iter().zip(alphas.iter().chain([&255].into_iter().cycle()));
    BandMetadata {
        palette: Some(colours.map(|(&[red, green, blue], &alpha)| Rgba([red, green, blue, alpha])).collect()),
        nodata: alphas.iter().position(|alpha| *alpha == 0).map(|index| index as f64),
        ..meaning(image::ColorType::L8)
    }
}

/// The bands of a picture of some kind.
pub(super) fn meaning(kind: image::ColorType) -> BandMetadata {
    let (count, bits) =
        (usize::from(kind.channel_count()), kind.bits_per_pixel() / u16::from(kind.channel_count()));
    BandMetadata {
        count,
        sample: if bits == 8 { SampleType::Uint8 } else { SampleType::Uint16 },
        bits,
        rgb: kind.has_color().then_some([0, 1, 2]),
        alpha: kind.has_alpha().then_some(count - 1),
        is_picture: true,
        ..BandMetadata::default()
    }
}

impl Bands for Numbers {
    fn meaning(&self) -> &BandMetadata {
        &self.meaning
    }

    fn levels(&self) -> &[Level] {
        &self.levels
    }

    fn read(
        &self,
        _level: usize,
        Area { x, y, width, height }: Area,
        _wanted: &[usize],
    ) -> Result<Samples, Error> {
        let BandMetadata { count, sample, .. } = self.meaning;
        let pixel = count * sample.size();
        let rows = self
            .bytes
            .chunks_exact(self.levels[0].width as usize * pixel)
            .skip(y as usize)
            .take(height as usize);
        let rows: Vec<_> = rows.map(|row| &row[x as usize * pixel..][..width as usize * pixel]).collect();
        Ok(Samples { width, height, sample, per_plane: count, planes: vec![rows.concat()], mask: None })
    }
}
