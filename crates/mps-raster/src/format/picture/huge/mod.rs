//! A JPEG or a PNG that is too large to hold, cut once into tiles in the cache directory.

mod jpeg;
mod png;

use std::sync::Arc;

use mps_input::{Shelf, Work};
use rayon::prelude::*;

use super::DecodeBudget;
use crate::format::bands::{BandMetadata, Bands, Samples};
use crate::pyramid::stored::{Failure, Stored, Writer, compress};
use crate::pyramid::{Area, Level};
use crate::{Error, Format, Input, OpenOptions};

/// A picture with more pixels than this is huge. No input of a fuzzer has so many.
#[allow(unexpected_cfgs)]
const HUGE: u64 = if cfg!(fuzzing) { 1000 } else { 50_000_000 };
/// The bytes in the rows that are decoded together.
const BAND: u64 = 8 << 20;
const BLOCK: u32 = 256;

/// Fills a buffer with a picture's next rows. All but the last are a multiple of 32, if it is a JPEG.
type Rows<'a> = &'a mut dyn FnMut(&mut [u8]) -> Result<(), Error>;

/// What a picture's header says.
struct Header {
    width: u32,
    height: u32,
    meaning: BandMetadata,
}

pub(crate) struct Huge {
    meaning: BandMetadata,
    levels: [Level; 1],
    stored: Stored,
}

impl Huge {
    /// `None` if the picture is small, or of a kind that has to be decoded whole. `head` is its first bytes.
    pub(crate) fn open(
        input: &Input,
        head: &[u8],
        options: &OpenOptions,
        as_data: bool,
    ) -> Result<Option<Self>, Error> {
        Self::open_beyond(HUGE, input, head, options, as_data)
    }

    fn open_beyond(
        pixels: u64,
        input: &Input,
        head: &[u8],
        options: &OpenOptions,
        as_data: bool,
    ) -> Result<Option<Self>, Error> {
        let header = match Format::of(head) {
            Some(Format::Jpeg) => jpeg::header(input, head),
            Some(Format::Png) => png::header(input, as_data),
            _ => None,
        };
        let Some(Header { width, height, meaning }) =
            header.filter(|it| u64::from(it.width) * u64::from(it.height) > pixels)
        else {
            return Ok(None);
        };
        let pixel = meaning.count * meaning.sample.size();
        // It takes none of the layer's memory, but the limit still spares the disk.
        DecodeBudget::new(options.max_picture).take(input, width, height, pixel as u8)?;
        let (is_jpeg, fitting) =
            (Format::of(head) == Some(Format::Jpeg), (BAND / (u64::from(width) * pixel as u64)) as u32);
        let block_height =
            if is_jpeg { fitting / 32 * 32 } else { fitting }.clamp(if is_jpeg { 32 } else { 1 }, BLOCK);
        let level = Level { width: width.into(), height: height.into(), block_width: BLOCK, block_height };
        let build = |writer: &mut Writer| {
            let mut cut = |rows: Rows| cut(rows, pixel, writer, input.name(), options);
            if is_jpeg {
                jpeg::decode(input, options, &mut cut)
            } else {
                png::decode(input, as_data, &mut cut)
            }
        };
        let shelf = shelf(input, as_data && !is_jpeg, options).map_err(Failure::Write);
        match shelf.and_then(|shelf| Stored::get_or_build(&Arc::new(shelf), level, build)) {
            Ok(stored) => Ok(Some(Self { meaning, levels: [level], stored })),
            Err(Failure::Read(error)) => Err(error),
            Err(Failure::Write(error)) => {
                let cure = "Give a cache directory that has room and may be written.";
                tracing::warn!(
                    "{} cannot be cut into tiles, so it is held in memory: {error}. {cure}",
                    input.name()
                );
                Ok(None)
            }
        }
    }
}

fn shelf(input: &Input, as_data: bool, options: &OpenOptions) -> std::io::Result<Shelf> {
    let cache = options.cache_dir.as_deref();
    let Some(path) = input.path() else { return Shelf::scratch(cache, "pictures") };
    let stamp = Shelf::stamp(env!("CARGO_PKG_VERSION"), [path.into()])?;
    Shelf::new(cache, "pictures", (path.canonicalize()?, as_data), stamp)
}

/// Writes a picture whose pixels have so many bytes, a row of blocks at a time.
fn cut(
    rows: Rows,
    pixel: usize,
    writer: &mut Writer,
    name: &str,
    options: &OpenOptions,
) -> Result<(), Failure> {
    let (level, mut band) = (writer.level(), Vec::new());
    let stride = level.width as usize * pixel;
    for row in 0..level.rows() {
        band.resize(level.area(0, row).height as usize * stride, 0);
        Work::check().and_then(|()| rows(&mut band)).map_err(Failure::Read)?;
        let block = |column| {
            let Area { x, width, .. } = level.area(column, row);
            let own = band.chunks(stride).map(|line| &line[x as usize * pixel..][..width as usize * pixel]);
            compress(&Vec::from_iter(own).concat())
        };
        for (column, block) in (0..).zip((0..level.columns()).into_par_iter().map(block).collect::<Vec<_>>())
        {
            writer.put(column, row, &block)?;
        }
        options.progress.iter().for_each(|progress| progress(name, row + 1, level.rows()));
    }
    Ok(())
}

impl Bands for Huge {
    fn meaning(&self) -> &BandMetadata {
        &self.meaning
    }

