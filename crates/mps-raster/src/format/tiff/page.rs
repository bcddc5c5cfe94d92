//! One image of a TIFF: the full resolution, an overview or a mask.

use std::ops::Range;
use std::sync::Arc;

use bytesize::ByteSize;
use tiff_reader::constants::{self, Compression};
use tiff_reader::{ByteOrder, ExtraSample, Ifd, RasterLayout, TagValue, TiffError};

use super::codec::{self, LZMA, YCBCR};
use super::fax;
use super::file::{File, explain};
use super::shape::Shape;
use super::{LARGEST_BLOCK, LONGEST_SIDE};
use crate::pyramid::{Area, Level};
use crate::{Error, Input, Work};

/// The pixels in a block of strips. Thin strips are read together, and uncompressed ones in parts.
const STRIP_BLOCK: u32 = 1 << 18;

/// The photometric interpretations that are converted to RGB: inks, luma and chroma, and CIE Lab.
const NOT_RGB: [u16; 3] = [INKS, YCBCR, 8];
const INKS: u16 = 5;

/// Who decodes a page.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Path {
    /// [`codec`], for whole bytes in the usual compressions.
    Direct,
    /// [`codec`], for CMYK in a compression that the library lacks. The inks then become RGB.
    Inks,
    /// The library, which also unpacks bits and reads LERC.
    General,
    /// The library, which then converts the colours to RGB.
    Converted,
}

pub(super) struct Page {
    file: Arc<File>,
    index: usize,
    path: Path,
    /// The samples as they are read.
    pub(super) layout: RasterLayout,
    /// The size of the image and of its chunks, which are its tiles or its strips.
    chunks: Level,
}

impl Page {
    /// Checks a directory, before any memory is taken on its word.
    pub(super) fn new(file: &Arc<File>, index: usize) -> Result<Self, Error> {
        let (input, explain) = (&file.input, |error| explain(&file.input, error));
        let ifd = file.tiff.ifd(index).map_err(explain)?;
        let stored = ifd.raster_layout().map_err(explain)?;
        let path = path(ifd, &stored).map_err(explain)?;
        let layout = if matches!(path, Path::Converted | Path::Inks) {
            ifd.decoded_raster_layout().map_err(explain)?
        } else {
            stored
        };
        let (width, height) = (ifd.width(), ifd.height());
        if width.max(height) > LONGEST_SIDE {
            let problem =
                format!("claims to be {width}×{height}, but the limit is {LONGEST_SIDE} pixels on a side.");
            return Err(Error::about(input.name(), problem));
        }
        let tile = ifd.tile_width().zip(ifd.tile_height());
        let (block_width, block_height) = tile.unwrap_or((width, ifd.rows_per_strip().min(height)));
        if block_width == 0 || block_height == 0 {
            return Err(input.damaged("its blocks have no size"));
        }
        let chunks = Level { width: width.into(), height: height.into(), block_width, block_height };
        let page = Self { file: file.clone(), index, path, layout, chunks };
        page.check_chunks()?;
        Ok(page)
    }

    fn check_chunks(&self) -> Result<(), Error> {
        let Level { width, height, block_width, block_height } = self.chunks;
        let count = (self.chunks.columns() * self.chunks.rows()).checked_mul(self.stored_planes() as u64);
        let pixel = (self.per_plane() * self.layout.bytes_per_sample) as u64;
        let bytes = |rows: u32| (u64::from(block_width) * u64::from(rows)).saturating_mul(pixel);
        if count.and_then(|count| self.range(count - 1)).is_none()
            || (self.is_raw()
                && bytes(block_height) > self.input().size()
                && !self.range(0).is_some_and(|first| first.is_empty()))
        {
            return Err(self
                .input()
                .damaged(format!("it is too short for the {width}×{height} pixels that it claims")));
        }
        let level = self.level();
        match bytes(level.block_height) {
            bytes if bytes > LARGEST_BLOCK => Err(too_large(self.input().name(), level, bytes)),
            _ => Ok(()),
        }
    }

    pub(super) fn ifd(&self) -> &Ifd {
        &self.file.tiff.ifds()[self.index]
    }

