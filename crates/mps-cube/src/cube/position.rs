//! The steps that a cube is at, and how a choice moves them.

use std::ops::Range;
use std::time::Duration;

use mps_raster::Error;

use super::slicer::{CubeMetadata, Slicer, Step};
use crate::dataset::Key;
use crate::dimension::NOW;
use crate::reduction::Reduction;
use crate::{Choice, Dimension};

#[derive(Clone, Default)]
pub(super) struct Position {
    /// One for each dimension. With a reduction, the time is the last of its period.
    pub(super) steps: Vec<Step>,
    /// The time as it was asked for, if it has been.
    time: Option<String>,
    /// How several times become one slice, and which they are.
    pub(super) reduction: Option<(Reduction, Range<usize>)>,
    /// The times whose mean for the same calendar month is subtracted.
    pub(super) baseline: Option<Range<usize>>,
}

fn is_none(text: &str) -> bool {
    text.is_empty() || text.eq_ignore_ascii_case("none")
}

impl Position {
    /// The latest time, and the first step of each other dimension.
    pub(super) fn usual(dimensions: &[Dimension]) -> Self {
        let steps = dimensions.iter().map(|it| (!it.is_automatic).then(|| it.usual())).collect();
        Self { steps, ..Self::default() }
    }

    /// The position with a choice laid over it.
    pub(super) fn moved(
        &self,
        facts: &CubeMetadata,
        slicer: &dyn Slicer,
        choice: &Choice,
    ) -> Result<Self, Error> {
        let mut moved = self.clone();
        for (dimension, step) in facts.dimensions.iter().zip(&mut moved.steps).skip(facts.time().iter().len())
        {
            if let Some(text) = choice.of(dimension) {
                let is_choice = !dimension.is_automatic || dimension.values.len() > 1;
                *step = Some(dimension.chosen(choice, text)?).filter(|_| is_choice);
            }
        }
        let reduction = match choice.reduce.as_deref() {
            Some(text) => (!is_none(text)).then(|| text.parse()).transpose()?,
            None => self.reduction.as_ref().map(|(reduction, _)| *reduction),
        };
        let Some(time) = facts.time() else { return Ok(moved) };
        if let Some(text) = choice.anomaly.as_deref() {
            let steps = |text| time.steps(text).map_err(|_| time.outside_as("anomaly", text));
            moved.baseline = (!is_none(text)).then(|| steps(text)).transpose()?;
        }
        let has_new_time = choice.of(time).is_some() || choice.reduce.is_some() || self.follows_clock();
        moved.time = choice.of(time).map(String::from).or(moved.time);
        let has = |nth: usize| slicer.has(&moved.at(nth));
        let (step, reduction) = match (moved.time.as_deref(), reduction) {
            (text, Some(reduction)) => {
                let steps = time.steps(text.unwrap_or("all"))?;
                (Some(steps.end - 1), Some((reduction, steps)))
            }
            (Some(text), None) if text.eq_ignore_ascii_case(NOW) => (Some(time.present(has)), None),
            (Some(text), None) => {
                let asked = if has_new_time { time.chosen(choice, text)? } else { moved.times().start };
                (Some(moved.in_run(facts, asked, has)?), None)
            }
            // An earlier run ends before the latest time.
            (None, None) => {
                let has_run = facts
                    .dimensions
                    .iter()
                    .zip(&moved.steps)
                    .any(|(it, step)| it.is_automatic && step.is_some());
                let last = (0..time.values.len()).rev().take_while(|_| has_run).find(|nth| has(*nth));
                (last.or(Some(time.usual())), None)
            }
        };
        (moved.steps[0], moved.reduction) = (step, reduction);
        Ok(moved)
    }

    /// Its run, if one has been chosen.
    pub(super) fn run(&self, facts: &CubeMetadata) -> Option<String> {
        let (runs, step) = facts.dimensions.iter().zip(&self.steps).find(|(it, _)| it.name == Key::RUN)?;
        Some(runs.label((*step)?))
    }

    /// The time that is nearest to one that is asked for, among those which its run `has`. It must lie within them.
    fn in_run(
        &self,
        facts: &CubeMetadata,
        asked: usize,
        has: impl Fn(usize) -> bool,
    ) -> Result<usize, Error> {
        let Some((run, time)) = self.run(facts).zip(facts.time()).filter(|_| !has(asked)) else {
            return Ok(asked);
        };
        let own = Vec::from_iter((0..time.values.len()).filter(|nth| has(*nth)));
        let gap = |nth: &usize| (time.values[*nth] - time.values[asked]).abs();
        match own[..] {
            [first, .., last] if (first..last).contains(&asked) => {
                Ok(own.into_iter().min_by(|a, b| gap(a).total_cmp(&gap(b))).unwrap_or(asked))
            }
            [first, ..] => Err(Error::Invalid(format!(
                "time is {}, but the run of {run} has the times from {} to {}",
                time.label(asked),
                time.label(first),
                time.label(own[own.len() - 1])
            ))),
            // The run lacks the level or the member, so its maps are empty.
            [] => Ok(asked),
        }
    }

    /// Its steps at another time.
    pub(super) fn at(&self, time: usize) -> Vec<Step> {
        [&[Some(time)], &self.steps[1..]].concat()
    }

    /// The times that it shows.
    pub(super) fn times(&self) -> Range<usize> {
        let own = self.steps.first().copied().flatten().unwrap_or(0);
        self.reduction.as_ref().map_or(own..own + 1, |(_, steps)| steps.clone())
    }

    pub(super) fn is_timed(&self) -> bool {
        self.time.is_some()
    }

    /// Whether it is made of several times.
    pub(super) fn is_derived(&self) -> bool {
        self.reduction.is_some() || self.baseline.is_some()
    }

    pub(super) fn follows_clock(&self) -> bool {
        self.time.as_deref().is_some_and(|text| text.split('/').any(|end| end.eq_ignore_ascii_case(NOW)))
    }

    /// How long it will stay as it is, if the clock will ever move it.
    pub(super) fn time_left(&self, time: &Dimension, slicer: &dyn Slicer) -> Option<Duration> {
        let (now, own) = (time.calendar.filter(|_| self.follows_clock())?.now(), self.steps[0]?);
        let change = match self.time.as_deref().is_some_and(|text| text.contains('/')) {
            true => *time.values.iter().find(|value| **value > now)?,
            false => {
                let next = (own + 1..time.values.len()).find(|nth| slicer.has(&self.at(*nth)))?;
                time.values[own].midpoint(time.values[next])
            }
        };
        Duration::try_from_secs_f64((change - now).max(0.0)).ok()
    }
}
