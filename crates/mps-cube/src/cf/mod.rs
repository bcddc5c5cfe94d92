//! The CF conventions: from plain arrays to cubes that have a place, dimensions and values.

mod agreement;
mod attributes;
mod axes;
mod cells;
mod context;
mod coordinates;
mod corrections;
mod field;
mod grid;
mod locate;
mod mapping;
mod packing;
mod placeholders;
mod placement;
mod plane;
mod rotated;
mod slicer;
mod table;
mod times;
mod transform;
mod uneven;
mod units;
mod unstructured;
mod wind;

use std::collections::HashMap;
use std::sync::Arc;

use mps_input::catch_panic;
use mps_raster::{Colormap, Error, Expression, OpenOptions, Resampling, Rescale, Stop, Style};

use self::context::{Context, Warnings};
use self::field::{Field, MOST_STEPS};
use self::placement::Grids;
use self::slicer::{Fields, Lead, named};
use crate::cube::{CubeMetadata, Slicer};
use crate::dataset::Dataset;
use crate::format::netcdf;
use crate::{Cube, CubeOptions};

/// What the datasets of a source share: each grid is made once, and each warning is given once.
#[derive(Default)]
pub(crate) struct Interpreter {
    grids: Grids,
    warnings: Warnings,
    /// That of [`CubeOptions::grid`], once it has been read.
    grid_file: Option<Dataset>,
}

/// What one dataset has to show.
pub(crate) struct Interpreted {
    name: String,
    fields: Vec<Field>,
    /// The name of each variable that cannot be placed, with the reason.
    unplaced: Vec<(String, Error)>,
}

impl Interpreter {
    pub(crate) fn interpret(
        &mut self,
        dataset: &Dataset,
        own: &CubeOptions,
        options: &OpenOptions,
    ) -> Result<Interpreted, Error> {
        let asked = own.variable.iter().chain(own.wind.iter().flatten());
        let asked = asked.chain(options.expression.iter().flat_map(Expression::names));
        let asked = Vec::from_iter(asked.map(|name| name.replace('/', "-")));
        let date = own.dates.as_ref().map(|pattern| pattern.time_in(&dataset.name)).transpose()?;
        if let Some(input) = own.grid.as_ref().filter(|_| self.grid_file.is_none()) {
            if !netcdf::recognises(&input.head(crate::format::HEAD)?) {
                return Err(Error::about(input.name(), "is no NetCDF file, and so cannot be a `grid`."));
            }
            self.grid_file = Some(catch_panic(input.name(), || netcdf::open(input, &options.blocks))?);
        }
        self.grids.start(dataset, self.grid_file.is_some(), options);
        let mut found = Interpreted { name: dataset.name.clone(), fields: Vec::new(), unplaced: Vec::new() };
        // Variables that are asked for have room of their own, so that a store of hundreds can serve any one.
        let (mut context, mut rooms) =
            (Context::new(dataset, self.grid_file.as_ref(), &self.warnings), [MOST_STEPS; 2]);
        let (mut variables, mut copies) = (axes::data_variables(dataset), Vec::new());
        variables.retain(|variable| !context.unstructured.has(variable));
        for variable in variables {
            let name = variable.name.replace('/', "-");
            let is_asked = asked.iter().any(|it| it.eq_ignore_ascii_case(&name));
            let room = &mut rooms[usize::from(is_asked)];
            let new = || Field::new((&mut context, &mut self.grids), variable, room, date, options.nodata);
            match (catch_panic(&dataset.name, new), variable.overview_of.as_ref().filter(|_| !is_asked)) {
                (Err(error @ (Error::Upstream(_) | Error::Stopped)), _) => return Err(error),
                (copy, Some(finest)) => copies.push((finest.replace('/', "-"), &variable.name, copy)),
                (Ok(field), None) => found.fields.extend(field),
                (Err(error), None) => found.unplaced.push((name, error)),
            }
        }
        for (finest, name, copy) in copies {
            let field = found.fields.iter_mut().find(|field| field.name == finest && !field.grid.is_list());
            if field.is_some_and(|field| !copy.ok().flatten().is_some_and(|copy| field.add_overview(copy))) {
                context.warn(format!(
                    "has {name}, which lacks the ground or the steps of its finest level, and is not used."
                ));
            }
        }
        Ok(found)
    }
}

