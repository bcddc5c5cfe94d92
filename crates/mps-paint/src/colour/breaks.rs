//! Dividing values into classes.

use std::fmt;
use std::str::FromStr;

use crate::Error;

/// The most classes, and the number that there are unless one is given.
const MOST: usize = 32;
const USUAL: usize = 5;
/// The most groups of values among which natural breaks are sought. The work grows with its square.
const MOST_GROUPS: usize = 1000;

/// How values are divided into classes. As text it is `quantile:5`, `equal:5`, `jenks:5`, or breaks such as `0,10,50`.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Classes {
    /// So many, which each have as many features or as much ground.
    Quantile(usize),
    /// So many of one width.
    Equal(usize),
    /// So many, with the least variance within them.
    Jenks(usize),
    /// The rising values at which they start.
    Breaks(Vec<f64>),
}

impl FromStr for Classes {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let plain = text.trim().trim_matches(['[', ']']).to_ascii_lowercase();
        let (method, count) = plain.split_once([':', ',']).unwrap_or((&plain, ""));
        let count = if count.is_empty() { Some(USUAL) } else { count.trim().parse().ok() };
        let count = count.filter(|count| (2..=MOST).contains(count));
        let classes = match method.trim() {
            "quantile" => count.map(Self::Quantile),
            "equal" => count.map(Self::Equal),
            "jenks" => count.map(Self::Jenks),
            _ => {
                let breaks =
                    plain.split(',').map(|it| it.trim().parse().ok().filter(|it: &f64| it.is_finite()));
                let is_sound =
                    |all: &Vec<f64>| (2..=MOST).contains(&all.len()) && all.is_sorted_by(|a, b| a < b);
                Option::<Vec<_>>::from_iter(breaks).filter(is_sound).map(Self::Breaks)
            }
        };
        classes.ok_or_else(|| {
            Error::Invalid(format!(
                "classes is {text:.80?}, but it must be quantile, equal or jenks with a count from 2 to {MOST}, such as \
                 quantile:5; or as many rising breaks, such as 0,10,50"
            ))
        })
    }
}

/// The text that it is read from.
impl fmt::Display for Classes {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Quantile(count) => write!(f, "quantile:{count}"),
            Self::Equal(count) => write!(f, "equal:{count}"),
            Self::Jenks(count) => write!(f, "jenks:{count}"),
            Self::Breaks(breaks) => f.write_str(&Vec::from_iter(breaks.iter().map(f64::to_string)).join(",")),
        }
    }
}

/// Some of a layer's values, each with a weight such as its area.
#[derive(Debug, Clone, Default)]
pub struct Sample(Vec<(f64, f64)>);

impl FromIterator<(f64, f64)> for Sample {
    fn from_iter<I: IntoIterator<Item = (f64, f64)>>(weighted: I) -> Self {
        let mut all =
            Vec::from_iter(weighted.into_iter().filter(|(value, weight)| value.is_finite() && *weight > 0.0));
        all.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let merged =
            all.chunk_by(|a, b| a.0 == b.0).map(|same| (same[0].0, same.iter().map(|it| it.1).sum()));
        Self(merged.collect())
    }
}

impl Sample {
    /// Each value with its weight, in rising order.
    pub fn values(&self) -> &[(f64, f64)] {
        &self.0
    }

    /// The same with at most about so many values. Neighbours are merged into the least of them.
    pub fn thinned(self, most: usize) -> Self {
        let runs = self.0.chunks(self.0.len().div_ceil(most).max(1));
        Self(runs.map(|run| (run[0].0, run.iter().map(|it| it.1).sum())).collect())
    }

    /// The first value of each of `count` parts of equal weight. Parts that would start at one value are one.
    pub(super) fn quantiles(&self, count: usize) -> Vec<f64> {
        self.parts(count).into_iter().map(|part| part[0].0).collect()
    }

    fn parts(&self, count: usize) -> Vec<&[(f64, f64)]> {
        let (total, mut below) = (self.0.iter().map(|it| it.1).sum::<f64>(), 0.0);
        let part = |weight: f64| (weight / total * count as f64 + 1e-9) as usize;
        let is_same = |(_, weight): &(f64, f64), _: &_| {
            below += weight;
            part(below - weight) == part(below)
        };
        self.0.chunk_by(is_same).collect()
    }

