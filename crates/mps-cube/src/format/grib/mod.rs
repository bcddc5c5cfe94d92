//! GRIB 1 and 2. A file is a heap of fields, which are sorted into variables that look like NetCDF's.
//!
//! The library unpacks the numbers. It knows few of the grids, and would hold the whole file, so headers are read here.

mod gaussian;
mod grid;
mod names;
mod octets;
mod product;
mod scan;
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
    for input in inputs {
        let see = |grid, quantity: Quantity, field| {
            let nth = *numbers.entry((quantity.clone(), grid)).or_insert_with(|| {
                heaps.push(VariableFields { quantity, grid, fields: Vec::new() });
                heaps.len() - 1
            });
            heaps[nth].fields.push(field);
        };
        catch_panic(input.name(), || scan::fields(input, &mut sections, see))?;
        if heaps.len() > MOST_VARIABLES {
            return Err(too_many_variables(input.name()));
        }
    }
    let name = match inputs {
        [first, _, ..] => format!("{} (with {} more)", first.name(), inputs.len() - 1),
        _ => inputs[0].name().into(),
    };
    let mut room = grid::ROOM;
    let read = |(edition, section): (u8, Vec<u8>)| Grid::read(edition, &section, &mut room).map(Arc::new);
    let grids = catch_panic(&name, || Ok(Vec::from_iter(sections.in_order().into_iter().map(read))))?;
    let is_any_placed = grids.iter().any(Result::is_ok);
    for reason in grids.iter().filter_map(|grid| grid.as_ref().err()) {
        let problem =
            format!("has a grid that cannot be placed: {reason}. Regrid it, as with `cdo remapnn`.");
        if !is_any_placed {
            return Err(Error::about(name, problem));
        }
        tracing::warn!("{name} {problem} Its fields are left out.");
    }
    let mut variables = Vec::from_iter(
        grids.iter().zip(0..).flat_map(|(grid, nth)| grid.iter().flat_map(move |grid| grid.variables(nth))),
    );
    let names = names::of(&Vec::from_iter(heaps.iter().map(|heap| (&heap.quantity, &heap.fields[..]))));
    for (heap, name) in heaps.into_iter().zip(names) {
        if let Ok(grid) = &grids[heap.grid] {
            variables.extend(heap.variables(name, grid, cache));
        }
    }
    Ok(Dataset::new(name, variables, false))
}

/// A variable whose values are in memory, along the dimension of its own name.
fn coordinate(name: &str, values: Vec<f64>, attributes: Value) -> Variable {
    let sides = vec![(name.rsplit('/').next().unwrap_or(name).into(), values.len() as u64)];
    Variable::new(name, sides, NumberType::F64, members(attributes), Arc::new(values))
}

fn members(object: Value) -> Map<String, Value> {
    if let Value::Object(members) = object { members } else { Map::new() }
}

impl VariableFields {
    /// The variable, and the coordinates that are its own. Those are in a group of its name.
    fn variables(mut self, name: names::Name, grid: &Arc<Grid>, cache: &BlockCache) -> Vec<Variable> {
        let axes = [
            (
                "time",
                (|field| field.time) as fn(&Field) -> f64,
                json!({"units": "seconds since 0000-01-01", "calendar": "proleptic_gregorian"}),
            ),
            ("level", |field| field.level, json!({"units": self.quantity.surface_units(), "axis": "Z"})),
            ("member", |field| field.member, Value::Null),
        ];
        let axes = axes.into_iter().filter_map(|(axis, of, attributes)| {
            let mut values = Vec::from_iter(self.fields.iter().map(of));
            values.sort_by(f64::total_cmp);
            values.dedup();
            (values.len() > 1 || axis == "time").then_some((axis, of, values, attributes))
        });
        let axes = Vec::from_iter(axes);
        // Of two fields for one time, that of the later forecast counts, or else the first.
        self.fields.reverse();
        self.fields.sort_by(|a, b| a.issued.total_cmp(&b.issued));
        let place = |field: &Field| {
            axes.iter()
                .map(|(_, of, values, _)| values.partition_point(|value| *value < of(field)) as u64)
                .collect()
        };
        let fields = self.fields.into_iter().map(|field| (place(&field), field)).collect();

        let sides = axes.iter().map(|(axis, _, values, _)| (String::from(*axis), values.len() as u64));
        let ground = ["y", "x"]
            .into_iter()
            .zip(grid.shape())
            .map(|(axis, side)| (format!("{axis}{}", self.grid), side));
        let chunk = axes.iter().map(|_| 1).chain(grid.shape()).collect();
        let attributes =
            json!({"long_name": name.long, "units": name.units, "grid_mapping": format!("crs{}", self.grid)});
        let array = Arc::new(Fields { grid: grid.clone(), fields });
        let mut variable = Variable::new(
            &name.short,
            sides.chain(ground).collect(),
            NumberType::F64,
            members(attributes),
            array,
        );
        variable.group = format!("{}/", name.short);
        let own = axes.into_iter().map(|(axis, _, values, attributes)| {
            coordinate(&format!("{}/{axis}", name.short), values, attributes)
        });
        own.chain([variable.in_chunks(chunk, cache)]).collect()
    }
}

/// Each field is one chunk.
struct Fields {
    grid: Arc<Grid>,
    fields: HashMap<Vec<u64>, Field>,
}

impl Array for Fields {
    fn read(&self, ranges: &[Range<u64>]) -> Result<Chunk, Error> {
        let place = Vec::from_iter(ranges[..ranges.len() - 2].iter().map(|range| range.start));
        let Some(field) = self.fields.get(&place) else { return Ok(Chunk::filled(f64::NAN, ranges.len())) };
        let _held = Work::reserve(self.grid.peak() + field.message[1])?;
        catch_panic(field.input.name(), || {
            let values = match unpack::values(field, self.grid.count())? {
                Values::Constant(value) if self.grid.is_full() => {
                    return Ok(Chunk::filled(value, ranges.len()));
                }
                Values::Constant(value) => vec![value; self.grid.count()],
                Values::Each(values) => values,
            };
            Work::check()?;
            let (values, strides) = self.grid.arranged(values);
            Ok(Chunk {
                numbers: Numbers::Wide(values),
                strides: place.iter().map(|_| 0).chain(strides).collect(),
            })
        })
    }

    fn is_remote(&self) -> bool {
        self.fields.values().next().is_some_and(|field| field.input.is_remote())
    }
}
