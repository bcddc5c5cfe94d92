//! Named arrays with attributes: what every format comes down to, before anything has a meaning.

mod failure;
mod numbers;
mod records;

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use mps_input::{Error, Input, Work};
use mps_raster::{BlockCache, Chunks};
use serde_json::{Map, Value};

use self::failure::LastFailure;
pub(crate) use self::numbers::{NumberType, Numbers};
pub(crate) use self::records::{Key, Records, Usage};
use crate::cube::Origin;
use crate::side_by_side;

/// The most bytes that a chunk may take once it is decoded.
pub(crate) const LARGEST_CHUNK: u64 = 256 << 20;
/// The most variables in a file, and the most dimensions of one, which is HDF5's limit too.
pub(crate) const MOST_VARIABLES: usize = 10_000;
pub(crate) const MOST_DIMENSIONS: usize = 32;
/// The values in a chunk that is too costly to decode again as soon as it has failed.
const LARGE_CHUNK: u64 = 1 << 20;

pub(crate) fn too_many_variables(name: &str) -> Error {
    Error::about(
        name,
        format!("has more than {MOST_VARIABLES} variables, which is the limit. Copy only those to show."),
    )
}

/// The variables of one file or store.
pub(crate) struct Dataset {
    /// What messages call it.
    pub(crate) name: String,
    pub(crate) variables: Vec<Variable>,
    /// Those of a NetCDF file as a whole.
    pub(crate) attributes: Map<String, Value>,
    /// Whether it ends before its data does.
    pub(crate) is_cut_off: bool,
    /// The file, if it is one.
    pub(crate) input: Option<Input>,
    /// The place of each variable in the list.
    by_name: HashMap<String, usize>,
}

impl Dataset {
    pub(crate) fn new(name: String, variables: Vec<Variable>, is_cut_off: bool) -> Self {
        let by_name = variables.iter().enumerate().rev().map(|(nth, it)| (it.name.clone(), nth)).collect();
        Self { name, variables, attributes: Map::new(), is_cut_off, input: None, by_name }
    }

    pub(crate) fn of_file(input: &Input, variables: Vec<Variable>, is_cut_off: bool) -> Self {
        Self { input: Some(input.clone()), ..Self::new(input.name().into(), variables, is_cut_off) }
    }

    /// The first variable with a whole name.
    pub(crate) fn get(&self, name: &str) -> Option<&Variable> {
        self.by_name.get(name).map(|nth| &self.variables[*nth])
    }
}

/// Where a variable's numbers are.
pub(crate) trait Array: Send + Sync {
    /// The numbers in a range of each dimension. If the variable has chunks, these are what one has within its shape.
    fn read(&self, ranges: &[Range<u64>]) -> Result<Chunk, Error>;

    fn is_remote(&self) -> bool;

    /// The number that the nth chunk has in the cache. An array that shares its place there gives its own.
    fn chunk_number(&self, nth: u64) -> u64 {
        nth
    }

    /// Where a step of the first dimension is stored, if the steps are gathered from several files.
    fn origin(&self, _step: u64) -> Option<Origin> {
        None
    }

    /// Whether the second release took other numbers from it. It may read them all.
    fn was_misread(&self) -> bool {
        false
    }
}

/// A box of numbers.
pub(crate) struct Chunk {
    pub(crate) numbers: Numbers,
    /// The numbers from one step of each dimension to the next.
    pub(crate) strides: Vec<usize>,
}

impl Chunk {
    /// Numbers of some shape in which the last dimension changes first.
    pub(crate) fn new(numbers: Numbers, shape: impl DoubleEndedIterator<Item = u64>) -> Self {
        let mut strides = Vec::from_iter(
            shape.rev().scan(1, |stride, side| Some(std::mem::replace(stride, *stride * side as usize))),
        );
        strides.reverse();
        Self { numbers, strides }
    }

