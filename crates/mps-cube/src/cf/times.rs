//! The time that each map of a variable is valid for, the run that it is from, and its scalar coordinates.

use mps_input::Error;

use super::Context;
use super::axes;
use crate::Dimension;
use crate::dataset::{Key, Records, Usage, Variable};
use crate::time::{Calendar, TimeUnit};

/// The names of coordinates that count even if the variable does not list them. The first are WRF's and MPAS's.
const UNLISTED: [&str; 8] = [
    "XTIME",
    "Times",
    "xtime",
    "valid_time",
    "forecast_reference_time",
    "reftime",
    "forecast_period",
    "step",
];
const RUNS: [&str; 6] =
    ["forecast_reference_time", "reference_time", "reftime", "ref_time", "init_time", "initial_time"];
const PERIODS: [&str; 5] = ["forecast_period", "step", "leadtime", "lead_time", "prediction_timedelta"];

/// A coordinate, and the dimensions of the variable along which it lies.
#[derive(Clone)]
struct Along<'a> {
    own: &'a Variable,
    axes: Vec<usize>,
}

impl Along<'_> {
    /// Whether its standard name is the first of some names, or it has none and its own is any of them.
    fn is_one_of(&self, names: &[&str]) -> bool {
        match self.own.text("standard_name") {
            Some(standard) => standard == names[0],
            None => names.iter().any(|name| name.eq_ignore_ascii_case(self.own.own_name())),
        }
    }

    fn is(&self, other: &Self) -> bool {
        self.own.name == other.own.name
    }
}

/// The coordinates of a variable that say when it is.
pub(super) struct Times<'a> {
    variable: &'a Variable,
    /// The time that a map is for. Without it, that is the run's start and the period together.
    valid: Option<Along<'a>>,
    run: Option<Along<'a>>,
    period: Option<Along<'a>>,
    /// The dimensions of the variable that those run through.
    pub(super) axes: Vec<usize>,
    /// Whether the second release found other times.
    pub(super) is_corrected: bool,
}

impl<'a> Times<'a> {
    /// `others` are the variable's dimensions that are not on the ground.
    pub(super) fn of(context: &Context<'a>, variable: &'a Variable, others: &[usize]) -> Self {
        let (stated, unlisted) = candidates(context, variable, others);
        stated.iter().chain(&unlisted).for_each(|it| warn_if_unread(context, it.own));
        let is_clock = |it: &&Along| axes::clock(it.own).is_some();
        let plain = stated.iter().find(is_clock);
        let unlisted = unlisted.iter().filter(|it| plain.is_some() || !it.axes.is_empty());
        let all = Vec::from_iter(stated.iter().chain(unlisted));
        let clocks = || all.iter().copied().filter(is_clock);

        let period = all
            .iter()
            .copied()
            .find(|it| it.is_one_of(&PERIODS) && it.own.text("units").and_then(TimeUnit::named).is_some());
        let mut run = clocks().find(|it| it.is_one_of(&RUNS));
        let mut valid = clocks().find(|it| !it.is_one_of(&RUNS));
        // A time that does not call itself valid is a run's start, if a valid time or a dimension of steps is beside it.
        if let Some(time) = valid.filter(|it| run.is_none() && it.own.text("standard_name").is_none()) {
            let named = clocks().find(|it| it.own.own_name() == "valid_time");
            let has_steps = period.is_some_and(|it| it.axes.iter().any(|axis| !time.axes.contains(axis)));
            if named.map_or(has_steps, |it| !it.is(time)) {
                (run, valid) = (Some(time), named);
            }
        }
        let period = period.filter(|_| run.is_some());
        let mut axes = match valid {
            Some(valid) => valid.axes.clone(),
            None => run.iter().chain(&period).flat_map(|it| it.axes.clone()).collect(),
        };
        let is_plain =
            |it: &&usize| variable.shape[**it] == 1 && plain.is_none_or(|plain| !plain.axes.contains(it));
        axes.extend(run.iter().flat_map(|it| &it.axes).filter(|axis| !is_plain(axis)));
        axes.sort_unstable();
        axes.dedup();
        let is_corrected = match (plain, valid.or(run)) {
            (Some(plain), Some(time)) => plain.axes != axes || !plain.is(time) && !plain.is_one_of(&RUNS),
            (plain, time) => plain.is_some() != time.is_some(),
        };
        // That release showed the first of CDO's absolute times, which it took for plain numbers.
        let is_absolute = |it: &Along| it.own.text("units").is_some_and(|units| units.contains(" as %"));
        let is_corrected = is_corrected || plain.is_some_and(is_absolute);
        let period = period.filter(|it| it.axes.iter().all(|axis| axes.contains(axis)));
        Self {
            variable,
            valid: valid.cloned(),
            run: run.cloned(),
            period: period.cloned(),
            axes,
            is_corrected,
        }
    }

