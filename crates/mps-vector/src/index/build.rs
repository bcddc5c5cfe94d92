//! From files in memory to the bytes of their index.

use std::io::{self, Write};

use foldhash::HashMap;
use mps_projection::{Bounds, Point};

use super::bytes::{Sink, Spot, put_counted};
use super::header::{Block, Header, PackedStyle, Table};
use super::levels::{self, Key, Level};
use super::record::{self, Head};
use super::runs;
use super::thinning::{self, Crowd, Item, Merge};
use crate::GeoJson;
use crate::extent::Extent;
use crate::geojson::{Kind, Prepared, type_name};
use crate::lines::globe;

/// A block ends at so many records, or at so many bytes.
const BLOCK: (usize, usize) = (64, 16 << 10);
/// The most bytes of properties that lie in a record.
const IN_LINE: usize = 512;
/// The most items in a tile, which can then be drawn in some tens of milliseconds.
const MOST_ITEMS: u32 = 4_000;
/// The same of areas that share their borders, among which a merged one would leave gaps.
pub(super) const MOST_PATCHES: u32 = 60_000;
/// The bytes that are planned for a vector tile, for an item's geometry in it, and at least for its properties.
pub(super) const TILE_BYTES: f64 = 420e3;
pub(super) const ITEM_BYTES: f64 = 30.0;
const PROPERTY_BYTES: f64 = 40.0;

pub(super) fn write(files: Vec<GeoJson>, out: impl Write, progress: &dyn Fn(f64)) -> io::Result<Header> {
    let files = Vec::from_iter(files.into_iter().map(Prepared::new));
    let mut writer = Writer::new(&files, out);
    let mut items = Vec::new();
    (0..)
        .zip(&files)
        .for_each(|(nth, file)| add_items(file, (nth, writer.origins[nth as usize].table), &mut items));
    items.sort_unstable_by_key(|item| (item.key, item.file, item.line, item.vertex));
    progress(0.1);
    let merges = thinning::thin(&mut items, 3 * writer.header.tables.len());
    let densest = thinning::densest(&items);
    let mut order = Vec::from_iter((0_u32..).zip(&items).map(|(nth, item)| (item.appears, nth)));
    order.sort_unstable();
    let (all, mut done) = (files.iter().map(|file| file.positions.len()).sum::<usize>() + 8 * items.len(), 0);
    for level in order.chunk_by(|a, b| a.0 == b.0) {
        for (_, nth) in level {
            let own = &merges[merges.partition_point(|merge| merge.item < *nth)..];
            let own = &own[..own.iter().take_while(|merge| merge.item == *nth).count()];
            done += 8 + writer.add(&items[*nth as usize], own)?;
            if writer.count == BLOCK.0 || writer.block.len() >= BLOCK.1 {
                writer.end_block(level[0].0)?;
                progress(0.2 + 0.8 * done as f64 / all as f64);
            }
        }
        writer.end_block(level[0].0)?;
    }
    let Writer { mut header, mut sink, .. } = writer;
    header.fields.iter_mut().for_each(|(_, bytes)| *bytes /= items.len() as f64);
    let properties = header.fields.iter().map(|(_, bytes)| bytes).sum::<f64>().min(PROPERTY_BYTES);
    let most = if thinning::is_patchwork(&files) { MOST_PATCHES } else { MOST_ITEMS };
    header.picture_depths = thinning::depths(&densest, most);
    header.tile_depths =
        thinning::depths(&densest, most.min((TILE_BYTES / (ITEM_BYTES + properties)) as u32));
    header.write(&mut sink).map(|()| header)
}

fn add_items(file: &Prepared, (nth, table): (u32, u32), items: &mut Vec<Item>) {
    for (number, shape) in file.shapes.iter().enumerate() {
        let first = items.len();
        for line in file.lines_of(number) {
            let (vertices, pole) = (file.vertices(line), file.poles[line as usize]);
            let most = if shape.kind == Kind::Points { 1 } else { vertices.len() };
            items.extend(vertices.chunks(most).zip(0..).map(|(path, vertex)| {
                let extent = globe::to_pole(Extent::around(path.iter().copied()), pole);
                let (centre, mass) = (record::middle(extent), mass(shape.kind, path, pole));
                Item {
                    key: Key::of(centre),
                    crowd: Crowd { count: 1, mass: mass.abs(), centre },
                    file: nth,
                    shape: number as u32,
                    line,
                    vertex,
                    class: 3 * table + shape.kind as u32,
                    outgrows: levels::of_size(levels::arc(extent)),
                    appears: 0,
                    is_main: false,
                    is_whole: false,
                    is_hole: mass < 0.0,
                }
            }));
        }
        let is_whole = items.len() == first + 1;
        if let Some(main) = items[first..].iter_mut().min_by_key(|item| item.outgrows) {
            (main.is_main, main.is_whole) = (true, is_whole);
        }
    }
}

