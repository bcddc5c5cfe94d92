//! Columns as properties. A field of a struct is a property of its own, such as `names.primary`. A list is an array.

use std::sync::Arc;
use std::time::{Duration, UNIX_EPOCH};

use parquet::basic::{ConvertedType, LogicalType, TimeUnit, Type as Physical};
use parquet::schema::types::{ColumnDescriptor, SchemaDescriptor};
use serde_json::Value;

use super::column::{Column, Values};

pub(super) struct Property {
    pub(super) name: String,
    /// Its column, or those of a map's keys and values.
    pub(super) leaves: Vec<usize>,
    meanings: Vec<Meaning>,
    /// The lists around each of its values.
    depth: i16,
}

/// What a column's stored values stand for.
#[derive(Clone, Copy, PartialEq)]
enum Meaning {
    Flag,
    Number,
    /// A whole number with no sign, of so many bits.
    Unsigned(u32),
    /// A whole number that is the value times this.
    Decimal(f64),
    /// Days since 1970.
    Date,
    /// A time since 1970, with so many ticks in a second.
    Time(i64),
    Text,
}

/// The properties in some columns. Those of plain bytes are left out.
pub(super) fn of(schema: &SchemaDescriptor, leaves: impl Iterator<Item = usize>) -> Vec<Property> {
    let mut all = Vec::<Property>::new();
    for leaf in leaves {
        let column = schema.column(leaf);
        let Some(meaning) = Meaning::of(&column) else { continue };
        // The format puts these groups between a list or a map and what it holds.
        let parts = column.path().parts();
        let is_wrapper = |nth: usize| {
            let is_repeated =
                |nth: usize| nth > 0 && ["list", "key_value", "array", "bag"].contains(&&*parts[nth]);
            column.max_rep_level() > 0 && (is_repeated(nth) || nth > 0 && is_repeated(nth - 1))
        };
        let name = Vec::from_iter((0..parts.len()).filter(|nth| !is_wrapper(*nth)).map(|nth| &*parts[nth]))
            .join(".");
        let depth = column.max_rep_level();
        match all.last_mut().filter(|last| last.name == name && last.depth == depth && last.leaves.len() == 1)
        {
            Some(keys) => {
                keys.leaves.push(leaf);
                keys.meanings.push(meaning);
            }
            None => all.push(Property { name, leaves: vec![leaf], meanings: vec![meaning], depth }),
        }
    }
    all
}

impl Property {
    /// Its type, as TileJSON names it.
    pub(super) fn kind(&self) -> &'static str {
        match self.meanings[0] {
            Meaning::Flag if self.depth == 0 => "Boolean",
            Meaning::Number | Meaning::Unsigned(_) | Meaning::Decimal(_) if self.depth == 0 => "Number",
            _ => "String",
        }
    }

    /// Its value in a row of its decoded `columns`, unless that is null.
    pub(super) fn value(&self, columns: &[Arc<Column>], row: usize) -> Option<Value> {
        let each = |nth: usize| {
            columns[nth].row(row).map(move |value| self.meanings[nth].value(&columns[nth].values, value))
        };
        match (self.depth, columns.len()) {
            _ if columns[0].row(row).is_empty() => None,
            (0, _) => each(0).next().filter(|value| !value.is_null()),
            // A null among a map's values would pair the later ones with the wrong keys.
            (_, 2) if each(0).len() == each(1).len() => Some(
                each(0)
                    .map(|key| key.as_str().map_or_else(|| key.to_string(), String::from))
                    .zip(each(1))
                    .collect(),
            ),
            (_, 2) => None,
            _ => Some(each(0).collect()),
        }
    }
}

