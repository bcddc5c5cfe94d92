//! GeoJSON as people and programs really write it: in any CRS, one feature to a line, or with NaN.

use mps_input::{Error, strict_json};
use mps_projection::Crs;

use super::placing::{self, DeclaredCrs};
use super::{LARGEST, LARGEST_TREE, Source, topojson};
use crate::GeoJson;

/// RFC 8142 puts this before each feature.
const SEPARATOR: char = '\x1e';

pub(super) fn recognises(head: &[u8]) -> bool {
    GeoJson::sniff(head) || head.starts_with(&[SEPARATOR as u8, b'{'])
}

pub(super) fn read(source: &Source) -> Result<Vec<GeoJson>, Error> {
    let text = source.text(LARGEST, |_| None)?;
    let text = strict_json(text.trim_start_matches('\u{feff}'));
    if let Some(topology) = (source.size <= LARGEST_TREE).then(|| topojson::parse(&text)).flatten() {
        return topojson::read(source, topology);
    }
    let (file, crs) = GeoJson::unplaced(source.name, &text)?;
    // GeoJSON in degrees keeps its own datum, whatever is given for the files beside it.
    let given =
        source.crs.filter(|given| !(given.is_geographic() && crs.as_ref().is_some_and(Crs::is_geographic)));
    Ok(vec![placing::place(file, crs.map_or(DeclaredCrs::Degrees, DeclaredCrs::Named), given)?])
}