/// The length of a line or the area of a ring, in degrees of arc. A hole's is negative.
fn mass(kind: Kind, path: &[Point], pole: i8) -> f32 {
    let (shrink, level) =
        (path[0].y.to_radians().cos().max(1e-9), if pole == 0 { path[0].y } else { pole.into() });
    let of_edge = |&[a, b]: &[Point; 2]| match kind {
        Kind::Line => Point::new((b.x - a.x) * shrink, b.y - a.y).length(),
        _ => (b.x - a.x) * shrink * (level - a.y.midpoint(b.y)),
    };
    path.array_windows().map(of_edge).sum::<f64>() as f32
}

/// What a file's own numbers are in the index.
struct Origin {
    first_shape: u32,
    table: u32,
    looks: Vec<u32>,
}

struct Writer<'a, W> {
    files: &'a [Prepared],
    origins: Vec<Origin>,
    header: Header,
    sink: Sink<W>,
    fields: HashMap<String, usize>,
    /// The blob of the properties of each shape that has several items.
    shared: HashMap<u32, Vec<u8>>,
    /// The block that is being filled: its bytes, its box and the number of its records.
    block: Vec<u8>,
    extent: Extent,
    count: usize,
    record: Vec<u8>,
}

impl<'a, W: Write> Writer<'a, W> {
    fn new(files: &'a [Prepared], out: W) -> Self {
        let (mut header, mut origins, mut first_shape) = (Header::default(), Vec::new(), 0);
        let (Header { tables, styles, .. }, mut numbers) = (&mut header, HashMap::default());
        for file in files {
            let table =
                tables.iter().position(|table| table.name == file.source_layer).unwrap_or_else(|| {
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
            files,
            origins,
            header,
            sink: Sink::new(out),
            fields: HashMap::default(),
            shared: HashMap::default(),
            block: Vec::new(),
            extent: Extent::EMPTY,
            count: 0,
            record: Vec::new(),
        }
    }

    /// Adds an item's record to the block, and gives the number of its vertices.
    fn add(&mut self, item: &Item, merges: &[Merge]) -> io::Result<usize> {
        let (file, origin) = (&self.files[item.file as usize], &self.origins[item.file as usize]);
        let (shape, pole) = (&file.shapes[item.shape as usize], file.poles[item.line as usize]);
        let path = match shape.kind {
            Kind::Points => &file.vertices(item.line)[item.vertex.into()..][..1],
            _ => file.vertices(item.line),
        };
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
            ends: [path[0], path[path.len() - 1]].map(Spot::of),
            extent: globe::to_pole(Extent::around(path.iter().copied()), pole),
            mass: mass(shape.kind, path, pole).abs(),
        };
        self.record.clear();
        head.write(merges, &mut self.record);
        match self.shared.get(&head.order[0]) {
            Some(blob) => self.record.extend(blob),
            None => self.put_properties(item, &head)?,
        }
        runs::write(path, &mut self.record, &mut self.sink)?;
        put_counted(&mut self.block, &self.record);
        self.header.tables[head.table as usize].has_points |= shape.kind == Kind::Points;
        (self.extent, self.count) = (self.extent.union(head.extent), self.count + 1);
        Ok(path.len())
    }

    fn put_properties(&mut self, item: &Item, head: &Head) -> io::Result<()> {
        let (file, start) = (&self.files[item.file as usize], self.record.len());
        let (id, properties) = file.attributes.of_part(file.shapes[item.shape as usize].first_part);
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
            types.resize(types.len().max(field + 1), None);
            types[field].get_or_insert_with(|| kind.into());
        }
        self.sink.end_blob(&mut self.record, start, if item.is_whole { IN_LINE } else { 16 })?;
        if !item.is_whole {
            self.shared.insert(head.order[0], self.record[start..].into());
        }
        Ok(())
    }

    fn end_block(&mut self, level: Level) -> io::Result<()> {
        if self.count > 0 {
            let offset = self.sink.append(&self.block)?;
            self.header.blocks.push(Block::new(level, self.extent, offset, self.block.len() as u64));
            self.block.clear();
            (self.extent, self.count) = (Extent::EMPTY, 0);
        }
        Ok(())
    }
}
