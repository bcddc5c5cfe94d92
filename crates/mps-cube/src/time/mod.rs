//! Times, which are seconds from the start of the year 0 in some calendar.

mod calendar;
mod pattern;
mod units;

use std::ops::Range;
use std::time::{Duration, SystemTime};

pub(crate) use self::calendar::{Calendar, Date};
pub use self::pattern::DatePattern;
pub(crate) use self::units::TimeUnit;

pub(crate) const DAY: f64 = 86_400.0;

/// The number of the day on which the system's clock starts.
const EPOCH_DAY: i64 = 719_528;

impl Calendar {
    /// The present. A calendar that lacks today's date has the 28th of the month.
    pub(crate) fn now(self) -> f64 {
        let seconds = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs_f64();
        let today = Self::Proleptic.date(EPOCH_DAY + (seconds / DAY) as i64);
        let day = self.day(today).or_else(|| self.day(Date { day: 28, ..today }));
        day.unwrap_or_default() as f64 * DAY + seconds % DAY
    }

    /// The moment with the date and the hour of a time, if the real calendar has that date.
    pub(crate) fn moment(self, time: f64) -> Option<SystemTime> {
        let day = Self::Proleptic.day(self.date((time / DAY).floor() as i64))?;
        let seconds = (day - EPOCH_DAY) as f64 * DAY + time.rem_euclid(DAY);
        let gap = Duration::try_from_secs_f64(seconds.abs()).ok()?;
        if seconds < 0.0 {
            SystemTime::UNIX_EPOCH.checked_sub(gap)
        } else {
            SystemTime::UNIX_EPOCH.checked_add(gap)
        }
    }

    /// A time in ISO 8601, to the second.
    pub(crate) fn text(self, time: f64) -> String {
        let (Date { year, month, day }, second) =
            (self.date((time / DAY).floor() as i64), time.rem_euclid(DAY) as u32);
        let (sign, year) = (if year < 0 { "-" } else { "" }, year.abs());
        format!(
            "{sign}{year:04}-{month:02}-{day:02}T{:02}:{:02}:{:02}Z",
            second / 3600,
            second / 60 % 60,
            second % 60
        )
    }

    /// The times that a text stands for, such as all of a month for `2019-03`. It takes ISO 8601, and the looser dates
    /// of CF's units.
    pub(crate) fn span(self, text: &str) -> Option<Range<f64>> {
        let text = text.trim().to_ascii_uppercase();
        let text = text.trim_end_matches("UTC").trim_end_matches("GMT").trim_end_matches('Z').trim_end();
        let (date, clock) =
            text.split_once(['T', ' ', '_']).map_or((text, ""), |(date, clock)| (date, clock.trim()));
        let (sign, date) = date.strip_prefix('-').map_or((1, date), |rest| (-1, rest));
        let is_compact = date.len() == 8 && date.bytes().all(|digit| digit.is_ascii_digit());
        let parts =
            if is_compact { vec![&date[..4], &date[4..6], &date[6..]] } else { date.split('-').collect() };
        let parts = parts
            .into_iter()
            .map(|part| part.parse().ok().filter(|it| *it < 1_000_000))
            .collect::<Option<Vec<u32>>>()?;
        let part = |nth: usize| parts.get(nth).copied().unwrap_or(1);
        let first = Date { year: sign * i64::from(parts[0]), month: part(1), day: part(2) };
        let start = self.day(first).filter(|_| parts.len() <= 3)? as f64 * DAY;
        match (parts.len(), clock) {
            (1 | 2, "") => Some(start..self.after_months(start, if parts.len() == 1 { 12.0 } else { 1.0 })?),
            (3, "") => Some(start..start + DAY),
            (3, clock) => {
                // In a URL, the plus of an offset has become a space.
                let (clock, zone) = clock.find(['+', '-', ' ']).map_or((clock, ""), |at| clock.split_at(at));
                let ((time, length), zone) = (seconds(clock)?, zone.trim());
                let offset =
                    if zone.is_empty() { 0.0 } else { seconds(zone.trim_start_matches(['+', '-']))?.0 };
                let start = start + time + if zone.starts_with('-') { offset } else { -offset };
                Some(start..start + length)
            }
            _ => None,
        }
    }