    /// One number everywhere.
    pub(crate) fn filled(number: f64, rank: usize) -> Self {
        Self { numbers: Numbers::Wide(vec![number]), strides: vec![0; rank] }
    }
}

/// Numbers in memory along one dimension.
impl Array for Vec<f64> {
    fn read(&self, ranges: &[Range<u64>]) -> Result<Chunk, Error> {
        let numbers =
            ranges.first().map_or(&self[..], |range| &self[range.start as usize..range.end as usize]);
        Ok(Chunk { numbers: Numbers::Wide(numbers.into()), strides: vec![1; ranges.len()] })
    }

    fn is_remote(&self) -> bool {
        false
    }
}

#[derive(Clone)]
pub(crate) struct Variable {
    /// With its groups before it, each followed by `/`.
    pub(crate) name: String,
    /// The innermost group in which the variables that it names are looked for.
    pub(crate) group: String,
    pub(crate) dimensions: Vec<String>,
    pub(crate) shape: Vec<u64>,
    pub(crate) kind: NumberType,
    pub(crate) attributes: Map<String, Value>,
    /// The number in the cells that were never written, if the format has one and no attribute gives another.
    pub(crate) default_fill: Option<f64>,
    /// The name of the variable of which it is a coarser copy. It is then shown by itself only if it is named.
    pub(crate) overview_of: Option<String>,
    /// The times and the keys of its maps, if the format has them as a table and not as coordinates.
    pub(crate) records: Option<Arc<Records>>,
    /// How the format's reader differs here from that of the second release.
    pub(crate) correction: Option<&'static str>,
    /// The shape of what has to be decoded at one go, and those that have been.
    chunks: Option<(Vec<u64>, Arc<Chunks<Chunk>>)>,
    array: Arc<dyn Array>,
    failure: Arc<LastFailure>,
}

impl Variable {
    pub(crate) fn new(
        name: &str,
        sides: Vec<(String, u64)>,
        kind: NumberType,
        attributes: Map<String, Value>,
        array: Arc<dyn Array>,
    ) -> Self {
        let (dimensions, shape) = sides.into_iter().unzip();
        let group = name.rfind('/').map_or("", |end| &name[..=end]).into();
        Self {
            name: name.into(),
            group,
            dimensions,
            shape,
            kind,
            attributes,
            default_fill: None,
            overview_of: None,
            records: None,
            correction: None,
            chunks: None,
            array,
            failure: Arc::default(),
        }
    }

    /// A grid mapping, which has only attributes.
    pub(crate) fn of_attributes(name: &str, attributes: Map<String, Value>) -> Self {
        Self::new(name, Vec::new(), NumberType::F64, attributes, Arc::new(vec![f64::NAN]))
    }

    /// The same variable, read in chunks of a shape that has no side of 0.
    pub(crate) fn in_chunks(self, shape: Vec<u64>, cache: &BlockCache) -> Self {
        let decoded = Arc::new(cache.chunks(self.is_remote()));
        self.in_shared_chunks(shape, decoded)
    }

    /// The same with a place in the cache that others have too. See [`Array::chunk_number`].
    pub(crate) fn in_shared_chunks(self, shape: Vec<u64>, decoded: Arc<Chunks<Chunk>>) -> Self {
        Self { chunks: Some((shape, decoded)), ..self }
    }

    /// See [`Array::origin`].
    pub(crate) fn origin(&self, step: u64) -> Option<Origin> {
        self.array.origin(step)
    }

    pub(crate) fn chunk_shape(&self) -> Option<&[u64]> {
        Some(&self.chunks.as_ref()?.0)
    }

    /// The values in a chunk, which are one if it has no chunks.
    pub(crate) fn chunk_size(&self) -> u64 {
        self.chunk_shape().into_iter().flatten().fold(1, |count, side| side.saturating_mul(count))
    }