/// The cubes that some options mean of at least one dataset. Variables of one name are joined along time.
pub(crate) fn cubes(
    datasets: &[&Interpreted],
    own: &CubeOptions,
    options: &OpenOptions,
) -> Result<Vec<Cube>, Error> {
    let (mut fields, mut by_name) = (Vec::<Field>::new(), HashMap::<&str, usize>::new());
    for field in datasets.iter().flat_map(|dataset| &dataset.fields) {
        match *by_name.entry(&field.name).or_insert(fields.len()) {
            nth if nth < fields.len() => fields[nth].join(field)?,
            _ => fields.push(field.clone()),
        }
    }
    let mut unplaced = Vec::from_iter(datasets.iter().flat_map(|dataset| &dataset.unplaced));
    unplaced.dedup_by(|a, b| a.0 == b.0);
    if fields.is_empty() {
        let none = "has no variable with two dimensions on the ground, and so nothing to map.";
        return Err(unplaced
            .first()
            .map_or(Error::about(&datasets[0].name, none), |(_, error)| error.clone()));
    }
    let find = |fields: &[Field], name: &str| match (
        named(fields, name),
        unplaced.iter().find(|(own, _)| own == name),
    ) {
        (Ok(nth), _) => Ok(nth),
        (_, Some((_, error))) => Err(error.clone()),
        (Err(error), None) => Err(error),
    };
    let winds = match (&own.wind, &own.variable) {
        (Some(_), Some(_)) => {
            return Err(Error::Invalid("a layer has a `variable` or a `wind`; remove one".into()));
        }
        (Some([x, y]), None) => {
            vec![(None, wind::paired([&fields[find(&fields, x)?], &fields[find(&fields, y)?]])?)]
        }
        (None, None) if options.expression.is_none() => wind::found_among(&fields),
        (None, _) => Vec::new(),
    };
    fields.iter_mut().for_each(Field::settle);
    let fields = Arc::<[Field]>::from(fields);
    let chosen = match (&own.variable, &options.expression) {
        _ if own.wind.is_some() => Vec::new(),
        (Some(name), _) => vec![find(&fields, name)?],
        (None, Some(expression)) if fields.len() > 1 => {
            let used =
                expression.names().iter().map(|name| find(&fields, name)).collect::<Result<Vec<_>, _>>()?;
            let rank = |nth: &usize| fields[*nth].dimensions.iter().filter(|it| !it.is_automatic).count();
            vec![used.into_iter().rev().max_by_key(rank).unwrap_or(0)]
        }
        (None, _) => {
            unplaced.iter().for_each(|(_, error)| tracing::warn!("{error} It is left out."));
            (0..fields.len()).collect()
        }
    };
    let name = |nth: usize| (chosen.len() > 1).then(|| fields[nth].name.clone());
    let leads = chosen.iter().map(|nth| (name(*nth), Lead::Variable(*nth)));
    let leads = leads.chain(winds.into_iter().map(|(name, components)| (name, Lead::Wind(components))));
    let mut options = options.clone();
    (options.is_brief, options.bands) = (true, None);
    let slicer = |(name, lead)| (name, Fields { fields: fields.clone(), lead, options: options.clone() });
    let slicers = Vec::from_iter(leads.map(slicer));
    own.select.check(slicers.iter().flat_map(|(_, slicer)| &slicer.lead().dimensions))?;
    let cube = |(variable, slicer): (Option<String>, Fields)| {
        let mut facts = CubeMetadata { variable, ..facts(slicer.lead(), &options)? };
        if let Lead::Wind(components) = &slicer.lead {
            wind::describe(components, own.wind_axes, options.expression.is_none(), &mut facts)?;
        }
        slicer.warn_of_missing_times();
        if options.expression.as_ref().is_some_and(|it| !it.keeps_units() || !slicer.shares_units(it)) {
            facts.units = None;
        }
        let cube = Cube::new(facts, slicer, &own.select)?;
        cube.open().map(|_| cube)
    };
    slicers.into_iter().map(cube).collect()
}

fn facts(field: &Field, options: &OpenOptions) -> Result<CubeMetadata, Error> {
    let (variable, is_own) = (field.variable(), options.expression.is_none());
    let (mut style, viridis) = (Style::default(), "viridis".parse::<Colormap>()?);
    let mut flags = Vec::from_iter(
        variable
            .numbers("flag_values")
            .into_iter()
            .zip(variable.text("flag_meanings").unwrap_or_default().split_whitespace()),
    );
    flags.sort_by(|a, b| a.0.total_cmp(&b.0));
    let are_classes = is_own
        && !field.is_packed()
        && packing::flags_beside_values(variable, false).is_empty()
        && variable.text("units").is_none_or(|units| units == "1")
        && options.style.colormap.is_none();
    flags.retain(|_| are_classes);
    let ramp = viridis.legend(Rescale::new(0.0, 1.0)?).stops;
    let class = |(nth, (value, _)): (usize, &(f64, _))| Stop {
        value: *value,
        color: ramp[nth * (ramp.len() - 1) / (flags.len() - 1).max(1)].color,
    };
    let classes = Colormap::classes(flags.iter().enumerate().map(class).collect()).ok();
    // Whole numbers of one byte are codes, and what lies between two means nothing.
    style.resampling =
        (is_own && variable.kind.size == 1 && !field.is_packed()).then_some(Resampling::Nearest);
    let names = flags.iter().filter(|_| classes.is_some()).map(|(_, name)| name.replace('_', " ")).collect();
    style.colormap = classes.or(Some(viridis));
    let title =
        ["long_name", "standard_name"].into_iter().find_map(|key| variable.text(key)).unwrap_or(&field.name);
    Ok(CubeMetadata {
        variable: None,
        title: Some(options.expression.as_ref().map_or_else(|| title.into(), Expression::to_string)),
        units: variable.text("units").map(String::from),
        dimensions: field.dimensions.clone(),
        style,
        classes: names,
        is_single: true,
        bounds: field.grid.placement.bounds(),
        max_zoom: field.grid.placement.max_zoom(),
        is_remote: variable.is_remote(),
        descriptions: vec![field.describe()],
        cost: field.cost(),
        cells: field.grid.placement.count(),
        band: 0,
        wind: None,
    })
}
