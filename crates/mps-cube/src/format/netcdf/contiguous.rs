//! An HDF5 dataset that has no chunks: its numbers follow each other, row by row.

use std::ops::Range;

use hdf5_reader::io::Cursor;
use hdf5_reader::messages::layout::DataLayout;
use mps_raster::Error;

use super::stored::Stored;
use crate::dataset::{Array, Chunk, each_place};

pub(super) struct Contiguous {
    pub(super) stored: Stored,
    pub(super) layout: Option<DataLayout>,
}

impl Contiguous {
    /// The bytes of some ranges, of which `append` adds each run: so many bytes from an offset on.
    fn gather(
        &self,
        ranges: &[Range<u64>],
        size: u64,
        mut append: impl FnMut(u64, usize, &mut Vec<u8>) -> Result<(), Error>,
    ) -> Result<Chunk, Error> {
        let Stored { input, dataset, kind, .. } = &self.stored;
        let shape = dataset.shape();
        let needed = shape.iter().try_fold(kind.size as u64, |bytes, side| bytes.checked_mul(*side));
        if needed != Some(size) || ranges.iter().zip(shape).any(|(range, side)| range.end > *side) {
            return Err(input.damaged(format!("{:.80} has the wrong length", dataset.name())));
        }
        // A run covers the last axis that is not read whole, and those after it.
        let outer = ranges.iter().zip(shape).rposition(|(range, side)| *range != (0..*side)).unwrap_or(0);
        let lengths = || ranges.iter().map(|range| range.end - range.start);
        let (run, mut starts) =
            (lengths().skip(outer).product::<u64>() as usize * kind.size, ranges.to_vec());
        starts[outer..].iter_mut().for_each(|range| range.end = range.start + 1);
        let mut bytes = Vec::new();
        for start in each_place(starts) {
            let first = start.iter().zip(shape).fold(0, |before, (at, side)| before * side + at);
            append(first * kind.size as u64, run, &mut bytes)?;
        }
        Ok(Chunk::new(self.stored.numbers(bytes), lengths()))
    }
}

impl Array for Contiguous {
    fn read(&self, ranges: &[Range<u64>]) -> Result<Chunk, Error> {
        let Stored { input, file, dataset, .. } = &self.stored;
        match &self.layout {
            Some(DataLayout::Compact { data }) => self.gather(ranges, data.len() as u64, |at, run, bytes| {
                bytes.extend_from_slice(&data[at as usize..][..run]);
                Ok(())
            }),
            &Some(DataLayout::Contiguous { address, size }) => {
                if size == 0 || Cursor::is_undefined_offset(address, file.superblock().offset_size) {
                    return Ok(self.stored.unwritten());
                }
                self.gather(ranges, size, |at, run, bytes| {
                    bytes.extend_from_slice(self.stored.bytes(address.saturating_add(at), run)?.as_ref());
                    Ok(())
                })
            }
            _ => Err(Error::about(
                input.name(),
                format!("keeps {:.80} in other files. Copy it into one file with nccopy.", dataset.name()),
            )),
        }
    }

    fn is_remote(&self) -> bool {
        self.stored.input.is_remote()
    }
}