    /// How many chunks some ranges that start at 0 meet.
    pub(crate) fn chunk_count(&self, ranges: &[Range<u64>]) -> u64 {
        let sides = self.chunk_shape().into_iter().flatten().zip(ranges);
        sides.fold(1, |count, (side, range)| range.end.div_ceil(*side).saturating_mul(count))
    }

    /// Its name within its group.
    pub(crate) fn own_name(&self) -> &str {
        self.name.rsplit('/').next().unwrap_or_default()
    }

    pub(crate) fn is_remote(&self) -> bool {
        self.array.is_remote()
    }

    /// See [`Array::was_misread`].
    pub(crate) fn was_misread(&self) -> bool {
        self.array.was_misread()
    }

    /// Boxes that cover it, each of which is quick to read.
    pub(crate) fn blocks(&self) -> impl Iterator<Item = Vec<Range<u64>>> {
        let mut room = LARGE_CHUNK;
        let mut sides = self.shape.clone();
        for side in sides.iter_mut().rev() {
            *side = (*side).clamp(1, room);
            room /= *side;
        }
        let sides = self.chunk_shape().map_or(sides, Vec::from);
        let counts = self.shape.iter().zip(&sides).map(|(whole, side)| 0..whole.div_ceil(*side));
        each_place(counts.collect()).map(move |place| {
            let each = place.iter().zip(&sides).zip(&self.shape);
            each.map(|((at, side), whole)| at * side..(at * side + side).min(*whole)).collect()
        })
    }

    /// An attribute that is text, unless it is blank.
    pub(crate) fn text(&self, name: &str) -> Option<&str> {
        Some(self.attributes.get(name)?.as_str()?.trim_matches([' ', '\0'])).filter(|text| !text.is_empty())
    }

    /// The numbers of an attribute, which some files write as text.
    pub(crate) fn numbers(&self, name: &str) -> Vec<f64> {
        match self.attributes.get(name) {
            Some(Value::Array(list)) => list.iter().filter_map(Value::as_f64).collect(),
            Some(Value::String(text)) => text
                .split([' ', ',', '\t', '\n', '\0'])
                .filter_map(|word| word.trim_end_matches('f').parse().ok())
                .collect(),
            other => Vec::from_iter(other.and_then(Value::as_f64)),
        }
    }

    pub(crate) fn number(&self, name: &str) -> Option<f64> {
        self.numbers(name).first().copied()
    }

    /// Refuses chunks that are too large. The error continues a sentence about the variable.
    pub(crate) fn check_chunks(&self) -> Result<(), String> {
        let Some(shape) = self.chunk_shape() else { return Ok(()) };
        match self.chunk_size().saturating_mul(self.kind.size.max(4) as u64) {
            ..=LARGEST_CHUNK => Ok(()),
            bytes => Err(format!(
                "has chunks of {shape:?}, which take {} MiB, and the limit is {} MiB. Write it again with smaller ones",
                bytes >> 20,
                LARGEST_CHUNK >> 20
            )),
        }
    }

    /// The numbers in a range of each dimension, with the last changing first.
    pub(crate) fn read(&self, ranges: &[Range<u64>]) -> Result<Vec<f64>, Error> {
        if ranges.iter().any(Range::is_empty) {
            return Ok(Vec::new());
        }
        let lengths = || ranges.iter().map(|range| range.end - range.start);
        let Chunk { strides, .. } = Chunk::new(Numbers::Wide(Vec::new()), lengths());
        let mut values = vec![0.0; lengths().product::<u64>() as usize];
        for place in self.chunks_under(ranges) {
            Work::tick()?;
            let (own, chunk) = self.chunk(&place, ranges)?;
            let shared =
                Vec::from_iter(own.iter().zip(ranges).map(|(a, b)| a.start.max(b.start)..a.end.min(b.end)));
            let offset = |at: &[u64], origin: &[Range<u64>], strides: &[usize]| {
                at.iter()
                    .zip(origin)
                    .zip(strides)
                    .map(|((at, range), stride)| (at - range.start) as usize * stride)
                    .sum::<usize>()
            };
            let (mut rows, length) =
                (shared.clone(), shared.last().map_or(1, |last| (last.end - last.start) as usize));
            rows.last_mut().into_iter().for_each(|last| last.end = last.start + 1);
            for at in each_place(rows) {
                let row = &mut values[offset(&at, ranges, &strides)..][..length];
                let copied = chunk.numbers.copy(
                    offset(&at, &own, &chunk.strides),
                    chunk.strides.last().map_or(0, |it| *it),
                    row,
                );
                copied.ok_or_else(|| {
                    Error::about(&self.name, "has a chunk that is too short. Copy or export it again.")
                })?;
            }
        }
        Ok(values)
    }