    fn levels(&self) -> &[Level] {
        &self.levels
    }

    fn read(&self, _level: usize, area: Area, _wanted: &[usize]) -> Result<Samples, Error> {
        let ([level], BandMetadata { count, sample, .. }) = (self.levels, &self.meaning);
        let (column, row) = (area.x as u64 / u64::from(BLOCK), area.y as u64 / u64::from(level.block_height));
        let (block, pixel) = (level.area(column, row), count * sample.size());
        let mut bytes = vec![0; (block.width * block.height) as usize * pixel];
        self.stored.read(column, row, &mut bytes)?;
        if area != block {
            let lines = bytes.chunks(block.width as usize * pixel).skip((area.y - block.y) as usize);
            let own =
                lines.map(|line| &line[(area.x - block.x) as usize * pixel..][..area.width as usize * pixel]);
            bytes = Vec::from_iter(own.take(area.height as usize)).concat();
        }
        Ok(Samples {
            width: area.width,
            height: area.height,
            sample: *sample,
            per_plane: *count,
            planes: vec![bytes],
            mask: None,
        })
    }
}

#[cfg(test)]
mod tests {
    use libjpeg_turbo_rs::{Encoder, PixelFormat, Subsampling};

    use super::super::{Picture, read};
    use super::*;

    const SIZE: (usize, usize) = (301, 563);

    fn noise(bytes: usize) -> Vec<u8> {
        (0..bytes).map(|nth| (nth / 7 % 190 + nth * nth % 61) as u8).collect()
    }

    /// The tiles of a file must hold what decoding it whole gives.
    fn check(what: &str, file: &[u8], as_data: bool) {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("picture");
        std::fs::write(&path, file).unwrap();
        let (input, options) = (
            Input::file(&path).unwrap(),
            OpenOptions { cache_dir: Some(folder.path().into()), ..Default::default() },
        );
        let huge = Huge::open_beyond(0, &input, file, &options, as_data).unwrap().expect(what);
        let whole = read(&input, file, &DecodeBudget::new(u64::MAX), as_data).unwrap();
        for area in
            huge.levels[0].blocks_of(Area { x: 1, y: 0, width: SIZE.0 as u32 - 1, height: SIZE.1 as u32 })
        {
            let expected = match &whole {
                Picture::Numbers(numbers) => numbers.read(0, area, &[]).unwrap().planes.concat(),
                Picture::Colours(canvas, meaning) => {
                    let rows = (area.y as u32..).take(area.height as usize).map(|y| canvas.row(y));
                    let pixels = rows.flat_map(|row| &row[area.x as usize..][..area.width as usize]);
                    let channel = |band| if Some(band) == meaning.alpha { 3 } else { band };
                    pixels
                        .flat_map(|pixel| (0..meaning.count).map(move |band| pixel.0[channel(band)]))
                        .collect()
                }
            };
            assert!(huge.read(0, area, &[]).unwrap().planes.concat() == expected, "{what}, {area:?}");
        }
        std::fs::write(&path, &file[..file.len() * 2 / 3]).unwrap();
        let cut_off = Huge::open_beyond(0, &Input::file(&path).unwrap(), file, &options, as_data);
        assert!(cut_off.is_err_and(|error| error.to_string().contains("cut off")), "{what}");
    }

    #[test]
    fn every_kind_of_jpeg_streams_to_the_pixels_that_it_decodes_to() {
        let kinds = [(PixelFormat::Rgb, 3), (PixelFormat::Grayscale, 1), (PixelFormat::Cmyk, 4)];
        let samplings = [Subsampling::S444, Subsampling::S420, Subsampling::S422];
        for ((format, bytes), sampling) in kinds.into_iter().flat_map(|kind| samplings.map(|it| (kind, it))) {
            for (is_progressive, restart) in [(false, 0), (false, 7), (true, 0), (true, 7)] {
                // The encoder has no progressive CMYK.
                let (pixels, is_progressive) = (noise(SIZE.0 * SIZE.1 * bytes), is_progressive && bytes < 4);
                let encoder = Encoder::new(&pixels, SIZE.0, SIZE.1, format).subsampling(sampling);
                let file = encoder.progressive(is_progressive).restart_blocks(restart).encode().unwrap();
                check(&format!("{:?}", (format, sampling, is_progressive, restart)), &file, false);
            }
        }
    }

    #[test]
    fn every_kind_of_png_streams_to_the_pixels_that_it_decodes_to() {
        use ::png::{BitDepth::*, ColorType::*};
        let kinds = [
            (Rgb, Eight),
            (Rgba, Sixteen),
            (Grayscale, Two),
            (Grayscale, Sixteen),
            (GrayscaleAlpha, Eight),
            (Indexed, Four),
        ];
        for ((colour, depth), as_data) in kinds.into_iter().flat_map(|kind| [(kind, false), (kind, true)]) {
            let mut file = Vec::new();
            let mut encoder = ::png::Encoder::new(&mut file, SIZE.0 as u32, SIZE.1 as u32);
            encoder.set_color(colour);
            encoder.set_depth(depth);
            if colour == Indexed {
                encoder.set_palette(noise(48));
                encoder.set_trns([9, 0].as_slice());
            }
            let pixels = noise((SIZE.0 * colour.samples() * depth as usize).div_ceil(8) * SIZE.1);
            encoder.write_header().unwrap().write_image_data(&pixels).unwrap();
            check(&format!("{:?}", (colour, depth, as_data)), &file, as_data);
        }
    }
}
