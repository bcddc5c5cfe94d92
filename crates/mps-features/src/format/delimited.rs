//! CSV and TSV, with coordinates, WKT or GeoJSON in their columns.

use std::collections::HashSet;

use csv::{ReaderBuilder, StringRecord};
use geozero::GeozeroGeometry;
use geozero::wkt::Wkt;
use mps_input::Error;
use serde_json::Value;

use super::columns::Columns;
use super::placing::DeclaredCrs;
use super::{LARGEST, Source, Table, angle, head_text};
use crate::GeoJson;
use crate::geojson::{Kind, Part};

pub(super) const DELIMITERS: [u8; 4] = *b",;\t|";
/// The most columns, which is FlatGeobuf's limit too.
const MOST_COLUMNS: usize = 1 << 16;
/// The rows among which the header is looked for.
pub(super) const PREAMBLE: usize = 30;
/// The rows among which a column of shapes that has no usual name is looked for.
const SAMPLE: usize = 1000;
/// What people write for no value.
const BLANKS: [&str; 7] = ["", "na", "n/a", "nan", "null", "none", "#n/a"];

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
pub(super) fn rows(text: &str, delimiter: u8) -> impl Iterator<Item = StringRecord> {
    let mut rows = Rows::new(text, delimiter);
    std::iter::from_fn(move || Some(rows.next()?.iter().take(MOST_COLUMNS + 1).map(str::trim).collect()))
}

impl Layout {
    fn of(text: &str) -> Option<Self> {
        let at = |delimiter, row, header: &StringRecord, columns| Self {
            delimiter,
            row,
            columns,
            names: header.iter().map(String::from).collect(),
        };
        let by_names = |delimiter, columns: fn(&StringRecord) -> Option<Columns>| {
            rows(text, delimiter)
                .take(PREAMBLE)
                .enumerate()
                .find_map(|(row, header)| Some(at(delimiter, row, &header, columns(&header)?)))
        };
        let by_content = |delimiter| {
            let (header, mut rest) =
                (rows(text, delimiter).next()?, rows(text, delimiter).skip(1).take(SAMPLE));
            let columns =
                rest.find_map(|row| Columns::of_shapes(&row).filter(|_| row.len() <= header.len()))?;
            Some(at(delimiter, 0, &header, columns)).filter(|_| Columns::of_shapes(&header).is_none())
        };
        let ways: [&dyn Fn(u8) -> Option<Self>; 3] = [
            &|delimiter| by_names(delimiter, Columns::named),
            &|delimiter| by_names(delimiter, |header| Columns::qualified(header).next()),
            &by_content,
        ];
        ways.iter().find_map(|found| {
            DELIMITERS.into_iter().rev().filter_map(found).max_by_key(|layout| layout.names.len())
        })
    }

    /// Chooses among several pairs of columns, and warns of those that are passed over. Columns that name latitudes and
    /// longitudes beat an `x` and a `y` with no CRS, which may be metres in a plot. It says whether they have.
    fn choose(&mut self, text: &str, source: &Source) -> bool {
        let Columns::Pair { is_degrees, .. } = self.columns else { return false };
        let places = |columns: Columns| {
            let mut rows = self.body(text);
            Vec::from_iter(std::iter::from_fn(|| Some(place(rows.next()?, columns))).take(PREAMBLE))
        };
        let header = StringRecord::from(&self.names[..]);
        let (own, is_named) = (places(self.columns), Columns::named(&header).is_some());
        let is_apart = |(a, b): (&Option<[f64; 2]>, &Option<[f64; 2]>)| {
            b.is_some_and(|b| is_on_earth(b) && a.is_none_or(|a| (a[0] - b[0]).hypot(a[1] - b[1]) > 0.01))
        };
        let other = Columns::qualified(&header).find(|other| own.iter().zip(&places(*other)).any(is_apart));
        let Some(mut other) = other.filter(|_| !is_named || !is_degrees && source.crs.is_none()) else {
            return false;
        };
        if is_named {
            std::mem::swap(&mut self.columns, &mut other);
        }
        let [used, other] = [self.columns, other].map(|columns| {
            let names = (0..self.names.len())
                .filter(|it| columns.is_coordinate(*it))
                .map(|it| format!("{:.40}", self.names[it]));
            Vec::from_iter(names).join(" and ")
        });
        let cure = if is_named { "give their CRS with `crs`" } else { "name them lat and lon" };
        tracing::warn!("{} is placed by {used}. To use {other} instead, {cure}.", source.name);
        is_named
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
        let mut spellings = vec![Spellings::default(); self.names.len()];
        while let Some(row) = rows.next() {
            if let Columns::Pair { east, .. } = self.columns {
                places.push(place(row, self.columns));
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
                    spellings[column].see(field);
                }
            }
        }
        let is_certain = marks.len() == 1;
        let mark =
            |fitting: &Vec<_>| marks.iter().copied().find(|mark| fitting.contains(&(*mark, is_certain)));
        let (mut marks, mut has_codes) = (Vec::from_iter(fitting.iter().map(mark)), false);
        for (mark, _) in marks.iter_mut().zip(spellings).filter(|(_, spellings)| spellings.are_codes()) {
            has_codes |= mark.take().is_some();
        }
        Survey { places, is_on_earth: balance > 0, marks, is_certain, has_codes }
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
    /// Whether a column that could be read as numbers holds codes.
    has_codes: bool,
}

