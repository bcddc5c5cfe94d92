//! What a file's footer says of its row groups. The library's own account of it is ten times as large.

use std::ops::Range;
use std::sync::Arc;

use mps_input::{Error, Work};
use mps_projection::{Extent, Point};
use parquet::basic::Compression;
use parquet::file::metadata::{ColumnChunkMetaData, ParquetMetaDataReader, RowGroupMetaData};
use parquet::file::statistics::Statistics;
use percent_encoding::percent_decode_str;
use serde_json::{Map, Value};

use super::super::{Table, damaged, delimited};
use super::ReadRange;
use super::column::Column;
use super::properties::Property;
use super::schema::Schema;

/// The most bytes in a footer.
const LARGEST_FOOTER: u64 = 64 << 20;
/// The most rows in a row group, and the most values and the most bytes in one of its columns.
const MOST_ROWS: i64 = 1 << 23;
const MOST_VALUES: i64 = 1 << 26;
const LARGEST_COLUMN: i64 = 1 << 30;

pub(super) struct Footer {
    pub(super) name: String,
    pub(super) schema: Arc<Schema>,
    pub(super) groups: Vec<RowGroup>,
    /// The properties that the names of its folders give all its rows, as in `country=FI`.
    pub(super) partition: Map<String, Value>,
}

pub(super) struct RowGroup {
    pub(super) rows: u32,
    /// The box around its features, if the statistics give one. Its west is greater than its east across 180°.
    pub(super) extent: Option<Extent>,
    pub(super) chunks: Vec<Chunk>,
}

/// One column of one row group.
pub(super) struct Chunk {
    pub(super) bytes: Range<u64>,
    pub(super) compression: Compression,
    /// Its bytes once they are inflated, and its values.
    pub(super) size: u32,
    pub(super) count: u32,
}

impl Footer {
    /// That of the file with a name and a size. It shares the schema of another file that is `like` it.
    pub(super) fn read(
        name: &str,
        size: u64,
        read: ReadRange,
        like: Option<&Arc<Schema>>,
    ) -> Result<Self, Error> {
        let tail = read(size.saturating_sub(8), size.min(8))?;
        let length = match tail.split_first_chunk() {
            Some((length, b"PAR1")) => u64::from(u32::from_le_bytes(*length)),
            _ => return Err(damaged(name, "it does not end as Parquet does")),
        };
        if length > LARGEST_FOOTER {
            let problem = format!(
                "has a footer of over {} MiB, which is the limit. Split the file.",
                LARGEST_FOOTER >> 20
            );
            return Err(Error::about(name, problem));
        }
        let start =
            size.checked_sub(8 + length).ok_or_else(|| damaged(name, "its footer is longer than it is"))?;
        let metadata = ParquetMetaDataReader::decode_metadata(&read(start, length)?)
            .map_err(|error| damaged(name, error))?;
        let schema = Schema::new(metadata.file_metadata()).map_err(|problem| Error::about(name, problem))?;
        let schema = like.filter(|other| other.is_same(&schema)).cloned().unwrap_or_else(|| Arc::new(schema));
        let groups = metadata.row_groups().iter().filter(|group| group.num_rows() != 0);
        let groups =
            groups.map(|group| RowGroup::new(group, &schema, name, start)).collect::<Result<_, _>>()?;
        Ok(Self { name: name.into(), schema, groups, partition: partition(name) })
    }

    /// Decodes a column of one of its row groups.
    pub(super) fn column(&self, group: &RowGroup, leaf: usize, read: ReadRange) -> Result<Column, Error> {
        let chunk = &group.chunks[leaf];
        let bytes = read(chunk.bytes.start, chunk.bytes.end - chunk.bytes.start)?;
        let _memory = Work::reserve(u64::from(chunk.size) + 40 * u64::from(chunk.count))?;
        let descriptor = self.schema.columns.column(leaf);
        let column = Column::decode(bytes, chunk, &descriptor, group.rows);
        Work::unless_stopped(
            column.map_err(|error| damaged(&self.name, format!("in {}: {error}", descriptor.path()))),
        )
    }