    /// The time some months later. A part of one is that share of its days.
    pub(crate) fn after_months(self, time: f64, months: f64) -> Option<f64> {
        let Date { year, month, day } = self.date((time / DAY).floor() as i64);
        let first = |later: f64| {
            let count = 12 * year + i64::from(month) - 1 + later as i64;
            Some(self.day(Date {
                year: count.div_euclid(12),
                month: count.rem_euclid(12) as u32 + 1,
                day: 1,
            })? as f64)
        };
        let (from, to) = (first(months.floor())?, first(months.floor() + 1.0)?);
        let day = from + f64::from(day - 1).min(to - from - 1.0) + (to - from) * (months - months.floor());
        Some(day * DAY + time.rem_euclid(DAY))
    }
}

/// The seconds of `12`, `12:30`, `1230` or `12:30:15.5`, and those that its last part stands for.
fn seconds(clock: &str) -> Option<(f64, f64)> {
    let is_compact = matches!(clock.len(), 4 | 6) && clock.bytes().all(|digit| digit.is_ascii_digit());
    let parts = if is_compact {
        (0..clock.len()).step_by(2).map(|at| &clock[at..at + 2]).collect()
    } else {
        Vec::from_iter(clock.split(':'))
    };
    let mut units = [(3600.0, 24.0), (60.0, 59.0), (1.0, 60.0)].into_iter();
    parts.into_iter().try_fold((0.0, DAY), |(sum, _), part| {
        let (unit, most) = units.next()?;
        Some((sum + unit * part.parse::<f64>().ok().filter(|number| (0.0..=most).contains(number))?, unit))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The dates are cftime's.
    #[test]
    fn numbers_become_the_dates_of_their_calendar() {
        for (calendar, units, number, expected) in [
            ("standard", "hours since 1-1-1 00:00:0.0", 17_067_072.0, "1948-01-01T00:00:00Z"),
            ("proleptic_gregorian", "hours since 1-1-1", 17_067_072.0, "1948-01-03T00:00:00Z"),
            ("gregorian", "days since 1582-10-04", 1.5, "1582-10-15T12:00:00Z"),
            ("julian", "days since 1900-02-28", 1.0, "1900-02-29T00:00:00Z"),
            ("noleap", "days since 2000-02-28", 366.0, "2001-03-01T00:00:00Z"),
            ("all_leap", "Days since 2001-02-28", 1.0, "2001-02-29T00:00:00Z"),
            ("360_day", "days since 2000-01-01", 59.0, "2000-02-30T00:00:00Z"),
            ("360_day", "months since 1960-01-01", 13.5, "1961-02-16T00:00:00Z"),
            ("standard", "seconds since 1992-10-8 15:15:42.5 -6:00", 0.5, "1992-10-08T21:15:43Z"),
            ("standard", "nanoseconds since 1970-01-01T00:00:00+00:00", -1e9, "1969-12-31T23:59:59Z"),
            ("360_day", "day as %Y%m%d.%f", 20_230_230.75, "2023-02-30T18:00:00Z"),
            ("standard", "month as %Y%m.%f", 202_304.5, "2023-04-16T00:00:00Z"),
        ] {
            let calendar = Calendar::named(calendar).unwrap();
            assert_eq!(calendar.text(calendar.decoder(units).unwrap()(number).unwrap()), expected);
        }
    }

    /// `date -u -d 2026-01-01T06:00 +%s`
    #[test]
    fn a_time_is_the_moment_of_its_date_in_any_calendar() {
        for calendar in [Calendar::Standard, Calendar::NoLeap, Calendar::Days360] {
            let moment = calendar.moment(calendar.span("2026-01-01T06:00Z").unwrap().start);
            assert_eq!(moment, Some(SystemTime::UNIX_EPOCH + Duration::from_secs(1_767_247_200)));
        }
    }

    #[test]
    fn a_text_spans_what_it_leaves_open() {
        let calendar = Calendar::Proleptic;
        for (text, start, seconds) in [
            ("2020", "2020-01-01T00:00:00Z", 366.0 * DAY),
            ("2019-02", "2019-02-01T00:00:00Z", 28.0 * DAY),
            ("20190305", "2019-03-05T00:00:00Z", DAY),
            ("2019-03-05t12", "2019-03-05T12:00:00Z", 3600.0),
            ("2019-03-05T12:00:00.000Z", "2019-03-05T12:00:00Z", 1.0),
            ("2019-03-05T01:30 02:00", "2019-03-04T23:30:00Z", 60.0),
        ] {
            let span = calendar.span(text).unwrap();
            assert_eq!((&*calendar.text(span.start), span.end - span.start), (start, seconds));
        }
        for text in
            ["", "2019-02-30", "2019-13", "05/03/2019", "2019-03-05T25:00", "2019-03T12", "1551787200", "é"]
        {
            assert_eq!(calendar.span(text), None, "{text}");
        }
    }
}
