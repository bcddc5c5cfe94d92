//! Round numbers within a range, and the text of numbers.

use std::collections::HashSet;

/// The most ticks along a ramp.
const MOST: usize = 7;
/// The share of a range by which a tick may lie outside it. Values in 32 bits are off by about this much.
const SLACK: f64 = 1e-6;

/// A number as decimal text rounds it, so that 3 × 0.1 is 0.3.
fn rounded(number: f64, digits: usize) -> f64 {
    format!("{number:.*e}", digits - 1).parse().unwrap_or(number) + 0.0
}

/// The greatest of 1, 2 and 5 times a power of ten that is no more than a positive number.
pub fn round_below(number: f64) -> f64 {
    let power = 10_f64.powf(number.log10().floor());
    rounded(power * [5.0, 2.0].into_iter().find(|digit| digit * power <= number).unwrap_or(1.0), 1)
}

/// The multiples in a range of the least round step that has few enough.
pub(super) fn linear(low: f64, high: f64) -> Vec<f64> {
    let (slack, power) = (SLACK * (high - low), 10_f64.powf(((high - low) / MOST as f64).log10().floor()));
    let multiples = |step: f64| {
        let first = ((low - slack) / step).ceil();
        let all = (0..=MOST).map(|nth| rounded((first + nth as f64) * step, 15));
        Vec::from_iter(all.take_while(|value| *value <= high + slack))
    };
    let found = [1.0, 2.0, 5.0, 10.0, 20.0].into_iter().map(|digit| multiples(digit * power));
    let mut values = found.into_iter().find(|values| values.len() <= MOST).unwrap_or_default();
    values.dedup();
    if values.is_empty() { vec![low] } else { values }
}

/// Powers of ten in a positive range. A short range has 2 and 5 times those too.
pub(super) fn logarithmic(low: f64, high: f64) -> Vec<f64> {
    let powers = low.log10().floor() as i32..=high.log10().ceil() as i32;
    let within = |digits: &[f64]| {
        let all = powers.clone().flat_map(|power| digits.iter().map(move |digit| digit * 10_f64.powi(power)));
        let is_inside = |value: &f64| (low * (1.0 - SLACK)..=high * (1.0 + SLACK)).contains(value);
        Vec::from_iter(all.map(|value| rounded(value, 1)).filter(is_inside))
    };
    match (within(&[1.0]), within(&[1.0, 2.0, 5.0])) {
        (tens, _) if tens.len() >= 3 => tens.iter().copied().step_by(tens.len().div_ceil(MOST)).collect(),
        (_, more) if more.len() >= 3 => more,
        _ => linear(low, high),
    }
}

/// The text of some rising values. Those that `may_round` keep three digits, or as many more as tell them apart.
pub(super) fn labels(values: &[f64], may_round: bool) -> Vec<String> {
    let with = |digits: usize| {
        // A year keeps its four digits.
        let own = |value: f64| if (1e3..1e4).contains(&value.abs()) { digits.max(4) } else { digits };
        Vec::from_iter(values.iter().map(|value| text(rounded(*value, own(*value)))))
    };
    let are_distinct = |labels: &Vec<String>| HashSet::<&String>::from_iter(labels).len() == labels.len();
    (if may_round { 3 } else { 12 }..17).map(with).find(are_distinct).unwrap_or_else(|| with(17))
}

/// Digits with a narrow space between thousands from 100,000 on, or a power of ten where those would be too many.
fn text(number: f64) -> String {
    if number != 0.0 && !(1e-4..1e12).contains(&number.abs()) {
        let plain = format!("{number:e}");
        let (digits, power) = plain.split_once('e').unwrap_or_default();
        let factor = if digits == "1" { String::new() } else { format!("{digits}×") };
        return format!("{factor}10{}", crate::units::superscript(power));
    }
    let mut text = number.to_string();
    let (start, end) = (usize::from(number < 0.0), text.find('.').unwrap_or(text.len()));
    for at in (start + 1..end).rev().skip(2).step_by(3).filter(|_| number.abs() >= 1e5) {
        text.insert(at, '\u{202f}');
    }
    text
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    #[test]
    fn ticks_are_round_and_read_as_people_write_them() {
        for (values, expected) in [
            (linear(1012.62, 1013.41), "1012.8 1013 1013.2 1013.4"),
            (linear(1987.0, 2024.0), "1990 1995 2000 2005 2010 2015 2020"),
            (linear(-0.31, 0.3), "-0.3 -0.2 -0.1 0 0.1 0.2 0.3"),
            (linear(0.0, 1.1e6), "0 200_000 400_000 600_000 800_000 1_000_000"),
            (logarithmic(3e-6, 0.02), "10⁻⁵ 0.0001 0.001 0.01"),
            (logarithmic(1.5, 60.0), "2 5 10 20 50"),
        ] {
            assert_eq!(labels(&values, false).join(" ").replace('\u{202f}', "_"), expected);
        }
        assert_eq!(
            labels(&[0.123_456, 1013.21, 1013.24, 1994.0], true),
            ["0.123456", "1013.21", "1013.24", "1994"]
        );
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(30), failure_persistence: None, ..ProptestConfig::default() })]

        #[test]
        fn any_range_has_distinct_ticks_inside_it(middle in -1e3..1e3_f64, width in 1e-6..1e3_f64, power in -30..30) {
            let [low, high] = [middle, middle + width].map(|end| end * 10_f64.powi(power));
            let values = linear(low, high);
            prop_assert!((2..=MOST).contains(&values.len()), "{:?}", values);
            prop_assert!(values.iter().all(|it| (it - low.midpoint(high)).abs() <= 0.501 * (high - low)));
            prop_assert_eq!(HashSet::<String>::from_iter(labels(&values, false)).len(), values.len());
        }
    }
}
