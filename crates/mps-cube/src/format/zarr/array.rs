//! Finding the bytes of a chunk: a file of its own, or a range of a shard.

use std::ops::Range;

use mps_input::{Work, catch_panic};
use mps_raster::{Chunks, Error};
use mps_storage::{Folder, Span};

use super::codecs::Codecs;
use crate::dataset::{Array, Chunk, NumberType};

pub(super) struct ZarrArray {
    pub(super) folder: Folder,
    pub(super) path: String,
    /// Whether the name of a file starts with `c`, and what parts its numbers.
    pub(super) has_prefix: bool,
    pub(super) separator: &'static str,
    pub(super) chunk: Vec<u64>,
    pub(super) kind: NumberType,
    /// The number in every place of a chunk that is not stored.
    pub(super) fill: f64,
    pub(super) codecs: Codecs,
    pub(super) shards: Option<Shards>,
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

    /// The name of the file with the chunk at a place, and its bytes if it is stored.
    fn stored(&self, place: &[u64]) -> Result<(String, Option<Vec<u8>>), Error> {
        // No compression makes bytes much longer.
        let most = self.chunk.iter().product::<u64>() * self.kind.size as u64 * 9 / 8 + 4096;
        let Some(Shards { counts, is_first, has_checksum, indexes }) = &self.shards else {
            let key = self.key(place.iter().copied());
            return self.folder.read(&key, Span::Whole(most)).map(|bytes| (key, bytes));
        };
        let key = self.key(place.iter().zip(counts).map(|(at, count)| at / count));
        let length = 16 * counts.iter().product::<u64>() + 4 * u64::from(*has_checksum);
        let index = indexes.get_or_make(xxhash_rust::xxh3::xxh3_64(key.as_bytes()), || {
            let index = self
                .folder
                .read(&key, if *is_first { Span::Within(0..length) } else { Span::Last(length) })?;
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
            let _held = Work::reserve(self.kind.peak(self.chunk.iter().product(), bytes.len() as u64))?;
            match self.codecs.decode(bytes, self.kind, &self.chunk) {
                Some(chunk) => Ok(chunk),
                None => Work::check().and(Err(self.damaged(&key))),
            }
        })
    }

    fn is_remote(&self) -> bool {
        self.folder.is_remote()
    }
}
