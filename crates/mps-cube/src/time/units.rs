//! CF's units of time, and CDO's absolute ones.

use super::{Calendar, DAY, Date};

/// A length of time. Months and years follow the calendar.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum TimeUnit {
    Seconds(f64),
    Months(f64),
}

impl TimeUnit {
    pub(crate) fn named(name: &str) -> Option<Self> {
        let name = name.trim().to_ascii_lowercase();
        let singular = if name.len() > 2 { name.trim_end_matches('s') } else { &name };
        Some(match singular {
            "nanosecond" | "nsec" | "ns" => Self::Seconds(1e-9),
            "microsecond" | "usec" | "us" => Self::Seconds(1e-6),
            "millisecond" | "msec" | "ms" => Self::Seconds(1e-3),
            "second" | "sec" | "s" => Self::Seconds(1.0),
            "minute" | "min" => Self::Seconds(60.0),
            "hour" | "hr" | "h" => Self::Seconds(3600.0),
            "day" | "d" => Self::Seconds(DAY),
            "week" => Self::Seconds(7.0 * DAY),
            "month" => Self::Months(1.0),
            "year" | "yr" | "common_year" => Self::Months(12.0),
            _ => return None,
        })
    }

    /// The time so many of it after another, to the second.
    pub(crate) fn after(self, calendar: Calendar, time: f64, count: f64) -> Option<f64> {
        // A record that was never written has a fill value, which is millions of years away. NumPy's NaT is −2⁶³.
        let is_written = |seconds: f64| (count * seconds).abs() < 1e14 && count > -9.2e18 && time.is_finite();
        match self {
            Self::Seconds(seconds) => is_written(seconds).then_some(time + count * seconds),
            Self::Months(months) if is_written(months * 3e6) => calendar.after_months(time, count * months),
            Self::Months(_) => None,
        }
        .map(f64::round)
    }
}

/// How numbers stand for times.
#[derive(Clone, Copy)]
enum Encoding {
    Since(TimeUnit, f64),
    /// The digits of a year and of so many further fields, with a fraction of the last.
    Digits(usize),
}

/// The patterns of digits, each with the unit of its fraction.
const PATTERNS: [(&str, TimeUnit); 6] = [
    ("%Y", TimeUnit::Months(12.0)),
    ("%Y%m", TimeUnit::Months(1.0)),
    ("%Y%m%d", TimeUnit::Seconds(DAY)),
    ("%Y%m%d%H", TimeUnit::Seconds(3600.0)),
    ("%Y%m%d%H%M", TimeUnit::Seconds(60.0)),
    ("%Y%m%d%H%M%S", TimeUnit::Seconds(1.0)),
];

impl Calendar {
    /// From numbers to times, for units such as `hours since 1900-1-1` or `day as %Y%m%d.%f`. `None` for any others.
    pub(crate) fn decoder(self, units: &str) -> Option<impl Fn(f64) -> Option<f64> + use<>> {
        let lower = units.to_ascii_lowercase();
        let encoding = match [" since ", " after ", " from ", " ref ", " @ "]
            .iter()
            .find_map(|word| lower.split_once(word))
        {
            Some((unit, epoch)) => Encoding::Since(TimeUnit::named(unit)?, self.span(epoch)?.start),
            None => {
                let pattern = units.split_once(" as ")?.1.trim().trim_end_matches(".%f");
                Encoding::Digits(PATTERNS.iter().position(|(own, _)| *own == pattern)?)
            }
        };
        Some(move |number: f64| match encoding {
            Encoding::Since(unit, epoch) => unit.after(self, epoch, number),
            Encoding::Digits(fields) => self.of_digits(number, fields),
        })
    }

    fn of_digits(self, number: f64, fields: usize) -> Option<f64> {
        let (mut rest, mut parts) = (number.abs() as u64, [1, 1, 0, 0, 0]);
        for part in parts[..fields].iter_mut().rev() {
            (*part, rest) = ((rest % 100) as u32, rest / 100);
        }
        let [month, day, hour, minute, second] = parts;
        let year = Some(rest as i64 * number.signum() as i64).filter(|year| year.abs() < 1_000_000)?;
        let start =
            self.day(Date { year, month, day })? as f64 * DAY + f64::from(3600 * hour + 60 * minute + second);
        PATTERNS[fields].1.after(self, start, number.abs().fract())
    }
}
