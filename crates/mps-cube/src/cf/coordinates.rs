//! Reading the coordinates of one dataset. A file of a few bytes can declare any number of them, so they have a budget.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use mps_input::Error;

use super::axes;
use super::packing::Packing;
use crate::dataset::{Dataset, NumberType, Variable};

/// The most values in one coordinate.
const LARGEST: u64 = 1 << 25;
/// The most values in all of them, and the most chunks.
const MOST_VALUES: u64 = 1 << 27;
const MOST_CHUNKS: u64 = 1 << 20;

pub(super) struct Coordinates<'a> {
    dataset: &'a Dataset,
    /// What has been read of each variable.
    known: HashMap<(String, Vec<Range<u64>>), Values>,
    values: u64,
    chunks: u64,
}

type Values = Result<Arc<Vec<f64>>, Error>;

impl<'a> Coordinates<'a> {
    pub(super) fn new(dataset: &'a Dataset) -> Self {
        Self { dataset, known: HashMap::new(), values: 0, chunks: 0 }
    }

    /// The values of a coordinate at the first step of the dimensions that are not `wanted`.
    pub(super) fn values(&mut self, variable: &Variable, wanted: impl Fn(&str) -> bool) -> Values {
        let sides = variable.dimensions.iter().zip(&variable.shape);
        self.read(
            variable,
            sides.map(|(name, side)| 0..if wanted(name) { *side } else { 1.min(*side) }).collect(),
        )
    }

    /// Its first values, or as many of those as a file that is cut off still has.
    pub(super) fn first(&mut self, variable: &Variable, length: u64) -> Result<Vec<f64>, Error> {
        let values = match variable.shape[..] {
            [side] if self.dataset.is_cut_off && variable.check_chunks().is_ok() => {
                self.read(variable, vec![0..readable(variable, length.min(side)); 1])?
            }
            _ => self.values(variable, |_| true)?,
        };
        Ok(values.iter().copied().take(length as usize).collect())
    }

    /// The values of a mesh's coordinate in some columns and rows, at the first step of any other dimension.
    pub(super) fn at(&mut self, variable: &Variable, cells: &[[u64; 2]]) -> Result<Vec<f64>, Error> {
        let ranges = |[column, row]: &[u64; 2]| {
            let steps = std::iter::repeat_n(&0, variable.shape.len() - 2).chain([row, column]);
            Vec::from_iter(steps.zip(&variable.shape).map(|(step, side)| *step..(step + 1).min(*side)))
        };
        let boxes = Vec::from_iter(cells.iter().map(ranges));
        variable.check_chunks().map_err(|problem| self.refusal(variable, problem))?;
        variable.prefetch(&boxes);
        boxes.iter().map(|ranges| Ok(unpacked(variable, ranges)?.pop().unwrap_or(f64::NAN))).collect()
    }

    /// Whether a mesh's coordinate has a third dimension, at whose last step its first cell is elsewhere.
    pub(super) fn moves(&self, variable: &Variable) -> bool {
        let [steps @ (2..), _, _] = variable.shape[..] else { return false };
        let first = |step: u64| unpacked(variable, &[step..step + 1, 0..1, 0..1]).ok()?.pop();
        first(0).zip(first(steps - 1)).is_some_and(|(from, to)| (to - from).abs() > 1e-5)
    }

    fn refusal(&self, variable: &Variable, problem: String) -> Error {
        Error::about(&self.dataset.name, format!("has the coordinate {}, which {problem}.", variable.name))
    }

    fn read(&mut self, variable: &Variable, ranges: Vec<Range<u64>>) -> Values {
        let key = (variable.name.clone(), ranges);
        if let Some(values) = self.known.get(&key) {
            return values.clone();
        }
        let values = self.spend(variable, &key.1).and_then(|()| unpacked(variable, &key.1)).map(Arc::new);
        // A grid's own coordinates are large, and are read once in any case.
        if variable.shape.len() < 2 || values.is_err() {
            self.known.insert(key, values.clone());
        }
        values
    }

    fn spend(&mut self, variable: &Variable, ranges: &[Range<u64>]) -> Result<(), Error> {
        let refusal = |problem| self.refusal(variable, problem);
        variable.check_chunks().map_err(refusal)?;
        let count = ranges.iter().fold(1_u64, |count, range| count.saturating_mul(range.end));
        if count > LARGEST {
            return Err(refusal(format!(
                "has more than {LARGEST} values, the limit. Cut out a part of the file"
            )));
        }
        // A chunk is decoded whole, however little of it is wanted.
        let chunks = variable.chunk_count(ranges);
        let values = self.values.saturating_add(count.max(chunks.saturating_mul(variable.chunk_size())));
        if self.chunks + chunks > MOST_CHUNKS {
            return Err(refusal(format!(
                "brings the chunks of all coordinates past {MOST_CHUNKS}, the limit. Write them in larger chunks"
            )));
        }
        if values > MOST_VALUES {
            return Err(refusal(format!(
                "brings the values of all coordinates past {MOST_VALUES}, the limit. Copy only the variables to show"
            )));
        }
        (self.values, self.chunks) = (values, self.chunks + chunks);
        Ok(())
    }
}

fn unpacked(variable: &Variable, ranges: &[Range<u64>]) -> Result<Vec<f64>, Error> {
    variable.prefetch(&[ranges.into()]);
    let mut values = variable.read(ranges)?;
    Packing::of_coordinates(variable).unpack(&mut values);
    // A level of 0.1 is not meant to be 0.10000000149.
    if variable.kind == NumberType::F32 && variable.shape.len() == 1 && axes::clock(variable).is_none() {
        let mut last = (f64::NAN, f64::NAN);
        for value in values.iter_mut().filter(|value| value.is_finite()) {
            if value.to_bits() != last.0.to_bits() {
                last = (*value, (*value as f32).to_string().parse().unwrap_or(*value));
            }
            *value = last.1;
        }
    }
    Ok(values)
}

/// How many of the first `length` steps of its first dimension a variable in a file that is cut off still has.
pub(super) fn readable(variable: &Variable, length: u64) -> u64 {
    let (mut known, mut missing) = (0, length + 1);
    while known + 1 < missing {
        let middle = known.midpoint(missing);
        let last = Vec::from_iter([middle].iter().chain(&variable.shape[1..]).map(|end| end - 1..*end));
        *if variable.read(&last).is_ok() { &mut known } else { &mut missing } = middle;
    }
    known
}
