//! Pairs of variables that are the components of a wind or a current.

use mps_paint::Units;
use mps_raster::{ComponentAxes, Error};

use super::field::Field;
use crate::WindAxes;
use crate::cube::{CubeMetadata, WindMetadata};
use crate::dataset::Variable;

/// The words by which the names of the first and the second component differ.
const PARTNERS: [(&str, &str); 4] =
    [("eastward", "northward"), ("x", "y"), ("u", "v"), ("zonal", "meridional")];
/// The words that make a flow one of water or ice.
const WATER: [&str; 6] = ["sea", "water", "current", "currents", "ocean", "ice"];
/// The most variables that are tried as components.
const MOST_TRIED: usize = 256;

/// The words of a variable's standard name, and those of its long name.
fn names(variable: &Variable) -> [Vec<String>; 2] {
    ["standard_name", "long_name"].map(|key| {
        let words = variable.text(key).unwrap_or_default().split([' ', '_', '-']);
        words.filter(|word| !word.is_empty()).map(str::to_lowercase).collect()
    })
}

/// Whether two names differ only in the word that tells the components apart.
fn are_partners(first: &[String], second: &[String]) -> bool {
    let mut differences = first.iter().zip(second).filter(|(a, b)| a != b);
    let is_pair = differences.next().is_some_and(|(a, b)| PARTNERS.contains(&(a, b)));
    is_pair && differences.next().is_none() && first.len() == second.len()
}

/// Two variables with only the maps that both have, so that a vector is never from two runs.
pub(super) fn paired([x, y]: [&Field; 2]) -> Result<Box<[Field; 2]>, Error> {
    let refusal =
        |problem: &str| Error::Invalid(format!("the wind's components {} and {} {problem}", x.name, y.name));
    if x.name == y.name {
        return Err(refusal("are one variable; name the eastward and the northward one"));
    }
    if x.grid.hash != y.grid.hash {
        return Err(refusal(
            "are on different grids; if those are staggered, interpolate both to the cells' centres",
        ));
    }
    if x.variable().text("units") != y.variable().text("units") || x.dimensions != y.dimensions {
        return Err(refusal("have different units or levels"));
    }
    let mut both = Box::new([x.clone(), y.clone()]);
    if !(both[0].table.keep_shared(&y.table) && both[1].table.keep_shared(&x.table)) {
        return Err(refusal("have no time in common"));
    }
    both.iter_mut().for_each(Field::settle);
    Ok(both)
}

/// The winds and the currents of a source, each with a name that no variable has.
pub(super) fn found_among(fields: &[Field]) -> Vec<(Option<String>, Box<[Field; 2]>)> {
    let is_speed = |field: &&Field| {
        field.variable().text("units").is_some_and(|it| Units::new(it).to(&Units::new("m/s")).is_ok())
    };
    let speeds =
        Vec::from_iter(fields.iter().filter(is_speed).take(MOST_TRIED).map(|it| (it, names(it.variable()))));
    let mut pairs = Vec::new();
    for (x, own) in &speeds {
        // The winds at several heights share their standard names.
        let likeness = |(y, theirs): &(&Field, [Vec<String>; 2])| {
            let [by_standard, by_long] = [0, 1].map(|nth| are_partners(&own[nth], &theirs[nth]));
            let shared = x.name.bytes().zip(y.name.bytes()).filter(|(a, b)| a == b).count();
            (by_standard || by_long).then_some((by_long, x.name.len() == y.name.len(), shared))
        };
        let best = speeds.iter().filter_map(|other| Some((likeness(other)?, other.0))).max_by_key(|it| it.0);
        pairs.extend(best.and_then(|(_, y)| paired([x, y]).ok()));
    }
    let kinds = Vec::from_iter(pairs.iter().map(|pair| kind(pair[0].variable())));
    let name = |(pair, own): (Box<[Field; 2]>, &&str)| {
        let is_only =
            kinds.iter().filter(|it| *it == own).count() == 1 && fields.iter().all(|it| it.name != *own);
        (Some(if is_only { (*own).into() } else { format!("{own}-{}", pair[0].name) }), pair)
    };
    pairs.into_iter().zip(&kinds).map(name).collect()
}

fn kind(variable: &Variable) -> &'static str {
    let has = |wanted: &[&str]| names(variable).iter().flatten().any(|word| wanted.contains(&&**word));
    if has(&WATER) && !has(&["wind"]) { "current" } else { "wind" }
}

/// What a variable says that it is measured along.
fn stated_axes(variable: &Variable) -> Option<WindAxes> {
    let says = |words: &[String], wanted: &[&str]| words.iter().any(|word| wanted.contains(&&**word));
    let by_name = names(variable).into_iter().find_map(|words| match () {
        () if says(&words, &["x", "grid"]) => Some(WindAxes::Grid),
        () => says(&words, &["eastward", "zonal"]).then_some(WindAxes::Earth),
    });
    // cfgrib calls every u an eastward wind, whatever the flag says.
    let by_flag = variable.number("GRIB_uvRelativeToGrid");
    by_flag.map(|flag| if flag == 0.0 { WindAxes::Earth } else { WindAxes::Grid }).or(by_name)
}

/// Makes the facts of the first component those of the wind. `is_speed` is false if an expression is shown in its place.
pub(super) fn describe(
    [x, y]: &[Field; 2],
    given: Option<WindAxes>,
    is_speed: bool,
    facts: &mut CubeMetadata,
) -> Result<(), Error> {
    let (variable, stated) = (x.variable(), given.or(stated_axes(x.variable())));
    if stated.is_none() && !x.grid.is_graticule {
        tracing::warn!(
            "{} does not say what {} and {} are measured along, so they are taken for east and north. Set `wind_axes` \
             to \"earth\", or to \"grid\" for a model's own components, such as WRF's.",
            x.source(),
            x.name,
            y.name
        );
    }
    let (axes, along) = match stated.filter(|_| !x.grid.is_graticule) {
        Some(WindAxes::Grid) => {
            (ComponentAxes::Grid { is_reversed: x.grid.placement.is_reversed() }, "the grid's axes")
        }
        _ => (ComponentAxes::Earth, "east and north"),
    };
    facts.wind = Some(WindMetadata { axes, units: variable.text("units").map(String::from) });
    facts.descriptions.push(format!("  with {} as a {}, along {along}", y.name, kind(variable)));
    if is_speed {
        let height =
            variable.text("long_name").and_then(|name| Some(format!(" at {}", name.split_once(" at ")?.1)));
        let noun = if kind(variable) == "wind" { "Wind" } else { "Current" };
        facts.title = Some(format!("{noun} speed{}", height.unwrap_or_default()));
        // Dark symbols show on all of these colours.
        (facts.style.colormap, facts.style.resampling) = (Some("ylorrd".parse()?), None);
        facts.classes.clear();
    }
    Ok(())
}