    /// Adds some rows of a row group with some of their properties. `column` gives that group's columns.
    pub(super) fn add_rows(
        &self,
        (rows, properties): (&[u32], &[&Property]),
        column: &dyn Fn(usize) -> Result<Arc<Column>, Error>,
        table: &mut Table,
    ) -> Result<(), Error> {
        let columns =
            |leaves: &[usize]| leaves.iter().map(|leaf| column(*leaf)).collect::<Result<Vec<_>, _>>();
        let geometry = columns(&self.schema.geometry.leaves)?;
        let values = properties.iter().map(|it| columns(&it.leaves)).collect::<Result<Vec<_>, _>>()?;
        table.has_great_circles = self.schema.has_great_circles;
        for row in rows.iter().map(|row| *row as usize) {
            Work::tick()?;
            let own = properties
                .iter()
                .zip(&values)
                .filter_map(|(it, columns)| Some((it.name.clone(), it.value(columns, row)?)));
            let own = Map::from_iter(self.partition.clone().into_iter().chain(own));
            let added =
                self.schema.geometry.add(&geometry, row, table).and_then(|()| table.end_feature(None, own));
            added.map_err(|error| super::super::table::fault(&self.name, error))?;
        }
        Ok(())
    }
}

impl RowGroup {
    /// Its chunks must lie before the `end` of its file's data.
    fn new(group: &RowGroupMetaData, schema: &Schema, name: &str, end: u64) -> Result<Self, Error> {
        let too_large = |what: String| {
            Error::about(
                name,
                format!("has a row group with {what}. Write it again with row groups of about 100,000 rows."),
            )
        };
        if !(1..=MOST_ROWS).contains(&group.num_rows()) {
            return Err(too_large(format!("{} rows, and the limit is {MOST_ROWS}", group.num_rows())));
        }
        let chunk = |own: &ColumnChunkMetaData| {
            if !(0..=LARGEST_COLUMN).contains(&own.uncompressed_size())
                || !(0..=MOST_VALUES).contains(&own.num_values())
            {
                return Err(too_large(format!(
                    "a column of over 1 GiB or {MOST_VALUES} values, which is the limit"
                )));
            }
            // Some writers give a dictionary that is not there the offset 0.
            let start = own.dictionary_page_offset().filter(|it| *it > 0).unwrap_or(own.data_page_offset());
            let bytes = u64::try_from(start).ok().zip(u64::try_from(own.compressed_size()).ok());
            let bytes = bytes.map(|(start, length)| start..start + length).filter(|bytes| bytes.end <= end);
            let bytes = bytes.ok_or_else(|| damaged(name, "a column lies outside it"))?;
            Ok(Chunk {
                bytes,
                compression: own.compression(),
                size: own.uncompressed_size() as u32,
                count: own.num_values() as u32,
            })
        };
        let chunks = group.columns().iter().map(chunk).collect::<Result<Vec<_>, _>>()?;
        if chunks.len() != schema.columns.num_columns() {
            return Err(damaged(name, "a row group lacks a column"));
        }
        Ok(Self { rows: group.num_rows() as u32, extent: extent(group, schema), chunks })
    }
}

fn extent(group: &RowGroupMetaData, schema: &Schema) -> Option<Extent> {
    let range = |leaf: usize| match group.column(leaf).statistics()? {
        Statistics::Float(own) => Some([*own.min_opt()?, *own.max_opt()?].map(f64::from)),
        Statistics::Double(own) => Some([*own.min_opt()?, *own.max_opt()?]),
        _ => None,
    };
    let of_columns = || {
        let [west, south, east, north] = schema.box_columns()?.map(range);
        Some([west?[0], south?[0], east?[1], north?[1]])
    };
    let of_type = || {
        let own = group.column(schema.geometry.leaves[0]).geo_statistics()?.bounding_box()?;
        Some([own.get_xmin(), own.get_ymin(), own.get_xmax(), own.get_ymax()])
    };
    let [west, south, east, north] =
        of_type().or_else(of_columns).filter(|edges| edges.iter().all(|it| it.is_finite()))?;
    Some(Extent { min: Point::new(west, south), max: Point::new(east, north) })
}

/// Hive's partitions, which are folders named `KEY=VALUE`.
fn partition(path: &str) -> Map<String, Value> {
    let pairs = path.rsplit(['/', '\\']).skip(1).filter_map(|folder| folder.split_once('='));
    let decoded = |text: &str| percent_decode_str(text).decode_utf8_lossy().into_owned();
    let known = pairs.filter(|(_, value)| *value != "__HIVE_DEFAULT_PARTITION__");
    known
        .map(|(key, value)| (decoded(key), delimited::number(value).unwrap_or_else(|| decoded(value).into())))
        .collect()
}
