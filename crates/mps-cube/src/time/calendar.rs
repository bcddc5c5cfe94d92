//! CF's calendars, as counts of days.

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Date {
    pub(crate) year: i64,
    pub(crate) month: u32,
    pub(crate) day: u32,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Calendar {
    /// Julian up to 4 October 1582, and Gregorian from the next day, which was the 15th.
    Standard,
    Proleptic,
    Julian,
    NoLeap,
    AllLeap,
    Days360,
}

const REFORM: Date = Date { year: 1582, month: 10, day: 15 };

impl Calendar {
    pub(crate) fn named(name: &str) -> Option<Self> {
        Some(match &*name.trim().to_ascii_lowercase() {
            "standard" | "gregorian" | "utc" | "" => Self::Standard,
            "proleptic_gregorian" | "tai" => Self::Proleptic,
            "julian" => Self::Julian,
            "noleap" | "no_leap" | "365_day" | "365" => Self::NoLeap,
            "all_leap" | "366_day" | "366" => Self::AllLeap,
            "360_day" | "360" => Self::Days360,
            _ => return None,
        })
    }

    /// The number of a year's first day. Julian days have the numbers of the same Gregorian ones.
    fn new_year(self, year: i64) -> i64 {
        let multiples = |of: i64| (year + of - 1).div_euclid(of);
        match self {
            Self::Standard | Self::Proleptic => 365 * year + multiples(4) - multiples(100) + multiples(400),
            Self::Julian => 365 * year + multiples(4) - 2,
            Self::NoLeap => 365 * year,
            Self::AllLeap => 366 * year,
            Self::Days360 => 360 * year,
        }
    }

    fn months(self, year: i64) -> [i64; 12] {
        match self.new_year(year + 1) - self.new_year(year) {
            360 => [30; 12],
            days => [31, days - 337, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31],
        }
    }

    /// The number of a date's day, if the calendar has it.
    pub(crate) fn day(self, date @ Date { year, month, day }: Date) -> Option<i64> {
        let own = if self == Self::Standard && date < REFORM { Self::Julian } else { self };
        let (months, month) = (own.months(year), (month as usize).checked_sub(1)?);
        let is_there = (1..=*months.get(month)?).contains(&day.into());
        is_there.then(|| own.new_year(year) + months[..month].iter().sum::<i64>() + i64::from(day) - 1)
    }

    pub(crate) fn date(self, day: i64) -> Date {
        let own = if self == Self::Standard && Some(day) < self.day(REFORM) { Self::Julian } else { self };
        let mut year = (400 * day).div_euclid(own.new_year(400) - own.new_year(0)) + 1;
        while own.new_year(year) > day {
            year -= 1;
        }
        let (mut date, mut left) = (Date { year, month: 1, day: 1 }, day - own.new_year(year));
        for length in own.months(year).into_iter().take(11) {
            if left < length {
                break;
            }
            (date.month, left) = (date.month + 1, left - length);
        }
        Date { day: left as u32 + 1, ..date }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::Calendar::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(17), ..Default::default() })]

        #[test]
        fn each_day_has_a_date_of_its_own_after_the_one_before(day in prop_oneof![-9_000_000..9_000_000_i64, 578_000..578_200_i64]) {
            for calendar in [Standard, Proleptic, Julian, NoLeap, AllLeap, Days360] {
                prop_assert_eq!(calendar.day(calendar.date(day)), Some(day));
                prop_assert!(calendar.date(day - 1) < calendar.date(day));
            }
        }
    }
}
