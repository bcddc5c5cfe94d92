//! CSV and TSV, with coordinates or WKT in their columns.

use std::collections::HashSet;

use csv::{ReaderBuilder, StringRecord};
use geozero::GeozeroGeometry;
use geozero::wkt::Wkt;
use mps_input::Error;
use serde_json::Value;

use super::placing::DeclaredCrs;
use super::{LARGEST, Source, Table, angle, head_text};
use crate::GeoJson;
use crate::geojson::Kind;

const DELIMITERS: [u8; 4] = *b",;\t|";
/// The most columns, which is FlatGeobuf's limit too.
const MOST_COLUMNS: usize = 1 << 16;
/// The rows among which the header is looked for.
const PREAMBLE: usize = 30;
/// Columns' names, without case, signs or units. An earlier one is preferred, and the first few mean degrees.
const EAST: [&str; 9] =
    ["longitude", "lon", "lng", "long", "decimallongitude", "x", "easting", "xcoord", "pointx"];
const NORTH: [&str; 7] = ["latitude", "lat", "decimallatitude", "y", "northing", "ycoord", "pointy"];
const SHAPES: [&str; 6] = ["wkt", "geometry", "geom", "thegeom", "wktgeom", "shape"];
/// What people write for no value.
const BLANKS: [&str; 7] = ["", "na", "n/a", "nan", "null", "none", "#n/a"];

#[derive(Clone, Copy)]
enum Columns {
    Pair { east: usize, north: usize, is_degrees: bool },
    Shape(usize),
}

/// Where a table's header is, and what it says.
struct Layout {
    delimiter: u8,
    row: usize,
    names: Vec<String>,
    columns: Columns,
}

/// The rows that are not empty. Their fields are not trimmed, which would take as long as reading them.
struct Rows<'a>(csv::Reader<&'a [u8]>, StringRecord);

impl<'a> Rows<'a> {
    fn new(text: &'a str, delimiter: u8) -> Self {
        let reader = ReaderBuilder::new()
            .delimiter(delimiter)
            .has_headers(false)
            .flexible(true)
            .from_reader(text.as_bytes());
        Self(reader, StringRecord::new())
    }

    fn next(&mut self) -> Option<&StringRecord> {
        while self.0.read_record(&mut self.1).ok()? {
            if !self.1.as_slice().trim().is_empty() {
                return Some(&self.1);
            }
        }
        None
    }
}

/// The rows that may be a header, as far as is needed to tell that one has too many columns.
fn rows(text: &str, delimiter: u8) -> impl Iterator<Item = StringRecord> {
    let mut rows = Rows::new(text, delimiter);
    std::iter::from_fn(move || Some(rows.next()?.iter().take(MOST_COLUMNS + 1).map(str::trim).collect()))
}

impl Columns {
    fn is_coordinate(self, column: usize) -> bool {
        matches!(self, Self::Pair { east, north, .. } if column == east || column == north)
    }

    fn of(header: &StringRecord) -> Option<Self> {
        let plain = |name: &str| {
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
        };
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
}

impl Layout {
    fn of(text: &str) -> Option<Self> {
        let found = |delimiter| {
            rows(text, delimiter).take(PREAMBLE).enumerate().find_map(|(row, header)| {
                Some(Self {
                    delimiter,
                    row,
                    columns: Columns::of(&header)?,
                    names: header.iter().map(String::from).collect(),
                })
            })
        };
        DELIMITERS.into_iter().rev().filter_map(found).max_by_key(|layout| layout.names.len())
    }

