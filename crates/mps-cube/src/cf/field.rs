//! One variable with its grid and its dimensions, joined from any number of files.

use std::sync::{Arc, OnceLock};

use mps_raster::Error;

use super::coordinates::readable;
use super::grid::Grid;
use super::packing::Packing;
use super::placement::Grids;
use super::plane::{Part, Plane};
use super::table::Table;
use super::times::Times;
use super::{Context, axes};
use crate::Dimension;
use crate::cube::Step;
use crate::dataset::{Key, Variable};
use crate::time::Calendar;

/// The most steps along one dimension.
const LONGEST: u64 = 1 << 22;
/// The most steps along the dimensions of all a dataset's variables together, apart from their rows and columns.
pub(super) const MOST_STEPS: u64 = 1 << 24;
/// A chunk costs as much as dozens of values. Of those that have fewer than this, a slice may have only so many.
const TINY_CHUNK: u64 = 16;
const MOST_TINY_CHUNKS: u64 = 1024;
/// ERA5's final and preliminary data lie along a dimension of this name, and each time is under only one of its steps.
const EXPERIMENT: &str = "expver";
const MOST_EXPERIMENTS: u64 = 8;

#[derive(Clone)]
pub(super) struct Field {
    pub(super) name: String,
    pub(super) grid: Arc<Grid>,
    /// Those that the variable itself has. Once it is settled, time comes before them and the table's keys after.
    pub(super) dimensions: Vec<Dimension>,
    pub(super) table: Table,
    /// The same variable in the coarser levels of a pyramid, finest first.
    overviews: Vec<Self>,
    /// How it differs from what the second release made of it, apart from its grid and its numbers.
    pub(super) corrections: Vec<&'static str>,
    /// Whether that release misread any of its numbers, once they have been searched.
    pub(super) has_misread: OnceLock<bool>,
}

impl Field {
    /// `None` if the variable is not of the ground. One that has no times of its own takes a `date`. Its steps are
    /// taken from the `room` for them.
    pub(super) fn new<'a>(
        (context, grids): (&mut Context<'a>, &mut Grids),
        variable: &'a Variable,
        room: &mut u64,
        date: Option<f64>,
        nodata: Option<f64>,
    ) -> Result<Option<Self>, Error> {
        let dataset = context.dataset;
        let refusal = |problem: &str| {
            Error::about(&dataset.name, format!("has the variable {}, which {problem}.", variable.name))
        };
        let Some((grid, ground)) = grids.place(context, variable)? else { return Ok(None) };
        variable.check_chunks().map_err(|problem| refusal(&problem))?;
        let mut others = Vec::from_iter((0..variable.shape.len()).filter(|axis| !ground.contains(axis)));
        // A list of cells has limits of its own.
        let mut sides = (0..variable.shape.len()).filter(|axis| ground != [*axis; 2]);
        if sides.any(|axis| !(1..=LONGEST).contains(&variable.shape[axis])) {
            return Err(refusal(&format!(
                "has the shape {:?}; each side must be from 1 to {LONGEST}",
                variable.shape
            )));
        }
        check_slices(variable, ground).map_err(|problem| refusal(&problem))?;
        let mut times = Times::of(context, variable, &others);
        let rows = times.axes.iter().fold(1_u64, |rows, axis| rows.saturating_mul(variable.shape[*axis]));
        *room = room
            .checked_sub(rows.max(others.iter().map(|axis| variable.shape[*axis]).sum()))
            .ok_or_else(|| {
                refusal(&format!(
                    "brings the steps of all variables past {MOST_STEPS}, the limit. Name one with `variable`"
                ))
            })?;
        let mut lengths = variable.shape.clone();
        if dataset.is_cut_off {
            lengths[0] = readable(variable, lengths[0]);
            if lengths[0] == 0 || lengths[0] < variable.shape[0] && ground.contains(&0) {
                return Err(refusal("is cut off. Copy the file again"));
            }
        }
        let records = match &variable.records {
            Some(records) => records.as_ref().clone(),
            None => times.records(context, &lengths, date)?,
        };
        if records.times.iter().all(|time| time.is_nan()) {
            return Err(refusal("has no step with a time"));
        }
        others.retain(|axis| !records.axes.contains(axis));

        let mut corrections = Vec::from_iter(times.is_corrected.then_some("valid times"));
        let mut dimensions = Vec::new();
        for axis in &others {
            let mut own = dimension(context, variable, *axis, lengths[*axis])?;
            if own.name == Dimension::TIME && records.calendar.is_some() {
                own.name = "step".into();
            }
            own.is_automatic = own.name == EXPERIMENT && (2..=MOST_EXPERIMENTS).contains(&lengths[*axis]);
            corrections.extend(own.is_automatic.then_some(EXPERIMENT));
            dimensions.push(own);
        }
        let part = Part {
            source: dataset.name.clone(),
            input: dataset.input.clone(),
            variable: variable.clone(),
            packing: Packing::new(variable, nodata),
            ground,
            records: records.axes.clone(),
            others,
        };
        let (name, table) = (variable.name.replace('/', "-"), Table::new(part, records));
        Ok(Some(Self {
            name,
            grid,
            dimensions,
            table,
            overviews: Vec::new(),
            corrections,
            has_misread: OnceLock::new(),
        }))
    }

