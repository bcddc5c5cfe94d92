//! Finding the bytes of a chunk: a file of its own, or a range of a shard.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use mps_input::{Work, catch_panic};
use mps_raster::{Chunks, Error};
use mps_storage::{Folder, Span};

use super::checksum::Checksum;
use super::codecs::Codecs;
use crate::dataset::{Array, Chunk, each_place};
use crate::side_by_side;

/// The files that are tried, to learn whether a server that refuses one gives any.
const PROBES: u64 = 64;
/// The most chunks, and the most numbers in them, that are looked through on disk for one that is missing or damaged.
/// On another server it is a thousandth.
const SEARCHED: [u64; 2] = [1 << 16, 1 << 28];

pub(super) struct ZarrArray {
    pub(super) folder: Folder,
    pub(super) path: String,
    /// Whether the name of a file starts with `c`, and what parts its numbers.
    pub(super) has_prefix: bool,
    pub(super) separator: &'static str,
    pub(super) chunk: Vec<u64>,
    pub(super) shape: Vec<u64>,
    /// The number in every place of a chunk that is not stored, and whether the array states it.
    pub(super) fill: f64,
    pub(super) has_fill: bool,
    pub(super) codecs: Codecs,
    pub(super) shards: Option<Shards>,
    /// The name of the last file that its server gave.
    pub(super) readable: Mutex<Option<String>>,
}

pub(super) struct Shards {
    /// The chunks along each dimension of one.
    pub(super) counts: Vec<u64>,
    /// Whether its index comes before its chunks, and whether that ends with a checksum.
    pub(super) is_first: bool,
    pub(super) has_checksum: bool,
    /// The offset and the length of each chunk. That of a shard that is not stored is empty.
    pub(super) indexes: Chunks<Vec<u8>>,
}

impl ZarrArray {
    fn key(&self, place: impl Iterator<Item = u64>) -> String {
        let parts = Vec::from_iter(
            self.has_prefix.then(|| "c".into()).into_iter().chain(place.map(|at| at.to_string())),
        );
        format!("{}/{}", self.path, if parts.is_empty() { "0".into() } else { parts.join(self.separator) })
    }

    fn damaged(&self, key: &str) -> Error {
        Error::about(
            self.folder.name(),
            format!("has the chunk {key}, which is cut off or damaged. Copy or export it again."),
        )
    }

    /// The chunks along each dimension.
    fn counts(&self) -> impl Iterator<Item = u64> {
        self.shape.iter().zip(&self.chunk).map(|(whole, side)| whole.div_ceil(*side))
    }

    /// Some bytes of one of its files, if that is there.
    fn file(&self, key: &str, span: Span) -> Result<Option<Vec<u8>>, Error> {
        let bytes = self.folder.read_unless_hidden(key, span, || self.is_readable())?;
        if bytes.is_some() && self.is_remote() {
            *self.readable.lock().unwrap_or_else(PoisonError::into_inner) = Some(key.into());
        }
        Ok(bytes)
    }

    /// Whether its server gives any of its files. It is asked each time, since a key or a signed URL may have expired.
    fn is_readable(&self) -> bool {
        let known = || self.readable.lock().unwrap_or_else(PoisonError::into_inner);
        let gives = |key: &String| matches!(self.folder.read(key, Span::Within(0..1)), Ok(Some(_)));
        let last = known().clone();
        if let Some(last) = last {
            return gives(&last);
        }
        let per_file = |axis: usize| self.shards.as_ref().map_or(1, |shards| shards.counts[axis]);
        let files = Vec::from_iter(
            self.counts().enumerate().map(|(axis, count)| count.div_ceil(per_file(axis)).max(1)),
        );
        let total = files.iter().fold(1_u64, |total, count| total.saturating_mul(*count));
        // Steps of the golden ratio fall in with no row or column.
        let spread = |nth: u64| {
            if total <= PROBES { nth } else { ((nth as f64 * 0.618_034).fract() * total as f64) as u64 }
        };
        let place = |number: u64| {
            files.iter().scan(number, |rest, count| Some(std::mem::replace(rest, *rest / count) % count))
        };
        let keys = Vec::from_iter((0..PROBES.min(total)).map(|nth| self.key(place(spread(nth)))));
        let mut batches =
            keys.chunks(8).map(|keys| side_by_side::map(keys, true, |key| gives(key).then(|| key.clone())));
        let found = batches.find_map(|batch| batch.into_iter().flatten().next());
        found.map(|key| *known() = Some(key)).is_some()
    }

