//! A FlatGeobuf file on another server, of which a window reads only what the file's own R-tree finds under it.

use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;

use flatgeobuf::{ColumnType, FallibleStreamingIterator, FgbReader};
use mps_input::{Error, Input, Work, catch_panic};
use mps_projection::{Crs, Extent, Point};

use super::super::live::{Rows, Wanted, chosen_crs};
use super::super::room::TableBudget;
use super::super::{LiveTable, Table};

/// The bytes of a node: its box, and the number of its first child or else the offset of its feature.
const NODE: u64 = 40;
/// The most bytes of a header, as the format's own readers have it.
const LONGEST_HEADER: u64 = 10 << 20;
/// A window that has more features than this, or more of their bytes, shows a dot for each group of them.
const MOST_NODES: usize = 1 << 17;
const MOST_BYTES: u64 = 32 << 20;

struct Ranged {
    input: Input,
    /// The bytes before the tree.
    header: Vec<u8>,
    /// The numbers of the nodes of each level, from the root's down.
    levels: Vec<Range<u64>>,
    fan: u64,
    /// The bytes in the names of its columns.
    names: usize,
}

/// A file as a table that is read window by window. `None` unless it is FlatGeobuf with an index.
pub(crate) fn by_ranges(input: &Input, given: Option<&Crs>) -> Result<Option<LiveTable>, Error> {
    catch_panic(input.name(), || open(input, given))
}

fn open(input: &Input, given: Option<&Crs>) -> Result<Option<LiveTable>, Error> {
    let head = input.head(12)?;
    let Some(([b'f', b'g', b'b', 3, ..], length)) = head.split_last_chunk() else { return Ok(None) };
    let header = input.read(0, 12 + u64::from(u32::from_le_bytes(*length)).min(LONGEST_HEADER))?;
    let reader = FgbReader::open(&header[..]).map_err(|error| input.damaged(error))?;
    let own = reader.header();
    let (count, fan) = (own.features_count(), u64::from(own.index_node_size()));
    if count == 0 || fan < 2 || count > input.size() / NODE {
        return Ok(None);
    }
    let mut widths = vec![count, count.div_ceil(fan)];
    while let Some(&width @ 2..) = widths.last() {
        widths.push(width.div_ceil(fan));
    }
    let levels = widths
        .into_iter()
        .rev()
        .scan(0, |start, width| Some(std::mem::replace(start, *start + width)..*start));
    let names = super::names_length(own).ok_or_else(|| input.damaged(super::SHARED))?;
    let file = Ranged { input: input.clone(), header: header.clone(), levels: levels.collect(), fan, names };
    let extent @ Extent { min, max } = file.nodes(std::slice::from_ref(&(0..1)))?[0].extent;
    let crs = chosen_crs(input.name(), super::claim(input.name(), own, given)?, given, extent)?;
    let mut table = LiveTable::of_rows(input.name().into(), std::sync::Arc::new(file), crs);
    table.extent = Some([min.x, min.y, max.x, max.y]);
    table.fields.extend(own.columns().into_iter().flatten().filter_map(|column| {
        let kind = match column.type_() {
            ColumnType::Binary => return None,
            ColumnType::Bool => "Boolean",
            ColumnType::String | ColumnType::Json | ColumnType::DateTime => "String",
            _ => "Number",
        };
        Some((column.name().into(), kind.into()))
    }));
    Ok(Some(table))
}

#[derive(Clone, Copy)]
struct Node {
    number: u64,
    extent: Extent,
    offset: u64,
}

/// Some nodes, and the bytes of their features if they are leaves and those are few enough.
type Found = (Vec<Node>, Option<Vec<Range<u64>>>);

/// The ranges of some that follow each other.
fn joined(ranges: impl Iterator<Item = Range<u64>>) -> Vec<Range<u64>> {
    let mut joined = Vec::<Range<u64>>::new();
    for range in ranges {
        match joined.last_mut().filter(|last| last.end >= range.start) {
            Some(last) => last.end = last.end.max(range.end),
            None => joined.push(range),
        }
    }
    joined
}

