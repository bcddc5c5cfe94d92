//! The places, which are numbered from the most important.

use crate::{areas, blocks, keys};

const KINDS: [&str; 8] = ["ocean", "sea", "continent", "country", "state", "city", "town", "station"];
const PER_BLOCK: usize = 256;
const ROW_BYTES: usize = 7;
const STEPS_PER_DEGREE: f64 = 40_000.0;

/// A place that a search found.
#[derive(Clone, Debug, PartialEq)]
pub struct Found {
    /// Its English or usual name. Its province follows in brackets if its country has a greater namesake.
    pub name: String,
    /// `ocean`, `sea`, `continent`, `country`, `state`, `city`, `town`, `station` or `pole`.
    pub kind: &'static str,
    /// The English name of the country that it lies in. A country itself has none.
    pub country: Option<String>,
    /// Degrees north.
    pub lat: f64,
    /// Degrees east.
    pub lon: f64,
    /// A zoom of 256 px tiles that shows it well.
    pub zoom: u8,
}

pub(crate) fn count() -> usize {
    blocks::block(blocks::AREAS_OF_PLACES).len() / 2
}

pub(crate) fn place(number: usize) -> Found {
    let (rows, names) = blocks::table(keys::end() + number / PER_BLOCK, ROW_BYTES);
    let row = &rows[number % PER_BLOCK * ROW_BYTES..][..ROW_BYTES];
    let degrees =
        |bytes, origin: f64| (blocks::number(bytes) as f64 - origin * STEPS_PER_DEGREE) / STEPS_PER_DEGREE;
    let kind = KINDS[usize::from(row[0] / 16)];
    Found {
        name: blocks::text(names).lines().nth(number % PER_BLOCK).unwrap_or_default().to_owned(),
        kind,
        country: areas::country(number).filter(|_| kind != "country").map(str::to_owned),
        lat: degrees(&row[1..4], 90.0),
        lon: degrees(&row[4..], 180.0),
        zoom: row[0] % 16,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fold::fold;

    #[test]
    fn names_fold_to_the_keys_that_python_made() {
        assert!(count() > 50_000);
        for number in 0..count() {
            let name = place(number).name;
            if name.bytes().all(|byte| byte.is_ascii_alphabetic()) {
                continue;
            }
            let finds = |name: &str| {
                keys::starting_with(&fold(name)).iter().any(|key| key.place == number && key.is_whole)
            };
            assert!(finds(&name) || name.rsplit_once(" (").is_some_and(|(name, _)| finds(name)), "{name}");
        }
    }
}