    /// Takes a coarser copy as an overview, unless it has other ground, other steps or other units. It says which.
    pub(super) fn add_overview(&mut self, copy: Self) -> bool {
        let fits = copy.grid.placement.covers_the_same(&self.grid.placement)
            && copy.grid.placement.count() < self.grid.placement.count()
            && (&copy.dimensions, copy.table.calendar) == (&self.dimensions, self.table.calendar)
            && copy.variable().text("units") == self.variable().text("units");
        self.overviews.extend(fits.then_some(copy));
        self.overviews.sort_by_key(|copy| std::cmp::Reverse(copy.grid.placement.count()));
        fits
    }

    /// Adds the times of the same variable in another file.
    pub(super) fn join(&mut self, other: &Self) -> Result<(), Error> {
        let is_gregorian = |calendar| matches!(calendar, Some(Calendar::Standard | Calendar::Proleptic));
        let calendars = [self.table.calendar, other.table.calendar];
        let difference = match () {
            () if self.grid.hash != other.grid.hash => "another grid",
            () if self.dimensions != other.dimensions => "other levels",
            () if self.variable().text("units") != other.variable().text("units") => "other units",
            () if calendars[0] != calendars[1] && !calendars.into_iter().all(is_gregorian) => {
                "another calendar"
            }
            () => {
                self.table.append(&other.table);
                self.corrections.extend(&other.corrections);
                self.overviews
                    .retain_mut(|own| other.overviews.iter().any(|theirs| own.join(theirs).is_ok()));
                return Ok(());
            }
        };
        let problem = format!(
            "has {} with {difference} than {} has, so they are no series. Give each a layer.",
            self.name,
            self.source()
        );
        Err(Error::about(other.source(), problem))
    }

    /// Gives it its last dimensions, once all files have been joined.
    pub(super) fn settle(&mut self) {
        let (settled, is_grib) = (self.table.settle(), self.variable().records.is_some());
        // A land mask that each file repeats has no times, and is no loss.
        if settled.left_out > 0 && settled.time.is_some() {
            let (source, count, name) = (self.source(), settled.left_out, &self.name);
            match is_grib {
                true => tracing::warn!(
                    "{source} has {count} messages of {name} whose headers repeat those of earlier ones. They are left out."
                ),
                false => tracing::warn!(
                    "{source} has {count} times of {name} twice, and the later of each is shown."
                ),
            }
        }
        if !is_grib {
            self.corrections.extend(settled.is_reordered.then_some("the newest run"));
            self.corrections
                .extend(settled.keys.iter().any(|key| !key.is_automatic).then_some("scalar levels"));
        }
        self.corrections.sort_unstable();
        self.corrections.dedup();
        self.dimensions.splice(0..0, settled.time);
        self.dimensions.extend(settled.keys);
        self.overviews.iter_mut().for_each(Self::settle);
        // WMS has one elevation.
        self.dimensions.iter_mut().filter(|it| it.is_vertical).skip(1).for_each(|it| it.is_vertical = false);
    }

    pub(super) fn variable(&self) -> &Variable {
        &self.table.first().variable
    }

    pub(super) fn source(&self) -> &str {
        &self.table.first().source
    }

    pub(super) fn is_packed(&self) -> bool {
        self.table.first().packing.is_packed()
    }