    /// The variable's rows, where its dimensions have some `lengths`. With no times of its own it takes a `date`.
    pub(super) fn records(
        &mut self,
        context: &mut Context<'a>,
        lengths: &[u64],
        date: Option<f64>,
    ) -> Result<Records, Error> {
        let mut column =
            |along: &Option<Along>| along.as_ref().map(|it| self.column(context, it, lengths)).transpose();
        let (valid, runs, periods) = (column(&self.valid)?, column(&self.run)?, column(&self.period)?);
        let (valid, runs) = (decoded(&self.valid, valid), decoded(&self.run, runs));
        let unit = self.period.as_ref().and_then(|it| TimeUnit::named(it.own.text("units")?));
        let (calendar, times) = match (valid, &runs, unit.zip(periods.as_ref())) {
            (Some((calendar, times)), ..) => (Some(calendar), times),
            (None, Some((calendar, runs)), Some((unit, periods))) => {
                let sum =
                    |(run, period): (&f64, &f64)| unit.after(*calendar, *run, *period).unwrap_or(f64::NAN);
                (Some(*calendar), runs.iter().zip(periods).map(sum).collect())
            }
            (None, Some((calendar, runs)), None) => (Some(*calendar), runs.clone()),
            (None, None, _) => (date.map(|_| Calendar::Proleptic), vec![date.unwrap_or(0.0)]),
        };
        let mut keys = Vec::new();
        if let Some((run, (_, runs))) = self.run.as_ref().zip(runs) {
            let was_time = self.valid.as_ref().is_none_or(|valid| {
                valid.axes.len() <= run.axes.len() && run.own.own_name() == Dimension::TIME
            });
            self.is_corrected |= was_time && runs != times;
            let usage = if self.axes.len() > 1 { Usage::Automatic } else { Usage::IfNeeded };
            keys.push(Key::new(Key::RUN, None, usage, runs));
        }
        // Steps that are a dimension beside the runs can be chosen by their own name too.
        if let Some((period, values)) = self.period.as_ref().zip(periods).filter(|_| self.axes.len() > 1) {
            let name =
                period.axes.first().map_or(period.own.own_name(), |axis| &self.variable.dimensions[*axis]);
            keys.push(Key::new(name, period.own.text("units"), Usage::Automatic, values));
        }
        keys.extend(self.scalars(context, times.len()));
        let lengths = self.lengths(context, times.len()).unwrap_or_default();
        Ok(Records { axes: self.axes.clone(), calendar, times, lengths, keys })
    }

    /// The seconds between the bounds of each of so many times, if they all have some.
    fn lengths(&self, context: &mut Context<'a>, rows: usize) -> Option<Vec<f64>> {
        let own = self.valid.as_ref().filter(|valid| valid.axes == self.axes)?.own;
        let bounds = axes::listed(context.dataset, own, "bounds").next()?;
        let is_beside = bounds.dimensions.split_last().is_some_and(|(_, rest)| rest == own.dimensions);
        let ends = context
            .coordinates
            .values(bounds, |_| true)
            .ok()
            .filter(|_| is_beside && bounds.shape.ends_with(&[2]))?;
        let (_, decode) = axes::clock(own)?;
        let length =
            |[start, end]: &[f64; 2]| Some((decode(*end)? - decode(*start)?).abs()).filter(|it| *it > 0.0);
        ends.as_chunks().0.get(..rows)?.iter().map(length).collect()
    }

    /// A coordinate's number in each row.
    fn column(&self, context: &mut Context<'a>, along: &Along, lengths: &[u64]) -> Result<Vec<f64>, Error> {
        let own = along.own;
        let numbers = match along.axes[..] {
            [axis] if own.shape.len() == 1 => context.coordinates.first(own, lengths[axis])?,
            _ => context.coordinates.values(own, |_| true)?.to_vec(),
        };
        let stride = |axis: &usize| {
            let nth = own.dimensions.iter().position(|name| *name == self.variable.dimensions[*axis]);
            nth.map_or(0, |nth| own.shape[nth + 1..].iter().product::<u64>())
        };
        let sides = Vec::from_iter(self.axes.iter().rev().map(|axis| (lengths[*axis], stride(axis))));
        let number = |row: u64| {
            let (_, at) = sides
                .iter()
                .fold((row, 0), |(rest, at), (side, stride)| (rest / side, at + rest % side * stride));
            numbers.get(at as usize).copied().unwrap_or(f64::NAN)
        };
        Ok((0..sides.iter().map(|(side, _)| side).product()).map(number).collect())
    }