    /// The name of the file with the chunk at a place, and its bytes if it is stored.
    fn stored(&self, place: &[u64]) -> Result<(String, Option<Vec<u8>>), Error> {
        // No compression makes bytes much longer.
        let most = self.chunk.iter().product::<u64>() * self.codecs.size() * 9 / 8 + 4096;
        let Some(Shards { counts, is_first, has_checksum, indexes }) = &self.shards else {
            let key = self.key(place.iter().copied());
            return self.file(&key, Span::Whole(most)).map(|bytes| (key, bytes));
        };
        let key = self.key(place.iter().zip(counts).map(|(at, count)| at / count));
        let length = 16 * counts.iter().product::<u64>() + 4 * u64::from(*has_checksum);
        let index = indexes.get_or_make(xxhash_rust::xxh3::xxh3_64(key.as_bytes()), || {
            let index = match self
                .file(&key, if *is_first { Span::Within(0..length) } else { Span::Last(length) })?
            {
                Some(index) if *has_checksum => {
                    Some(Checksum::CRC32C.verified(index).ok_or_else(|| self.damaged(&key))?)
                }
                index => index,
            };
            Ok((length as usize, index.unwrap_or_default()))
        })?;
        let nth = place.iter().zip(counts).fold(0, |nth, (at, count)| nth * count + at % count);
        let entry = index
            .as_chunks::<8>()
            .0
            .as_chunks::<2>()
            .0
            .get(nth as usize)
            .map(|entry| entry.map(u64::from_le_bytes));
        let bytes = match entry {
            None | Some([u64::MAX, _]) => None,
            Some([offset, length]) if length == 0 || length > most || offset > 1 << 60 => {
                return Err(self.damaged(&key));
            }
            Some([offset, length]) => Some(
                self.folder
                    .read(&key, Span::Within(offset..offset + length))?
                    .ok_or_else(|| self.damaged(&key))?,
            ),
        };
        Ok((key, bytes))
    }
}

impl Array for ZarrArray {
    fn read(&self, ranges: &[Range<u64>]) -> Result<Chunk, Error> {
        let place = Vec::from_iter(ranges.iter().zip(&self.chunk).map(|(range, side)| range.start / side));
        catch_panic(self.folder.name(), || {
            // The budget is asked only now, since to find a chunk may wait for another thread's read of a shard's index.
            let (key, Some(bytes)) = self.stored(&place)? else {
                return Ok(Chunk::filled(self.fill, ranges.len()));
            };
            let _held = Work::reserve(self.codecs.peak(self.chunk.iter().product(), bytes.len() as u64))?;
            match self.codecs.decode(bytes, &self.chunk) {
                Some(chunk) => Ok(chunk),
                None => Work::check().and(Err(self.damaged(&key))),
            }
        })
    }

    /// That release checked no checksum, and showed nothing for a missing chunk of an array with no fill value.
    fn was_misread(&self) -> bool {
        let is_checked = self.codecs.has_checksum || self.shards.as_ref().is_some_and(|it| it.has_checksum);
        if self.has_fill && !is_checked {
            return false;
        }
        let [chunks, numbers] = SEARCHED.map(|most| if self.is_remote() { most >> 10 } else { most });
        let count = self.counts().fold(1_u64, u64::saturating_mul);
        if count > chunks || count.saturating_mul(self.chunk.iter().product()) > numbers {
            return !self.has_fill;
        }
        each_place(self.counts().map(|count| 0..count).collect()).any(|place| match self.stored(&place) {
            Ok((_, Some(bytes))) => {
                self.codecs.has_checksum && self.codecs.decode(bytes, &self.chunk).is_none()
            }
            Ok((_, None)) => !self.has_fill,
            Err(error) => matches!(error, Error::Source { .. }),
        })
    }

    fn is_remote(&self) -> bool {
        self.folder.is_remote()
    }
}
