//! Which columns of a table give the place of a row.

use csv::StringRecord;

/// Columns' names, without case, signs or units. An earlier one is preferred, and the first few mean degrees.
const EAST: [&str; 9] =
    ["longitude", "lon", "lng", "long", "decimallongitude", "x", "easting", "xcoord", "pointx"];
const NORTH: [&str; 7] = ["latitude", "lat", "decimallatitude", "y", "northing", "ycoord", "pointy"];
const SHAPES: [&str; 6] = ["wkt", "geometry", "geom", "thegeom", "wktgeom", "shape"];
const WKT_TYPES: [&str; 7] =
    ["POINT", "LINESTRING", "POLYGON", "MULTIPOINT", "MULTILINESTRING", "MULTIPOLYGON", "GEOMETRYCOLLECTION"];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Columns {
    Pair {
        east: usize,
        north: usize,
        is_degrees: bool,
    },
    /// Of WKT or GeoJSON.
    Shape(usize),
}

impl Columns {
    pub(super) fn is_coordinate(self, column: usize) -> bool {
        matches!(self, Self::Pair { east, north, .. } if column == east || column == north)
    }

    /// Those that have one of the usual names.
    pub(super) fn named(header: &StringRecord) -> Option<Self> {
        let names = Vec::from_iter(header.iter().map(plain));
        let find = |known: &[&str]| known.iter().find_map(|known| names.iter().position(|it| it == known));
        let pair = |east: &[&str], north: &[&str], is_degrees| {
            Some(Self::Pair { east: find(east)?, north: find(north)?, is_degrees })
        };
        let shape = |known| find(known).map(Self::Shape);
        shape(&SHAPES[..1])
            .or(pair(&EAST[..5], &NORTH[..3], true))
            .or(pair(&EAST[5..], &NORTH[3..], false))
            .or(shape(&SHAPES))
    }

    /// Each pair whose names differ only in a word for longitude and one for latitude, as `start_lng` and `start_lat` do.
    pub(super) fn qualified(header: &StringRecord) -> impl Iterator<Item = Self> {
        let stems = |words: &[&str], axis: &str| {
            let stem = |(column, name): (usize, &str)| {
                let rest = words.iter().find_map(|word| without(name, word))?;
                Some((
                    column,
                    plain(&without(&rest, axis).filter(|it| it.is_empty() || rest.len() > 2).unwrap_or(rest)),
                ))
            };
            Vec::from_iter(header.iter().enumerate().filter_map(stem).take(100))
        };
        let (easts, norths) = (stems(&EAST[..4], "x"), stems(&NORTH[..2], "y"));
        let is_axis = |stem: &str, axis: &str| stem == axis || stem.is_empty();
        easts.into_iter().filter_map(move |(east, stem)| {
            let fits = |(north, own): &&(usize, String)| {
                *north != east && (*own == stem || is_axis(&stem, "x") && is_axis(own, "y"))
            };
            Some(Self::Pair { east, north: norths.iter().find(fits)?.0, is_degrees: true })
        })
    }

    /// The first field of a row that looks like GeoJSON or WKT.
    pub(super) fn of_shapes(row: &StringRecord) -> Option<Self> {
        let is_shape = |field: &str| {
            let start = String::from_iter(field.trim_start_matches("SRID=4326;").chars().take(400));
            let word = start.split_once('(').map(|(word, _)| word.trim().to_ascii_uppercase());
            word.is_some_and(|word| WKT_TYPES.contains(&word.trim_end_matches([' ', 'Z', 'M'])))
                || start.starts_with('{')
                    && ["\"coordinates\"", "\"geometry\""].iter().any(|key| field.contains(key))
        };
        row.iter().position(is_shape).map(Self::Shape)
    }
}

fn plain(name: &str) -> String {
    let name = name
        .split(['(', '['])
        .next()
        .unwrap_or_default()
        .to_lowercase()
        .replace(|c: char| !c.is_alphanumeric(), "");
    ["degrees", "deg", "dd", "wgs84"]
        .into_iter()
        .find_map(|unit| name.strip_suffix(unit))
        .unwrap_or(&name)
        .to_owned()
}

/// A name without a word in it. The start of a longer word, such as "lat" in "latest", does not count.
fn without(name: &str, word: &str) -> Option<String> {
    let ends_a_word = |end: &usize| {
        let (last, next) = (name[..*end].chars().next_back(), name[*end..].chars().next());
        word.len() > 4
            || next.is_none_or(|next| {
                !next.is_alphabetic() || next.is_uppercase() && last.is_some_and(char::is_lowercase)
            })
    };
    let end =
        name.to_ascii_lowercase().match_indices(word).map(|(at, _)| at + word.len()).find(ends_a_word)?;
    Some([&name[..end - word.len()], &name[end..]].concat())
}
