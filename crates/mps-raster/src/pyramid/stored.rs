//! The file of one level: its blocks in Deflate, and then the start and the length of each.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;
use std::sync::Arc;

use bytemuck::Pod;
use libdeflater::{CompressionLvl, Compressor, Decompressor};
use mps_input::Shelf;

use super::Level;
use crate::{Error, Input};

/// A block's start and length.
type Entry = [u64; 2];

pub(crate) fn compress<P: Pod>(pixels: &[P]) -> Vec<u8> {
    let pixels = bytemuck::cast_slice(pixels);
    let mut compressor = Compressor::new(CompressionLvl::new(1).unwrap_or_default());
    let mut bytes = vec![0; compressor.zlib_compress_bound(pixels.len())];
    let length = compressor.zlib_compress(pixels, &mut bytes).expect("the buffer has the size of the bound");
    bytes.truncate(length);
    bytes
}

pub(crate) struct Writer<'a> {
    file: BufWriter<&'a File>,
    level: Level,
    table: Vec<Entry>,
    written: u64,
}

impl<'a> Writer<'a> {
    fn new(file: &'a File, level: Level) -> Self {
        let table = vec![Entry::default(); (level.columns() * level.rows()) as usize];
        Self { file: BufWriter::new(file), level, table, written: 0 }
    }

    pub(crate) fn level(&self) -> Level {
        self.level
    }

    /// Adds a compressed block. They may come in any order.
    pub(crate) fn put(&mut self, column: u64, row: u64, block: &[u8]) -> io::Result<()> {
        self.table[(row * self.level.columns() + column) as usize] = [self.written, block.len() as u64];
        self.written += block.len() as u64;
        self.file.write_all(block)
    }

    fn finish(mut self) -> io::Result<()> {
        self.file.write_all(bytemuck::cast_slice(&self.table))?;
        self.file.flush()
    }
}

pub(crate) struct Stored {
    input: Input,
    level: Level,
    table: Vec<Entry>,
    /// It may last only while it is in use.
    _shelf: Arc<Shelf>,
}

impl Stored {
    /// The file of a level on a shelf, which `build` fills if it is missing.
    pub(crate) fn get_or_build(
        shelf: &Arc<Shelf>,
        level: Level,
        build: impl FnOnce(&mut Writer) -> Result<(), Failure>,
    ) -> Result<Self, Failure> {
        let name = format!("{}x{}", level.width, level.height);
        let open = || Self::open(&shelf.path(&name), level, shelf.clone());
        if let Some(stored) = open() {
            return Ok(stored);
        }
        let path = shelf.put(&name, |file| {
            let mut writer = Writer::new(file.as_file(), level);
            build(&mut writer)?;
            Ok::<_, Failure>(writer.finish()?)
        })?;
        open().ok_or_else(|| io::Error::other(format!("{} cannot be read back", path.display())).into())
    }

    /// The level in a file. `None` if the file is missing or not whole.
    fn open(path: &Path, level: Level, shelf: Arc<Shelf>) -> Option<Self> {
        let input = Input::file(path).ok()?;
        let length = level.columns() * level.rows() * size_of::<Entry>() as u64;
        let start = input.size().checked_sub(length)?;
        let table: Vec<Entry> = bytemuck::pod_collect_to_vec(&input.read(start, length).ok()?);
        let total = table.iter().try_fold(0u64, |total, [_, length]| total.checked_add(*length));
        (total == Some(start)).then_some(Self { input, level, table, _shelf: shelf })
    }

    pub(crate) fn level(&self) -> Level {
        self.level
    }

    /// Fills `pixels` with all the bytes of a block.
    pub(crate) fn read(&self, column: u64, row: u64, pixels: &mut [u8]) -> Result<(), Error> {
        let [start, length] = self.table[(row * self.level.columns() + column) as usize];

        match Decompressor::new().zlib_decompress(&self.input.read(start, length)?, pixels) {
            Ok(length) if length == pixels.len() => Ok(()),
            _ => Err(Error::about(
                self.input.name(),
                "is damaged. Delete it, and the next start builds it again.",
            )),
        }
    }
}

/// Why a build stopped.
pub(crate) enum Failure {
    Read(Error),
    Write(io::Error),
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Self::Write(error)
    }
}