    /// The rows after the header.
    fn body<'a>(&self, text: &'a str) -> Rows<'a> {
        let mut rows = Rows::new(text, self.delimiter);
        (0..=self.row).for_each(|_| _ = rows.next());
        rows
    }

    fn survey(&self, text: &str) -> Survey {
        let (mut balance, mut marks) = (0_i64, if self.delimiter == b';' { &['.', ','][..] } else { &['.'] });
        let (mut places, mut rows) = (Vec::new(), self.body(text));
        // For each column, the decimal marks by which all its fields are numbers, if they are certain and if not.
        let mut fitting = vec![vec![('.', true), (',', true), ('.', false), (',', false)]; self.names.len()];
        while let Some(row) = rows.next() {
            if let Columns::Pair { east, north, .. } = self.columns {
                let angle = |column, letters| angle::parse(row.get(column)?, letters);
                places.push(angle(east, ['E', 'W']).and_then(|x| Some([x, angle(north, ['N', 'S'])?])));
                // A row of units or of totals has no say.
                let Some(&Some(place)) = places.last() else { continue };
                balance += if is_on_earth(place) { 1 } else { -1 };
                // The coordinates show how the file writes its decimals.
                if row[east].contains(',') {
                    marks = &[','];
                } else if row[east].contains('.') && marks.len() > 1 {
                    marks = &['.'];
                }
            }
            for (column, (field, fitting)) in row.iter().map(str::trim).zip(&mut fitting).enumerate() {
                if !fitting.is_empty() && !self.columns.is_coordinate(column) && !is_blank(field) {
                    fitting.retain(|(mark, is_certain)| local_number(field, *mark, *is_certain).is_some());
                }
            }
        }
        let is_certain = marks.len() == 1;
        let mark =
            |fitting: &Vec<_>| marks.iter().copied().find(|mark| fitting.contains(&(*mark, is_certain)));
        Survey { places, is_on_earth: balance > 0, marks: fitting.iter().map(mark).collect(), is_certain }
    }
}

/// A table with no coordinates counts too, so that it gets a message about its columns.
pub(super) fn recognises(head: &[u8]) -> bool {
    head_text(head).is_some_and(|text| {
        !text.trim_start().starts_with('<') && (Layout::of(&text).is_some() || header(&text).is_some())
    })
}

/// The first row, if the next is as long.
fn header(text: &str) -> Option<StringRecord> {
    DELIMITERS.into_iter().find_map(|delimiter| {
        let mut rows = rows(text, delimiter);
        rows.next()
            .filter(|first| first.len() > 1 && rows.next().is_some_and(|next| next.len() == first.len()))
    })
}

/// A whole number if it can be one. What has a leading zero is a code.
pub(super) fn number(text: &str) -> Option<Value> {
    let digits = text.trim_start_matches(['-', '+']).as_bytes();
    if matches!(digits, [b'0', b'0'..=b'9', ..]) || digits.len() > 18 && digits.iter().all(u8::is_ascii_digit)
    {
        return None;
    }
    let float = || text.parse::<f64>().ok().filter(|number| number.is_finite());
    text.parse::<i64>().ok().map(Value::from).or_else(|| {
        float().map(|it| if it.fract() == 0.0 && it.abs() < 9e15 { (it as i64).into() } else { it.into() })
    })
}

/// What a first pass over the rows shows.
struct Survey {
    /// Each row's coordinates, if the table has two columns of them.
    places: Vec<Option<[f64; 2]>>,
    /// Whether most of those could be degrees.
    is_on_earth: bool,
    /// For each column whose fields are all numbers, their decimal mark.
    marks: Vec<Option<char>>,
    /// Whether the file has only one such mark, so that the other may group thousands.
    is_certain: bool,
}

fn is_on_earth([x, y]: [f64; 2]) -> bool {
    x.abs() <= 360.0 && y.abs() <= 90.0
}

