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
/// The bytes that are read at a time grow from the first to the second, while reading goes forwards.
const NEAR: u64 = 4 << 10;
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
    let mut pages = Pages { source, bytes: Vec::new(), start: 0 };
    let end = length(pages.take(24, 4)?);
    let mut listed =
        (source.beside)("shx")?.and_then(|index| scattered(&index, end, &mut pages)).map(Vec::into_iter);
    table.correct("the order of its shapes", listed.is_some());
    table.correct("its code page", dbase.as_ref().is_some_and(|dbase| dbase.is_corrected));
    let (mut next, mut row) = (HEADER, 0);
    while let Some(offset) = listed.as_mut().map_or((next < end).then_some(next), Iterator::next) {
        let size = length(pages.take(offset + 4, 4)?);
        let record = pages.take(offset + 8, size)?;
        next = offset + 8 + size;
        if let Some(properties) =
            dbase.as_ref().map_or(Ok(Some(Default::default())), |dbase| dbase.row(row))?
        {
            let added = shape(record, &mut table, &mut steps)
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

/// Lengths are counted in words of two bytes.
fn length(bytes: &[u8]) -> u64 {
    2 * bytes.iter().fold(0, |words, byte| words << 8 | u64::from(*byte))
}

/// A file, and the part of it that was read last.
struct Pages<'a> {
    source: &'a Source<'a>,
    bytes: Vec<u8>,
    start: u64,
}

impl Pages<'_> {
    fn take(&mut self, offset: u64, length: u64) -> Result<&[u8], Error> {
        let (source, end) = (self.source, self.start + self.bytes.len() as u64);
        if offset + length > source.size {
            return Err(source.damaged("it ends before its last shape does"));
        }
        if offset < self.start || offset + length > end {
            // After a jump, the next record may be anywhere.
            let page = if (self.start..end + NEAR).contains(&offset) {
                (2 * self.bytes.len() as u64).clamp(NEAR, PAGE)
            } else {
                0
            };
            (source.progress)(offset as f64 / source.size as f64);
            (self.bytes, self.start) =
                ((source.range)(offset, length.max(page).min(source.size - offset))?, offset);
        }
        Ok(&self.bytes[(offset - self.start) as usize..][..length as usize])
    }
}

/// The offset of each record by the `.shx`, if they do not simply follow each other up to the `end`. An edit in place
/// leaves gaps, and moves a record that has grown. `None` also for an index that is not this file's.
fn scattered(index: &[u8], end: u64, pages: &mut Pages) -> Option<Vec<u64>> {
    let entries = index.get(HEADER as usize..)?.as_chunks::<8>().0;
    let entries = Vec::from_iter(entries.iter().map(|entry| (length(&entry[..4]), length(&entry[4..]))));
    let follows =
        entries.iter().try_fold(HEADER, |next, (offset, size)| (*offset == next).then_some(next + 8 + size));
    let total = entries.iter().fold(HEADER, |total, (_, size)| total.saturating_add(8 + size));
    let mut sorted = entries.clone();
    sorted.sort_unstable();
    let is_scattered = follows != Some(end) && !entries.is_empty() && total <= pages.source.size;
    let is_there = |(offset, size): &(u64, u64)| {
        *offset >= HEADER && pages.take(offset + 4, 4).is_ok_and(|own| length(own) == *size)
    };
    (is_scattered && sorted.iter().all(is_there)).then(|| entries.iter().map(|(offset, _)| *offset).collect())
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
