//! Joining the rows of a CSV to features, by a code that both have.

use std::collections::{HashMap, HashSet};

use csv::StringRecord;
use mps_input::{Error, Input, Work};
use serde_json::{Map, Value};

use super::delimited::{DELIMITERS, PREAMBLE, Spellings, is_blank, local_number, rows};
use crate::GeoJson;

/// The most bytes in a table.
const LARGEST: u64 = 64 << 20;
/// The most codes of each side that a report names.
const MOST_NAMED: usize = 20;
/// What offices of statistics write for no value, beside the usual blanks.
const GAPS: [&str; 5] = ["..", "...", ":", "-", "–"];

/// A table whose rows become properties of the features that have their codes.
#[derive(Clone)]
pub struct Join {
    /// The CSV or TSV.
    pub table: Input,
    /// The property of the features that holds the code.
    pub on: String,
    /// The column of the table that holds it.
    pub to: String,
}

struct Table {
    names: Vec<String>,
    /// For each column that is one of numbers, its decimal mark.
    marks: Vec<Option<char>>,
    code: usize,
    rows: Vec<StringRecord>,
}

fn has_value(field: &str) -> bool {
    !is_blank(field) && !GAPS.contains(&field)
}

/// A code as a number would be written, so that the number 1001 finds the row `01001`.
fn as_number(code: &str) -> Option<String> {
    code.parse::<u64>()
        .ok()
        .map(|whole| whole.to_string())
        .or_else(|| Some(code.parse::<f64>().ok()?.to_string()))
}

impl Table {
    fn read(Join { table, to, .. }: &Join) -> Result<Self, Error> {
        let text = super::text_of(table.name(), table.read_all(LARGEST)?, |_| None)?;
        if text.trim().lines().count() < 2 {
            return Err(Error::about(table.name(), "has no rows to join. Export it again."));
        }
        let header = |delimiter| {
            let mut first = rows(&text, delimiter).take(PREAMBLE).enumerate();
            first.find_map(|(row, names)| {
                let exact = names.iter().position(|name| name == to);
                let code = exact
                    .or_else(|| names.iter().position(|name| name.to_lowercase() == to.to_lowercase()))?;
                Some((names, code, delimiter, row))
            })
        };
        let found = DELIMITERS.into_iter().rev().filter_map(header).max_by_key(|(names, ..)| names.len());
        let (names, code, delimiter, row) = found.ok_or_else(|| {
            let first =
                DELIMITERS.into_iter().filter_map(|it| rows(&text, it).next()).max_by_key(StringRecord::len);
            let names =
                Vec::from_iter(first.unwrap_or_default().iter().take(20).map(|name| format!("{name:.40?}")));
            Error::about(
                table.name(),
                format!("has no column {to:?} to join by. It has {}.", names.join(", ")),
            )
        })?;
        let rows = Vec::from_iter(rows(&text, delimiter).skip(row + 1));
        if let Some(long) =
            rows.iter().find(|row| row.iter().skip(names.len()).any(|field| !field.is_empty()))
        {
            let problem = format!(
                "has a row with more fields than its header, which starts {:.40?}. Put quotes around any field that has a {:?}.",
                &long[0],
                char::from(delimiter)
            );
            return Err(Error::about(table.name(), problem));
        }
        let mark = |column: usize| {
            let fields = || rows.iter().filter_map(|row| row.get(column)).filter(|field| has_value(field));
            let mut spellings = Spellings::default();
            fields().for_each(|field| spellings.see(field));
            let marks = if delimiter == b';' { &['.', ','][..] } else { &['.'] };
            let fits =
                |mark: &char| fields().all(|field| local_number(field, *mark, delimiter != b';').is_some());
            marks.iter().copied().find(fits).filter(|_| column != code && !spellings.are_codes())
        };
        let marks = (0..names.len()).map(mark).collect();
        Ok(Self { names: names.iter().map(String::from).collect(), marks, code, rows })
    }