    /// Whether the colours are read as RGB although they are stored otherwise.
    pub(super) fn is_converted(&self) -> bool {
        matches!(self.path, Path::Converted | Path::Inks)
    }

    /// The size of the image, and of the blocks in which it is best read.
    pub(super) fn level(&self) -> Level {
        if self.ifd().is_tiled() {
            return self.chunks;
        }
        let together = if self.is_raw() { 1 } else { self.chunks.block_height };
        let rows = (STRIP_BLOCK / self.chunks.block_width / together).max(1) * together;
        Level { block_height: rows.min(self.chunks.height as u32), ..self.chunks }
    }

    /// The number of bands that are interleaved in each plane.
    pub(super) fn per_plane(&self) -> usize {
        if self.layout.planar_configuration == 1 { self.layout.samples_per_pixel } else { 1 }
    }

    /// Whether some of the data lies past the end of the file.
    pub(super) fn is_cut_off(&self) -> bool {
        (0..).map_while(|index| self.range(index)).any(|range| range.end > self.input().size())
    }

    /// The bytes in an area of one plane.
    pub(super) fn bytes(&self, Area { width, height, .. }: Area) -> u64 {
        u64::from(width) * u64::from(height) * (self.per_plane() * self.layout.bytes_per_sample) as u64
    }

    /// About the most bytes that are held beside those while they are read: a chunk as it is stored and as it decodes.
    pub(super) fn peak(&self, area: Area) -> u64 {
        let Level { block_width: width, block_height: height, .. } = self.chunks;
        let decoded =
            self.bytes(Area { width, height: if self.is_raw() { area.height } else { height }, ..area });
        let first = self.indices(area, 0).next().and_then(|index| self.range(index)).unwrap_or_default();
        let stored = (first.end - first.start).min(decoded);
        // A chunk that is all of the area becomes the plane, unless the library copies it.
        let is_kept = self.path == Path::Direct && decoded == self.bytes(area);
        stored + if is_kept { 0 } else { decoded }
    }

    /// An area of one plane, within one column of blocks. Each sample of a sparse chunk is `fill`.
    pub(super) fn read(&self, area: Area, plane: usize, fill: &[u8]) -> Result<Vec<u8>, Error> {
        Work::check()?;
        if !matches!(self.path, Path::Direct | Path::Inks) {
            return self.read_by_library(area, plane, fill);
        }
        let pixel = self.per_plane() * self.layout.bytes_per_sample;
        let (side, tall) = (self.chunks.block_width as usize, self.chunks.block_height as usize);
        let (left, top, bottom) =
            (area.x as usize % side, area.y as usize, area.y as usize + area.height as usize);
        let mut bytes = Vec::new();
        for (index, start) in self.indices(area, plane).zip((top - top % tall..).step_by(tall)) {
            Work::tick()?;
            let rows = self.rows(index, top.max(start) - start..bottom.min(start + tall) - start, fill)?;
            if bytes.is_empty() && area.width as usize == side {
                bytes = rows;
            } else {
                for row in rows.chunks_exact(side * pixel) {
                    bytes.extend_from_slice(&row[left * pixel..][..area.width as usize * pixel]);
                }
            }
        }
        Ok(bytes)
    }

    /// Any area of a mask, whose blocks need not be those of its image.
    pub(super) fn read_across(&self, area: Area) -> Result<Vec<u8>, Error> {
        self.read_by_library(area, 0, &[0])
    }

    /// Tells a remote file which bytes these areas of these planes need.
    pub(super) fn prefetch(&self, areas: &[Area], planes: &[usize]) {
        let all: Vec<_> = (0..self.stored_planes()).collect();
        let planes = if self.is_converted() { &all } else { planes };
        // GDAL frames the chunks of a COG with four bytes on each side, which the library checks.
        let frame = if self.path == Path::Direct { 0 } else { 4 };
        let mut ranges = Vec::new();
        for (&area, &plane) in areas.iter().flat_map(|area| planes.iter().map(move |plane| (area, plane))) {
            let chunks = self.indices(area, plane).filter_map(|index| self.range(index));
            let framed =
                chunks.filter(|range| !range.is_empty() && range.end - range.start <= LARGEST_BLOCK / 16);
            ranges.extend(framed.map(|range| {
                range.start.saturating_sub(frame)..range.end.saturating_add(frame).min(self.input().size())
            }));
        }
        ranges.retain(|range| !range.is_empty());
        self.input().prefetch(&ranges);
    }

