//! GeoParquet 1.0 and 1.1, and Parquet's own types of geometry.
//!
//! A small file is read whole, like any other. A large one stays where it is, and each window reads only the row groups
//! under it.

mod column;
mod footer;
mod geometry;
mod pages;
mod properties;
mod ranges;
mod schema;

use mps_input::Error;

use self::footer::Footer;
pub(crate) use self::ranges::by_ranges;
use super::{Source, Table};
use crate::GeoJson;

pub(super) const MAGIC: &[u8] = b"PAR1";
/// The most bytes in a file that is read whole.
const LARGEST: u64 = 2 << 30;

/// So many of a file's bytes from an offset on.
type ReadRange<'a> = &'a dyn Fn(u64, u64) -> Result<Vec<u8>, Error>;

/// Whether a file is one part of a folder of Parquet, by its path within the folder. Writers mark their own notes and
/// unfinished parts with a leading `_` or `.`.
pub fn is_parquet_part(path: &str) -> bool {
    let lower = path.to_ascii_lowercase();
    (lower.ends_with(".parquet") || lower.ends_with(".geoparquet"))
        && !path.split(['/', '\\']).any(|part| part.starts_with(['_', '.']))
}

pub(super) fn read(source: &Source) -> Result<Vec<GeoJson>, Error> {
    if source.size > LARGEST {
        return Err(source.refusal(format!(
            "is over {} GiB, and is not sorted into row groups with boxes, so it would have to be read whole. Write it \
             again: ogr2ogr -lco SORT_BY_BBOX=YES OUT.parquet IN",
            LARGEST >> 30
        )));
    }
    let (footer, mut table) =
        (Footer::read(source.name, source.size, source.range, None)?, Table::new(source.room));
    let schema = &footer.schema;
    let properties = Vec::from_iter(&schema.properties);
    for (nth, group) in footer.groups.iter().enumerate() {
        let column = |leaf: usize| footer.column(group, leaf, source.range).map(std::sync::Arc::new);
        let rows = Vec::from_iter(0..group.rows);
        footer.add_rows((&rows, &properties), &column, &mut table)?;
        (source.progress)((nth + 1) as f64 / footer.groups.len() as f64);
    }
    Ok(vec![table.finish(source, None, schema.crs(source.name, source.crs)?)?])
}
