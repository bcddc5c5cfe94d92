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

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use mps_input::{Work, catch_panic};
use mps_raster::{BlockCache, Error, Input};
use serde_json::{Map, Value, json};

use self::grid::Grid;
use self::product::Quantity;
use self::scan::{Field, Sections};
use self::unpack::Values;
use crate::dataset::{
    Array, Chunk, Dataset, MOST_VARIABLES, NumberType, Numbers, Variable, too_many_variables,
};

/// A bulletin's heading may come first.
pub(super) fn recognises(head: &[u8]) -> bool {
    head.windows(8).take(256).any(scan::is_start)
}

/// The fields of one variable.
struct VariableFields {
    quantity: Quantity,
    /// The number of its grid.
    grid: usize,
    fields: Vec<Field>,
}

pub(super) fn open(inputs: &[Input], cache: &BlockCache) -> Result<Dataset, Error> {
    let (mut heaps, mut numbers, mut sections) =
        (Vec::<VariableFields>::new(), HashMap::new(), Sections::default());
    let mut unread = Vec::new();
    for input in inputs {
        let see = |grid, quantity: Quantity, field| {
            let nth = *numbers.entry((quantity.clone(), grid)).or_insert_with(|| {
                heaps.push(VariableFields { quantity, grid, fields: Vec::new() });
                heaps.len() - 1
            });
            heaps[nth].fields.push(field);
        };
        match catch_panic(input.name(), || scan::fields(input, &mut sections, see)) {
            // The newest file of a forecast may still be on its way.
            Err(error @ Error::Source { .. }) if inputs.len() > 1 => unread.push(error),
            other => other?,
        }
        if heaps.len() > MOST_VARIABLES {
            return Err(too_many_variables(input.name()));
        }
    }
    if let Some(error) = unread.first().filter(|_| heaps.is_empty()) {
        return Err(error.clone());
    }
    unread.iter().for_each(|error| tracing::warn!("{error} What cannot be read of it is left out."));
    let name = match inputs {
        [first, _, ..] => format!("{} (with {} more)", first.name(), inputs.len() - 1),
        _ => inputs[0].name().into(),
    };
    let mut room = grid::ROOM;
    let read = |(edition, section): (u8, Vec<u8>)| Grid::read(edition, &section, &mut room).map(Arc::new);
    let grids = catch_panic(&name, || Ok(Vec::from_iter(sections.in_order().into_iter().map(read))))?;
    let is_any_placed = grids.iter().any(Result::is_ok);
    let mut counts = vec![0; grids.len()];
    heaps.iter().for_each(|heap| counts[heap.grid] += heap.fields.len());
    for (reason, count) in
        grids.iter().zip(counts).filter_map(|(grid, count)| Some((grid.as_ref().err()?, count)))
    {
        let problem =
            format!("has a grid that cannot be placed: {reason}. Regrid it, as with `cdo remapnn`.");
        if !is_any_placed {
            return Err(Error::about(name, problem));
        }
        tracing::warn!("{name} {problem} Its {count} fields are left out.");
    }
    let mut variables = Vec::from_iter(
        grids.iter().zip(0..).flat_map(|(grid, nth)| grid.iter().flat_map(move |grid| grid.variables(nth))),
    );
    let names = names::of(&Vec::from_iter(heaps.iter().map(|heap| (&heap.quantity, &heap.fields[..]))));
    for (heap, name) in heaps.into_iter().zip(names) {
        if let Ok(grid) = &grids[heap.grid] {
            variables.push(heap.variable(name, grid, cache));
        }
    }
    Ok(Dataset::new(name, variables, false))
}

fn members(object: Value) -> Map<String, Value> {
    if let Value::Object(members) = object { members } else { Map::new() }
}

impl VariableFields {
    /// A variable whose first dimension runs through the fields.
    fn variable(mut self, name: names::Name, grid: &Arc<Grid>, cache: &BlockCache) -> Variable {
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
        let attributes =
            json!({"long_name": name.long, "units": name.units, "grid_mapping": format!("crs{}", self.grid)});
        let has_constants = self.fields.iter().any(|field| field.is_corrected);
        let array = Arc::new(Fields { grid: grid.clone(), fields: self.fields });
        let mut variable =
            Variable::new(&name.short, sides.into(), NumberType::F64, members(attributes), array);
        (variable.records, variable.correction) = (
            Some(Arc::new(records)),
            has_new_members.then_some("members").or(has_constants.then_some("constants")),
        );
        variable.in_chunks(vec![1, height, width], cache)
    }
}

/// Each field is one chunk.
struct Fields {
    grid: Arc<Grid>,
    fields: Vec<Field>,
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

    fn is_remote(&self) -> bool {
        self.fields.last().is_some_and(|field| field.input.is_remote())
    }
}
