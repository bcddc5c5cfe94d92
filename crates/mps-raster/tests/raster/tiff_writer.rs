//! Writes the TIFFs that the tests read, from TIFF 6.0, BigTIFF and GeoTIFF 1.1.

use std::collections::BTreeMap;

use bytemuck::Pod;
use libjpeg_turbo_rs::{PixelFormat, Subsampling};
use mps_projection::{Affine, Crs, Point};

use crate::support::formula_pixel;

pub(crate) const NONE: u16 = 1;
pub(crate) const LZW: u16 = 5;
pub(crate) const JPEG: u16 = 7;
pub(crate) const DEFLATE: u16 = 8;
pub(crate) const PACKBITS: u16 = 32773;
pub(crate) const ZSTD: u16 = 50000;
pub(crate) const WEBP: u16 = 50001;

/// An image and the way to store it. Samples and tags are little-endian until they are written.
#[derive(Clone, Default)]
pub(crate) struct Tiff {
    width: usize,
    height: usize,
    bands: usize,
    size: usize,
    samples: Vec<u8>,
    /// Each tag's type, the size of its values, and their bytes.
    tags: BTreeMap<u16, (u16, usize, Vec<u8>)>,
    pub(crate) tile: Option<usize>,
    pub(crate) rows_per_strip: usize,
    pub(crate) compression: u16,
    pub(crate) has_predictor: bool,
    pub(crate) is_planar: bool,
    pub(crate) is_big_endian: bool,
    pub(crate) is_big: bool,
    /// Whether blocks of zeros are left out.
    pub(crate) is_sparse: bool,
    /// Overviews and masks.
    pub(crate) more: Vec<Tiff>,
}

impl Tiff {
    pub(crate) fn new<T: Pod, const N: usize>(
        width: usize,
        height: usize,
        pixel: impl Fn(usize, usize) -> [T; N],
    ) -> Self {
        let mut samples = Vec::with_capacity(width * height * size_of::<[T; N]>());
        for index in 0..width * height {
            samples.extend_from_slice(bytemuck::cast_slice(&pixel(index % width, index / width)));
        }
        let format =
            ["u", "i", "f"].iter().position(|letter| std::any::type_name::<T>().starts_with(letter)).unwrap();
        let size = size_of::<T>();
        Self {
            width,
            height,
            bands: N,
            size,
            samples,
            rows_per_strip: 8,
            compression: NONE,
            ..Self::default()
        }
        .shorts(258, &[8 * size as u16; N])
        .shorts(262, &[if N >= 3 { 2 } else { 1 }])
        .shorts(339, &[format as u16 + 1; N])
    }

    /// The formula, in a CRS.
    pub(crate) fn formula(epsg: u16, to_plane: [f64; 6], width: usize, height: usize) -> Self {
        let projection = Crs::from_epsg(epsg.into()).unwrap().projection();
        let pixel = |x: usize, y: usize| {
            let place = projection
                .inverse(Affine(to_plane).apply(Point::new(x as f64 + 0.5, y as f64 + 0.5)))
                .unwrap();
            let [red, green, blue, _] = formula_pixel(place.lat(), place.lon());
            [red, green, blue]
        };
        Self::new(width, height, pixel).placed(epsg, to_plane)
    }

    pub(crate) fn with(mut self, change: impl FnOnce(&mut Self)) -> Self {
        change(&mut self);
        self
    }

    fn tag<T: Pod>(mut self, code: u16, kind: u16, values: &[T]) -> Self {
        self.tags.insert(code, (kind, size_of::<T>(), bytemuck::cast_slice(values).to_vec()));
        self
    }

    pub(crate) fn shorts(self, code: u16, values: &[u16]) -> Self {
        self.tag(code, 3, values)
    }

    pub(crate) fn longs(self, code: u16, values: &[u32]) -> Self {
        self.tag(code, 4, values)
    }

    pub(crate) fn doubles(self, code: u16, values: &[f64]) -> Self {
        self.tag(code, 12, values)
    }

    pub(crate) fn text(self, code: u16, text: &str) -> Self {
        self.tag(code, 2, format!("{text}\0").as_bytes())
    }

    pub(crate) fn nodata(self, text: &str) -> Self {
        self.text(42113, text)
    }

