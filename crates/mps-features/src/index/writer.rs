//! Items into the records and the blocks of an index.

use std::io::{self, Write};

use foldhash::HashMap;
use mps_projection::{Bounds, Extent, Point};

use super::bytes::{QuantizedPoint, Sink, put_counted};
use super::header::{Block, Header, PackedStyle, Table};
use super::levels::Level;
use super::record::mass;
use super::record::{self, Head};
use super::runs;
use super::thinning::{Item, Merge};
use crate::geojson::{Attributes, Kind, Prepared, Shape, type_name};
use crate::lines::globe;

/// A block ends at so many records, or at so many bytes.
const BLOCK: (usize, usize) = (64, 16 << 10);
/// The most bytes of properties that lie in a record.
const IN_LINE: usize = 512;
/// The most places in the tables' lists of types that are for the fields of other tables. Past that, a field is still
/// stored, but is not listed.
const MOST_GAPS: usize = 1 << 22;

/// An item with all that its file has of it.
///
/// Items are written in the order of their places, and so are read from all over the memory. When many are gathered before
/// any is written, the processor waits for several at once.
pub(super) struct Gathered<'a> {
    item: &'a Item,
    merges: &'a [Merge],
    shape: &'a Shape,
    pole: i8,
    path: &'a [Point],
    ends: [Point; 2],
    attributes: [&'a str; 2],
}

impl<'a> Gathered<'a> {
    #[inline]
    pub(super) fn new(files: &'a [Prepared], item: &'a Item, merges: &'a [Merge]) -> Self {
        let file = &files[item.file as usize];
        let (shape, pole) = (&file.shapes[item.shape as usize], file.poles[item.line as usize]);
        let path = match shape.kind {
            Kind::Points => &file.vertices(item.line)[item.vertex.into()..][..1],
            _ => file.vertices(item.line),
        };
        let (ends, attributes) =
            ([path[0], path[path.len() - 1]], file.attributes.texts_of_part(shape.first_part));
        Self { item, merges, shape, pole, path, ends, attributes }
    }
}

/// What a file's own numbers are in the index.
struct Origin {
    first_shape: u32,
    table: u32,
    looks: Vec<u32>,
}

pub(super) struct Writer<W> {
    origins: Vec<Origin>,
    pub(super) header: Header,
    pub(super) sink: Sink<W>,
    fields: HashMap<String, usize>,
    gaps: usize,
    /// The blob of the properties of each shape that has several items.
    shared: HashMap<u32, Vec<u8>>,
    /// The block that is being filled: its bytes, its box and the number of its records.
    block: Vec<u8>,
    extent: Extent,
    count: usize,
    record: Vec<u8>,
}

impl<W: Write> Writer<W> {
    pub(super) fn new(files: &[Prepared], out: W) -> Self {
        let (mut header, mut origins, mut first_shape) = (Header::default(), Vec::new(), 0);
        let (Header { tables, styles, .. }, mut numbers) = (&mut header, HashMap::default());
        let mut by_name = HashMap::default();
        for file in files {
            let table = *by_name.entry(&file.source_layer).or_insert_with(|| {
                tables.push(Table { name: file.source_layer.clone(), ..Table::default() });
                tables.len() - 1
            });
            let looks = file.styles.iter().map(PackedStyle::of).map(|style| {
                *numbers.entry(style).or_insert_with(|| {
                    styles.push(style);
                    styles.len() as u32
                })
            });
            origins.push(Origin {
                first_shape,
                table: table as u32,
                looks: [0].into_iter().chain(looks).collect(),
            });
            first_shape += file.shapes.len() as u32;
        }
        header.bounds = files.iter().filter_map(Prepared::bounds).reduce(Bounds::union).map(Bounds::to_array);
        header.has_long_edges = files.iter().any(|file| file.has_long_edges);
        Self {
            origins,
            header,
            sink: Sink::new(out),
            fields: HashMap::default(),
            gaps: 0,
            shared: HashMap::default(),
            block: Vec::new(),
            extent: Extent::EMPTY,
            count: 0,
            record: Vec::new(),
        }
    }

    /// The number of the table that a file is.
    pub(super) fn table_of(&self, file: u32) -> u32 {
        self.origins[file as usize].table
    }

    /// Adds an item's record to the block, which may end it, and gives the number of its vertices.
    pub(super) fn add(&mut self, gathered: &Gathered) -> io::Result<usize> {
        let &Gathered { item, merges, shape, pole, path, ends, .. } = gathered;
        let origin = &self.origins[item.file as usize];
        let head = Head {
            kind: if item.is_hole { Kind::Hole } else { shape.kind },
            pole,
            seam: shape.seam,
            is_main: item.is_main,
            order: [
                origin.first_shape + item.shape,
                16 * (item.line - shape.first_line) + u32::from(item.vertex),
            ],
            table: origin.table,
            look: origin.looks[shape.look as usize],
            ends: ends.map(QuantizedPoint::of),
            extent: globe::to_pole(Extent::around(path.iter().copied()), pole),
            mass: mass(shape.kind, path, pole).abs(),
        };
        self.record.clear();
        head.write(merges, &mut self.record);
        match self.shared.get(&head.order[0]) {
            Some(blob) => self.record.extend(blob),
            None => self.put_properties(gathered, &head)?,
        }
        runs::write(path, &mut self.record, &mut self.sink)?;
        put_counted(&mut self.block, &self.record);
        self.header.tables[head.table as usize].has_points |= shape.kind == Kind::Points;
        (self.extent, self.count) = (self.extent.union(head.extent), self.count + 1);
        if self.count == BLOCK.0 || self.block.len() >= BLOCK.1 {
            self.end_block(item.appears)?;
        }
        Ok(path.len())
    }

    fn put_properties(
        &mut self,
        Gathered { item, attributes, .. }: &Gathered,
        head: &Head,
    ) -> io::Result<()> {
        let (start, (id, properties)) = (self.record.len(), Attributes::read(*attributes));
        let Header { tables, fields, .. } = &mut self.header;
        let types = &mut tables[head.table as usize].types;
        record::put_id(id, &mut self.record);
        for (name, value) in properties {
            let field = *self.fields.entry(name).or_insert_with_key(|name| {
                fields.push((name.clone(), 0.0));
                fields.len() - 1
            });
            let length = record::put_property(field, &value, &mut self.record);
            let Some(kind) = type_name(&value) else { continue };
            // In a tile, a value has four bytes of framing and its two indices have three.
            fields[field].1 += (7 + if value.is_number() { length.min(8) } else { length }) as f64;
            let gaps = self.gaps + field.saturating_sub(types.len());
            if gaps <= MOST_GAPS {
                self.gaps = gaps;
                types.resize(types.len().max(field + 1), None);
                types[field].get_or_insert_with(|| kind.into());
            }
        }
        self.sink.end_blob(&mut self.record, start, if item.is_whole { IN_LINE } else { 16 })?;
        if !item.is_whole {
            self.shared.insert(head.order[0], self.record[start..].into());
        }
        Ok(())
    }

    pub(super) fn end_block(&mut self, level: Level) -> io::Result<()> {
        if self.count > 0 {
            let offset = self.sink.append(&self.block)?;
            self.header.blocks.push(Block::new(level, self.extent, offset, self.block.len() as u64));
            self.block.clear();
            (self.extent, self.count) = (Extent::EMPTY, 0);
        }
        Ok(())
    }
}
