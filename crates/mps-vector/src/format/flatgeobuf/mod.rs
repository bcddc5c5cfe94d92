//! FlatGeobuf 3.

mod ranges;

use flatgeobuf::packed_r_tree::PackedRTree;
use flatgeobuf::{FallibleStreamingIterator, FgbFeature, FgbReader, Header};
use geozero::error::Result as Processed;
use geozero::{ColumnValue, FeatureProperties, GeozeroGeometry, PropertyProcessor};
use mps_input::Error;
use mps_projection::Crs;
use serde_json::{Map, Value};

pub(crate) use self::ranges::by_ranges;
use super::placing::Claim;
use super::{LARGEST, Source, Table};
use crate::GeoJson;

pub(super) fn read(source: &Source) -> Result<Vec<GeoJson>, Error> {
    let (bytes, mut table) = (source.bytes(LARGEST)?, Table::default());
    let reader = FgbReader::open(&bytes[..]).map_err(|error| source.damaged(error))?;
    is_whole(&bytes, reader.header())
        .ok_or_else(|| source.damaged("its features do not end where it does"))?;
    let claim = claim(source.name, reader.header(), source.crs)?;
    let mut features = reader.select_all_seq().map_err(|error| source.damaged(error))?;
    while let Some(feature) = features.next().map_err(|error| source.damaged(error))? {
        add(feature, &mut table).map_err(|error| source.faulty(error))?;
    }
    Ok(vec![table.finish(source, None, claim)?])
}

fn claim(name: &str, header: Header, given: Option<&Crs>) -> Result<Claim, Error> {
    let crs = header.crs();
    match crs.and_then(|crs| format!("{}:{}", crs.org().unwrap_or("EPSG"), crs.code()).parse().ok()) {
        Some(crs) => Ok(Claim::Named(crs)),
        None => Claim::parse(name, crs.and_then(|crs| crs.wkt()).unwrap_or_default(), given),
    }
}

fn add(feature: &FgbFeature, table: &mut Table) -> Processed<()> {
    let mut properties = Properties::default();
    feature.geometry().map_or(Ok(()), |_| feature.process_geom(table))?;
    feature.process_properties(&mut properties)?;
    table.end_feature(None, properties.0)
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

#[derive(Default)]
struct Properties(Map<String, Value>);

impl PropertyProcessor for Properties {
    fn property(&mut self, _: usize, name: &str, value: &ColumnValue) -> Processed<bool> {
        let value = match *value {
            ColumnValue::Binary(_) => return Ok(false),
            ColumnValue::Bool(is_true) => Some(is_true.into()),
            ColumnValue::String(text) | ColumnValue::DateTime(text) => Some(text.into()),
            ColumnValue::Json(text) => serde_json::from_str(text).ok().or_else(|| Some(text.into())),
            // As text, a float of 32 bits has just the digits that it was given.
            _ => super::delimited::number(&value.to_string()),
        };
        self.0.extend(value.map(|value| (name.into(), value)));
        Ok(false)
    }
}