    /// Sets the GeoTIFF keys: those that are codes, and those that are numbers.
    pub(crate) fn keys(self, codes: &[(u16, u16)], numbers: &[(u16, f64)]) -> Self {
        let mut keys: Vec<_> = codes.iter().map(|&(key, code)| [key, 0, 1, code]).collect();
        keys.extend(numbers.iter().zip(0..).map(|(&(key, _), index)| [key, 34736, 1, index]));
        keys.sort_unstable();
        keys.insert(0, [1, 1, 0, keys.len() as u16]);
        self.shorts(34735, keys.as_flattened())
            .doubles(34736, &Vec::from_iter(numbers.iter().map(|(_, number)| *number)))
    }

    pub(crate) fn transform(self, [a, b, c, d, e, f]: [f64; 6]) -> Self {
        if b == 0.0 && c == 0.0 && d < 0.0 {
            return self.doubles(33550, &[a, -d, 0.0]).doubles(33922, &[0.0, 0.0, 0.0, e, f, 0.0]);
        }
        self.doubles(34264, [[a, c, 0.0, e], [b, d, 0.0, f], [0.0; 4], [0.0, 0.0, 0.0, 1.0]].as_flattened())
    }

    pub(crate) fn placed(self, epsg: u16, to_plane: [f64; 6]) -> Self {
        let keys = if epsg == 4326 { [(1024, 2), (2048, epsg)] } else { [(1024, 1), (3072, epsg)] };
        self.keys(&keys, &[]).transform(to_plane)
    }

    /// In EPSG:4326 from a north-west corner, with pixels of `step` degrees.
    pub(crate) fn at(self, west: f64, north: f64, step: f64) -> Self {
        self.placed(4326, [step, 0.0, 0.0, -step, west, north])
    }

    /// The file: its header, then its directories, then its blocks.
    pub(crate) fn bytes(&self) -> Vec<u8> {
        let pages: Vec<_> = [self].into_iter().chain(&self.more).map(|page| (page, page.blocks())).collect();
        let start = self.directories(&pages, 0).len();
        let mut file = self.directories(&pages, start);
        pages.iter().flat_map(|(_, blocks)| blocks).for_each(|block| file.extend_from_slice(block));
        file
    }

    fn directories(&self, pages: &[(&Self, Vec<Vec<u8>>)], mut next_block: usize) -> Vec<u8> {
        let word = if self.is_big { 8 } else { 4 };
        let number = |value: usize, size: usize| self.ordered(&value.to_le_bytes()[..size], size);
        let mut file = if self.is_big_endian { b"MM".to_vec() } else { b"II".to_vec() };
        let version: &[usize] = if self.is_big { &[43, 8, 0] } else { &[42] };
        file.extend(version.iter().flat_map(|value| number(*value, 2)).chain(number(2 * word, word)));
        for (index, (page, blocks)) in pages.iter().enumerate() {
            let counts: Vec<_> = blocks.iter().map(|block| block.len() as u32).collect();
            let offset = |count: &u32| {
                next_block += *count as usize;
                if *count == 0 { 0 } else { next_block as u32 - count }
            };
            let tags = page.all_tags(&counts.iter().map(offset).collect::<Vec<_>>(), &counts);
            file.extend(number(tags.len(), if self.is_big { 8 } else { 2 }));
            let (end, mut values) = (file.len() + tags.len() * (4 + 2 * word) + word, Vec::new());
            for (code, (kind, size, bytes)) in tags {
                file.extend(
                    [number(code.into(), 2), number(kind.into(), 2), number(bytes.len() / size, word)]
                        .concat(),
                );
                let mut bytes = self.ordered(&bytes, size);
                if bytes.len() > word {
                    let offset = number(end + values.len(), word);
                    values.extend(std::mem::replace(&mut bytes, offset));
                }
                bytes.resize(word, 0);
                file.extend(bytes);
            }
            file.extend(number(if index + 1 < pages.len() { end + values.len() } else { 0 }, word));
            file.extend(values);
        }
        file
    }

    /// The tags that were set, and those of the layout unless they were set too.
    fn all_tags(&self, offsets: &[u32], counts: &[u32]) -> BTreeMap<u16, (u16, usize, Vec<u8>)> {
        let layout = Self::default()
            .longs(256, &[self.width as u32])
            .longs(257, &[self.height as u32])
            .shorts(259, &[self.compression])
            .shorts(277, &[self.bands as u16])
            .shorts(284, &[1 + u16::from(self.is_planar)])
            .shorts(317, &[1 + u16::from(self.has_predictor)]);
        let layout = match self.tile.map(|side| [side as u32]) {
            Some(side) => layout.longs(322, &side).longs(323, &side).longs(324, offsets).longs(325, counts),
            None => layout.longs(273, offsets).longs(278, &[self.rows_per_strip as u32]).longs(279, counts),
        };
        layout.tags.into_iter().chain(self.tags.clone()).collect()
    }

