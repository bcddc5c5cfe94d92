//! The CF conventions: from plain arrays to cubes that have a place, dimensions and values.

mod axes;
mod coordinates;
mod field;
mod grid;
mod mapping;
mod packing;
mod plane;
mod rotated;
mod uneven;

use std::collections::HashMap;
use std::sync::Arc;

use mps_input::catch_panic;
use mps_raster::{
    Colormap, Error, Expression, OpenOptions, Paint, Resampling, Rescale, Stop, Style, open_numbers,
};

use self::coordinates::Coordinates;
use self::field::{Field, MOST_STEPS};
use self::grid::Grids;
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
            vec![used.into_iter().rev().max_by_key(|nth| fields[*nth].dimensions.len()).unwrap_or(0)]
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
        let (facts, slicer) = (
            facts(&fields[lead], &options, is_one_of_several)?,
            Fields { fields: fields.clone(), lead, options },
        );
        let cube = Cube::new(facts, slicer, &own.select)?;
        cube.raster().map(|_| cube)
    };
    chosen.into_iter().map(cube).collect()
}

/// The variables that can be placed, and the name of each that cannot with the reason.
type Sorted = (Vec<Field>, Vec<(String, Error)>);

fn fields(datasets: &[Dataset], own: &CubeOptions, options: &OpenOptions) -> Result<Sorted, Error> {
    let (mut fields, mut unplaced, mut grids) =
        (Vec::<Field>::new(), Vec::<(String, Error)>::new(), Grids::new(options));
    let mut by_name = HashMap::<String, usize>::new();
    let asked = own.variable.iter().chain(options.expression.iter().flat_map(Expression::names));
    let asked = Vec::from_iter(asked.map(|name| name.replace('/', "-")));
    for dataset in datasets {
        let date = own.dates.as_ref().map(|pattern| pattern.time_in(&dataset.name)).transpose()?;
        grids.start(dataset);
        // Variables that are asked for have room of their own, so that a store of hundreds can serve any one.
        let (mut coordinates, mut rooms) = (Coordinates::new(dataset), [MOST_STEPS; 2]);
        for variable in axes::data_variables(dataset) {
            let name = variable.name.replace('/', "-");
            let room = &mut rooms[usize::from(asked.iter().any(|it| it.eq_ignore_ascii_case(&name)))];
            let new =
                || Field::new(dataset, variable, (&mut grids, &mut coordinates), room, date, options.nodata);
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

fn named(fields: &[Field], name: &str) -> Result<usize, Error> {
    let sought = name.replace('/', "-");
    let find = |is_it: fn(&str, &str) -> bool| fields.iter().position(|field| is_it(&field.name, &sought));
    find(str::eq).or_else(|| find(str::eq_ignore_ascii_case)).ok_or_else(|| {
        let names = Vec::from_iter(fields.iter().take(100).map(|field| &*field.name)).join(", ");
        Error::Invalid(format!("there is no variable {name:?}; the variables are {names}"))
    })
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
    // Beside a quantity with units, flags mark only the few values that are none of it.
    let are_classes = is_own
        && !field.is_packed()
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
        units: variable.text("units").filter(|_| is_own).map(String::from),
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

/// One variable, with the others that an expression may name.
struct Fields {
    fields: Arc<[Field]>,
    lead: usize,
    options: OpenOptions,
}

impl Slicer for Fields {
    fn open(&self, step: &[usize], expression: Option<&Expression>) -> Result<Arc<dyn Paint>, Error> {
        let (lead, mut options) = (&self.fields[self.lead], self.options.clone());
        (options.expression, options.nodata) = (expression.cloned().or(options.expression), None);
        let mut bands = vec![(lead.name.clone(), lead.plane(Some(step)))];
        for name in options.expression.iter().flat_map(Expression::names) {
            match named(&self.fields, name) {
                Ok(nth) => bands.push((name.clone(), self.fields[nth].beside(lead, step)?)),
                Err(_) if name.eq_ignore_ascii_case("b1") => {}
                Err(error) => return Err(error),
            }
        }
        open_numbers(lead.source(), bands, lead.grid.georeference.clone(), &options)
    }
}
