//! The file of one level: its blocks in Deflate, and then the start and the length of each.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;
use std::sync::Arc;

use libdeflater::{CompressionLvl, Compressor, Decompressor};
use mps_input::Shelf;

use crate::pixel::Pixel;
use crate::pyramid::{Block, Level, Raster};
use crate::{Error, Image, Input};

/// A block's start and length.
type Entry = [u64; 2];

pub(super) fn compress<P: Pixel>(block: &Image<P>) -> Vec<u8> {
    let pixels = bytemuck::cast_slice(block.pixels());
    let mut compressor = Compressor::new(CompressionLvl::new(1).unwrap_or_default());
    let mut bytes = vec![0; compressor.zlib_compress_bound(pixels.len())];
    let length = compressor.zlib_compress(pixels, &mut bytes).expect("the buffer has the size of the bound");
    bytes.truncate(length);
    bytes
}

pub(super) struct Writer<'a> {
    file: BufWriter<&'a File>,
    level: Level,
    table: Vec<Entry>,
    written: u64,
}

impl<'a> Writer<'a> {
    pub(super) fn new(file: &'a File, level: Level) -> Self {
        let table = vec![Entry::default(); (level.columns() * level.rows()) as usize];
        Self { file: BufWriter::new(file), level, table, written: 0 }
    }

    pub(super) fn level(&self) -> Level {
        self.level
    }

    /// Adds a compressed block. They may come in any order.
    pub(super) fn put(&mut self, column: u64, row: u64, block: &[u8]) -> io::Result<()> {
        self.table[(row * self.level.columns() + column) as usize] = [self.written, block.len() as u64];
        self.written += block.len() as u64;
        self.file.write_all(block)
    }

    pub(super) fn finish(mut self) -> io::Result<()> {
        self.file.write_all(bytemuck::cast_slice(&self.table))?;
        self.file.flush()
    }
}

pub(super) struct Stored {
    input: Input,
    level: Level,
    table: Vec<Entry>,
    /// It may last only while it is in use.
    _shelf: Arc<Shelf>,
}

impl Stored {
    /// The level in a file. `None` if the file is missing or not whole.
    pub(super) fn open(path: &Path, level: Level, shelf: Arc<Shelf>) -> Option<Self> {
        let input = Input::file(path).ok()?;
        let length = level.columns() * level.rows() * size_of::<Entry>() as u64;
        let start = input.size().checked_sub(length)?;
        let table: Vec<Entry> = bytemuck::pod_collect_to_vec(&input.read(start, length).ok()?);
        let total = table.iter().try_fold(0u64, |total, [_, length]| total.checked_add(*length));
        (total == Some(start)).then_some(Self { input, level, table, _shelf: shelf })
    }

    fn block<P: Pixel>(&self, column: u64, row: u64) -> Result<Image<P>, Error> {
        let [start, length] = self.table[(row * self.level.columns() + column) as usize];
        let area = self.level.area(column, row);
        let mut block = Image::new(area.width, area.height);
        let pixels = bytemuck::cast_slice_mut(block.pixels_mut());
        match Decompressor::new().zlib_decompress(&self.input.read(start, length)?, pixels) {
            Ok(length) if length == pixels.len() => Ok(block),
            _ => Err(Error::about(
                self.input.name(),
                "is damaged. Delete it, and the next start builds it again.",
            )),
        }
    }
}

/// A raster with one more level, which is its coarsest.
pub(super) struct Extended<P> {
    finer: Option<Arc<dyn Raster<P>>>,
    stored: Stored,
    levels: Vec<Level>,
}

impl<P> Extended<P> {
    pub(super) fn new(finer: Option<Arc<dyn Raster<P>>>, stored: Stored) -> Self {
        let levels = finer.iter().flat_map(|finer| finer.levels()).copied().chain([stored.level]).collect();
        Self { finer, stored, levels }
    }

    fn holder(&self, level: usize) -> Option<&dyn Raster<P>> {
        self.finer.as_deref().filter(|_| level + 1 < self.levels.len())
    }
}

impl<P: Pixel> Raster<P> for Extended<P> {
    fn levels(&self) -> &[Level] {
        &self.levels
    }

    fn block(&self, level: usize, column: u64, row: u64) -> Result<Arc<Block<P>>, Error> {
        match self.holder(level) {
            Some(finer) => finer.block(level, column, row),
            None => self.stored.block(column, row).map(Block::Pixels).map(Arc::new),
        }
    }

    fn is_remote(&self) -> bool {
        self.finer.as_ref().is_some_and(|finer| finer.is_remote())
    }

    fn prefetch(&self, level: usize, blocks: &[(u64, u64)]) -> Result<(), Error> {
        self.holder(level).map_or(Ok(()), |finer| finer.prefetch(level, blocks))
    }
}