    /// Fetches the chunks under some boxes side by side, if they are remote.
    pub(crate) fn prefetch(&self, boxes: &[Vec<Range<u64>>]) {
        if self.is_remote() && self.chunks.is_some() {
            // More might push each other out of the cache. What fails here is tried again when it is read.
            let most = ((16 << 20) / self.chunk_size().max(1 << 12)) as usize;
            let mut places = std::collections::BTreeSet::new();
            for place in boxes.iter().flat_map(|ranges| self.chunks_under(ranges)) {
                if places.len() == most {
                    break;
                }
                places.insert(place);
            }
            let places = Vec::from_iter(places);
            side_by_side::map(&places, true, |place| drop(self.chunk(place, &[])));
        }
    }

    /// The place of each chunk that some ranges meet. With no chunks they are all one.
    fn chunks_under(&self, ranges: &[Range<u64>]) -> impl Iterator<Item = Vec<u64>> + use<> {
        let along = |(axis, range): (usize, &Range<u64>)| match self.chunk_shape() {
            _ if range.is_empty() => 0..0,
            Some(shape) => range.start / shape[axis]..range.end.div_ceil(shape[axis]),
            None => 0..1,
        };
        each_place(ranges.iter().enumerate().map(along).collect())
    }

    /// The chunk at a place with the ranges that it has, or with no chunks the ranges that are `wanted`.
    fn chunk(&self, place: &[u64], wanted: &[Range<u64>]) -> Result<(Vec<Range<u64>>, Arc<Chunk>), Error> {
        let Some((shape, decoded)) = &self.chunks else {
            return Ok((wanted.into(), Arc::new(self.array.read(wanted)?)));
        };
        let sides = place.iter().zip(shape).zip(&self.shape);
        let ranges = Vec::from_iter(
            sides.clone().map(|((at, side), whole)| at * side..(at * side + side).min(*whole)),
        );
        let number = sides.fold(0_u64, |number, ((at, side), whole)| {
            number.wrapping_mul(whole.div_ceil(*side)).wrapping_add(*at)
        });
        let decode = || {
            Work::check()?;
            let read = || self.array.read(&ranges);
            let chunk =
                if self.chunk_size() < LARGE_CHUNK { read() } else { self.failure.or_else(number, read) }?;
            Ok((chunk.numbers.bytes(), chunk))
        };
        let chunk = decoded.get_or_make(self.array.chunk_number(number), decode)?;
        Ok((ranges, chunk))
    }
}

/// Each place in some ranges, with the last changing first.
pub(crate) fn each_place(ranges: Vec<Range<u64>>) -> impl Iterator<Item = Vec<u64>> {
    let first = ranges.iter().map(|range| range.clone().next()).collect();
    std::iter::successors(first, move |place: &Vec<u64>| {
        let axis = (0..place.len()).rfind(|axis| place[*axis] + 1 < ranges[*axis].end)?;
        Some(
            place[..axis]
                .iter()
                .copied()
                .chain([place[axis] + 1])
                .chain(ranges[axis + 1..].iter().map(|range| range.start))
                .collect(),
        )
    })
}
