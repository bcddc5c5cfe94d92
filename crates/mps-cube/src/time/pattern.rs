//! Dates in the names of files.

use std::str::FromStr;

use mps_input::Error;

use super::{Calendar, DAY, Date};

/// Each field's letter, its digits and its greatest value.
const FIELDS: [(char, usize, u32); 7] =
    [('Y', 4, 9999), ('m', 2, 12), ('d', 2, 31), ('j', 3, 366), ('H', 2, 23), ('M', 2, 59), ('S', 2, 59)];

/// A part of a name that gives a date, such as `%Y%m%d` or `.A%Y%j.`, in the letters of `strftime`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct DatePattern(String);

impl FromStr for DatePattern {
    type Err = Error;
    fn from_str(text: &str) -> Result<Self, Error> {
        let is_known = |rest: &str| FIELDS.iter().any(|(letter, ..)| rest.starts_with(*letter));
        match text.contains("%Y") && text.split('%').skip(1).all(is_known) {
            true => Ok(Self(text.into())),
            false => Err(Error::Invalid(format!(
                "dates is {text:?}, but it must have %Y, and may have %m, %d, %j, %H, %M and %S, as in \"%Y-%m-%d\""
            ))),
        }
    }
}

impl DatePattern {
    /// The pattern as it was written.
    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// The first time in a file's own name, or else the last in its folders.
    pub(crate) fn time_in(&self, path: &str) -> Result<f64, Error> {
        let own = path.rfind(['/', '\\']).map_or(0, |at| at + 1);
        // A date does not start in the middle of a number.
        let starts = (own..path.len()).chain((0..own).rev()).filter(|at| {
            path.is_char_boundary(*at)
                && !(self.0.starts_with('%') && path[..*at].ends_with(|c: char| c.is_ascii_digit()))
        });
        starts.into_iter().find_map(|at| self.time_at(&path[at..])).ok_or_else(|| {
            Error::about(
                path,
                format!("has no date like {:?} in its name. Correct `dates`, or leave the file out.", self.0),
            )
        })
    }

    fn time_at(&self, mut rest: &str) -> Option<f64> {
        let (mut values, mut pattern) = ([0, 1, 1, 1, 0, 0, 0], self.0.chars());
        while let Some(next) = pattern.next() {
            if next != '%' {
                rest = rest.strip_prefix(next)?;
                continue;
            }
            let letter = pattern.next()?;
            let (nth, &(_, length, most)) = FIELDS.iter().enumerate().find(|(_, field)| field.0 == letter)?;
            let digits;
            (digits, rest) = rest
                .split_at_checked(length)
                .filter(|(it, _)| it.bytes().all(|digit| digit.is_ascii_digit()))?;
            values[nth] = digits.parse().ok().filter(|value| *value <= most)?;
        }
        let [year, month, day, of_year, hour, minute, second] = values;
        let day = Calendar::Proleptic.day(Date { year: year.into(), month, day })?
            + i64::from(of_year.checked_sub(1)?);
        Some(day as f64 * DAY + f64::from(3600 * hour + 60 * minute + second))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_date_is_found_in_a_name_or_its_folders() {
        for (pattern, name, expected) in [
            ("%Y%m%d", "2001/é_T35_20190305_20240101.tif", "2019-03-05T00:00:00Z"),
            (".A%Y%j.", "MOD13.A2020061.h18v03.tif", "2020-03-01T00:00:00Z"),
            ("%Y/%m/ice_%dT%H%M", "1999/2019/03/ice_05T1230.tif", "2019-03-05T12:30:00Z"),
        ] {
            let time = pattern.parse::<DatePattern>().unwrap().time_in(name).unwrap();
            assert_eq!(Calendar::Proleptic.text(time), expected);
        }
        assert!("%Y%m%d".parse::<DatePattern>().unwrap().time_in("a_120190305_20191305.tif").is_err());
        assert!("%m%d".parse::<DatePattern>().is_err() && "%Y%b".parse::<DatePattern>().is_err());
    }
}
