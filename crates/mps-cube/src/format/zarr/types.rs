//! The types of arrays, as either version names them.

use serde_json::Value;

use crate::dataset::NumberType;

/// NumPy's units of time, and CF's.
const TIME_UNITS: [(&str, &str); 11] = [
    ("Y", "years"),
    ("M", "months"),
    ("W", "weeks"),
    ("D", "days"),
    ("h", "hours"),
    ("m", "minutes"),
    ("s", "seconds"),
    ("ms", "milliseconds"),
    ("us", "microseconds"),
    ("μs", "microseconds"),
    ("ns", "nanoseconds"),
];

/// How numbers are laid out in bytes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Stored {
    pub(super) kind: NumberType,
    pub(super) is_big_endian: bool,
}

impl Stored {
    /// From NumPy's code, such as `<f4` or `<M8[ns]`, or from a name, such as `float32`.
    pub(super) fn named(name: &str) -> Option<Self> {
        let name = match name {
            "bool" => "uint8",
            "numpy.datetime64" | "numpy.timedelta64" => "int64",
            other => other,
        };
        let by_bits = ["int", "uint", "float"].into_iter().find_map(|word| name.strip_prefix(word));
        let code = name.trim_start_matches(['<', '>', '|', '=']);
        let size = match by_bits {
            Some(bits) => bits.parse::<usize>().ok()? / 8,
            None => code.get(1..)?.split('[').next()?.parse().ok()?,
        };
        let letter = match code.chars().next()? {
            'b' => 'u',
            'M' | 'm' => 'i',
            letter => letter,
        };
        Some(Self { kind: NumberType::new(letter, size)?, is_big_endian: name.starts_with('>') })
    }

    /// That of an array's document.
    pub(super) fn of(node: &Value) -> Option<Self> {
        Self::named(
            [&node["dtype"], &node["data_type"], &node["data_type"]["name"]]
                .into_iter()
                .find_map(Value::as_str)?,
        )
    }
}

/// The attributes by which CF says what an array of NumPy's times or durations means.
pub(super) fn time_attributes(node: &Value) -> Option<[(&'static str, Value); 3]> {
    let (is_date, unit, factor) = match node["dtype"].as_str() {
        Some(code) => {
            let inner = code.split_once("8[")?.1.strip_suffix(']')?;
            let unit = inner.trim_start_matches(|c: char| c.is_ascii_digit());
            (code.contains("M8"), unit, inner[..inner.len() - unit.len()].parse().ok())
        }
        None => {
            let (own, settings) = (&node["data_type"], &node["data_type"]["configuration"]);
            (own["name"] == "numpy.datetime64", settings["unit"].as_str()?, settings["scale_factor"].as_u64())
        }
    };
    let (_, unit) = TIME_UNITS.iter().find(|(code, _)| *code == unit)?;
    Some([
        ("units", format!("{unit}{}", if is_date { " since 1970-01-01" } else { "" }).into()),
        ("calendar", "proleptic_gregorian".into()),
        ("scale_factor", factor.unwrap_or(1).into()),
    ])
}
