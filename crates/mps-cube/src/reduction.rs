//! Bands that are made of others: a formula of several, or a statistic of many times.

use std::str::FromStr;
use std::sync::Arc;

use mps_projection::Rect;
use mps_raster::{BlockCache, Chunks, Error, Expression, Numbers, Work, shared_overviews};

use crate::cube::Band;

/// The most cells of one time that are read at once, so that they and their sums stay in the processor's cache.
const STRIP: u32 = 1 << 14;

/// How the values of one cell at many times become one.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Reduction {
    Mean,
    Min,
    Max,
    Sum,
    Std,
}

impl Reduction {
    const ALL: [Self; 5] = [Self::Mean, Self::Min, Self::Max, Self::Sum, Self::Std];

    pub(crate) fn name(self) -> &'static str {
        ["mean", "min", "max", "sum", "std"][self as usize]
    }

    /// What people call it.
    pub(crate) fn title(self) -> &'static str {
        ["mean", "minimum", "maximum", "sum", "standard deviation"][self as usize]
    }
}

impl FromStr for Reduction {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        Self::ALL.into_iter().find(|it| it.name().eq_ignore_ascii_case(text)).ok_or_else(|| {
            Error::Invalid(format!("reduce is {text:.80?}, but it must be mean, min, max, sum, std or none"))
        })
    }
}

type Formula = dyn Fn(Vec<Vec<f64>>) -> Result<Vec<f64>, Error> + Send + Sync;

/// A formula of the same cells of at least one band.
pub(crate) struct Combined(Vec<Arc<dyn Numbers>>, Arc<Formula>);

impl Combined {
    pub(crate) fn of_two(bands: [Arc<dyn Numbers>; 2], formula: fn(f64, f64) -> f64) -> Arc<dyn Numbers> {
        let each = move |mut both: Vec<Vec<f64>>| {
            let mut first = both.swap_remove(0);
            first.iter_mut().zip(&both[0]).for_each(|(a, b)| *a = formula(*a, *b));
            Ok(first)
        };
        Arc::new(Self(bands.into(), Arc::new(each)))
    }

    /// The nth formula of an expression, with a band for each of its names. One with no names has the cells of `like`.
    pub(crate) fn of_formula(
        expression: &Expression,
        nth: usize,
        operands: Vec<Arc<dyn Numbers>>,
        like: impl FnOnce() -> Result<Arc<dyn Numbers>, Error>,
    ) -> Result<Arc<dyn Numbers>, Error> {
        let (bands, expression) =
            (if operands.is_empty() { vec![like()?] } else { operands }, expression.clone());
        let run = move |all: Vec<Vec<f64>>| {
            expression.run(nth, &Vec::from_iter(all.iter().map(Vec::as_slice)), all[0].len())
        };
        Ok(Arc::new(Self(bands, Arc::new(run))))
    }
}

impl Numbers for Combined {
    fn block_size(&self) -> [u32; 2] {
        self.0[0].block_size()
    }

    fn chunk_size(&self) -> [u32; 2] {
        self.0[0].chunk_size()
    }

    fn read(&self, area: Rect) -> Result<Vec<f64>, Error> {
        self.1(self.0.iter().map(|band| band.read(area)).collect::<Result<_, _>>()?)
    }

    fn prefetch(&self, areas: &[Rect]) {
        self.0.iter().for_each(|band| band.prefetch(areas));
    }

    fn overviews(&self) -> Vec<([u32; 2], Arc<dyn Numbers>)> {
        let each = shared_overviews(&self.0).into_iter();
        each.map(|(size, bands)| (size, Arc::new(Self(bands, self.1.clone())) as _)).collect()
    }

    fn is_remote(&self) -> bool {
        self.0.iter().any(|band| band.is_remote())
    }
}

/// A statistic of each cell over some times. Values that are missing are passed over.
///
/// It is worked out for a whole chunk of the source at once, and kept. Block by block, each chunk of each time would be
/// decoded again for every block, since all the times do not fit in the cache.
pub(crate) struct Reduced {
    /// At least one, each with its weight.
    steps: Vec<(Arc<dyn Numbers>, f64)>,
    reduction: Reduction,
    size: [u32; 2],
    results: Chunks<Vec<f64>>,
}

impl Reduced {
    /// That of at least one band, each with its weight.
    pub(crate) fn band(steps: Vec<(Band, f64)>, reduction: Reduction, cache: &BlockCache) -> Band {
        let (placement, size) = (steps[0].0.placement.clone(), steps[0].0.placement.size());
        let steps = steps.into_iter().map(|(band, weight)| (band.numbers, weight)).collect();
        Band { numbers: Arc::new(Self { steps, reduction, size, results: cache.chunks(true) }), placement }
    }

    fn reduce(&self, chunk: Rect) -> Result<Vec<f64>, Error> {
        let count = chunk.width as usize * chunk.height as usize;
        let mut sums = Sums::new(self.reduction, count);
        let rows = (STRIP / chunk.width).max(1);
        for (band, weight) in &self.steps {
            Work::current().go_on(count as u64)?;
            band.prefetch(&[chunk]);
            for top in (0..chunk.height).step_by(rows as usize) {
                let strip = Rect { y: chunk.y + top, height: rows.min(chunk.height - top), ..chunk };
                sums.add(top as usize * chunk.width as usize, &band.read(strip)?, *weight);
            }
        }
        Ok(sums.finish())
    }
}

