//! ESRI's Shapefile: geometry in the `.shp`, properties in the `.dbf`, and the CRS in the `.prj`.

use geozero::error::{GeozeroError, Result as Processed};
use mps_input::Error;

use super::dbase::Dbase;
use super::placing::Claim;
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
    let mut table = Table::with_room(source.size / 16);
    let properties = (source.beside)("dbf")?;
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
            let added = shape(&record, &mut table)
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
    Ok(vec![table.finish(source, None, Claim::parse(source.name, &wkt.unwrap_or_default(), source.crs)?)?])
}

/// Adds a record's shape. `None` if its counts do not fit its length. Heights and measures come last, and are left.
fn shape(record: &[u8], table: &mut Table) -> Option<Processed<()>> {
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
    let mut ordered = if kind == Kind::Line {
        paths.into_iter().map(|path| (kind, path)).collect()
    } else {
        polygons(paths)
    };
    Some(ordered.drain(..).try_for_each(|(kind, path)| table.path(kind, path.iter().copied())))
}

type Ring<'a> = &'a [[f64; 2]];

/// Rings in any order, as each outer one followed by its holes. A hole runs anticlockwise, within one that does not.
fn polygons(rings: Vec<Ring>) -> Vec<(Kind, Ring)> {
    let area = |ring: Ring| {
        ring.array_windows().map(|[a, b]| (b[0] - a[0]) * (b[1] + a[1] - 2.0 * ring[0][1])).sum::<f64>()
    };
    let corners = |ring: Ring| {
        let span = |axis: usize| {
            ring.iter().fold([f64::MAX, f64::MIN], |[low, high], at| [low.min(at[axis]), high.max(at[axis])])
        };
        [span(0), span(1)]
    };
    let holds = |ring: Ring, [x, y]: [f64; 2]| {
        let crosses = |[a, b]: &&[[f64; 2]; 2]| {
            (a[1] < y) != (b[1] < y) && x < a[0] + (b[0] - a[0]) * (y - a[1]) / (b[1] - a[1])
        };
        ring.array_windows().filter(crosses).count() % 2 == 1
    };
    let (outers, holes): (Vec<_>, Vec<_>) =
        rings.into_iter().filter(|ring| ring.len() > 2).partition(|ring| area(ring) >= 0.0);
    let mut polygons =
        Vec::from_iter(outers.into_iter().map(|outer| (corners(outer), area(outer), vec![outer])));
    let count = polygons.len();
    for hole in holes {
        let own = corners(hole);
        let is_around = |around: [[f64; 2]; 2]| {
            (0..2).all(|axis| around[axis][0] <= own[axis][0] && own[axis][1] <= around[axis][1])
        };
        let mut around =
            Vec::from_iter(polygons[..count].iter_mut().filter(|(corners, ..)| is_around(*corners)));
        around.sort_by(|a, b| a.1.total_cmp(&b.1));
        // A hole may touch its polygon at a point, so two of its points are asked.
        let last = around.len().saturating_sub(1);
        let mut around = around.into_iter().enumerate();
        match around
            .find(|(nth, (.., rings))| *nth == last || holds(rings[0], hole[0]) || holds(rings[0], hole[1]))
        {
            Some((_, (.., rings))) => rings.push(hole),
            None => polygons.push((own, 0.0, vec![hole])),
        }
    }
    let kinds = || [Kind::Outer].into_iter().chain(std::iter::repeat(Kind::Hole));
    polygons.into_iter().flat_map(|(.., rings)| kinds().zip(rings)).collect()
}