impl Ranged {
    fn bytes(&self, ranges: impl Iterator<Item = Range<u64>>) -> Result<Vec<u8>, Error> {
        let (ranges, mut bytes) = (Vec::from_iter(ranges), Vec::new());
        if ranges.iter().any(|range| range.is_empty() || range.end > self.input.size()) {
            return Err(self.input.damaged("its index points past its end"));
        }
        self.input.prefetch(&ranges);
        for range in ranges {
            Work::tick()?;
            bytes.extend(self.input.read(range.start, range.end - range.start)?);
        }
        Ok(bytes)
    }

    fn nodes(&self, numbers: &[Range<u64>]) -> Result<Vec<Node>, Error> {
        let at = |number: u64| self.header.len() as u64 + NODE * number;
        let bytes = self.bytes(numbers.iter().map(|range| at(range.start)..at(range.end)))?;
        let node = |(number, &[west, south, east, north, offset]): (u64, &[[u8; 8]; 5])| {
            let corner = |x, y| Point::new(f64::from_le_bytes(x), f64::from_le_bytes(y));
            let extent = Extent { min: corner(west, south), max: corner(east, north) };
            Node { number, extent, offset: u64::from_le_bytes(offset) }
        };
        Ok(numbers.iter().cloned().flatten().zip(bytes.as_chunks::<8>().0.as_chunks().0).map(node).collect())
    }

    /// The nodes that meet a box, of the last level that has few enough.
    fn search(&self, boxes: &[[f64; 4]]) -> Result<Found, Error> {
        let extent = |&[west, south, east, north]: &[f64; 4]| {
            Extent::between(Point::new(west, south), Point::new(east, north))
        };
        let is_met = |node: &Node| boxes.is_empty() || boxes.iter().any(|it| extent(it).meets(node.extent));
        let (mut found, mut read) = (self.nodes(std::slice::from_ref(&(0..1)))?, Vec::new());
        for [above, level] in self.levels.array_windows() {
            if found.len() * self.fan as usize > MOST_NODES {
                return Ok((found, None));
            }
            // The node after a feature's says where that ends.
            let first = |node: &Node| level.start + (node.number - above.start) * self.fan;
            read = self.nodes(&joined(
                found.iter().map(|node| first(node)..level.end.min(first(node) + self.fan + 1)),
            ))?;
            found = read.iter().copied().filter(is_met).collect();
        }
        let start = self.header.len() as u64 + NODE * self.levels.last().map_or(0, |level| level.end);
        let bytes = |node: &Node| {
            let next = read.get(read.partition_point(|other| other.number <= node.number));
            start.saturating_add(node.offset)
                ..next.map_or(self.input.size(), |next| start.saturating_add(next.offset))
        };
        let ranges = Vec::from_iter(found.iter().map(bytes));
        let size =
            ranges.iter().fold(0_u64, |sum, range| sum.saturating_add(range.end.saturating_sub(range.start)));
        Ok((found, (size <= MOST_BYTES).then_some(ranges)))
    }
}

impl Rows for Ranged {
    fn fill(&self, boxes: &[[f64; 4]], _: f64, _: Wanted, table: &mut Table) -> Result<bool, Error> {
        let (nodes, ranges) = self.search(boxes)?;
        let Some(ranges) = ranges else {
            for Node { extent: Extent { min, max }, .. } in nodes {
                Work::tick()?;
                table.add_dot([min.x.midpoint(max.x), min.y.midpoint(max.y)]);
            }
            return Ok(false);
        };
        let bytes = self.bytes(joined(ranges.iter().cloned()).into_iter())?;
        if super::count(&bytes) != Some(ranges.len()) {
            return Err(self.input.damaged("its features are not where its index says"));
        }
        table.limit(&TableBudget::new(bytes.len() as u64));
        let reader = FgbReader::open(NoIndex(self.header.chain(&bytes[..]))).and_then(FgbReader::select_all);
        let mut features = reader.map_err(|error| self.input.damaged(error))?;
        for _ in ranges {
            Work::tick()?;
            let feature = features.next().map_err(|error| self.input.damaged(error))?;
            feature
                .map(|feature| super::add(feature, self.names, table))
                .transpose()
                .map_err(|error| self.input.damaged(error))?;
        }
        Ok(true)
    }
}

/// A header and some features, with nothing to skip between them.
struct NoIndex<R>(R);

impl<R: Read> Read for NoIndex<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer)
    }
}

impl<R> Seek for NoIndex<R> {
    fn seek(&mut self, _: SeekFrom) -> io::Result<u64> {
        Ok(0)
    }
}
