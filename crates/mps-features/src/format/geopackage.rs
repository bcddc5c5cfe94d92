//! OGC GeoPackage. Each table of features is a source-layer.

use geozero::wkb::process_gpkg_geom;
use mps_input::{Error, QueryBudget};
use percent_encoding::{NON_ALPHANUMERIC, percent_encode};
use rusqlite::limits::Limit;
use rusqlite::types::ValueRef;
use rusqlite::{Connection, ErrorCode, OpenFlags};
use serde_json::{Map, Value};

use super::placing::DeclaredCrs;
use super::{MOST_TABLES, Source, Table};
use crate::GeoJson;

const TABLES: &str = "SELECT table_name, column_name, srs_id, organization, organization_coordsys_id, definition
    FROM gpkg_geometry_columns LEFT JOIN gpkg_spatial_ref_sys USING (srs_id) ORDER BY gpkg_geometry_columns.rowid";

/// By SQLite's application id.
pub(super) fn recognises(head: &[u8]) -> bool {
    head.starts_with(b"SQLite format 3\0") && matches!(head.get(68..72), Some(b"GPKG" | b"GP10" | b"GP11"))
}

pub(super) fn read(source: &Source) -> Result<Vec<GeoJson>, Error> {
    let path = source
        .path
        .ok_or_else(|| source.refusal("is a GeoPackage, which must be on disk. Download or unpack it."))?;
    let escaped = percent_encode(path.as_os_str().as_encoded_bytes(), NON_ALPHANUMERIC);
    let open = |options: &str| {
        let flags = OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_URI;
        let mut connection = Connection::open_with_flags(format!("file:{escaped}{options}"), flags)?;
        let budget = QueryBudget::new(path);
        connection.set_limit(Limit::SQLITE_LIMIT_LENGTH, budget.longest_value())?;
        connection.progress_handler(QueryBudget::INTERVAL, Some(move || budget.step()))?;
        let has_features = connection.table_exists(None, "gpkg_geometry_columns")?;
        Ok::<_, rusqlite::Error>((connection, has_features))
    };
    let failure = |error| failure(source, error);
    // One with a write-ahead log wants to make files beside itself, which a read-only volume forbids.
    let (connection, has_features) = open("").or_else(|_| open("?immutable=1")).map_err(failure)?;
    let none = || {
        source.refusal(match connection.table_exists(None, "gpkg_2d_gridded_coverage_ancillary") {
            Ok(true) => {
                "has a grid of values, and no features. Convert it: gdal_translate -of COG IN OUT.tif"
            }
            _ => "has no table with a column of geometry. Save a table of coordinates as CSV.",
        })
    };
    let mut query = has_features.then(|| connection.prepare(TABLES)).ok_or_else(none)?.map_err(failure)?;
    let row = |row: &rusqlite::Row| {
        <(String, String, i64, Option<String>, Option<i64>, Option<String>)>::try_from(row)
    };
    let mut files = Vec::new();
    for listed in query.query_map([], row).map_err(failure)? {
        let (name, column, srs, authority, code, wkt) = listed.map_err(failure)?;
        if files.len() == MOST_TABLES {
            return Err(source.too_many_tables("tables of features"));
        }
        let coded =
            authority.zip(code).and_then(|(authority, code)| format!("{authority}:{code}").parse().ok());
        let claim =
            match (coded, wkt.filter(|wkt| srs > 0 && !wkt.contains("Undefined") && wkt != "undefined")) {
                (Some(crs), _) => DeclaredCrs::Named(crs),
                (None, wkt) => DeclaredCrs::parse(source.name, &wkt.unwrap_or_default(), source.crs)?,
            };
        files.push(table(source, &connection, &name, &column)?.finish(source, Some(&name), claim)?);
    }
    if files.is_empty() { Err(none()) } else { Ok(files) }
}

fn failure(source: &Source, error: rusqlite::Error) -> Error {
    match error.sqlite_error_code() {
        Some(ErrorCode::OperationInterrupted) => QueryBudget::interruption(source.name),
        _ => source.damaged(error),
    }
}

fn table(source: &Source, connection: &Connection, name: &str, geometry: &str) -> Result<Table, Error> {
    let damaged = |error| failure(source, error);
    let described = || {
        let mut query = connection.prepare("SELECT name, upper(type), pk FROM pragma_table_info(?)")?;
        query.query_map([name], |row| <(String, String, bool)>::try_from(row))?.collect::<Result<Vec<_>, _>>()
    };
    let (columns, mut table) = (described().map_err(damaged)?, Table::new(source.room));
    let mut query =
        connection.prepare(&format!("SELECT * FROM \"{}\"", name.replace('"', "\"\""))).map_err(damaged)?;
    let places = columns.iter().map(|(name, ..)| query.column_index(name)).collect::<Result<Vec<_>, _>>();
    let places = places.map_err(damaged)?;
    let mut rows = query.query([]).map_err(damaged)?;
    while let Some(row) = rows.next().map_err(damaged)? {
        let (mut id, mut properties) = (None, Map::new());
        for ((column, kind, is_key), place) in columns.iter().zip(&places) {
            let value = match row.get_ref(*place).map_err(damaged)? {
                ValueRef::Blob(mut bytes) if column.eq_ignore_ascii_case(geometry) => {
                    process_gpkg_geom(&mut bytes, &mut table).map_err(|error| source.faulty(error))?;
                    continue;
                }
                ValueRef::Null | ValueRef::Blob(_) => continue,
                ValueRef::Integer(number) if kind == "BOOLEAN" => Value::from(number != 0),
                ValueRef::Integer(number) => number.into(),
                ValueRef::Real(number) => number.into(),
                ValueRef::Text(text) => String::from_utf8_lossy(text).into(),
            };
            match *is_key && value.is_i64() {
                true => id = Some(value),
                false => drop(properties.insert(column.clone(), value)),
            }
        }
        table.end_feature(id, properties).map_err(|error| source.faulty(error))?;
    }
    Ok(table)
}
