//! Where the chunks of an HDF5 dataset are. The library would walk a whole B-tree to find each one.

use hdf5_reader::btree_v1::{BTreeV1Key, BTreeV1Node};
use hdf5_reader::chunk_index::{self, ChunkEntry};
use hdf5_reader::error::{Error as Fault, Result as Parsed};
use hdf5_reader::io::Cursor;
use hdf5_reader::messages::layout::ChunkIndexing;
use hdf5_reader::{Dataset, Hdf5File, extensible_array, fixed_array};
use mps_raster::{Chunks, Error, Input};

use super::call;

pub(super) struct Index {
    pub(super) address: u64,
    /// `None` for a B-tree of version 1, which is what the NetCDF library writes.
    pub(super) kind: Option<ChunkIndexing>,
    /// The shape of a chunk.
    pub(super) sides: Vec<u32>,
    /// The nodes of a B-tree, by their addresses.
    pub(super) nodes: Chunks<Node>,
}

pub(super) struct Node {
    /// The entries of level 0 are chunks. Those of any other are nodes, each with the offsets of its first chunk.
    level: u8,
    entries: Vec<ChunkEntry>,
}

impl Index {
    /// The chunk that starts at some offsets, if it is stored.
    pub(super) fn find(
        &self,
        (input, file, dataset): (&Input, &Hdf5File, &Dataset),
        offsets: &[u64],
    ) -> Result<Option<ChunkEntry>, Error> {
        let (mut address, mut above) = (self.address, None);
        if Cursor::is_undefined_offset(address, file.superblock().offset_size) {
            return Ok(None);
        }
        if !matches!(self.kind, None | Some(ChunkIndexing::BTreeV2)) {
            let found = call(input, || self.in_array(file, dataset, offsets))?;
            return Ok(found.into_iter().find(|entry| entry.offsets == offsets));
        }
        loop {
            let node = self.nodes.get_or_make(address, || {
                let node = call(input, || self.node(file, address))?;
                Ok((node.entries.len() * (size_of::<ChunkEntry>() + size_of_val(offsets)), node))
            })?;
            if above.replace(node.level).is_some_and(|above| node.level >= above) {
                return Err(input.damaged("its index of chunks leads in a circle"));
            }
            match node.entries[..node.entries.partition_point(|entry| *entry.offsets <= *offsets)].last() {
                Some(entry) if node.level > 0 => address = entry.address,
                entry => return Ok(entry.filter(|entry| entry.offsets == offsets).cloned()),
            }
        }
    }

    /// One node of a B-tree of version 1, or all the chunks of one of version 2.
    fn node(&self, file: &Hdf5File, address: u64) -> Parsed<Node> {
        let (storage, rank) = (file.storage(), self.sides.len());
        let (offset_size, length_size) = (file.superblock().offset_size, file.superblock().length_size);
        if self.kind.is_some() {
            let mut entries = chunk_index::collect_v2_chunk_entries_storage(
                storage,
                address,
                offset_size,
                length_size,
                rank as u32,
                &self.sides,
                None,
            )?;
            entries.sort_by(|a, b| a.offsets.cmp(&b.offsets));
            return Ok(Node { level: 0, entries });
        }
        let [b'T', b'R', b'E', b'E', 1, _, low, high] = *storage.read_range(address, 8)?.as_ref() else {
            return Err(Fault::InvalidBTreeSignature);
        };
        // Two siblings come first, and then a key on each side of every child. A key has one offset too many.
        let (count, key) = (usize::from(u16::from_le_bytes([low, high])), 8 + 8 * (rank + 1));
        let bytes =
            storage.read_range(address, 8 + (count + 2) * usize::from(offset_size) + (count + 1) * key)?;
        let node = BTreeV1Node::parse(
            &mut Cursor::new(bytes.as_ref()),
            offset_size,
            length_size,
            Some(rank as u32),
        )?;
        let entry = |(key, address)| match key {
            BTreeV1Key::RawData { chunk_size, filter_mask, mut offsets } => {
                offsets.truncate(rank);
                Some(ChunkEntry { address, size: chunk_size.into(), filter_mask, offsets })
            }
            BTreeV1Key::Group { .. } => None,
        };
        Ok(Node {
            level: node.level,
            entries: node.keys.into_iter().zip(node.children).filter_map(entry).collect(),
        })
    }

    /// In these kinds of index, the library goes straight to a chunk.
    fn in_array(&self, file: &Hdf5File, dataset: &Dataset, offsets: &[u64]) -> Parsed<Vec<ChunkEntry>> {
        let (storage, Self { address, sides, .. }, shape) = (file.storage(), self, dataset.shape());
        let (offset_size, length_size) = (file.superblock().offset_size, file.superblock().length_size);
        let place = Vec::from_iter(offsets.iter().zip(sides).map(|(at, side)| at / u64::from(*side)));
        let bounds = Some((&place[..], &place[..]));
        match self.kind {
            Some(ChunkIndexing::SingleChunk { filtered_size, filters }) => {
                Ok(vec![chunk_index::single_chunk_entry(*address, filtered_size, filters, sides.len())])
            }
            Some(ChunkIndexing::FixedArray { .. }) => fixed_array::collect_fixed_array_chunk_entries_storage(
                storage,
                *address,
                offset_size,
                length_size,
                shape,
                sides,
                bounds,
            ),
            Some(ChunkIndexing::ExtensibleArray { .. }) => {
                let most = dataset.max_dims();
                extensible_array::collect_extensible_array_chunk_entries_storage(
                    storage,
                    *address,
                    offset_size,
                    length_size,
                    shape,
                    most,
                    sides,
                    bounds,
                )
            }
            _ => {
                let size = dataset.raw_element_size()?;
                chunk_index::collect_implicit_chunk_entries(
                    *address,
                    shape,
                    sides,
                    size,
                    bounds,
                    storage.len(),
                )
            }
        }
    }
}