    /// Some rows of a chunk, at its full width.
    fn rows(&self, index: u64, rows: Range<usize>, fill: &[u8]) -> Result<Vec<u8>, Error> {
        let shape = Shape {
            width: self.chunks.block_width as usize,
            rows: rows.end,
            most_rows: self.chunks.block_height as usize,
            samples: self.per_plane(),
            size: self.layout.bytes_per_sample,
        };
        let (skipped, wanted) = (rows.start * shape.row_bytes(), rows.len() * shape.row_bytes());
        let decode = |stored, shape| {
            let decode = |shape| codec::decode(self.ifd(), self.file.tiff.byte_order(), stored, shape);
            match self.path {
                Path::Inks => decode(Shape { samples: 4, ..shape }).map(|inks| from_inks(&inks)),
                _ => decode(shape),
            }
            .map_err(|cause| self.input().damaged(cause))
        };
        let range = self.range(index).unwrap_or_default();
        if range.is_empty() {
            Ok(fill.repeat(wanted / fill.len()))
        } else if self.is_raw() {
            let stored = self.input().read(range.start.saturating_add(skipped as u64), wanted as u64)?;
            decode(stored, Shape { rows: rows.len(), ..shape })
        } else {
            // The rest is a wrong count.
            let length = (range.end - range.start).min(2 * shape.most_stored() as u64);
            let mut bytes = decode(self.input().read(range.start, length)?, shape)?;
            bytes.drain(..skipped);
            Ok(bytes)
        }
    }

    fn read_by_library(&self, area: Area, plane: usize, fill: &[u8]) -> Result<Vec<u8>, Error> {
        let (tiff, ifd) = (&self.file.tiff, self.ifd());
        let (x, y, width, height) =
            (area.x as usize, area.y as usize, area.width as usize, area.height as usize);
        // The library fills a sparse chunk with zeros.
        if self.indices(area, plane).all(|index| self.range(index).is_none_or(|range| range.is_empty())) {
            return Ok(fill.repeat(width * height * self.per_plane()));
        }
        let bytes = match self.path {
            Path::Converted => tiff.read_decoded_window_bytes_from_ifd(ifd, y, x, height, width),
            _ if self.stored_planes() == 1 => tiff.read_window_bytes_from_ifd(ifd, y, x, height, width),
            _ => tiff.read_band_window_bytes_from_ifd(ifd, plane, y, x, height, width),
        };
        let mut bytes = bytes.map_err(|error| explain(self.input(), error))?;
        // libtiff hands LERC the samples in the file's byte order, which the library does not undo.
        if ifd.compression() == Compression::Lerc.to_code() && tiff.byte_order() == ByteOrder::BigEndian {
            bytes.chunks_exact_mut(self.layout.bytes_per_sample).for_each(<[u8]>::reverse);
        }
        Ok(bytes)
    }

    /// The numbers of the chunks that hold an area of a plane.
    fn indices(&self, area: Area, plane: usize) -> impl Iterator<Item = u64> {
        let span = |start: i64, length: u32, side: u32| {
            start as u64 / u64::from(side)..(start as u64 + u64::from(length)).div_ceil(side.into())
        };
        let (chunks, first_row) = (self.chunks, plane as u64 * self.chunks.rows());
        span(area.y, area.height, chunks.block_height).flat_map(move |row| {
            span(area.x, area.width, chunks.block_width)
                .map(move |column| (first_row + row) * chunks.columns() + column)
        })
    }