impl Numbers for Reduced {
    fn block_size(&self) -> [u32; 2] {
        self.steps[0].0.block_size()
    }

    fn chunk_size(&self) -> [u32; 2] {
        self.steps[0].0.chunk_size()
    }

    fn read(&self, area: Rect) -> Result<Vec<f64>, Error> {
        let [width, height] = self.chunk_size();
        let mut values = vec![0.0; area.width as usize * area.height as usize];
        for y in (area.y / height * height..area.y + area.height).step_by(height as usize) {
            for x in (area.x / width * width..area.x + area.width).step_by(width as usize) {
                let chunk =
                    Rect { x, y, width: width.min(self.size[0] - x), height: height.min(self.size[1] - y) };
                let make = || self.reduce(chunk).map(|results| (size_of_val(&results[..]), results));
                let results = self.results.get_or_make(u64::from(y) << 32 | u64::from(x), make)?;
                let left = x.max(area.x);
                let length = ((x + chunk.width).min(area.x + area.width) - left) as usize;
                for row in y.max(area.y)..(y + chunk.height).min(area.y + area.height) {
                    let start = |of: Rect| (row - of.y) as usize * of.width as usize + (left - of.x) as usize;
                    values[start(area)..][..length].copy_from_slice(&results[start(chunk)..][..length]);
                }
            }
        }
        Ok(values)
    }

    fn is_remote(&self) -> bool {
        self.steps[0].0.is_remote()
    }
}

/// What is known of each cell so far.
struct Sums {
    reduction: Reduction,
    /// The sum or the extreme. For a deviation it is the mean.
    values: Vec<f64>,
    weights: Vec<f64>,
    /// For a deviation, the sum of the squares of the distances from the mean.
    squares: Vec<f64>,
}

impl Sums {
    fn new(reduction: Reduction, count: usize) -> Self {
        let is_extreme = matches!(reduction, Reduction::Min | Reduction::Max);
        Self {
            reduction,
            values: vec![if is_extreme { f64::NAN } else { 0.0 }; count],
            weights: vec![0.0; count],
            squares: vec![0.0; if reduction == Reduction::Std { count } else { 0 }],
        }
    }

    /// Takes in one time of the cells from `start` on.
    fn add(&mut self, start: usize, new: &[f64], weight: f64) {
        let cells = self.values[start..].iter_mut().zip(&mut self.weights[start..]).zip(new);
        match self.reduction {
            Reduction::Min => cells.for_each(|((least, _), new)| *least = least.min(*new)),
            Reduction::Max => cells.for_each(|((most, _), new)| *most = most.max(*new)),
            Reduction::Mean | Reduction::Sum => {
                let weight = if self.reduction == Reduction::Sum { 1.0 } else { weight };
                // With no branch, this vectorises.
                for ((sum, weights), new) in cells {
                    *sum += if new.is_finite() { weight * new } else { 0.0 };
                    *weights += if new.is_finite() { weight } else { 0.0 };
                }
            }
            // West's (1979) update, which keeps its precision when the values are far from 0.
            Reduction::Std => {
                for (((mean, weights), new), squares) in cells.zip(&mut self.squares[start..]) {
                    if new.is_finite() {
                        let gap = new - *mean;
                        *weights += weight;
                        *mean += gap * (weight / *weights);
                        *squares += weight * gap * (new - *mean);
                    }
                }
            }
        }
    }

    fn finish(mut self) -> Vec<f64> {
        for (nth, (value, weight)) in self.values.iter_mut().zip(self.weights).enumerate() {
            *value = match self.reduction {
                Reduction::Min | Reduction::Max => *value,
                _ if weight == 0.0 => f64::NAN,
                Reduction::Sum => *value,
                Reduction::Mean => *value / weight,
                Reduction::Std => (self.squares[nth] / weight).max(0.0).sqrt(),
            };
        }
        self.values
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(33), ..Default::default() })]

        #[test]
        fn each_reduction_is_its_formula_over_the_values_that_are_there(
            steps in prop::collection::vec((prop::option::of(1e6..1e6_f64 + 50.0), 1.0..31.0_f64), 1..20),
        ) {
            let known = Vec::from_iter(steps.iter().filter_map(|(value, weight)| Some(((*value)?, *weight))));
            let (values, weight) = (known.iter().map(|it| it.0), known.iter().map(|it| it.1).sum::<f64>());
            let mean = known.iter().map(|(value, own)| value * own).sum::<f64>() / weight;
            let variance = known.iter().map(|(value, own)| (value - mean).powi(2) * own).sum::<f64>() / weight;
            let extremes = [f64::min, f64::max].map(|pick| values.clone().fold(f64::NAN, pick));
            let expected = [mean, extremes[0], extremes[1], values.sum(), variance.sqrt()];
            for (reduction, expected) in Reduction::ALL.into_iter().zip(expected) {
                let mut sums = Sums::new(reduction, 1);
                steps.iter().for_each(|(value, weight)| sums.add(0, &[value.unwrap_or(f64::NAN)], *weight));
                let found = sums.finish()[0];
                prop_assert!(if known.is_empty() { found.is_nan() } else { (found - expected).abs() < 1e-6 }, "{reduction:?}");
            }
        }
    }
}
