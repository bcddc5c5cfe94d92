//! An HDF5 dataset that is stored in chunks.

use std::ops::Range;

use hdf5_reader::filters::apply_pipeline_with_limit;
use hdf5_reader::messages::filter_pipeline::FilterDescription;
use hdf5_reader::messages::layout::ChunkIndexing;
use mps_input::{Work, catch_panic};
use mps_raster::{BlockCache, Error};

use super::super::{blosc, inflate};
use super::call;
use super::index::Index;
use super::stored::Stored;
use crate::dataset::{Array, Chunk};

/// HDF5's own limit, since a chunk has a bit for each.
const MOST_FILTERS: usize = 32;

pub(super) struct Chunked {
    stored: Stored,
    index: Index,
    /// In the order in which they were applied.
    filters: Vec<FilterDescription>,
}

impl Chunked {
    /// The chunks that the index at an address lists.
    pub(super) fn new(
        stored: Stored,
        (address, kind): (u64, Option<ChunkIndexing>),
        filters: Vec<FilterDescription>,
        cache: &BlockCache,
    ) -> Result<Self, Error> {
        let Stored { input, dataset, .. } = &stored;
        let sides = dataset.chunks().unwrap_or_default();
        if sides.len() != dataset.ndim() || sides.contains(&0) || filters.len() > MOST_FILTERS {
            return Err(input.damaged(format!("the chunks of {:.80} are malformed", dataset.name())));
        }
        Ok(Self { stored, index: Index { address, kind, sides, nodes: cache.chunks(true) }, filters })
    }

    /// That of a chunk.
    pub(super) fn shape(&self) -> Vec<u64> {
        self.index.sides.iter().copied().map(u64::from).collect()
    }

    fn decode(&self, ranges: &[Range<u64>]) -> Result<Chunk, Error> {
        let Stored { input, file, dataset, kind } = &self.stored;
        let (offsets, mut shape) = (Vec::from_iter(ranges.iter().map(|range| range.start)), self.shape());
        let written =
            Vec::from_iter(dataset.shape().iter().zip(&offsets).map(|(side, at)| side.saturating_sub(*at)));
        let find = || self.index.find((input, file, dataset), &offsets);
        let Some(entry) = (!written.contains(&0)).then(find).transpose()?.flatten() else {
            return Ok(self.stored.unwritten());
        };
        let count = shape.iter().product::<u64>();
        let length = count as usize * kind.size;
        // No compression makes bytes much longer. A chunk with no filter may state no size.
        let size = if entry.size == 0 { length as u64 } else { entry.size.min(2 * length as u64 + 4096) };
        let _held = Work::reserve(kind.peak(count, size))?;
        let mut bytes = self.stored.bytes(entry.address, size as usize)?.as_ref().to_vec();
        for (_, filter) in
            self.filters.iter().enumerate().rev().filter(|(nth, _)| entry.filter_mask >> nth & 1 == 0)
        {
            Work::check()?;
            // A checksum or a header may still be with the numbers.
            bytes = self.undo(filter, &bytes, length + 64)?;
        }
        if bytes.len() != length {
            return Err(input.damaged("a chunk has the wrong length"));
        }
        // What lies past the end of a short dataset may never have been written.
        let mut step = length;
        for ((side, written), range) in shape.iter().zip(written).zip(ranges) {
            let slabs = bytes.chunks_mut(step);
            step /= *side as usize;
            if written < range.end - range.start {
                let fill = self.stored.fill();
                let past = slabs.flat_map(|slab| slab[written as usize * step..].chunks_mut(fill.len()));
                past.for_each(|number| number.copy_from_slice(&fill));
            }
        }
        // A chunk is often much longer than the few records that a file has.
        if let Some((first, range)) = shape.first_mut().zip(ranges.first()) {
            bytes.truncate(length / *first as usize * (range.end - range.start) as usize);
            *first = range.end - range.start;
        }
        Ok(Chunk::new(self.stored.numbers(bytes), shape.into_iter()))
    }

    /// libdeflate is twice as quick as the library's own filter.
    fn undo(&self, filter: &FilterDescription, bytes: &[u8], most: usize) -> Result<Vec<u8>, Error> {
        let Stored { input, kind, .. } = &self.stored;
        let inflated = match filter.id {
            1 => inflate::deflate(bytes, most),
            2 => Some(inflate::unshuffled(bytes, kind.size)),
            32001 => blosc::inflate(bytes, most),
            32015 => inflate::zstd(bytes, most),
            _ => {
                let only = std::slice::from_ref(filter);
                Some(call(input, || apply_pipeline_with_limit(bytes, only, 0, kind.size, None, Some(most)))?)
            }
        };
        inflated.ok_or_else(|| input.damaged("a chunk does not inflate"))
    }
}

impl Array for Chunked {
    fn read(&self, ranges: &[Range<u64>]) -> Result<Chunk, Error> {
        catch_panic(self.stored.input.name(), || self.decode(ranges))
    }

    fn is_remote(&self) -> bool {
        self.stored.input.is_remote()
    }
}
