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

use std::collections::HashMap;
use std::sync::Arc;

use mps_input::catch_panic;
use mps_raster::{Colormap, Error, Expression, OpenOptions, Resampling, Rescale, Stop, Style};

use self::context::{Context, Warnings};
use self::field::{Field, MOST_STEPS};
use self::placement::Grids;
use self::slicer::{Fields, named};
use crate::cube::{CubeMetadata, Slicer};
use crate::dataset::Dataset;
use crate::{Cube, CubeOptions};

/// The cubes that some options mean of some datasets. Variables of one name are joined along time.
pub(crate) fn cubes(
    datasets: &[Dataset],
    own: &CubeOptions,
    options: &OpenOptions,
) -> Result<Vec<Cube>, Error> {
    let (fields, unplaced) = fields(datasets, own, options)?;
    let (fields, source) = (Arc::<[Field]>::from(fields), &datasets[0].name);
    let find = |name: &str| match (named(&fields, name), unplaced.iter().find(|(own, _)| own == name)) {
        (Ok(nth), _) => Ok(nth),
        (_, Some((_, error))) => Err(error.clone()),
        (Err(error), None) => Err(error),
    };
    let chosen = match (&own.variable, &options.expression) {
        _ if fields.is_empty() => {
            let none = Error::about(
                source,
                "has no variable with two dimensions on the ground, and so nothing to map.",
            );
            return Err(unplaced.into_iter().next().map_or(none, |(_, error)| error));
        }
        (Some(name), _) => vec![find(name)?],
        (None, Some(expression)) if fields.len() > 1 => {
            let used = expression.names().iter().map(|name| find(name)).collect::<Result<Vec<_>, _>>()?;
            let rank = |nth: &usize| fields[*nth].dimensions.iter().filter(|it| !it.is_automatic).count();
            vec![used.into_iter().rev().max_by_key(rank).unwrap_or(0)]
        }
        (None, _) => {
            unplaced.iter().for_each(|(_, error)| tracing::warn!("{error} It is left out."));
            (0..fields.len()).collect()
        }
    };
    own.select.check(chosen.iter().flat_map(|nth| &fields[*nth].dimensions))?;
    let is_one_of_several = chosen.len() > 1;
    let cube = |lead: usize| {
        let mut options = options.clone();
        (options.is_brief, options.bands) = (true, None);
        let (mut facts, slicer) = (
            facts(&fields[lead], &options, is_one_of_several)?,
            Fields { fields: fields.clone(), lead, options },
        );
        slicer.warn_of_missing_times();
        if slicer.options.expression.as_ref().is_some_and(|it| !it.keeps_units() || !slicer.shares_units(it))
        {
            facts.units = None;
        }
        let cube = Cube::new(facts, slicer, &own.select)?;
        cube.try_open().map(|()| cube)
    };
    chosen.into_iter().map(cube).collect()
}

/// The variables that can be placed, and the name of each that cannot with the reason.
type Sorted = (Vec<Field>, Vec<(String, Error)>);

fn fields(datasets: &[Dataset], own: &CubeOptions, options: &OpenOptions) -> Result<Sorted, Error> {
    let (mut fields, mut unplaced, mut grids) =
        (Vec::<Field>::new(), Vec::<(String, Error)>::new(), Grids::new(options));
    let (mut by_name, warnings) = (HashMap::<String, usize>::new(), Warnings::default());
    let asked = own.variable.iter().chain(options.expression.iter().flat_map(Expression::names));
    let asked = Vec::from_iter(asked.map(|name| name.replace('/', "-")));
    for dataset in datasets {
        let date = own.dates.as_ref().map(|pattern| pattern.time_in(&dataset.name)).transpose()?;
        grids.start(dataset);
        // Variables that are asked for have room of their own, so that a store of hundreds can serve any one.
        let (mut context, mut rooms) = (Context::new(dataset, &warnings), [MOST_STEPS; 2]);
        for variable in axes::data_variables(dataset) {
            let name = variable.name.replace('/', "-");
            let is_asked = asked.iter().any(|it| it.eq_ignore_ascii_case(&name));
            if variable.is_overview && !is_asked {
                continue;
            }
            let room = &mut rooms[usize::from(is_asked)];
            let new = || Field::new((&mut context, &mut grids), variable, room, date, options.nodata);
            match catch_panic(&dataset.name, new) {
                Ok(Some(field)) => match *by_name.entry(name).or_insert(fields.len()) {
                    nth if nth < fields.len() => fields[nth].join(field)?,
                    _ => fields.push(field),
                },
                Ok(None) => {}
                Err(error @ (Error::Upstream(_) | Error::Stopped)) => return Err(error),
                Err(error) => unplaced.push((name, error)),
            }
        }
    }
    unplaced.dedup_by(|a, b| a.0 == b.0);
    fields.iter_mut().for_each(Field::settle);
    Ok((fields, unplaced))
}

fn facts(field: &Field, options: &OpenOptions, is_one_of_several: bool) -> Result<CubeMetadata, Error> {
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
        variable: is_one_of_several.then(|| field.name.clone()),
        title: Some(options.expression.as_ref().map_or_else(|| title.into(), Expression::to_string)),
        units: variable.text("units").map(String::from),
        dimensions: field.dimensions.clone(),
        style,
        classes: names,
        is_single: true,
        bounds: field.grid.georeference.bounds(),
        max_zoom: field.grid.georeference.max_zoom(),
        is_remote: variable.is_remote(),
        descriptions: vec![field.describe()],
        cost: field.cost(),
        band: 0,
    })
}