    fn code<'a>(&self, row: &'a StringRecord) -> &'a str {
        row.get(self.code).unwrap_or_default()
    }

    /// Adds a row's fields to some properties. A column of numbers replaces a property of its name, and one of text does not.
    fn add(&self, row: Option<&StringRecord>, properties: &mut Map<String, Value>) {
        for (column, (name, mark)) in
            self.names.iter().zip(&self.marks).enumerate().filter(|it| !it.1.0.is_empty())
        {
            let field = row.and_then(|row| row.get(column)).filter(|field| !field.is_empty());
            match (mark, field) {
                (None, Some(text)) => _ = properties.entry(name).or_insert(text.into()),
                (None, None) => {}
                (Some(mark), field) => match field.and_then(|field| local_number(field, *mark, true)) {
                    Some(number) => _ = properties.insert(name.clone(), number),
                    None => _ = properties.shift_remove(name),
                },
            }
        }
    }
}

impl Join {
    /// Joins the table to some files. It gives a sentence for the rows, and one for the features, that found no partner.
    pub(crate) fn apply(&self, files: &mut [GeoJson]) -> Result<Vec<String>, Error> {
        let (table, name) = (Table::read(self)?, self.table.name());
        let (mut by_text, mut by_number) = (HashMap::new(), HashMap::new());
        for (nth, code) in
            table.rows.iter().map(|row| table.code(row)).enumerate().filter(|it| !it.1.is_empty())
        {
            if by_text.insert(code, nth).is_some() {
                let problem = format!(
                    "has the code {code:.40?} in more than one row. Keep one row for each, such as that of one year."
                );
                return Err(Error::about(name, problem));
            }
            // A number that two codes could stand for finds neither.
            as_number(code)
                .map(|number| by_number.entry(number).and_modify(|it| *it = None).or_insert(Some(nth)));
        }

        let (mut used, mut alone, mut count, mut known) = (HashSet::new(), Vec::new(), 0, Vec::new());
        for file in files {
            let without = file.attributes.rewrite(file.placed_count(), |properties| {
                let own = |key: &&String| key.eq_ignore_ascii_case(&self.on);
                let code = properties.get(&self.on).or_else(|| properties.get(properties.keys().find(own)?));
                let (code, row) = match code {
                    Some(Value::String(code)) => (code.trim().into(), by_text.get(code.trim()).copied()),
                    Some(Value::Number(code)) => {
                        (code.to_string(), as_number(&code.to_string()).and_then(|it| *by_number.get(&it)?))
                    }
                    _ => (String::new(), None),
                };
                if known.is_empty() {
                    known = Vec::from_iter(properties.keys().take(40).cloned());
                }
                alone.extend(row.is_none().then_some(code));
                used.extend(row);
                table.add(row.map(|nth| &table.rows[nth]), properties);
            });
            alone.extend(std::iter::repeat_n(String::new(), without));
            count += file.placed_count();
            Work::check()?;
        }
        let unused = table.rows.iter().enumerate().filter(|(nth, _)| !used.contains(nth));
        let unused = Vec::from_iter(unused.map(|(_, row)| table.code(row).to_owned()));
        if used.is_empty() {
            let features = match alone.iter().all(String::is_empty) {
                true => format!("No feature has the property {:?}; they have {known:?}", self.on),
                false => format!("The features have {}", listed(&alone[..alone.len().min(5)])),
            };
            let problem = format!(
                "joins no feature. {features}, and the rows have {}.",
                listed(&unused[..unused.len().min(5)])
            );
            return Err(Error::about(name, problem));
        }
        let sides = [
            (unused, format!("{} rows of {name} found no feature", table.rows.len())),
            (alone, format!("{count} features found no row in {name}")),
        ];
        let lonely = sides.into_iter().filter(|(codes, _)| !codes.is_empty());
        Ok(lonely
            .map(|(codes, rest)| format!("{} of the {rest}: {}.", codes.len(), listed(&codes)))
            .collect())
    }
}

fn listed(codes: &[String]) -> String {
    let name = |code: &String| if code.is_empty() { "no code".into() } else { format!("{code:.40?}") };
    let more = (codes.len() > MOST_NAMED).then(|| format!("and {} more", codes.len() - MOST_NAMED));
    Vec::from_iter(codes.iter().take(MOST_NAMED).map(name).chain(more)).join(", ")
}
