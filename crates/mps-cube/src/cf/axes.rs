//! What a variable is, by its attributes.

use crate::dataset::{Dataset, Variable};
use crate::time::Calendar;

/// The most groups around a variable in which a name is looked for, and the most words of an attribute that are names.
const MOST_GROUPS: usize = 32;
const MOST_LISTED: usize = 256;

/// What a coordinate measures on the ground.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Axis {
    Longitude,
    Latitude,
    /// Along a projection's plane, or a rotated grid.
    X,
    Y,
}

/// A name counts only where no attribute says anything, as in a file that a few lines of Python have written.
pub(super) fn axis(variable: &Variable) -> Option<Axis> {
    let lower = |key| variable.text(key).unwrap_or_default().to_ascii_lowercase();
    let (units, name) = (
        lower("units").replace(['_', ' '], "").replace("degrees", "degree"),
        variable.own_name().to_ascii_lowercase(),
    );
    let is_open = matches!(&*units, "" | "degree" | "deg" | "rad" | "radian" | "radians");
    Some(match (&*lower("standard_name"), &*units, &*lower("axis"), &*name) {
        ("grid_longitude" | "projection_x_coordinate" | "projection_x_angular_coordinate", ..) => Axis::X,
        ("grid_latitude" | "projection_y_coordinate" | "projection_y_angular_coordinate", ..) => Axis::Y,
        ("longitude", ..) | (_, "degreeeast" | "degreee", ..) => Axis::Longitude,
        ("latitude", ..) | (_, "degreenorth" | "degreen", ..) => Axis::Latitude,
        // WRF's input files also have the coordinates of the model's own, rotated grid.
        (_, "degreelongitude", _, name) if name != "clong" => Axis::Longitude,
        (_, "degreelatitude", _, name) if name != "clat" => Axis::Latitude,
        (.., "xlong" | "xlong_m") if is_open => Axis::Longitude,
        (.., "xlat" | "xlat_m") if is_open => Axis::Latitude,
        (.., "lon" | "longitude" | "nav_lon") if is_open => Axis::Longitude,
        (.., "lat" | "latitude" | "nav_lat") if is_open => Axis::Latitude,
        (_, _, "x", _) | (_, _, "", "x" | "rlon") => Axis::X,
        (_, _, "y", _) | (_, _, "", "y" | "rlat") => Axis::Y,
        _ => return None,
    })
}

pub(super) fn is_vertical(variable: &Variable) -> bool {
    let is = |text: Option<&str>, words: &[&str]| {
        words.iter().any(|word| text.is_some_and(|it| it.eq_ignore_ascii_case(word)))
    };
    is(variable.text("axis"), &["z"])
        || is(variable.text("positive"), &["up", "down"])
        || is(variable.text("units"), &["pa", "hpa", "kpa", "mb", "mbar", "millibar", "millibars", "dbar"])
        || is(Some(variable.own_name()), &["z", "level", "lev", "depth", "height", "altitude"])
}

pub(super) fn is_mapping(variable: &Variable) -> bool {
    ["grid_mapping_name", "crs_wkt", "spatial_ref"].iter().any(|key| variable.text(key).is_some())
}

/// The calendar of a variable of times, and the way from its numbers to them.
pub(super) fn clock(variable: &Variable) -> Option<(Calendar, impl Fn(f64) -> Option<f64> + use<>)> {
    let calendar = Calendar::named(variable.text("calendar").unwrap_or_default())?;
    Some((calendar, calendar.decoder(variable.text("units")?)?))
}

/// The groups around a variable, from the nearest to the root.
pub(super) fn groups(variable: &Variable) -> impl Iterator<Item = &str> {
    variable.group.rmatch_indices('/').take(MOST_GROUPS).map(|(end, _)| &variable.group[..=end]).chain([""])
}

/// The variable that another means by a path from the root or from its own group, or else by a name in the nearest of
/// the groups around it (CF §2.7).
pub(super) fn find<'a>(dataset: &'a Dataset, from: &Variable, name: &str) -> Option<&'a Variable> {
    let by_path = || {
        let start = if name.starts_with('/') { "" } else { &from.group };
        let mut parts = Vec::from_iter(start.split_terminator('/'));
        for part in name.split('/').filter(|part| !matches!(*part, "" | ".")) {
            if part == ".." {
                parts.pop()?;
            } else {
                parts.push(part);
            }
        }
        dataset.get(&parts.join("/"))
    };
    let nearest =
        || groups(from).find_map(|group| dataset.get(&[group, name.trim_start_matches('/')].concat()));
    name.contains('/').then(by_path).flatten().or_else(nearest)
}

/// The variables that an attribute names.
pub(super) fn listed<'a>(
    dataset: &'a Dataset,
    from: &'a Variable,
    key: &str,
) -> impl Iterator<Item = &'a Variable> + use<'a> {
    from.text(key)
        .unwrap_or_default()
        .split([' ', ',', ':'])
        .filter(|name| !name.is_empty())
        .take(MOST_LISTED)
        .filter_map(move |name| find(dataset, from, name))
}

/// The coordinates along a dimension of a variable.
pub(super) fn along<'a>(dataset: &'a Dataset, variable: &Variable, axis: usize) -> Option<&'a Variable> {
    find(dataset, variable, &variable.dimensions[axis]).filter(|own| {
        own.dimensions == variable.dimensions[axis..=axis] && own.shape[0] >= variable.shape[axis]
    })
}

/// The variables that are not there only to describe others.
pub(super) fn data_variables(dataset: &Dataset) -> Vec<&Variable> {
    let named = |variable| {
        ["coordinates", "bounds", "climatology", "edges"]
            .into_iter()
            .flat_map(move |key| listed(dataset, variable, key))
    };
    let serving = std::collections::HashSet::<&String>::from_iter(
        dataset.variables.iter().flat_map(named).map(|it| &it.name),
    );
    let is_data = |it: &&Variable| {
        !it.shape.is_empty()
            && !serving.contains(&it.name)
            && !matches!(axis(it), Some(Axis::Longitude | Axis::Latitude))
    };
    dataset.variables.iter().filter(is_data).collect()
}