impl Meaning {
    fn of(column: &ColumnDescriptor) -> Option<Self> {
        use ConvertedType::*;
        Some(match (column.physical_type(), column.converted_type(), column.logical_type_ref()) {
            (Physical::BOOLEAN, ..) => Self::Flag,
            (_, _, Some(LogicalType::Timestamp(own))) => Self::Time(match own.unit {
                TimeUnit::MILLIS => 1000,
                TimeUnit::MICROS => 1_000_000,
                TimeUnit::NANOS => 1_000_000_000,
            }),
            (_, TIMESTAMP_MILLIS, _) => Self::Time(1000),
            (Physical::INT96, ..) | (_, TIMESTAMP_MICROS, _) => Self::Time(1_000_000),
            (_, DATE, _) => Self::Date,
            (_, DECIMAL, _) => Self::Decimal(10_f64.powi(column.type_scale())),
            (_, UINT_32, _) => Self::Unsigned(32),
            (_, UINT_64, _) => Self::Unsigned(64),
            (_, UTF8 | ENUM | JSON, _) => Self::Text,
            (Physical::BYTE_ARRAY | Physical::FIXED_LEN_BYTE_ARRAY, ..) => return None,
            _ => Self::Number,
        })
    }

    fn value(self, values: &Values, nth: usize) -> Value {
        match (values, self) {
            (Values::Whole(all), Self::Flag) => (all[nth] != 0).into(),
            (Values::Whole(all), Self::Unsigned(bits)) => (all[nth] as u64 & u64::MAX >> (64 - bits)).into(),
            (Values::Whole(all), Self::Decimal(factor)) => (all[nth] as f64 / factor).into(),
            (Values::Whole(all), Self::Date) => {
                time(all[nth].saturating_mul(86_400), 1).map(|it| it[..10].to_owned()).into()
            }
            (Values::Whole(all), Self::Time(ticks)) => time(all[nth], ticks).into(),
            (Values::Whole(all), _) => all[nth].into(),
            // As text, a float of 32 bits has just the digits that it was given.
            (Values::Floats(all), _) => all[nth].to_string().parse::<f64>().ok().into(),
            (Values::Doubles(all), _) => all[nth].into(),
            (Values::Bytes(all), Self::Decimal(factor)) => {
                let bytes = all[nth].data();
                let sign = if bytes.first().is_some_and(|first| *first >= 128) { -1 } else { 0 };
                (bytes.iter().fold(sign, |sum: i128, byte| sum << 8 | i128::from(*byte)) as f64 / factor)
                    .into()
            }
            (Values::Bytes(all), _) => String::from_utf8_lossy(all[nth].data()).into(),
        }
    }
}

/// A time of the years 1 to 9999 in ISO 8601, from a count of ticks since 1970.
fn time(count: i64, ticks: i64) -> Option<String> {
    /// The seconds in 400 years, after which the calendar repeats. The library knows no time before 1970.
    const CYCLE: i64 = 146_097 * 86_400;
    let (seconds, nanoseconds) = (count.div_euclid(ticks), count.rem_euclid(ticks) * (1_000_000_000 / ticks));
    let within = UNIX_EPOCH + Duration::new(seconds.rem_euclid(CYCLE) as u64, nanoseconds as u32);
    let text = humantime::format_rfc3339(within).to_string();
    let year = text[..4].parse::<i64>().ok()? + 400 * seconds.div_euclid(CYCLE);
    let rest =
        if nanoseconds == 0 { &text[4..] } else { &format!("{}Z", text[4..].trim_end_matches(['Z', '0'])) };
    (1..10_000).contains(&year).then(|| format!("{year:04}{rest}"))
}

#[cfg(test)]
mod tests {
    #[test]
    fn times_before_1970_and_parts_of_seconds_are_written_in_iso_8601() {
        for (count, ticks, text) in [
            (0, 1, Some("1970-01-01T00:00:00Z")),
            (-1, 1000, Some("1969-12-31T23:59:59.999Z")),
            (-2_208_988_800, 1, Some("1900-01-01T00:00:00Z")),
            (i64::MAX, 1, None),
        ] {
            assert_eq!(super::time(count, ticks).as_deref(), text);
        }
    }
}