    /// The coordinates that have one number for the whole file, such as its level or its member of an ensemble.
    fn scalars(&self, context: &mut Context<'a>, rows: usize) -> Vec<Key> {
        let is_scalar = |own: &&Variable| {
            own.shape.is_empty()
                && axes::clock(own).is_none()
                && !axes::is_mapping(own)
                && self.period.as_ref().is_none_or(|period| period.own.name != own.name)
                && ![Dimension::TIME, Key::RUN].contains(&own.own_name())
                && !self.variable.dimensions.iter().any(|name| name == own.own_name())
        };
        let mut keys = Vec::<Key>::new();
        for own in axes::listed(context.dataset, self.variable, "coordinates").filter(is_scalar) {
            let Ok(&[value]) = context.coordinates.values(own, |_| true).as_ref().map(|it| &it[..]) else {
                continue;
            };
            let is_vertical = axes::is_vertical(own);
            let usage = if is_vertical { Usage::Always } else { Usage::IfNeeded };
            if keys.iter().all(|key| key.name != own.own_name()) {
                keys.push(Key {
                    is_vertical,
                    ..Key::new(own.own_name(), own.text("units"), usage, vec![value; rows])
                });
            }
        }
        keys
    }
}

fn decoded(along: &Option<Along>, numbers: Option<Vec<f64>>) -> Option<(Calendar, Vec<f64>)> {
    let (calendar, decode) = axes::clock(along.as_ref()?.own)?;
    Some((calendar, numbers?.into_iter().map(|number| decode(number).unwrap_or(f64::NAN)).collect()))
}

/// The coordinates along one dimension, and then those of one value. The second list has those that are along
/// several, or are known only by their names.
fn candidates<'a>(
    Context { dataset, .. }: &Context<'a>,
    variable: &'a Variable,
    others: &[usize],
) -> (Vec<Along<'a>>, Vec<Along<'a>>) {
    let listed = Vec::from_iter(axes::listed(dataset, variable, "coordinates").chain(axes::find(
        dataset,
        variable,
        Dimension::TIME,
    )));
    let mut stated = Vec::new();
    for axis in others {
        let beside =
            listed.iter().copied().filter(|own| own.dimensions == variable.dimensions[*axis..=*axis]);
        let owns = axes::along(dataset, variable, *axis).into_iter().chain(beside);
        stated.extend(owns.map(|own| Along { own, axes: vec![*axis] }));
    }
    let single = listed.iter().filter(|own| own.shape.iter().all(|side| *side == 1));
    stated.extend(single.map(|own| Along { own, axes: Vec::new() }));

    let along = |own: &'a Variable| {
        let axis = |(name, side): (&String, &u64)| {
            others
                .iter()
                .copied()
                .find(|axis| variable.dimensions[*axis] == *name && variable.shape[*axis] <= *side)
        };
        Some(Along { own, axes: own.dimensions.iter().zip(&own.shape).map(axis).collect::<Option<_>>()? })
    };
    let named = UNLISTED.iter().filter_map(|name| axes::find(dataset, variable, name));
    let rest = listed.iter().copied().filter(|own| own.shape.len() > 1).chain(named);
    (stated, rest.filter_map(along).collect())
}

fn warn_if_unread(context: &Context, own: &Variable) {
    let (units, name) = (own.text("units").unwrap_or_default(), &own.name);
    let calendar = own.text("calendar").unwrap_or_default();
    let is_time = [" since ", " as %"].iter().any(|word| units.to_ascii_lowercase().contains(word))
        || own.text("axis") == Some("T")
        || matches!(own.text("standard_name"), Some("time" | "forecast_reference_time"))
        || own.own_name().eq_ignore_ascii_case(Dimension::TIME) && !units.is_empty();
    if own.text("standard_name") == Some(PERIODS[0]) && TimeUnit::named(units).is_none() {
        context.warn(format!(
            "has {name} in {units:.80?}, which is no unit of time, so it is not added to the run's start."
        ));
    } else if is_time && Calendar::named(calendar).is_none() {
        context.warn(format!(
            "has {name} on the calendar {calendar:.40?}, which mps lacks, so its times are plain numbers."
        ));
    } else if is_time && axes::clock(own).is_none() {
        context.warn(format!(
            "has {name} in {units:.80?}, which mps cannot read as dates, so its times are plain numbers. \
             Give it units such as \"hours since 2024-01-01\"."
        ));
    }
}
