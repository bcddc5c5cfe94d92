//! An HDF5 dataset that is stored in chunks.

use std::ops::Range;
use std::sync::Arc;

use hdf5_reader::filters::apply_pipeline_with_limit;
use hdf5_reader::messages::HdfMessage;
use hdf5_reader::messages::filter_pipeline::FilterDescription;
use hdf5_reader::messages::layout::DataLayout;
use hdf5_reader::{ByteOrder, Dataset, Datatype, Hdf5File};
use mps_input::{Work, catch_panic};
use mps_raster::{BlockCache, Error, Input};

use super::super::{blosc, inflate};
use super::call;
use super::index::Index;
use crate::dataset::{Array, Chunk, NumberType, Numbers};

/// HDF5's own limit, since a chunk has a bit for each.
const MOST_FILTERS: usize = 32;

pub(super) struct Chunked {
    input: Input,
    file: Arc<Hdf5File>,
    /// Along an unlimited dimension, it may be shorter than its variable.
    dataset: Dataset,
    kind: NumberType,
    index: Index,
    /// In the order in which they were applied.
    filters: Vec<FilterDescription>,
}

impl Chunked {
    /// `None` if the dataset has no chunks.
    pub(super) fn new(
        (input, file, dataset): (&Input, &Arc<Hdf5File>, &Dataset),
        kind: NumberType,
        cache: &BlockCache,
    ) -> Result<Option<Self>, Error> {
        let header = call(input, || file.get_or_parse_header(dataset.address()))?;
        let (mut layout, mut filters) = (None, Vec::new());
        for message in &header.messages {
            match message {
                HdfMessage::DataLayout(message) => layout = Some(&message.layout),
                HdfMessage::FilterPipeline(pipeline) => filters.clone_from(&pipeline.filters),
                _ => {}
            }
        }
        let (Some(DataLayout::Chunked { address, chunk_indexing, .. }), Some(sides)) =
            (layout, dataset.chunks())
        else {
            return Ok(None);
        };
        if sides.len() != dataset.ndim() || sides.contains(&0) || filters.len() > MOST_FILTERS {
            return Err(input.damaged(format!("the chunks of {:.80} are malformed", dataset.name())));
        }
        let index =
            Index { address: *address, kind: chunk_indexing.clone(), sides, nodes: cache.chunks(true) };
        Ok(Some(Self {
            input: input.clone(),
            file: file.clone(),
            dataset: dataset.clone(),
            kind,
            index,
            filters,
        }))
    }

    /// That of a chunk.
    pub(super) fn shape(&self) -> Vec<u64> {
        self.index.sides.iter().copied().map(u64::from).collect()
    }

    fn decode(&self, ranges: &[Range<u64>]) -> Result<Chunk, Error> {
        let (offsets, mut shape) = (Vec::from_iter(ranges.iter().map(|range| range.start)), self.shape());
        let stored = Vec::from_iter(
            self.dataset.shape().iter().zip(&offsets).map(|(side, at)| side.saturating_sub(*at)),
        );
        let find = || self.index.find((&self.input, &self.file, &self.dataset), &offsets);
        let Some(entry) = (!stored.contains(&0)).then(find).transpose()?.flatten() else {
            return Ok(Chunk { numbers: self.numbers(self.fill()), strides: vec![0; ranges.len()] });
        };
        let count = shape.iter().product::<u64>();
        let length = count as usize * self.kind.size;
        // No compression makes bytes much longer. A chunk with no filter may state no size.
        let size = if entry.size == 0 { length as u64 } else { entry.size.min(2 * length as u64 + 4096) };
        let _held = Work::reserve(self.kind.peak(count, size))?;
        let mut bytes =
            call(&self.input, || self.file.storage().read_range(entry.address, size as usize))?.to_vec();
        for (_, filter) in
            self.filters.iter().enumerate().rev().filter(|(nth, _)| entry.filter_mask >> nth & 1 == 0)
        {
            Work::check()?;
            // A checksum or a header may still be with the numbers.
            bytes = self.undo(filter, &bytes, length + 64)?;
        }
        if bytes.len() != length {
            return Err(self.input.damaged("a chunk has the wrong length"));
        }
        // What lies past the end of a short dataset may never have been written.
        let mut step = length;
        for ((side, stored), range) in shape.iter().zip(stored).zip(ranges) {
            let slabs = bytes.chunks_mut(step);
            step /= *side as usize;
            if stored < range.end - range.start {
                let fill = self.fill();
                let past = slabs.flat_map(|slab| slab[stored as usize * step..].chunks_mut(fill.len()));
                past.for_each(|number| number.copy_from_slice(&fill));
            }
        }
        // A chunk is often much longer than the few records that a file has.
        if let Some((first, range)) = shape.first_mut().zip(ranges.first()) {
            bytes.truncate(length / *first as usize * (range.end - range.start) as usize);
            *first = range.end - range.start;
        }
        Ok(Chunk::new(self.numbers(bytes), shape.into_iter()))
    }

    /// libdeflate is twice as quick as the library's own filter.
    fn undo(&self, filter: &FilterDescription, bytes: &[u8], most: usize) -> Result<Vec<u8>, Error> {
        let inflated = match filter.id {
            1 => inflate::deflate(bytes, most),
            2 => Some(inflate::unshuffled(bytes, self.kind.size)),
            32001 => blosc::inflate(bytes, most),
            32015 => inflate::zstd(bytes, most),
            _ => {
                let only = std::slice::from_ref(filter);
                Some(call(&self.input, || {
                    apply_pipeline_with_limit(bytes, only, 0, self.kind.size, None, Some(most))
                })?)
            }
        };
        inflated.ok_or_else(|| self.input.damaged("a chunk does not inflate"))
    }

    /// The bytes of a number that is not stored.
    fn fill(&self) -> Vec<u8> {
        let stated = self.dataset.fill_value().and_then(|fill| fill.value.as_ref());
        stated
            .filter(|bytes| bytes.len() == self.kind.size)
            .cloned()
            .unwrap_or_else(|| vec![0; self.kind.size])
    }

    fn numbers(&self, mut bytes: Vec<u8>) -> Numbers {
        if let Datatype::FixedPoint { byte_order: ByteOrder::BigEndian, .. }
        | Datatype::FloatingPoint { byte_order: ByteOrder::BigEndian, .. } = self.dataset.dtype()
        {
            bytes.chunks_mut(self.kind.size).for_each(<[u8]>::reverse);
        }
        self.kind.decode(&bytes)
    }
}

impl Array for Chunked {
    fn read(&self, ranges: &[Range<u64>]) -> Result<Chunk, Error> {
        catch_panic(self.input.name(), || self.decode(ranges))
    }

    fn is_remote(&self) -> bool {
        self.input.is_remote()
    }
}