    /// The first value of each class, by Fisher's (1958) exact search for the least sum of squares.
    pub(super) fn jenks(&self, count: usize) -> Vec<f64> {
        let groups = self.groups();
        // The weight, the sum and the sum of squares before each group. They are taken about a middle value, for precision.
        let (middle, mut sums) = (self.0.get(self.0.len() / 2).map_or(0.0, |it| it.0), vec![[0.0; 3]]);
        for group in &groups {
            let add = |[weight, sum, squares]: [f64; 3], (value, own): &(f64, f64)| {
                [weight + own, sum + own * (value - middle), squares + own * (value - middle).powi(2)]
            };
            sums.push(group.iter().fold(sums[sums.len() - 1], add));
        }
        let cost = |start: usize, end: usize| {
            let [weight, sum, squares] = [0, 1, 2].map(|nth| sums[end][nth] - sums[start][nth]);
            squares - sum * sum / weight
        };
        // For each number of classes and each end: the least cost, and where the last class starts.
        let mut best = vec![Vec::from_iter((0..=groups.len()).map(|end| (cost(0, end), 0)))];
        for earlier in 1..count.min(groups.len()) {
            let cheapest = |end: usize| {
                let ways = (earlier..end).map(|start| (best[earlier - 1][start].0 + cost(start, end), start));
                ways.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default()
            };
            best.push((0..=groups.len()).map(cheapest).collect());
        }
        let starts = best.iter().rev().scan(groups.len(), |end, row| {
            *end = row[*end].1;
            Some(groups.get(*end)?[0].0)
        });
        Vec::from_iter(starts).into_iter().rev().collect()
    }

    /// Runs of values within which there is no break. Each is a small share of both the values and their range.
    fn groups(&self) -> Vec<&[(f64, f64)]> {
        if self.0.len() <= MOST_GROUPS {
            return self.0.chunks(1).collect();
        }
        let (first, half) = (self.0[0].0, MOST_GROUPS / 2);
        let bin =
            |value: f64| ((value - first) / (self.0[self.0.len() - 1].0 - first) * half as f64) as usize;
        self.parts(half).into_iter().flat_map(|part| part.chunk_by(|a, b| bin(a.0) == bin(b.0))).collect()
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn sample(values: &[f64]) -> Sample {
        values.iter().map(|value| (*value, 1.0)).collect()
    }

    #[test]
    fn quantiles_share_the_weight() {
        assert_eq!(sample(&Vec::from_iter((1..=12).map(f64::from))).quantiles(4), [1.0, 4.0, 7.0, 10.0]);
        assert_eq!(Sample::from_iter([(1.0, 1.0), (2.0, 1.0), (3.0, 2.0)]).quantiles(2), [1.0, 3.0]);
        assert_eq!(sample(&[0.0, 0.0, 0.0, 0.0, 0.0, 9.0]).quantiles(3), [0.0, 9.0]);
        assert!(sample(&[]).quantiles(3).is_empty() && sample(&[]).jenks(3).is_empty());
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(30), failure_persistence: None, ..ProptestConfig::default() })]

        #[test]
        fn no_other_three_classes_have_less_variance(values in prop::collection::vec(-1e3..1e3_f64, 3..14)) {
            let squares = |breaks: [f64; 2]| -> f64 {
                let class = |nth| Vec::from_iter(values.iter().filter(|it| breaks.partition_point(|at| at <= *it) == nth));
                let of_class = |own: Vec<&f64>| {
                    let mean = own.iter().copied().sum::<f64>() / own.len() as f64;
                    own.iter().map(|value| (*value - mean).powi(2)).sum::<f64>()
                };
                (0..3).map(class).map(of_class).sum()
            };
            let found = sample(&values).jenks(3);
            for (a, b) in values.iter().flat_map(|a| values.iter().map(move |b| (*a, *b))).filter(|(a, b)| a < b) {
                prop_assert!(squares([found[1], found[2]]) <= squares([a, b]) + 1e-6);
            }
        }
    }
}