    fn ordered(&self, bytes: &[u8], size: usize) -> Vec<u8> {
        let mut bytes = bytes.to_vec();
        if self.is_big_endian {
            bytes.chunks_mut(size).for_each(<[u8]>::reverse);
        }
        bytes
    }

    fn blocks(&self) -> Vec<Vec<u8>> {
        let (across, down) = self.tile.map_or((self.width, self.rows_per_strip), |side| (side, side));
        let (planes, pixel) =
            if self.is_planar { (self.bands, self.size) } else { (1, self.bands * self.size) };
        let row = |plane: usize, x: usize, y: usize| {
            let whole = self.bands * self.size;
            let stored = self.samples.chunks(self.width * whole).nth(y).unwrap_or_default();
            let stored = stored.get(x * whole..(x + across).min(self.width) * whole).unwrap_or_default();
            let of_plane = || stored.chunks(pixel).skip(plane).step_by(planes).flatten().copied().collect();
            let mut row = if self.is_planar { of_plane() } else { stored.to_vec() };
            row.resize(across * pixel, 0);
            self.ordered(
                &if self.has_predictor { differences(&row, self.size, pixel) } else { row },
                self.size,
            )
        };
        let mut blocks = Vec::new();
        for (plane, y) in
            (0..planes).flat_map(|plane| (0..self.height).step_by(down).map(move |y| (plane, y)))
        {
            for x in (0..self.width).step_by(across) {
                let rows = if self.tile.is_some() { down } else { down.min(self.height - y) };
                let block = (y..y + rows).map(|y| row(plane, x, y)).collect::<Vec<_>>().concat();
                let is_left_out = self.is_sparse && block.iter().all(|byte| *byte == 0);
                blocks.push(if is_left_out {
                    Vec::new()
                } else {
                    compress(self.compression, block, across, rows)
                });
            }
        }
        blocks
    }
}

/// Each sample of a row less the one a pixel before it.
fn differences(row: &[u8], size: usize, pixel: usize) -> Vec<u8> {
    let sample =
        |at: usize| row[at..at + size].iter().rev().fold(0u64, |sum, byte| sum << 8 | u64::from(*byte));
    let difference = |at: usize| sample(at).wrapping_sub(at.checked_sub(pixel).map_or(0, sample));
    (0..row.len()).step_by(size).flat_map(|at| difference(at).to_le_bytes().into_iter().take(size)).collect()
}

/// LZW, PackBits and Zstandard are written as literals only.
fn compress(compression: u16, block: Vec<u8>, width: usize, height: usize) -> Vec<u8> {
    match compression {
        DEFLATE => {
            let mut compressor = libdeflater::Compressor::new(libdeflater::CompressionLvl::new(1).unwrap());
            let mut bytes = vec![0; compressor.zlib_compress_bound(block.len())];
            let length = compressor.zlib_compress(&block, &mut bytes).unwrap();
            bytes[..length].to_vec()
        }
        LZW => {
            // Clearing the table this often keeps the codes at nine bits.
            let runs = block
                .chunks(200)
                .flat_map(|run| [256].into_iter().chain(run.iter().map(|byte| u16::from(*byte))));
            let bits: Vec<_> = runs
                .chain([257])
                .flat_map(|code| (0..9).rev().map(move |bit| (code >> bit & 1) as u8))
                .collect();
            bits.chunks(8)
                .map(|bits| bits.iter().zip((0..8).rev()).map(|(bit, place)| bit << place).sum())
                .collect()
        }
        PACKBITS => block.chunks(128).flat_map(|run| [&[run.len() as u8 - 1], run].concat()).collect(),
        ZSTD => {
            [&[0x28, 0xb5, 0x2f, 0xfd, 0, 0x38], &(block.len() << 3 | 1).to_le_bytes()[..3], &block].concat()
        }
        JPEG => libjpeg_turbo_rs::compress(&block, width, height, PixelFormat::Rgb, 100, Subsampling::S444)
            .unwrap(),
        WEBP => webp::Encoder::from_rgb(&block, width as u32, height as u32).encode_lossless().to_vec(),
        _ => block,
    }
}
