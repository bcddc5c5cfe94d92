//! Mended copies of a TIFF's directories, for a file with faults in parts that are not needed to draw it.
//!
//! The library refuses such a file whole. It is shown the copies at offsets that no real file reaches.

use std::collections::{BTreeMap, HashSet};

use tiff_reader::constants as tag;

use crate::{Error, Input, Work};

/// The most directories that are followed, and the most entries in one.
const MOST: u64 = 4096;
/// The most bytes in the copies. A file's directories may overlap, so its own size is no bound.
const LARGEST: u64 = 16 << 20;
/// The tags that decide what a pixel is or where it lies. The others only describe the file.
const NEEDED: [u16; 38] = [
    254, 256, 257, 258, 259, 262, 266, 273, 274, 277, 278, 279, 284, 292, 293, 317, 320, 322, 323, 324, 325,
    332, 338, 339, 347, 529, 530, 531, 532, 33550, 33922, 34264, 34735, 34736, 34737, 42113, 50674, 50844,
];
/// The bytes in a value of each type.
const SIZES: [u64; 19] = [0, 1, 1, 2, 4, 8, 1, 1, 2, 4, 8, 4, 8, 4, 0, 0, 8, 8, 8];

/// What to show in place of a file's own directories.
pub(super) struct Repair {
    /// Runs of bytes with their offsets: the header, and then the directories.
    pub(super) runs: [(u64, Vec<u8>); 2],
    /// What was wrong, each in a few words.
    pub(super) faults: Vec<String>,
}

#[derive(Clone, Copy)]
struct Entry {
    kind: u64,
    count: u64,
    /// The values if they fit, and else their offset, as a number in the file's byte order.
    field: u64,
}

type Directory = BTreeMap<u16, Entry>;

struct DirectoryRepairer<'a> {
    input: &'a Input,
    is_big_endian: bool,
    /// The bytes in an offset.
    word: u64,
    faults: Vec<String>,
}

/// `None` if there is nothing to mend, or if the first directory is past mending.
pub(super) fn repair(input: &Input) -> Result<Option<Repair>, Error> {
    let head = input.head(16)?;
    let word = if head.get(2..4).is_some_and(|version| version.contains(&43)) { 8 } else { 4 };
    let mut repairer =
        DirectoryRepairer { input, is_big_endian: head.starts_with(b"MM"), word, faults: Vec::new() };
    let Some(first) = head.get(word as usize..2 * word as usize) else { return Ok(None) };
    let (mut next, mut seen, mut directories) = (repairer.number(first), HashSet::new(), Vec::new());
    let mut entries = 0;
    while next != 0 {
        Work::check()?;
        let is_new = seen.len() < MOST as usize && seen.insert(next);
        let Some((directory, after)) = is_new.then(|| repairer.directory(next)).transpose()?.flatten() else {
            repairer.faults.push(format!("directory {} cannot be read", directories.len() + 1));
            break;
        };
        entries += directory.len() as u64;
        if (entries + repairer.faults.len() as u64) * (4 + 2 * word) > LARGEST {
            return Ok(None);
        }
        directories.push(directory);
        next = after;
    }
    let base = if word == 8 { 1 << 62 } else { u64::from(u32::MAX) - LARGEST };
    if directories.is_empty() || input.size() > base {
        return Ok(None);
    }
    let (mut tail, mut next) = (Vec::new(), 0);
    for mut directory in directories.into_iter().rev() {
        repairer.count_strips(&mut directory, base, &mut tail);
        let start = base + tail.len() as u64;
        tail.extend(repairer.bytes(directory.len() as u64, repairer.count_size()));
        for (code, Entry { kind, count, field }) in directory {
            let fields = [(code.into(), 2), (kind, 2), (count, word), (field, word)];
            tail.extend(fields.into_iter().flat_map(|(number, size)| repairer.bytes(number, size)));
        }
        tail.extend(repairer.bytes(std::mem::replace(&mut next, start), word));
        if tail.len() as u64 > LARGEST {
            return Ok(None);
        }
    }
    let header = [&head[..word as usize], &repairer.bytes(next, word)].concat();
    Ok((!repairer.faults.is_empty())
        .then_some(Repair { runs: [(0, header), (base, tail)], faults: repairer.faults }))
}