pub(super) fn read(source: &Source) -> Result<Vec<GeoJson>, Error> {
    let (text, mut table) = (source.text(LARGEST, |_| None)?, Table::new(source.room));
    let layout = Layout::of(&text).ok_or_else(|| {
        let names = Vec::from_iter(
            header(&text).unwrap_or_default().iter().take(20).map(|name| format!("{name:.40?}")),
        );
        let cure = "Name two of them lat and lon, or x and y, or one wkt.";
        source.refusal(format!("has no coordinates in its columns, {}. {cure}", names.join(", ")))
    })?;
    if layout.names.len() > MOST_COLUMNS {
        let problem = format!(
            "has more than {MOST_COLUMNS} columns, which is the limit. Keep those that the map needs."
        );
        return Err(source.refusal(problem));
    }
    let (survey, names, columns) = (layout.survey(&text), &layout.names, layout.columns);
    let mut seen = HashSet::new();
    let key = |(column, name): (usize, &String)| {
        let is_named = !name.is_empty() && seen.insert(name.clone());
        format!("{}:", Value::from(if is_named { name.clone() } else { format!("field_{}", column + 1) }))
    };
    let keys = Vec::from_iter(names.iter().enumerate().map(key));
    // Among degrees, a few numbers such as −999 stand for none. If most are such, they are projected or swapped.
    let is_degrees = matches!(columns, Columns::Pair { is_degrees: true, .. });
    let is_place = |place: &[f64; 2]| !is_degrees || !survey.is_on_earth || is_on_earth(*place);
    let is_wanted = |(column, name): (usize, &String)| {
        let is_named = |wanted: &[&str]| {
            wanted.iter().any(|it| it.eq_ignore_ascii_case(name) || it.starts_with("field_"))
        };
        source.wanted.is_none_or(is_named) || matches!(columns, Columns::Shape(shape) if shape == column)
    };
    let (wanted, mut count) = (Vec::from_iter(names.iter().enumerate().map(is_wanted)), 0);
    let (mut rows, mut places, mut json) = (layout.body(&text), survey.places.iter().copied(), Vec::new());
    while let Some(row) = rows.next() {
        // A row that is too long has a delimiter in a field, so its columns are not the header's.
        let is_aligned = row.iter().skip(names.len()).all(|field| field.trim().is_empty());
        let at = places.next().flatten().filter(|at| is_aligned && is_place(at));
        json.clear();
        count += 1;
        // The first rows have every column, for a message that lists them.
        let fields =
            keys.iter().zip(row).enumerate().filter(|(column, _)| wanted[*column] || count <= PREAMBLE);
        for (column, key, field) in
            fields.map(|(column, (key, field))| (column, key, field.trim())).filter(|it| !it.2.is_empty())
        {
            let number = match (columns, at, survey.marks[column]) {
                (Columns::Shape(shape), ..) if shape == column => {
                    is_aligned.then(|| add_wkt(field, &mut table));
                    continue;
                }
                (Columns::Pair { east, .. }, Some([x, y]), _) if columns.is_coordinate(column) => {
                    Some(if column == east { x } else { y }.into())
                }
                (.., Some(mark)) => {
                    let Some(number) = local_number(field, mark, survey.is_certain) else { continue };
                    Some(number)
                }
                _ => None,
            };
            json.push(if json.is_empty() { b'{' } else { b',' });
            json.extend_from_slice(key.as_bytes());
            let written = match number {
                Some(number) => serde_json::to_writer(&mut json, &number),
                None => serde_json::to_writer(&mut json, field),
            };
            written.map_err(|error| source.damaged(error))?;
        }
        json.extend_from_slice(if json.is_empty() { b"{}" } else { b"}" });
        let properties = str::from_utf8(&json).unwrap_or_default();
        table
            .path(Kind::Points, at)
            .and_then(|()| table.end_feature_of_json(["", properties]))
            .map_err(|error| source.faulty(error))?;
    }
    let claim = if is_degrees && source.crs.is_none_or(|crs| !crs.is_geographic()) {
        DeclaredCrs::Degrees
    } else {
        DeclaredCrs::Nothing
    };
    let file = table.finish(source, None, claim)?;
    if file.parts.is_empty() {
        return Err(source.refusal(
            "has no row with a place. Write its coordinates as 60.17 or 60°10′N, or its shapes as WKT.",
        ));
    }
    Ok(vec![file])
}

/// A number with a decimal `mark`. Spaces may group its thousands, and so may the other mark if this one `is_certain`.
fn local_number(text: &str, mark: char, is_certain: bool) -> Option<Value> {
    if text.bytes().all(|byte| byte.is_ascii_digit() || byte == b'-' || byte == b'.' && mark == '.') {
        return number(text);
    }
    let (whole, fraction) = text.split_once(mark).unwrap_or((text, ""));
    let mut groups = whole.split(|c: char| c.is_whitespace() || is_certain && matches!(c, '.' | ','));
    let (first, rest) = (groups.next()?.replace('−', "-"), Vec::from_iter(groups));
    let is_grouped =
        (1..=3).contains(&first.trim_start_matches('-').len()) && rest.iter().all(|group| group.len() == 3);
    let point = if text.contains(mark) { "." } else { "" };
    (!first.contains('.') && (rest.is_empty() || is_grouped))
        .then(|| number(&format!("{first}{}{point}{fraction}", rest.concat())))?
}

fn is_blank(field: &str) -> bool {
    BLANKS.iter().any(|blank| blank.eq_ignore_ascii_case(field))
}

/// What is no WKT leaves its row with no place.
fn add_wkt(text: &str, table: &mut Table) {
    let text = text.strip_prefix("SRID=4326;").unwrap_or(text);
    // The parser calls itself for each collection.
    let is_shallow = text.to_ascii_uppercase().matches("COLLECTION").count() <= 32;
    if !is_shallow || Wkt(text).process_geom(table).is_err() {
        table.undo();
    }
}