    /// See [`crate::cube::CubeMetadata::cost`].
    pub(super) fn cost(&self) -> u64 {
        let Part { variable, records, .. } = &**self.table.first();
        let Some(chunk) = variable.chunk_shape() else { return 1 };
        chunk.iter().enumerate().filter(|(axis, _)| !records.contains(axis)).map(|(_, side)| side).product()
    }

    pub(super) fn describe(&self) -> String {
        let (Part { source, variable, ground: [x, y], .. }, Grid { placement, kind, .. }) =
            (&**self.table.first(), &*self.grid);
        let facts = [
            Some(match [x, y].map(|axis| variable.shape[*axis]) {
                [count, _] if x == y => format!("{count} values"),
                [width, height] => format!("{width}×{height}"),
            }),
            Some(kind.clone()),
            Some(format!("bounds {}", placement.bounds())),
            Some(format!("{}{}", if self.is_packed() { "packed " } else { "" }, variable.kind)),
            variable.text("units").map(|units| format!("in {units}")),
            variable.chunk_shape().map(|shape| format!("chunks of {shape:?}")),
            (!self.overviews.is_empty()).then(|| format!("{} overviews", self.overviews.len())),
            Some(format!("native zoom {}", placement.max_zoom())),
        ];
        format!("{} of {source}: {}", self.name, Vec::from_iter(facts.into_iter().flatten()).join(", "))
    }

    /// The places of the variable's own dimensions among all of them.
    fn own(&self) -> std::ops::Range<usize> {
        let start = self.table.calendar.iter().len();
        start..start + self.table.first().others.len()
    }

    /// The row of the table at a step of each dimension.
    pub(super) fn row(&self, steps: &[Step]) -> Option<usize> {
        let keys = self.dimensions.iter().zip(steps).skip(self.own().end);
        let wanted = Vec::from_iter(keys.map(|(dimension, step)| step.map(|nth| dimension.values[nth])));
        self.table.find(self.table.calendar.and_then(|_| steps[0]).unwrap_or(0), &wanted)
    }

    /// Its steps in each run that has their time, with the newest first. There are none if a run has been chosen.
    pub(super) fn in_each_run<'a>(&'a self, steps: &'a [Step]) -> impl Iterator<Item = Vec<Step>> + 'a {
        let axis =
            self.dimensions.iter().position(|it| it.name == Key::RUN).filter(|axis| steps[*axis].is_none());
        axis.zip(steps.first().copied().flatten()).into_iter().flat_map(move |(axis, time)| {
            let runs = self.table.runs(time).filter_map(move |run| self.dimensions[axis].position(run));
            runs.map(move |run| [&steps[..axis], &[Some(run)], &steps[axis + 1..]].concat())
        })
    }

    /// The step that each dimension shows, the automatic ones too.
    pub(super) fn shown(&self, steps: &[Step]) -> Vec<usize> {
        let mut shown =
            Vec::from_iter(self.dimensions.iter().zip(steps).map(|(it, step)| step.unwrap_or(it.usual())));
        let values = self.row(steps).into_iter().flat_map(|row| self.table.values(row));
        for (axis, value) in (self.own().end..).zip(values).filter(|(axis, _)| steps[*axis].is_none()) {
            shown[axis] = self.dimensions[axis].position(value).unwrap_or(shown[axis]);
        }
        shown
    }

    /// The slice on a grid at a step of each of its dimensions, or with none one that has no data.
    pub(super) fn plane(&self, grid: &Arc<Grid>, steps: Option<&[Step]>) -> Arc<Plane> {
        let Some((row, steps)) = steps.and_then(|steps| Some((self.row(steps)?, steps))) else {
            return Arc::new(Plane {
                part: self.table.first().clone(),
                grid: grid.clone(),
                sources: Vec::new(),
                overviews: Vec::new(),
            });
        };
        let (part, mut row) = self.table.place(row);
        let mut place = vec![0; part.variable.shape.len()];
        for axis in part.records.iter().rev() {
            (place[*axis], row) = (row % part.variable.shape[*axis], row / part.variable.shape[*axis]);
        }
        let mut sources = vec![place];
        for (axis, nth) in part.others.iter().zip(self.own()) {
            let values = &self.dimensions[nth].values;
            let mut all = Vec::from_iter(steps[nth].map_or(0..values.len(), |step| step..step + 1));
            all.sort_by(|a, b| values[*a].total_cmp(&values[*b]));
            let at = |place: &Vec<u64>, step: &usize| {
                [&place[..*axis], &[*step as u64], &place[axis + 1..]].concat()
            };
            sources = sources
                .iter()
                .flat_map(|place| all.iter().map(move |step| at(place, step)))
                .take(MOST_EXPERIMENTS as usize)
                .collect();
        }
        let overviews = self.overviews.iter().filter_map(|copy| {
            let steps = copy.steps_like(self, steps).ok()?.ok().filter(|steps| copy.row(steps).is_some())?;
            Some(copy.plane(&copy.grid, Some(&steps)))
        });
        Arc::new(Plane { part: part.clone(), grid: grid.clone(), sources, overviews: overviews.collect() })
    }

