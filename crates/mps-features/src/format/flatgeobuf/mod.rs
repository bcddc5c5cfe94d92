//! FlatGeobuf 3.

mod ranges;

use flatgeobuf::packed_r_tree::PackedRTree;
use flatgeobuf::{Column, FallibleStreamingIterator, FgbFeature, FgbReader, Geometry, Header};
use geozero::error::{GeozeroError, Result as Processed};
use geozero::{ColumnValue, FeatureProperties, GeozeroGeometry, PropertyProcessor};
use mps_input::Error;
use mps_projection::Crs;
use serde_json::{Map, Value};

pub(crate) use self::ranges::by_ranges;
use super::placing::DeclaredCrs;
use super::{LARGEST, Source, Table};
use crate::GeoJson;

/// A FlatBuffer's offsets can lead to the same bytes any number of times, which no writer does.
const SHARED: &str = "it has more content than bytes";

pub(super) fn read(source: &Source) -> Result<Vec<GeoJson>, Error> {
    let (bytes, mut table) = (source.bytes(LARGEST)?, Table::new(source.room));
    let reader = FgbReader::open(&bytes[..]).map_err(|error| source.damaged(error))?;
    is_whole(&bytes, reader.header())
        .ok_or_else(|| source.damaged("its features do not end where it does"))?;
    let names = names_length(reader.header()).ok_or_else(|| source.damaged(SHARED))?;
    let claim = claim(source.name, reader.header(), source.crs)?;
    let mut features = reader.select_all_seq().map_err(|error| source.damaged(error))?;
    while let Some(feature) = features.next().map_err(|error| source.damaged(error))? {
        add(feature, names, &mut table).map_err(|error| source.faulty(error))?;
    }
    Ok(vec![table.finish(source, None, claim)?])
}

fn claim(name: &str, header: Header, given: Option<&Crs>) -> Result<DeclaredCrs, Error> {
    let crs = header.crs();
    match crs.and_then(|crs| format!("{}:{}", crs.org().unwrap_or("EPSG"), crs.code()).parse().ok()) {
        Some(crs) => Ok(DeclaredCrs::Named(crs)),
        None => DeclaredCrs::parse(name, crs.and_then(|crs| crs.wkt()).unwrap_or_default(), given),
    }
}

/// The bytes that a column takes at least.
fn column_size(column: Column) -> usize {
    let texts = [Some(column.name()), column.title(), column.description(), column.metadata()];
    4 + texts.into_iter().flatten().map(str::len).sum::<usize>()
}

/// The same of a geometry. The library has checked that it is at most 64 deep.
fn geometry_size(geometry: Geometry) -> usize {
    let numbers =
        8 * geometry.xy().map_or(0, |xy| xy.len()) + 4 * geometry.ends().map_or(0, |ends| ends.len());
    4 + numbers + geometry.parts().into_iter().flatten().map(geometry_size).sum::<usize>()
}

/// The bytes in the names of all columns. `None` if they are more than the header has.
fn names_length(header: Header) -> Option<usize> {
    let length = header.columns().into_iter().flatten().map(|column| column.name().len()).sum();
    (length <= header._tab.buf().len()).then_some(length)
}

/// Adds a feature of a file whose columns' names have so many bytes.
fn add(feature: &FgbFeature, names: usize, table: &mut Table) -> Processed<()> {
    let own = feature.fbs_feature();
    let columns = own.columns().into_iter().flatten().map(column_size).sum::<usize>();
    if columns + own.geometry().map_or(0, geometry_size) > own._tab.buf().len() {
        return Err(GeozeroError::Feature(format!("a feature is damaged, since {SHARED}. Export it again")));
    }
    let mut properties = Properties { members: Map::new(), names };
    feature.geometry().map_or(Ok(()), |_| feature.process_geom(table))?;
    feature.process_properties(&mut properties)?;
    table.end_feature(None, properties.members)
}

/// Checks the length that each feature gives, which the reader would take memory for unseen.
fn is_whole(bytes: &[u8], header: Header) -> Option<()> {
    let (mut rest, count) =
        (bytes.get(8..)?, usize::try_from(header.features_count()).ok().filter(|it| *it < bytes.len())?);
    skip(&mut rest)?;
    match (count, header.index_node_size()) {
        (0, _) | (_, 0) => {}
        (_, 1) => return None,
        (count, size) => drop(rest.split_off(..PackedRTree::index_size(count, size))?),
    }
    self::count(rest).filter(|found| count == 0 || *found == count).map(drop)
}

/// Takes off some bytes that start with their number.
fn skip(rest: &mut &[u8]) -> Option<()> {
    rest.split_off(..4 + u32::from_le_bytes(*rest.first_chunk()?) as usize).map(drop)
}

/// The number of features in some bytes, if they end with the last.
fn count(mut rest: &[u8]) -> Option<usize> {
    let mut found = 0;
    while !rest.is_empty() {
        skip(&mut rest)?;
        found += 1;
    }
    Some(found)
}

struct Properties {
    members: Map<String, Value>,
    /// The bytes in the names of the columns that have had no value yet.
    names: usize,
}

impl PropertyProcessor for Properties {
    fn property(&mut self, _: usize, name: &str, value: &ColumnValue) -> Processed<bool> {
        let repeated =
            || GeozeroError::Feature("a feature has two values in one column. Export it again".into());
        self.names = self.names.checked_sub(name.len()).ok_or_else(repeated)?;
        let value = match *value {
            ColumnValue::Binary(_) => return Ok(false),
            ColumnValue::Bool(is_true) => Some(is_true.into()),
            ColumnValue::String(text) | ColumnValue::DateTime(text) => Some(text.into()),
            ColumnValue::Json(text) => serde_json::from_str(text).ok().or_else(|| Some(text.into())),
            // As text, a float of 32 bits has just the digits that it was given.
            _ => super::delimited::number(&value.to_string()),
        };
        self.members.extend(value.map(|value| (name.into(), value)));
        Ok(false)
    }
}
