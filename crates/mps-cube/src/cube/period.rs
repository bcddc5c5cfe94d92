//! Slices that are made of many times: reductions and anomalies.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use mps_raster::{Error, Paint};

use super::Cube;
use super::slicer::{Band, Quantity, Step};
use crate::reduction::{Combined, Reduced, Reduction};
use crate::side_by_side;

/// The most values that one slice may be made of, on disk and on another server.
const MOST_VALUES: [u64; 2] = [1 << 31, 1 << 28];
/// The most times, likewise.
const MOST_TIMES: [usize; 2] = [100_000, 1000];

/// What a slice's values are, which decides how they are converted and coloured.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Measure {
    /// The stored quantity, or its mean or an extreme.
    Stored,
    /// A distance between two of its values: an anomaly or a standard deviation.
    Difference,
    /// A sum of its values.
    Sum,
}

impl Cube {
    /// What its values are.
    pub fn measure(&self) -> Measure {
        match self.reduction() {
            _ if self.position.baseline.is_some() => Measure::Difference,
            Some(Reduction::Std) => Measure::Difference,
            Some(Reduction::Sum) => Measure::Sum,
            _ => Measure::Stored,
        }
    }

    /// Whether it is made of several times, as a reduction or an anomaly is.
    pub fn is_derived(&self) -> bool {
        self.position.is_derived()
    }

    /// The first and the last time of its reduction, if it has one.
    pub fn period(&self) -> Option<[String; 2]> {
        self.ends(self.position.reduction.as_ref().map(|(_, steps)| steps))
    }

    /// The same for the mean that an anomaly is taken from.
    pub fn baseline(&self) -> Option<[String; 2]> {
        self.ends(self.position.baseline.as_ref())
    }

    fn ends(&self, steps: Option<&Range<usize>>) -> Option<[String; 2]> {
        let (steps, time) = steps.zip(self.whole.facts.time())?;
        Some([steps.start, steps.end - 1].map(|nth| time.label(nth)))
    }

    pub(super) fn reduction(&self) -> Option<Reduction> {
        self.position.reduction.as_ref().map(|(reduction, _)| *reduction)
    }

    /// Whether it is an anomaly that lies to both sides of 0.
    pub(super) fn is_signed(&self) -> bool {
        self.position.baseline.is_some() && self.reduction() != Some(Reduction::Std)
    }

    /// Such as "mean anomaly". `None` for a slice of one time.
    pub(super) fn derivation(&self) -> Option<String> {
        let words =
            [self.reduction().map(Reduction::title), self.position.baseline.as_ref().map(|_| "anomaly")];
        self.position.is_derived().then(|| Vec::from_iter(words.into_iter().flatten()).join(" "))
    }

    /// The calendar month of a time, from 1 to 12.
    pub(super) fn month(&self, nth: usize) -> u32 {
        self.whole.facts.time().map_or(1, |time| time.month(nth))
    }

    /// The times of the baseline that are in some months.
    pub(super) fn baseline_in(&self, months: &BTreeSet<u32>) -> Vec<usize> {
        self.position
            .baseline
            .clone()
            .into_iter()
            .flatten()
            .filter(|nth| months.contains(&self.month(*nth)))
            .collect()
    }

    /// The times of the baseline that some of its own are compared with.
    pub(super) fn baseline_of(&self, times: Range<usize>) -> Vec<usize> {
        match self.position.baseline {
            Some(_) => self.baseline_in(&times.map(|nth| self.month(nth)).collect()),
            None => Vec::new(),
        }
    }

    /// Refuses to make one slice of so many times. It may read a header.
    pub(super) fn check_work(&self, times: usize) -> Result<(), Error> {
        let (facts, steps) = (&self.whole.facts, &self.position.steps);
        let cells = match facts.cells {
            0 => self.whole.slicer.band(steps, self.quantity())?.placement.count(),
            known => known,
        };
        let (place, each) = (usize::from(facts.is_remote), cells.max(1) * self.operands());
        let most = ((MOST_VALUES[place] / each) as usize).min(MOST_TIMES[place]);
        if times <= most {
            return Ok(());
        }
        Err(Error::Invalid(format!(
            "the {} needs {times} times of {cells} cells, and the limit for this layer is {most} times; shorten the \
             period, or work it out once, as with `cdo monmean`, and serve that file",
            self.derivation().unwrap_or_default()
        )))
    }

