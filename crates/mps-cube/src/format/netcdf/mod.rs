//! NetCDF: the classic formats, and version 4, which is HDF5.

mod chunked;
mod contiguous;
mod dates;
mod index;
mod stored;

use std::cell::Cell;
use std::ops::Range;
use std::sync::Arc;

use hdf5_reader::messages::layout::DataLayout;
use hdf5_reader::{Hdf5File, RangeRequestStorage};
use mps_input::{Work, catch_panic};
use mps_raster::{BlockCache, Error, Input};
use netcdf_reader::{
    NcAttrValue, NcFile, NcGroup, NcMetadataMode, NcOpenOptions, NcSliceInfo, NcSliceInfoElem, NcType,
    NcVariable,
};
use serde_json::Value;

use self::chunked::Chunked;
use self::contiguous::Contiguous;
use self::stored::Stored;
use crate::dataset::{
    Array, Chunk, Dataset, MOST_VARIABLES, NumberType, Numbers, Variable, too_many_variables,
};

const HDF5: &[u8] = b"\x89HDF\r\n\x1a\n";
/// The most groups within each other that are looked in, and the most that a file may have.
const DEEPEST: usize = 16;
const MOST_NESTED: usize = 64;
/// A classic file is read if it has one part in so many of its bytes.
const LEAST_SHARE: u64 = 1000;

thread_local! {
    /// Why the last read of bytes failed. The libraries' errors would lose that a server did.
    static FAILURE: Cell<Option<Error>> = const { Cell::new(None) };
}

pub(crate) fn recognises(head: &[u8]) -> bool {
    // HDF5 may follow a block of anything, whose size is a power of two.
    matches!(head, [b'C', b'D', b'F', 1 | 2 | 5, ..])
        || [0, 512, 1024, 2048, 4096]
            .into_iter()
            .any(|at| head.get(at..).is_some_and(|rest| rest.starts_with(HDF5)))
}

/// Calls one of the libraries. An error that came from the input is given back as it was.
fn call<T, E: std::fmt::Display>(input: &Input, library: impl FnOnce() -> Result<T, E>) -> Result<T, Error> {
    FAILURE.take();
    catch_panic(input.name(), || {
        library().map_err(|error| FAILURE.take().unwrap_or_else(|| input.damaged(error)))
    })
}

/// The library follows a group that contains itself until the stack overflows.
fn check_groups(input: &Input, file: &Hdf5File) -> Result<(), Error> {
    let (mut open, mut count) = (vec![(call(input, || file.root_group())?, 0)], 0);
    while let Some((group, depth)) = open.pop() {
        if depth > MOST_NESTED {
            return Err(
                input.damaged(format!("its groups contain each other, or are over {MOST_NESTED} deep"))
            );
        }
        let (groups, datasets) = call(input, || group.members())?;
        count += groups.len() + datasets.len();
        if count > MOST_VARIABLES {
            return Err(too_many_variables(input.name()));
        }
        open.extend(groups.into_iter().map(|inner| (inner, depth + 1)));
    }
    Ok(())
}

pub(crate) fn open(input: &Input, cache: &BlockCache) -> Result<Dataset, Error> {
    let own = input.clone();
    // The library refuses a classic file that lacks any of the records which its header counts, so it is told of more
    // bytes than there are. With the top bit set there is no count, and the records are known by the length.
    let head = input.read(0, 8)?;
    let is_counted = matches!(head[..], [b'C', b'D', b'F', _, 0..0x80, ..]);
    let claimed = input.size().saturating_mul(if is_counted { LEAST_SHARE } else { 1 });
    let storage = Arc::new(RangeRequestStorage::new(claimed, move |offset, length| {
        // Its header is asked for in ever larger pieces, of which the last may be longer than the file.
        let is_header = is_counted && offset == 0 && length as u64 <= (2 * own.size()).max(1 << 16);
        let wanted = if is_header { own.size().min(length as u64) } else { length as u64 };
        let read = Work::tick().and_then(|()| own.read(offset, wanted));
        let padded = |mut bytes: Vec<u8>| {
            bytes.resize(length, 0);
            bytes
        };
        read.map(padded).map_err(|error| {
            FAILURE.set(Some(error));
            std::io::Error::other("it cannot be read").into()
        })
    }));
    let hdf5 = (!head.starts_with(b"CDF")).then(|| call(input, || Hdf5File::from_storage(storage.clone())));
    let hdf5 = hdf5.transpose()?.map(Arc::new);
    hdf5.iter().try_for_each(|file| check_groups(input, file))?;
    let options = NcOpenOptions { metadata_mode: NcMetadataMode::Lossy, ..NcOpenOptions::default() };
    let file = Arc::new(call(input, || NcFile::from_storage_with_options(storage, options))?);

    let (mut variables, members) = (Vec::new(), members(call(input, || file.root_group())?, "", 0));
    if members.len() > MOST_VARIABLES {
        return Err(too_many_variables(input.name()));
    }
    for (name, own) in members {
        let Some(kind) = number_type(own) else {
            variables
                .extend(catch_panic(input.name(), || Ok::<_, Error>(dates::variable(&file, &name, own)))?);
            continue;
        };
        let sides = own.dimensions.iter().map(|it| (dimension_name(&it.name), it.size)).collect();
        let attributes = own.attributes.iter().map(|it| (it.name.clone(), json(&it.value))).collect();
        let Some(hdf5) = &hdf5 else {
            let array = Classic { input: input.clone(), file: file.clone(), name: name.clone() };
            variables.push(Variable::new(&name, sides, kind, attributes, Arc::new(array)));
            continue;
        };
        let dataset = call(input, || hdf5.dataset(&name))?;
        let fits = |(axis, (stored, side)): (usize, (&u64, u64))| {
            *stored == side
                || *stored < side && dataset.max_dims().and_then(|most| most.get(axis)) == Some(&u64::MAX)
        };
        let is_unlimited = dataset.max_dims().is_some_and(|sides| sides.contains(&u64::MAX));
        if dataset.ndim() != own.ndim()
            || is_unlimited && !dataset.shape().iter().zip(own.shape()).enumerate().all(fits)
        {
            return Err(input.damaged(format!("{name:.80} does not fit its dimensions")));
        }
        let stored = Stored { input: input.clone(), file: hdf5.clone(), dataset, kind };
        variables.push(match stored.layout()? {
            (Some(DataLayout::Chunked { address, chunk_indexing, .. }), filters) => {
                let array = Chunked::new(stored, (address, chunk_indexing), filters, cache)?;
                let shape = array.shape();
                Variable::new(&name, sides, kind, attributes, Arc::new(array)).in_chunks(shape, cache)
            }
            (layout, _) => {
                Variable::new(&name, sides, kind, attributes, Arc::new(Contiguous { stored, layout }))
            }
        });
    }
    for variable in variables.iter_mut().filter(|it| !it.attributes.contains_key("_FillValue")) {
        variable.default_fill = default_fill(variable.kind);
    }
    let lacks_its_end = |variable: &Variable| {
        variable
            .read(&Vec::from_iter(variable.shape.iter().map(|side| side.saturating_sub(1)..*side)))
            .is_err()
    };
    let is_cut_off = match &hdf5 {
        Some(file) => file.superblock().eof_address > input.size(),
        None => variables.iter().any(lacks_its_end),
    };
    let mut dataset = Dataset::of_file(input, variables, is_cut_off);
    let own = &call(input, || file.root_group())?.attributes;
    dataset.attributes.extend(own.iter().map(|it| (it.name.clone(), json(&it.value))));
    Ok(dataset)
}

