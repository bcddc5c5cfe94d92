//! GRIB 1 and 2. A file is a heap of fields, which are sorted into variables that look like NetCDF's.
//!
//! The library unpacks the numbers. It knows few of the grids, and would hold the whole file, so headers are read here.

mod gaussian;
mod grid;
mod keys;
mod names;
mod octets;
mod product;
mod scan;
mod second_order;
mod unpack;

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;
use std::sync::Arc;

use mps_input::{Work, catch_panic};
use mps_raster::{BlockCache, Chunks, Error, Input};
use serde_json::{Map, Value, json};

use self::grid::Grid;
use self::product::Quantity;
use self::scan::{Field, Numbering};
use self::unpack::Values;
use crate::cube::Origin;
use crate::dataset::{
    Array, Chunk, Dataset, MOST_VARIABLES, NumberType, Numbers, Variable, too_many_variables,
};

/// A bulletin's heading may come first.
pub(crate) fn recognises(head: &[u8]) -> bool {
    head.windows(8).take(256).any(scan::is_start)
}

/// The fields of one variable.
struct VariableFields {
    quantity: Quantity,
    /// The number of its grid.
    grid: usize,
    fields: Vec<Arc<Field>>,
}

/// The fields of one file, each with the number of its grid and its quantity.
pub(crate) struct Scanned {
    input: Input,
    fields: Vec<(usize, Quantity, Arc<Field>)>,
}

/// What the files of a source share. It outlives any one set of them, so that their decoded fields do.
#[derive(Default)]
pub(crate) struct Reader {
    numbering: Numbering,
    decoded: Option<Arc<Chunks<Chunk>>>,
}

impl Reader {
    /// The fields of a file as far as they can be read, and whether it is cut off or else why no more can be.
    pub(crate) fn scan(&mut self, input: &Input) -> (Scanned, Result<bool, Error>) {
        let mut fields = Vec::new();
        let see = |grid, quantity, field| fields.push((grid, quantity, Arc::new(field)));
        let result = catch_panic(input.name(), || scan::fields(input, &mut self.numbering, see));
        (Scanned { input: input.clone(), fields }, result)
    }

    /// The variables of at least one file. A variable's levels and times may be spread over any of them.
    pub(crate) fn dataset(&mut self, files: &[&Scanned], cache: &BlockCache) -> Result<Dataset, Error> {
        let is_remote = files.iter().any(|file| file.input.is_remote());
        let decoded = self.decoded.get_or_insert_with(|| Arc::new(cache.chunks(is_remote)));
        dataset(files, &self.numbering, decoded)
    }
}

impl Scanned {
    pub(crate) fn is_empty(&self) -> bool {
        self.fields.is_empty()
    }
}

fn dataset(
    files: &[&Scanned],
    numbering: &Numbering,
    decoded: &Arc<Chunks<Chunk>>,
) -> Result<Dataset, Error> {
    let (mut heaps, mut numbers) = (Vec::<VariableFields>::new(), HashMap::new());
    for Scanned { input, fields } in files {
        for (grid, quantity, field) in fields {
            let nth = *numbers.entry((quantity, *grid)).or_insert_with(|| {
                heaps.push(VariableFields { quantity: quantity.clone(), grid: *grid, fields: Vec::new() });
                heaps.len() - 1
            });
            heaps[nth].fields.push(field.clone());
        }
        if heaps.len() > MOST_VARIABLES {
            return Err(too_many_variables(input.name()));
        }
    }
    let name = match files {
        [first, _, ..] => format!("{} (with {} more)", first.input.name(), files.len() - 1),
        _ => files[0].input.name().into(),
    };
    let mut counts = BTreeMap::<usize, usize>::new();
    heaps.iter().for_each(|heap| *counts.entry(heap.grid).or_default() += heap.fields.len());
    let mut sections =
        Vec::from_iter(numbering.grids.iter().filter(|(_, number)| counts.contains_key(number)));
    sections.sort_by_key(|(_, number)| **number);
    let mut room = grid::ROOM;
    let read = |((edition, section), number): (&(u8, Vec<u8>), &usize)| {
        (*number, Grid::read(*edition, section, &mut room).map(Arc::new))
    };
    let grids = catch_panic(&name, || Ok(BTreeMap::from_iter(sections.into_iter().map(read))))?;
    let is_any_placed = grids.values().any(Result::is_ok);
    for (reason, count) in grids.iter().filter_map(|(nth, grid)| Some((grid.as_ref().err()?, counts[nth]))) {
        let problem =
            format!("has a grid that cannot be placed: {reason}. Regrid it, as with `cdo remapnn`.");
        if !is_any_placed {
            return Err(Error::about(name, problem));
        }
        tracing::warn!("{name} {problem} Its {count} fields are left out.");
    }
    let mut variables = Vec::from_iter(
        grids.iter().flat_map(|(nth, grid)| grid.iter().flat_map(move |grid| grid.variables(*nth))),
    );
    let names = names::of(&Vec::from_iter(heaps.iter().map(|heap| (&heap.quantity, &heap.fields[..]))));
    for (heap, name) in heaps.into_iter().zip(names) {
        if let Ok(grid) = &grids[&heap.grid] {
            variables.push(heap.variable(name, grid, decoded));
        }
    }
    Ok(Dataset::new(name, variables, false))
}

