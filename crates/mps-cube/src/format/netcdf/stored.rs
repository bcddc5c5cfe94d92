//! What every HDF5 dataset of numbers has, however its bytes are laid out.

use std::sync::Arc;

use hdf5_reader::messages::HdfMessage;
use hdf5_reader::messages::filter_pipeline::FilterDescription;
use hdf5_reader::messages::layout::DataLayout;
use hdf5_reader::{ByteOrder, Dataset, Datatype, Hdf5File};
use mps_raster::{Error, Input};

use super::call;
use crate::dataset::{Chunk, NumberType, Numbers};

pub(super) struct Stored {
    pub(super) input: Input,
    pub(super) file: Arc<Hdf5File>,
    /// Along an unlimited dimension, it may be shorter than its variable.
    pub(super) dataset: Dataset,
    pub(super) kind: NumberType,
}

impl Stored {
    /// Where its bytes are, and the filters in the order in which they were applied. The layout is `None` if the bytes
    /// are in other files.
    pub(super) fn layout(&self) -> Result<(Option<DataLayout>, Vec<FilterDescription>), Error> {
        let header = call(&self.input, || self.file.get_or_parse_header(self.dataset.address()))?;
        let (mut layout, mut filters) = (None, Vec::new());
        for message in &header.messages {
            match message {
                HdfMessage::DataLayout(message) => layout = Some(message.layout.clone()),
                HdfMessage::FilterPipeline(pipeline) => filters.clone_from(&pipeline.filters),
                HdfMessage::ExternalFiles(_) => return Ok((None, filters)),
                _ => {}
            }
        }
        Ok((layout, filters))
    }

    /// Some of the file's bytes, at an address as HDF5 counts them.
    pub(super) fn bytes(&self, address: u64, length: usize) -> Result<impl AsRef<[u8]>, Error> {
        call(&self.input, || self.file.storage().read_range(address, length))
    }

    /// The bytes of a number that is not stored.
    pub(super) fn fill(&self) -> Vec<u8> {
        let stated = self.dataset.fill_value().and_then(|fill| fill.value.as_ref());
        stated
            .filter(|bytes| bytes.len() == self.kind.size)
            .cloned()
            .unwrap_or_else(|| vec![0; self.kind.size])
    }

    /// A chunk of any size that was never written.
    pub(super) fn unwritten(&self) -> Chunk {
        Chunk { numbers: self.numbers(self.fill()), strides: vec![0; self.dataset.ndim()] }
    }

    pub(super) fn numbers(&self, mut bytes: Vec<u8>) -> Numbers {
        if let Datatype::FixedPoint { byte_order: ByteOrder::BigEndian, .. }
        | Datatype::FloatingPoint { byte_order: ByteOrder::BigEndian, .. } = self.dataset.dtype()
        {
            bytes.chunks_mut(self.kind.size).for_each(<[u8]>::reverse);
        }
        self.kind.decode(&bytes)
    }
}
