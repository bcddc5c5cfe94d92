//! The bytes of an index: numbers, places, and blobs that lie in line if they are short and apart if not.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use mps_input::Error;
use mps_projection::{Extent, Point};

use crate::mvt::wire::{Fault, put_varint, unzigzag, varint, zigzag};

/// The units in a degree. One is a ninth of a millimetre.
const UNITS: f64 = 1e9;
const CUT_OFF: Fault = "it ends early";

/// Where an index is.
pub(super) enum Store {
    Memory(Vec<u8>),
    /// It stays open, so that tiles are still drawn if the cache directory is emptied.
    File(File, u64, PathBuf),
}

impl Store {
    pub(super) fn open(path: &Path) -> io::Result<Self> {
        let file = File::open(path)?;
        let size = file.metadata()?.len();
        Ok(Self::File(file, size, path.into()))
    }

    pub(super) fn size(&self) -> u64 {
        match self {
            Self::Memory(bytes) => bytes.len() as u64,
            Self::File(_, size, _) => *size,
        }
    }

    pub(super) fn read(&self, offset: u64, length: u64) -> Result<Cow<'_, [u8]>, Fault> {
        offset.checked_add(length).filter(|end| *end <= self.size()).ok_or(CUT_OFF)?;
        let file = match self {
            Self::Memory(bytes) => return Ok(bytes[offset as usize..][..length as usize].into()),
            Self::File(file, ..) => file,
        };
        let mut bytes = vec![0; length as usize];
        #[cfg(unix)]
        let is_read = std::os::unix::fs::FileExt::read_exact_at(file, &mut bytes, offset).is_ok();
        #[cfg(windows)]
        let is_read = std::os::windows::fs::FileExt::seek_read(file, &mut bytes, offset)
            .is_ok_and(|count| count as u64 == length);
        if is_read { Ok(bytes.into()) } else { Err("it cannot be read") }
    }

    pub(super) fn damaged(&self) -> Error {
        let name = if let Self::File(.., path) = self { path } else { Path::new("an index in memory") };
        Error::about(name.display(), "is damaged. Delete it, and the next start builds it again.")
    }
}

/// An index that is being written.
pub(super) struct Sink<W> {
    pub(super) out: W,
    written: u64,
}

impl<W: Write> Sink<W> {
    pub(super) fn new(out: W) -> Self {
        Self { out, written: 0 }
    }

    /// Writes some bytes, and gives their offset.
    pub(super) fn append(&mut self, bytes: &[u8]) -> io::Result<u64> {
        self.out.write_all(bytes)?;
        self.written += bytes.len() as u64;
        Ok(self.written - bytes.len() as u64)
    }

    /// Makes a blob of the bytes of `line` from `start` on. It lies apart if it has more than `most`.
    pub(super) fn end_blob(&mut self, line: &mut Vec<u8>, start: usize, most: usize) -> io::Result<()> {
        let length = line.len() - start;
        if length > most {
            let offset = self.append(&line[start..])?;
            line.truncate(start);
            [2 * length as u64 + 1, offset].into_iter().for_each(|number| put_varint(line, number));
        } else {
            put_varint(line, 2 * length as u64);
            let head = line.len() - start - length;
            line[start..].rotate_right(head);
        }
        Ok(())
    }
}

#[derive(Clone, Copy)]
pub(super) enum Blob<'a> {
    InLine(&'a [u8]),
    Apart { offset: u64, length: u64 },
}

impl<'a> Blob<'a> {
    pub(super) fn bytes(self, store: &'a Store) -> Result<Cow<'a, [u8]>, Fault> {
        match self {
            Self::InLine(bytes) => Ok(bytes.into()),
            Self::Apart { offset, length } => store.read(offset, length),
        }
    }
}

/// A place in whole units.
#[derive(Clone, Copy, Default)]
pub(super) struct QuantizedPoint([i64; 2]);

impl QuantizedPoint {
    pub(super) fn of(place: Point) -> Self {
        Self([place.x, place.y].map(|degrees| (degrees * UNITS + 0.5_f64.copysign(degrees)) as i64))
    }

    #[inline]
    pub(super) fn place(self) -> Point {
        Point::new(self.0[0] as f64 / UNITS, self.0[1] as f64 / UNITS)
    }

    /// Writes it as the step from another.
    pub(super) fn put(self, from: Self, out: &mut Vec<u8>) {
        (0..2).for_each(|axis| put_varint(out, zigzag(self.0[axis] - from.0[axis])));
    }

    /// Writes a box as the steps to its corners.
    pub(super) fn put_extent(self, Extent { min, max }: Extent, out: &mut Vec<u8>) {
        [min, max].into_iter().for_each(|corner| Self::of(corner).put(self, out));
    }
}

/// What is still to be read.
#[derive(Clone, Copy)]
pub(super) struct Reader<'a>(pub(super) &'a [u8]);

impl<'a> Reader<'a> {
    #[inline]
    pub(super) fn number(&mut self) -> Result<u64, Fault> {
        varint(&mut self.0)
    }

    #[inline]
    pub(super) fn byte(&mut self) -> Result<u8, Fault> {
        self.0.split_off_first().copied().ok_or(CUT_OFF)
    }

    #[inline]
    pub(super) fn take(&mut self, length: u64) -> Result<&'a [u8], Fault> {
        self.0.split_off(..length as usize).ok_or(CUT_OFF)
    }

    /// Bytes that come after their number.
    #[inline]
    pub(super) fn counted(&mut self) -> Result<&'a [u8], Fault> {
        self.number().and_then(|length| self.take(length))
    }

    #[inline]
    pub(super) fn blob(&mut self) -> Result<Blob<'a>, Fault> {
        match self.number()? {
            code if code % 2 == 0 => self.take(code / 2).map(Blob::InLine),
            code => Ok(Blob::Apart { length: code / 2, offset: self.number()? }),
        }
    }

    #[inline]
    pub(super) fn spot(&mut self, from: QuantizedPoint) -> Result<QuantizedPoint, Fault> {
        let [x, y] = [self.number()?, self.number()?].map(unzigzag);
        Ok(QuantizedPoint([from.0[0].wrapping_add(x), from.0[1].wrapping_add(y)]))
    }

    #[inline]
    pub(super) fn extent(&mut self, from: QuantizedPoint) -> Result<Extent, Fault> {
        Ok(Extent { min: self.spot(from)?.place(), max: self.spot(from)?.place() })
    }
}

/// Writes bytes after their number.
pub(super) fn put_counted(out: &mut Vec<u8>, bytes: &[u8]) {
    put_varint(out, bytes.len() as u64);
    out.extend_from_slice(bytes);
}