    /// Its steps at the same time and level as some of another variable. The inner error is for a value that it lacks.
    pub(super) fn beside(&self, lead: &Self, steps: &[Step]) -> Result<Result<Vec<Step>, Error>, Error> {
        match self.grid.hash == lead.grid.hash {
            true => self.steps_like(lead, steps),
            false => Err(self.unlike(lead, "another grid")),
        }
    }

    fn unlike(&self, lead: &Self, how: &str) -> Error {
        Error::Invalid(format!("the expression names {}, which has {how} than {}", self.name, lead.name))
    }

    /// The same on any grid.
    fn steps_like(&self, lead: &Self, steps: &[Step]) -> Result<Result<Vec<Step>, Error>, Error> {
        let lacks = |own: &Dimension, label: String| {
            Error::Invalid(format!(
                "the expression names {}, which lacks the {} {label}; it has {}",
                self.name,
                own.name,
                own.extent()
            ))
        };
        let step = |own: &Dimension| {
            let theirs = lead.dimensions.iter().zip(steps).find(|(it, _)| it.name == own.name);
            let is_shared = !own.is_automatic || own.name == Key::RUN || own.values.len() > 1;
            match theirs.and_then(|(it, step)| Some((it, (*step)?))).filter(|_| is_shared) {
                Some((theirs, nth)) => Ok(own
                    .position(theirs.values[nth])
                    .map(Some)
                    .ok_or_else(|| lacks(own, theirs.label(nth)))),
                None if own.is_automatic => Ok(Ok(None)),
                None if own.values.len() == 1 => Ok(Ok(Some(0))),
                None => Err(self.unlike(lead, &format!("one more dimension, {},", own.name))),
            }
        };
        Ok(self.dimensions.iter().map(step).collect::<Result<Vec<_>, _>>()?.into_iter().collect())
    }
}

/// A dimension of a variable, with its coordinates or else the numbers of its steps.
fn dimension(
    context: &mut Context,
    variable: &Variable,
    axis: usize,
    length: u64,
) -> Result<Dimension, Error> {
    let own = axes::along(context.dataset, variable, axis);
    let values = own.map(|own| context.coordinates.first(own, length)).transpose()?;
    let values =
        values.filter(|values| values.len() as u64 == length && values.iter().all(|value| value.is_finite()));
    Ok(Dimension {
        name: variable.dimensions[axis].clone(),
        units: own.filter(|_| values.is_some()).and_then(|own| own.text("units")).map(String::from),
        is_vertical: own.is_some_and(axes::is_vertical),
        is_automatic: false,
        calendar: None,
        values: values.unwrap_or_else(|| (0..length).map(|nth| nth as f64).collect()),
    })
}

/// Refuses slices of many tiny chunks. The error continues a sentence about the variable.
fn check_slices(variable: &Variable, ground: [usize; 2]) -> Result<(), String> {
    let range = |(axis, side): (usize, &u64)| 0..if ground.contains(&axis) { *side } else { 1 };
    let count = variable.chunk_count(&Vec::from_iter(variable.shape.iter().enumerate().map(range)));
    match variable.chunk_shape() {
        Some(shape) if variable.chunk_size() < TINY_CHUNK && count > MOST_TINY_CHUNKS => Err(format!(
            "has {count} chunks of {shape:?} in each slice, and the limit is {MOST_TINY_CHUNKS} for chunks of fewer \
             than {TINY_CHUNK} values. Write it again with larger ones"
        )),
        _ => Ok(()),
    }
}