    /// The bytes of a chunk, which are none if it is sparse. `None` past the end of the tables.
    fn range(&self, index: u64) -> Option<Range<u64>> {
        let entry = |tag| match &self.ifd().tag(tag)?.value {
            TagValue::Short(entries) => entries.get(index as usize).copied().map(u64::from),
            TagValue::Long(entries) => entries.get(index as usize).copied().map(u64::from),
            TagValue::Long8(entries) => entries.get(index as usize).copied(),
            _ => None,
        };
        let (offset, count) = match self.ifd().is_tiled() {
            true => (entry(constants::TAG_TILE_OFFSETS)?, entry(constants::TAG_TILE_BYTE_COUNTS)?),
            false => (entry(constants::TAG_STRIP_OFFSETS)?, entry(constants::TAG_STRIP_BYTE_COUNTS)?),
        };
        Some(if offset == 0 { 0..0 } else { offset..offset.saturating_add(count) })
    }

    fn stored_planes(&self) -> usize {
        if self.ifd().planar_configuration() == 1 { 1 } else { self.ifd().samples_per_pixel().into() }
    }

    /// Whether any row can be read without those before it.
    fn is_raw(&self) -> bool {
        self.path == Path::Direct && self.ifd().compression() == Compression::None.to_code()
    }

    pub(super) fn input(&self) -> &Input {
        &self.file.input
    }
}

/// The refusal of a level whose blocks would each take `bytes`.
pub(crate) fn too_large(name: &str, level: Level, bytes: u64) -> Error {
    let (Level { block_width, block_height, .. }, bytes, limit) =
        (level, ByteSize(bytes), ByteSize(LARGEST_BLOCK));
    let problem = format!(
        "is stored in blocks of {block_width}×{block_height}, which would each decode to {bytes}, but the limit is \
         {limit}. Convert it with `gdal_translate -of COG`, so that it can be read in parts."
    );
    Error::about(name, problem)
}

/// Cyan, magenta, yellow and black as red, green and blue.
fn from_inks(inks: &[u8]) -> Vec<u8> {
    let light = |ink: u8, black: u8| (u16::from(255 - ink) * u16::from(255 - black) / 255) as u8;
    inks.as_chunks().0.iter().flat_map(|&[c, m, y, black]| [c, m, y].map(|ink| light(ink, black))).collect()
}

fn path(ifd: &Ifd, layout: &RasterLayout) -> Result<Path, TiffError> {
    let photometric = ifd.photometric_interpretation().unwrap_or(1);
    let unsupported = Err(TiffError::UnsupportedCompression(ifd.compression()));
    let is_plain = !layout.is_bit_packed() && ifd.fill_order() == 1;
    let samples = if layout.planar_configuration == 1 { layout.samples_per_pixel } else { 1 };
    // Four inks other than cyan, magenta, yellow and black do not become three colours.
    let is_inks = photometric == INKS
        && samples == 4
        && layout.bits_per_sample == 8
        && ifd.decoded_raster_layout()?.samples_per_pixel == 3;
    match Compression::from_code(ifd.compression()) {
        _ if fax::SCHEMES.contains(&ifd.compression()) && layout.bits_per_sample == 1 && samples == 1 => {
            Ok(Path::Direct)
        }
        Some(Compression::Jpeg) if is_inks => Ok(Path::Inks),
        _ if ifd.compression() == LZMA && is_inks => Ok(Path::Inks),
        _ if ifd.compression() == LZMA && is_plain && !NOT_RGB.contains(&photometric) => Ok(Path::Direct),
        None | Some(Compression::OldJpeg) => unsupported,
        Some(Compression::Jpeg | Compression::WebP) => {
            let is_rgb = !NOT_RGB.contains(&photometric) || (photometric == YCBCR && samples == 3);
            if is_rgb && layout.bits_per_sample == 8 && samples <= 4 { Ok(Path::Direct) } else { unsupported }
        }
        _ if NOT_RGB.contains(&photometric) => Ok(Path::Converted),
        Some(Compression::Lerc) => {
            let has_alpha = ifd.extra_samples()?.last() == Some(&ExtraSample::UnassociatedAlpha);
            let is_bytes = layout.bits_per_sample == 8 && layout.sample_format == 1;
            Ok(if is_plain && is_bytes && has_alpha && samples > 1 { Path::Direct } else { Path::General })
        }
        _ if is_plain => Ok(Path::Direct),
        _ => Ok(Path::General),
    }
}