/// How the fields of a column that could all be numbers are written.
#[derive(Clone, Copy, Default)]
pub(super) struct Spellings {
    /// Whether any is like `12E5`. Programs write exponents with a sign or a decimal mark, and people write `1e6`.
    has_letter: bool,
    has_decimals: bool,
    /// Whether any is a whole number past 2⁵³, which styles and browsers would round.
    has_long: bool,
}

impl Spellings {
    pub(super) fn see(&mut self, field: &str) {
        let digits = field.trim_start_matches('-');
        match digits.bytes().position(|byte| !byte.is_ascii_digit()) {
            None => {
                self.has_long |=
                    digits.len() > 15 && digits.parse::<u64>().is_ok_and(|number| number > 1 << 53);
            }
            Some(_) if digits.contains(['.', ',', '+', '-']) => self.has_decimals = true,
            Some(at) => {
                self.has_letter |= digits[at..].starts_with('E') || at > 1 && digits[at..].starts_with('e');
            }
        }
    }

    pub(super) fn are_codes(self) -> bool {
        (self.has_letter || self.has_long) && !self.has_decimals
    }
}

/// A row's coordinates, if it has both.
fn place(row: &StringRecord, columns: Columns) -> Option<[f64; 2]> {
    let Columns::Pair { east, north, .. } = columns else { return None };
    Some([angle::parse(row.get(east)?, ['E', 'W'])?, angle::parse(row.get(north)?, ['N', 'S'])?])
}

fn is_on_earth([x, y]: [f64; 2]) -> bool {
    x.abs() <= 360.0 && y.abs() <= 90.0
}

pub(super) fn read(source: &Source) -> Result<Vec<GeoJson>, Error> {
    let (text, mut table) = (source.text(LARGEST, |_| None)?, Table::new(source.room));
    let mut layout = Layout::of(&text).ok_or_else(|| {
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
    table.correct("its columns", layout.choose(&text, source));
    let (survey, names, columns) = (layout.survey(&text), &layout.names, layout.columns);
    table.correct("its codes", survey.has_codes);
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
                    is_aligned.then(|| add_shape(field, &mut table));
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
            "has no row with a place. Write its coordinates as 60.17 or 60°10′N, or its shapes as WKT or GeoJSON.",
        ));
    }
    Ok(vec![file])
}

/// A number with a decimal `mark`. Spaces may group its thousands, and so may the other mark if this one `is_certain`.
pub(super) fn local_number(text: &str, mark: char, is_certain: bool) -> Option<Value> {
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

pub(super) fn is_blank(field: &str) -> bool {
    BLANKS.iter().any(|blank| blank.eq_ignore_ascii_case(field))
}

/// What is neither WKT nor GeoJSON leaves its row with no place.
fn add_shape(text: &str, table: &mut Table) {
    if text.starts_with('{') {
        let file = GeoJson::unplaced("a field", text).map(|(file, _)| file).unwrap_or_default();
        let add =
            |part: &Part| table.path(part.kind, file.positions[part.range()].iter().map(|at| [at.x, at.y]));
        if file.parts.iter().try_for_each(add).is_err() {
            table.undo();
        }
        return;
    }
    let text = text.strip_prefix("SRID=4326;").unwrap_or(text);
    // The parser calls itself for each collection.
    let is_shallow = text.to_ascii_uppercase().matches("COLLECTION").count() <= 32;
    if !is_shallow || Wkt(text).process_geom(table).is_err() {
        table.undo();
    }
}
