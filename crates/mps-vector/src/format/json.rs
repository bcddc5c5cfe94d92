//! GeoJSON as people and programs really write it: in any CRS, one feature to a line, or with NaN.

use std::borrow::Cow;

use mps_input::Error;
use mps_projection::Crs;

use super::placing::{self, Claim};
use super::{LARGEST, LARGEST_TREE, Source, topojson};
use crate::GeoJson;

/// RFC 8142 puts this before each feature.
const SEPARATOR: char = '\x1e';

pub(super) fn recognises(head: &[u8]) -> bool {
    GeoJson::sniff(head) || head.starts_with(&[SEPARATOR as u8, b'{'])
}

pub(super) fn read(source: &Source) -> Result<Vec<GeoJson>, Error> {
    let text = source.text(LARGEST, |_| None)?;
    let text = strict(text.trim_start_matches('\u{feff}'));
    if let Some(topology) = (source.size <= LARGEST_TREE).then(|| topojson::parse(&text)).flatten() {
        return topojson::read(source, topology);
    }
    let (file, crs) = GeoJson::unplaced(source.name, &text)?;
    // GeoJSON in degrees keeps its own datum, whatever is given for the files beside it.
    let given =
        source.crs.filter(|given| !(given.is_geographic() && crs.as_ref().is_some_and(Crs::is_geographic)));
    Ok(vec![placing::place(file, crs.map_or(Claim::Degrees, Claim::Named), given)?])
}

/// The text with `null` for the numbers that JSON lacks and Python writes, and with no separators.
fn strict(text: &str) -> Cow<'_, str> {
    const WORDS: [(&str, &str); 4] =
        [("NaN", "null"), ("-Infinity", "null"), ("Infinity", "null"), ("\x1e", " ")];
    if !WORDS.iter().any(|(word, _)| text.contains(word)) {
        return text.into();
    }
    let (mut clean, mut rest, mut is_quoted) = (String::with_capacity(text.len()), text, false);
    while let Some(next) = rest.chars().next() {
        let word = WORDS.into_iter().find(|(word, _)| !is_quoted && rest.starts_with(word));
        let escaped =
            rest[next.len_utf8()..].chars().next().filter(|_| next == '\\').map_or(0, char::len_utf8);
        let (old, new) = word.unwrap_or_else(|| [&rest[..next.len_utf8() + escaped]; 2].into());
        clean.push_str(new);
        (rest, is_quoted) = (&rest[old.len()..], is_quoted != (next == '"'));
    }
    clean.into()
}