fn members(object: Value) -> Map<String, Value> {
    if let Value::Object(members) = object { members } else { Map::new() }
}

impl VariableFields {
    /// A variable whose first dimension runs through the fields.
    fn variable(mut self, name: names::Name, grid: &Arc<Grid>, decoded: &Arc<Chunks<Chunk>>) -> Variable {
        // A table prefers its later rows, and of two messages the first counts.
        self.fields.reverse();
        let products = Vec::from_iter(self.fields.iter().map(|field| &field.product));
        let records = keys::records(&self.quantity, &products);
        let has_new_members = products.iter().any(|it| it.member != products[0].member)
            && products.iter().any(|it| it.header.had_no_member() && it.member != 0.0);

        let [height, width] = grid.shape();
        let sides = [
            ("field".into(), products.len() as u64),
            (format!("y{}", self.grid), height),
            (format!("x{}", self.grid), width),
        ];
        let attributes = json!({
            "long_name": name.long,
            "units": name.units,
            "grid_mapping": format!("crs{}", self.grid),
            // This is cfgrib's name for it, which the files that it has written have too.
            "GRIB_uvRelativeToGrid": u8::from(grid.has_own_axes),
        });
        let has_constants = self.fields.iter().any(|field| field.is_corrected);
        let array = Arc::new(Fields { grid: grid.clone(), fields: self.fields });
        let mut variable =
            Variable::new(&name.short, sides.into(), NumberType::F64, members(attributes), array);
        (variable.records, variable.correction) = (
            Some(Arc::new(records)),
            has_new_members.then_some("members").or(has_constants.then_some("constants")),
        );
        variable.in_shared_chunks(vec![1, height, width], decoded.clone())
    }
}

/// Each field is one chunk.
struct Fields {
    grid: Arc<Grid>,
    fields: Vec<Arc<Field>>,
}

impl Array for Fields {
    fn read(&self, ranges: &[Range<u64>]) -> Result<Chunk, Error> {
        let field = &self.fields[ranges[0].start as usize];
        let _held = Work::reserve(self.grid.peak() + field.message[1])?;
        catch_panic(field.input.name(), || {
            let values = match unpack::values(field, &self.grid)? {
                Values::Constant(value) if self.grid.is_full() => {
                    return Ok(Chunk::filled(value, ranges.len()));
                }
                Values::Constant(value) => vec![value; self.grid.count()],
                Values::Each(values) => values,
            };
            Work::check()?;
            let (values, strides) = self.grid.arranged(values);
            Ok(Chunk { numbers: Numbers::Wide(values), strides: [0].into_iter().chain(strides).collect() })
        })
    }

    fn chunk_number(&self, nth: u64) -> u64 {
        self.fields[nth as usize].number
    }

    fn origin(&self, step: u64) -> Option<Origin> {
        let field = self.fields.get(step as usize)?;
        // A message has more bytes than fields.
        Some((field.input.clone(), field.message[0] + field.nth as u64))
    }

    fn is_remote(&self) -> bool {
        self.fields.last().is_some_and(|field| field.input.is_remote())
    }
}
