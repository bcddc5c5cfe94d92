//! ESRI's Shapefile: geometry in the `.shp`, properties in the `.dbf`, and the CRS in the `.prj`.
//!
//! `docs/architecture.md` says why this is not left to a library.

use geozero::error::{GeozeroError, Result as Processed};
use mps_input::Error;

use super::dbase::Dbase;
use super::placing::DeclaredCrs;
use super::rings;
use super::{Source, Table};
use crate::GeoJson;
use crate::geojson::Kind;

pub(super) const MAGIC: &[u8] = &9994_u32.to_be_bytes();
const HEADER: u64 = 100;
/// The least bytes that are read at a time.
const PAGE: u64 = 1 << 20;

pub(super) fn read(source: &Source) -> Result<Vec<GeoJson>, Error> {
    if source.name.to_lowercase().ends_with(".shx") {
        return Err(source.refusal("is the index of a Shapefile. Name the .shp beside it."));
    }
    let properties = (source.beside)("dbf")?;
    source.room.widen(properties.as_ref().map_or(0, |bytes| bytes.len() as u64));
    let (mut table, mut steps) = (Table::new(source.room), rings::steps_for(source.size));
    table.reserve(source.size / 16);
    let dbase = properties.as_deref().map(|bytes| Dbase::new(source, bytes)).transpose()?;
    if dbase.is_none() {
        tracing::warn!("{} has no .dbf beside it, so its features have no properties.", source.name);
    }
    let (mut page, mut start) = (Vec::new(), 0);
    let mut take = |offset: u64, length: u64| {
        if offset + length > source.size {
            return Err(source.damaged("it ends before its last shape does"));
        }
        if offset + length > start + page.len() as u64 {
            (source.progress)(offset as f64 / source.size as f64);
            (page, start) = ((source.range)(offset, length.max(PAGE).min(source.size - offset))?, offset);
        }
        Ok(page[(offset - start) as usize..][..length as usize].to_vec())
    };
    // Lengths are counted in words of two bytes.
    let length = |bytes: Vec<u8>| 2 * bytes.into_iter().fold(0, |words, byte| words << 8 | u64::from(byte));
    let (end, mut offset, mut row) = (length(take(24, 4)?), HEADER, 0);
    while offset < end {
        let size = length(take(offset + 4, 4)?);
        let record = take(offset + 8, size)?;
        offset += 8 + size;
        if let Some(properties) =
            dbase.as_ref().map_or(Ok(Some(Default::default())), |dbase| dbase.row(row))?
        {
            let added = shape(&record, &mut table, &mut steps)
                .ok_or_else(|| source.damaged(format!("shape {} is malformed", row + 1)))?;
            added
                .and_then(|()| table.end_feature(Some(row.into()), properties))
                .map_err(|error| source.faulty(error))?;
        }
        row += 1;
    }
    if dbase.is_some_and(|dbase| dbase.rows != row) {
        return Err(source
            .refusal(format!("has {row} shapes, and its .dbf another number of rows. Export both again.")));
    }
    let wkt = (source.beside)("prj")?.map(|bytes| super::head_text(&bytes).unwrap_or_default().into_owned());
    Ok(vec![table.finish(
        source,
        None,
        DeclaredCrs::parse(source.name, &wkt.unwrap_or_default(), source.crs)?,
    )?])
}

/// Adds a record's shape. `None` if its counts do not fit its length. Heights and measures come last, and are left.
fn shape(record: &[u8], table: &mut Table, steps: &mut u64) -> Option<Processed<()>> {
    let count = |at: usize| Some(u32::from_le_bytes(*record.get(at..)?.first_chunk()?) as usize);
    let points = |at: usize, count: usize| {
        let numbers = record.get(at..)?.as_chunks::<8>().0.as_chunks::<2>().0;
        Some(Vec::from_iter(numbers.get(..count)?.iter().map(|pair| pair.map(f64::from_le_bytes))))
    };
    let kind = match count(0)? {
        0 => return Some(Ok(())),
        1 | 11 | 21 => return Some(table.path(Kind::Points, points(4, 1)?)),
        8 | 18 | 28 => return Some(table.path(Kind::Points, points(40, count(36)?)?)),
        3 | 13 | 23 => Kind::Line,
        5 | 15 | 25 => Kind::Outer,
        31 => {
            return Some(Err(GeozeroError::Geometry(
                "it has 3D patches. Flatten them: ogr2ogr -nlt MULTIPOLYGON OUT IN".into(),
            )));
        }
        _ => return None,
    };
    let (parts, all) = (count(36)?, points(44 + 4 * count(36)?, count(40)?)?);
    let ends =
        (0..parts).map(|part| count(44 + 4 * part)).chain([Some(all.len())]).collect::<Option<Vec<_>>>()?;
    let paths = ends.array_windows().map(|&[start, end]| all.get(start..end)).collect::<Option<Vec<_>>>()?;
    let ordered = match kind {
        Kind::Line => Ok(paths.into_iter().map(|path| (kind, path)).collect()),
        _ => rings::polygons(paths, steps),
    };
    Some(
        ordered.and_then(|all| {
            all.into_iter().try_for_each(|(kind, path)| table.path(kind, path.iter().copied()))
        }),
    )
}