fn dimension_name(path: &str) -> String {
    path.rsplit('/').next().unwrap_or_default().into()
}

/// What the library writes into the cells that it is given no value for. Bytes need all their values, and those of
/// floats are beyond any data.
fn default_fill(kind: NumberType) -> Option<f64> {
    let half = (8.0 * kind.size as f64 - 1.0).exp2();
    match kind.letter {
        'i' if kind.size > 1 => Some(1.0 - half),
        'u' if kind.size > 1 => Some(2.0 * half - 1.0),
        _ => None,
    }
}

/// The variables in a group and in those within it, each with its path.
fn members<'a>(group: &'a NcGroup, path: &str, depth: usize) -> Vec<(String, &'a NcVariable)> {
    let inner = group.groups.iter().filter(|_| depth < DEEPEST);
    let inner = inner.flat_map(|inner| {
        members(inner, &format!("{path}{}/", inner.name.rsplit('/').next().unwrap_or_default()), depth + 1)
    });
    group
        .variables
        .iter()
        .map(|variable| (format!("{path}{}", variable.name), variable))
        .chain(inner)
        .collect()
}

/// The one value of a grid mapping or of a mesh is often a character, and is never read.
fn number_type(variable: &NcVariable) -> Option<NumberType> {
    let letter = match variable.dtype {
        NcType::Byte | NcType::Short | NcType::Int | NcType::Int64 => 'i',
        NcType::UByte | NcType::UShort | NcType::UInt | NcType::UInt64 => 'u',
        NcType::Float | NcType::Double => 'f',
        _ if variable.ndim() < 2
            && ["grid_mapping_name", "spatial_ref", "crs_wkt", "cf_role"]
                .iter()
                .any(|key| variable.attribute(key).is_some()) =>
        {
            return NumberType::new('u', 1);
        }
        _ => return None,
    };
    NumberType::new(letter, variable.dtype.size().ok()?)
}

fn json(value: &NcAttrValue) -> Value {
    let numbers = || value.as_f64_vec().into_iter().flatten();
    match value {
        NcAttrValue::Floats(_) | NcAttrValue::Doubles(_) => numbers().collect(),
        _ => value.as_string().map_or_else(
            || {
                numbers()
                    .map(|whole| if whole.abs() < 9e15 { Value::from(whole as i64) } else { whole.into() })
                    .collect()
            },
            Value::from,
        ),
    }
}

struct Classic {
    input: Input,
    file: Arc<NcFile>,
    name: String,
}

impl Array for Classic {
    fn read(&self, ranges: &[Range<u64>]) -> Result<Chunk, Error> {
        let selections = ranges
            .iter()
            .map(|range| NcSliceInfoElem::Slice { start: range.start, end: range.end, step: 1 })
            .collect();
        let read = || self.file.read_variable_slice_as_f64(&self.name, &NcSliceInfo { selections });
        let numbers = call(&self.input, read)?.into_raw_vec_and_offset().0;
        Ok(Chunk::new(Numbers::Wide(numbers), ranges.iter().map(|range| range.end - range.start)))
    }

    fn is_remote(&self) -> bool {
        self.input.is_remote()
    }
}
