//! One variable with its grid and its dimensions, joined from any number of files.

use std::sync::Arc;

use mps_raster::{Error, Numbers};

use super::axes;
use super::coordinates::{Coordinates, readable};
use super::grid::{Grid, Grids};
use super::packing::Packing;
use super::plane::{Part, Plane};
use crate::Dimension;
use crate::dataset::{Dataset, Variable};
use crate::time::Calendar;

/// The most steps along one dimension.
const LONGEST: u64 = 1 << 22;
/// The most steps along the dimensions of all a dataset's variables together, apart from their rows and columns.
pub(super) const MOST_STEPS: u64 = 1 << 24;
/// A chunk costs as much as dozens of values. Of those that have fewer than this, a slice may have only so many.
const TINY_CHUNK: u64 = 16;
const MOST_TINY_CHUNKS: u64 = 1024;

pub(super) struct Field {
    pub(super) name: String,
    pub(super) grid: Arc<Grid>,
    /// Time first, once it is settled.
    pub(super) dimensions: Vec<Dimension>,
    calendar: Option<Calendar>,
    /// Each time, with the file that has it and its step there. Without times it has one such.
    steps: Vec<(f64, Arc<Part>, u64)>,
}

impl Field {
    /// `None` if the variable is not of the ground. One that has no times of its own takes a `date`. Its steps are
    /// taken from the `room` for them.
    pub(super) fn new(
        dataset: &Dataset,
        variable: &Variable,
        (grids, coordinates): (&mut Grids, &mut Coordinates),
        room: &mut u64,
        date: Option<f64>,
        nodata: Option<f64>,
    ) -> Result<Option<Self>, Error> {
        let refusal = |problem: &str| {
            Error::about(&dataset.name, format!("has the variable {}, which {problem}.", variable.name))
        };
        let Some((grid, ground)) = grids.place(dataset, variable, coordinates)? else { return Ok(None) };
        variable.check_chunks().map_err(|problem| refusal(&problem))?;
        let mut others = Vec::from_iter((0..variable.shape.len()).filter(|axis| !ground.contains(axis)));
        if variable.shape.iter().any(|side| !(1..=LONGEST).contains(side)) {
            return Err(refusal(&format!(
                "has the shape {:?}; each side must be from 1 to {LONGEST}",
                variable.shape
            )));
        }
        check_slices(variable, ground).map_err(|problem| refusal(&problem))?;
        *room = room.checked_sub(others.iter().map(|axis| variable.shape[*axis]).sum()).ok_or_else(|| {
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

        // Times lie along a dimension, under its name or another, or are one number for the whole file.
        let listed =
            || axes::listed(dataset, variable, "coordinates").chain(axes::find(dataset, variable, "time"));
        let beside = |axis: &usize| {
            listed().filter(|own| own.dimensions == variable.dimensions[*axis..=*axis]).collect::<Vec<_>>()
        };
        let along = others.iter().flat_map(|axis| {
            axes::along(dataset, variable, *axis)
                .into_iter()
                .chain(beside(axis))
                .map(|own| (Some(*axis), own))
        });
        let mut clocks = along
            .chain(listed().filter(|own| own.shape.iter().all(|side| *side == 1)).map(|own| (None, own)));
        let clock = clocks.find_map(|(axis, own)| Some((axis, own, axes::clock(own)?)));
        let (time, calendar, times) = match (clock, date) {
            (Some((axis, own, (calendar, decode))), _) => {
                let numbers = coordinates.first(own, axis.map_or(1, |axis| lengths[axis]))?;
                (axis, Some(calendar), numbers.into_iter().map(decode).collect())
            }
            (None, date) => (None, date.map(|_| Calendar::Proleptic), vec![date.or(Some(0.0))]),
        };
        others.retain(|axis| Some(*axis) != time);

        let mut dimensions = Vec::<Dimension>::new();
        for axis in &others {
            let (own, length) = (axes::along(dataset, variable, *axis), lengths[*axis]);
            let values = own.map(|own| coordinates.first(own, length)).transpose()?;
            let values = values.filter(|values| {
                values.len() as u64 == length && values.iter().all(|value| value.is_finite())
            });
            let name = &variable.dimensions[*axis];
            dimensions.push(Dimension {
                name: if name == Dimension::TIME && calendar.is_some() {
                    "step".into()
                } else {
                    name.clone()
                },
                units: own.filter(|_| values.is_some()).and_then(|own| own.text("units")).map(String::from),
                is_vertical: own.is_some_and(axes::is_vertical)
                    && !dimensions.iter().any(|earlier| earlier.is_vertical),
                calendar: None,
                values: values.unwrap_or_else(|| (0..length).map(|nth| nth as f64).collect()),
            });
        }
        let packing = Packing::new(variable, nodata);
        let part = Arc::new(Part {
            source: dataset.name.clone(),
            variable: variable.clone(),
            packing,
            ground,
            time,
            others,
        });
        let steps = Vec::from_iter(
            times.into_iter().zip(0..).filter_map(|(time, nth)| Some((time?, part.clone(), nth))),
        );
        if steps.is_empty() {
            return Err(refusal("has no step with a time"));
        }
        Ok(Some(Self { name: variable.name.replace('/', "-"), grid, dimensions, calendar, steps }))
    }

    /// Adds the times of the same variable in another file.
    pub(super) fn join(&mut self, other: Self) -> Result<(), Error> {
        let is_gregorian = |calendar| matches!(calendar, Some(Calendar::Standard | Calendar::Proleptic));
        let units = |field: &Self| field.variable().text("units").map(String::from);
        let difference = match () {
            () if self.grid.hash != other.grid.hash => "another grid",
            () if self.dimensions != other.dimensions => "other levels",
            () if units(self) != units(&other) => "other units",
            () if self.calendar != other.calendar
                && !(is_gregorian(self.calendar) && is_gregorian(other.calendar)) =>
            {
                "another calendar"
            }
            // Such as the land mask that each file repeats.
            () if self.calendar.is_none() => return Ok(()),
            () => {
                self.steps.extend(other.steps);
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

    /// Puts its times in order, once all have been joined. Of two that are the same, the later file's counts.
    pub(super) fn settle(&mut self) {
        let (Some(calendar), count) = (self.calendar, self.steps.len()) else { return };
        self.steps.reverse();
        self.steps.sort_by(|a, b| a.0.total_cmp(&b.0));
        self.steps.dedup_by_key(|step| step.0);
        if self.steps.len() < count {
            tracing::warn!(
                "{} has {} times of {} twice, and the later of each is shown.",
                self.source(),
                count - self.steps.len(),
                self.name
            );
        }
        self.dimensions
            .insert(0, Dimension::of_times(calendar, self.steps.iter().map(|step| step.0).collect()));
    }

    pub(super) fn variable(&self) -> &Variable {
        &self.steps[0].1.variable
    }

    pub(super) fn source(&self) -> &str {
        &self.steps[0].1.source
    }

    pub(super) fn is_packed(&self) -> bool {
        self.steps[0].1.packing.is_packed()
    }

    /// See [`crate::cube::Facts::cost`].
    pub(super) fn cost(&self) -> u64 {
        let Part { variable, time, .. } = &*self.steps[0].1;
        let Some(chunk) = variable.chunk_shape() else { return 1 };
        chunk.iter().enumerate().filter(|(axis, _)| Some(*axis) != *time).map(|(_, side)| side).product()
    }

    pub(super) fn describe(&self) -> String {
        let (Part { source, variable, ground: [x, y], .. }, Grid { georeference, kind, .. }) =
            (&*self.steps[0].1, &*self.grid);
        let facts = [
            Some(format!("{}×{}", variable.shape[*x], variable.shape[*y])),
            Some(kind.clone()),
            Some(format!("bounds {}", georeference.bounds())),
            Some(format!("{}{}", if self.is_packed() { "packed " } else { "" }, variable.kind)),
            variable.text("units").map(|units| format!("in {units}")),
            variable.chunk_shape().map(|shape| format!("chunks of {shape:?}")),
            Some(format!("native zoom {}", georeference.max_zoom())),
        ];
        format!("{} of {source}: {}", self.name, Vec::from_iter(facts.into_iter().flatten()).join(", "))
    }

    /// The slice at a step of each of its dimensions, or with none one that has no data.
    pub(super) fn plane(&self, step: Option<&[usize]>) -> Arc<dyn Numbers> {
        let (time, rest) =
            step.unwrap_or_default().split_at_checked(self.calendar.iter().len()).unwrap_or_default();
        let (_, part, own) = &self.steps[time.first().copied().unwrap_or(0)];
        let mut steps = vec![0; part.variable.shape.len()];
        part.time.into_iter().for_each(|axis| steps[axis] = *own);
        part.others.iter().zip(rest).for_each(|(axis, nth)| steps[*axis] = *nth as u64);
        Arc::new(Plane { part: part.clone(), steps: step.map(|_| steps) })
    }

    /// Its slice at the same time and level as one of another variable.
    pub(super) fn beside(&self, lead: &Self, step: &[usize]) -> Result<Arc<dyn Numbers>, Error> {
        let unlike = |how: String| {
            Error::Invalid(format!("the expression names {}, which has {how} than {}", self.name, lead.name))
        };
        if self.grid.hash != lead.grid.hash {
            return Err(unlike("another grid".into()));
        }
        let own = self.dimensions.iter().map(|own| {
            match lead.dimensions.iter().zip(step).find(|(it, _)| it.name == own.name) {
                // Times rise.
                Some((theirs, nth)) if own.is_time() => {
                    let at = own.values.partition_point(|value| *value < theirs.values[*nth]);
                    Ok(Some(at).filter(|at| own.values.get(*at) == Some(&theirs.values[*nth])))
                }
                Some((theirs, nth)) => Ok(own.values.iter().position(|value| *value == theirs.values[*nth])),
                None if own.values.len() == 1 => Ok(Some(0)),
                None => Err(unlike(format!("one more dimension, {},", own.name))),
            }
        });
        Ok(self.plane(own.collect::<Result<Vec<_>, _>>()?.into_iter().collect::<Option<Vec<_>>>().as_deref()))
    }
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