impl DirectoryRepairer<'_> {
    /// The sound entries of a directory, and the offset of the next. `None` if one that is needed is broken.
    fn directory(&mut self, offset: u64) -> Result<Option<(Directory, u64)>, Error> {
        let (word, start) = (self.word as usize, offset.saturating_add(self.count_size()));
        let count = self.read(offset, self.count_size())?.map(|bytes| self.number(&bytes));
        let Some(length) = count.filter(|count| *count <= MOST).map(|count| count * (4 + 2 * self.word))
        else {
            return Ok(None);
        };
        let Some(entries) = self.read(start, length)? else { return Ok(None) };
        let (mut directory, mut faults) = (Directory::new(), Vec::new());
        for bytes in entries.chunks_exact(4 + 2 * word) {
            let [code, kind, count, field] =
                [0..2, 2..4, 4..4 + word, 4 + word..4 + 2 * word].map(|field| self.number(&bytes[field]));
            let size =
                SIZES.get(kind as usize).filter(|size| **size > 0).and_then(|size| size.checked_mul(count));
            let is_whole =
                size.is_some_and(|size| size <= self.word || field.saturating_add(size) <= self.input.size());
            match code as u16 {
                code if directory.contains_key(&code) => faults.push(format!("tag {code} is there twice")),
                code if is_whole => drop(directory.insert(code, Entry { kind, count, field })),
                code if NEEDED.contains(&code) => return Ok(None),
                code => faults.push(format!("tag {code} is broken")),
            }
        }
        if !directory.contains_key(&tag::TAG_IMAGE_WIDTH) {
            return Ok(None);
        }
        self.faults.extend(faults);
        // A link that is cut off leads past the end of the file.
        let next = self.read(start + length, self.word)?.map_or(u64::MAX, |bytes| self.number(&bytes));
        Ok(Some((directory, next)))
    }

    /// Gives uncompressed strips that have no byte counts those that their rows take.
    fn count_strips(&mut self, directory: &mut Directory, base: u64, tail: &mut Vec<u8>) -> Option<()> {
        let first = |code| self.first(directory.get(&code)?);
        let strips = directory.get(&tag::TAG_STRIP_OFFSETS)?.count;
        let is_raw = first(tag::TAG_COMPRESSION).is_none_or(|compression| compression == 1);
        if directory.contains_key(&tag::TAG_STRIP_BYTE_COUNTS) || !is_raw || strips > 1 << 20 {
            return None;
        }
        let (width, height) = (first(tag::TAG_IMAGE_WIDTH)?, first(tag::TAG_IMAGE_LENGTH)?);
        let is_planar = first(tag::TAG_PLANAR_CONFIGURATION) == Some(2);
        let samples = first(tag::TAG_SAMPLES_PER_PIXEL).filter(|_| !is_planar).unwrap_or(1);
        let bits = width.checked_mul(samples)?.checked_mul(first(tag::TAG_BITS_PER_SAMPLE).unwrap_or(1))?;
        let rows = first(tag::TAG_ROWS_PER_STRIP).unwrap_or(height).min(height);
        let in_plane = Some(height.div_ceil(rows.max(1))).filter(|count| *count > 0)?;
        let length = |strip| rows.min(height - strip % in_plane * rows).saturating_mul(bits.div_ceil(8));
        let field = if strips == 1 { length(0) } else { base + tail.len() as u64 };
        tail.extend((0..strips).flat_map(|strip| self.bytes(length(strip), self.word)));
        let kind = if self.word == 8 { 16 } else { 4 };
        directory.insert(tag::TAG_STRIP_BYTE_COUNTS, Entry { kind, count: strips, field });
        self.faults.push("its strips have no byte counts".into());
        Some(())
    }

    /// The first of an entry's whole numbers.
    fn first(&self, entry: &Entry) -> Option<u64> {
        let size = SIZES[entry.kind as usize];
        let bytes = match size * entry.count <= self.word {
            true => self.bytes(entry.field, self.word),
            false => self.read(entry.field, size).ok()??,
        };
        Some(self.number(bytes.get(..size as usize)?))
    }

    /// `None` past the end of the file.
    fn read(&self, offset: u64, length: u64) -> Result<Option<Vec<u8>>, Error> {
        (offset.saturating_add(length) <= self.input.size())
            .then(|| self.input.read(offset, length))
            .transpose()
    }

    /// The bytes in a directory's count of its entries.
    fn count_size(&self) -> u64 {
        if self.word == 8 { 8 } else { 2 }
    }

    fn number(&self, bytes: &[u8]) -> u64 {
        let add = |sum: u64, byte: &u8| sum << 8 | u64::from(*byte);
        if self.is_big_endian { bytes.iter().fold(0, add) } else { bytes.iter().rfold(0, add) }
    }

    fn bytes(&self, number: u64, size: u64) -> Vec<u8> {
        match self.is_big_endian {
            true => number.to_be_bytes()[8 - size as usize..].into(),
            false => number.to_le_bytes()[..size as usize].into(),
        }
    }
}