    pub(super) fn quantity(&self) -> Quantity<'_> {
        Quantity::Shown(self.expression.as_ref())
    }

    /// Some values as a raster like its other slices.
    pub(super) fn raster_of(&self, Band { numbers, placement }: Band) -> Result<Arc<dyn Paint>, Error> {
        let mut options = self.whole.slicer.options().cloned().unwrap_or_default();
        (options.expression, options.bands, options.nodata, options.is_brief) = (None, None, None, true);
        // The colours that the config gives the stored values may not suit these.
        (options.style.colormap, options.style.rescale) = (None, None);
        placement.open("the slice", vec![(self.title().unwrap_or_default(), numbers)], &options)
    }

    /// A quantity of its slice. It reads no pixel.
    pub(super) fn band(&self, quantity: Quantity) -> Result<Band, Error> {
        let times = self.position.times();
        if !self.position.is_derived() {
            return self.whole.slicer.band(&self.position.steps, quantity);
        }
        if !mps_raster::Data::is_single(self) || self.expression.as_ref().is_some_and(|it| it.count() > 1) {
            return Err(Error::Invalid(
                "reduce and anomaly need one band; choose it, or give one formula".into(),
            ));
        }
        self.check_work(times.len() + self.baseline_of(times.clone()).len())?;
        let means = self.monthly_means(times.clone(), quantity)?;
        let at = |nth: usize| self.departure(nth, quantity, &means);
        match self.reduction() {
            Some(reduction) => self.reduced(Vec::from_iter(times), reduction, at),
            None => at(times.start),
        }
    }

    /// The baseline's mean for the month of each of some times, by the month's number.
    pub(super) fn monthly_means(
        &self,
        times: Range<usize>,
        quantity: Quantity,
    ) -> Result<[Option<Band>; 13], Error> {
        let mut means = <[Option<Band>; 13]>::default();
        for nth in times.filter(|_| self.position.baseline.is_some()) {
            let month = self.month(nth);
            if means[month as usize].is_some() {
                continue;
            }
            let times = self.baseline_in(&[month].into());
            if times.is_empty() {
                let [first, last] = self.baseline().unwrap_or_default();
                return Err(Error::Invalid(format!(
                    "the period of the anomaly, from {first} to {last}, has no time in month {month}; give a longer one"
                )));
            }
            let component = if let Quantity::Component(nth) = quantity { Some(nth) } else { None };
            let key =
                format!("{component:?} {}", self.key_at(times.iter().map(|nth| self.position.at(*nth))));
            let at = |nth| self.whole.slicer.band(&self.position.at(nth), quantity);
            let mean =
                self.whole.kept.means.get_or_make(&key, || self.reduced(times, Reduction::Mean, at))?;
            means[month as usize] = Some(mean);
        }
        Ok(means)
    }

    /// The values at one time, less the mean of its month if there is one.
    pub(super) fn departure(
        &self,
        nth: usize,
        quantity: Quantity,
        means: &[Option<Band>; 13],
    ) -> Result<Band, Error> {
        let own = self.whole.slicer.band(&self.position.at(nth), quantity)?;
        let Some(mean) = &means[self.month(nth) as usize] else { return Ok(own) };
        check_grids([&own, mean])?;
        Ok(Band { numbers: Combined::of_two([own.numbers, mean.numbers.clone()], |a, b| a - b), ..own })
    }

    fn reduced(
        &self,
        times: Vec<usize>,
        reduction: Reduction,
        at: impl Fn(usize) -> Result<Band, Error> + Sync,
    ) -> Result<Band, Error> {
        let slicer = &self.whole.slicer;
        let steps = Vec::<Vec<Step>>::from_iter(times.iter().map(|nth| self.position.at(*nth)));
        // Unless every time that has a map has a length, all count alike.
        let length = |steps: &Vec<Step>| if slicer.has(steps) { slicer.length(steps) } else { Some(1.0) };
        let weights = steps.iter().map(length).collect::<Option<Vec<_>>>().unwrap_or(vec![1.0; steps.len()]);
        let has_one_grid = self.whole.facts.cells > 0;
        let bands = side_by_side::map(&times, self.whole.facts.is_remote && !has_one_grid, |nth| at(*nth));
        let bands = bands.into_iter().collect::<Result<Vec<_>, _>>()?;
        bands.iter().filter(|_| !has_one_grid).try_for_each(|band| check_grids([band, &bands[0]]))?;
        let cache = slicer.options().map(|options| options.blocks.clone());
        let cache = cache.ok_or_else(|| Error::Invalid("the layer has no stored values".into()))?;
        Ok(Reduced::band(bands.into_iter().zip(weights).collect(), reduction, &cache))
    }
}

fn check_grids(bands: [&Band; 2]) -> Result<(), Error> {
    let [one, other] = bands.map(|band| &band.placement);
    if one.size() == other.size() && (one.bounds() == other.bounds() || one.covers_the_same(other)) {
        return Ok(());
    }
    Err(Error::Invalid(
        "reduce and anomaly need the same grid at every time; warp the files to one, as with gdalwarp".into(),
    ))
}
