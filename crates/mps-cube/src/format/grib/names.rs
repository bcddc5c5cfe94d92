//! The names and the units of variables, which a file has only as numbers. They are those of ecCodes.

use std::collections::HashMap;
use std::sync::Arc;

use super::product::Quantity;
use super::scan::Field;

/// A key, a short name, units and a long name in each line. `tables/README.md` says what a key is.
const TABLE: &str = include_str!("../../../tables/grib.tsv");

/// The short names that a surface and a level change, with what they become.
const SPECIAL: [(&str, u16, f64, &str); 11] = [
    ("tpfa", 1, 0.0, "tp"),
    ("t", 103, 2.0, "2t"),
    ("dpt", 103, 2.0, "2d"),
    ("r", 103, 2.0, "2r"),
    ("q", 103, 2.0, "2sh"),
    ("u", 103, 10.0, "10u"),
    ("v", 103, 10.0, "10v"),
    ("u", 103, 100.0, "100u"),
    ("v", 103, 100.0, "100v"),
    ("pres", 1, 0.0, "sp"),
    ("pres", 101, 0.0, "msl"),
];
const PROCESSES: [&str; 4] = ["mean", "sum", "max", "min"];

pub(super) struct Name {
    pub(super) short: String,
    pub(super) units: &'static str,
    pub(super) long: String,
}

/// The name of each variable. Where several have one, each gets its surface, and then what else tells it apart.
pub(super) fn of(variables: &[(&Quantity, &[Arc<Field>])]) -> Vec<Name> {
    let mut names = Vec::from_iter(variables.iter().map(|(quantity, fields)| usual(quantity, fields)));
    let process = |quantity: &Quantity| {
        quantity
            .process
            .map(|code| PROCESSES.get(usize::from(code)).map_or(format!("process{code}"), |it| (*it).into()))
    };
    let suffixes: [&dyn Fn(usize) -> Option<String>; 3] =
        [&|nth| Some(variables[nth].0.surface_name()), &|nth| process(variables[nth].0), &|nth| {
            Some((nth + 1).to_string())
        }];
    for suffix in suffixes {
        let known =
            Vec::from_iter(names.iter().enumerate().map(|(nth, name)| (name.short.clone(), suffix(nth))));
        // For each name, its first variable's suffix and whether another has a different one.
        let mut shared = HashMap::new();
        for (short, own) in &known {
            let (first, differs) = shared.entry(short).or_insert((own, false));
            *differs |= *first != own;
        }
        for (name, (short, own)) in names.iter_mut().zip(&known) {
            if let Some(own) = own.as_ref().filter(|_| shared[short].1) {
                (name.short, name.long) = (format!("{short}_{own}"), format!("{} ({own})", name.long));
            }
        }
    }
    names
}

fn usual(quantity: &Quantity, fields: &[Arc<Field>]) -> Name {
    let Quantity { edition, centre, parameter: [discipline, table, number], surface, process, .. } =
        *quantity;
    let keys = match (edition, discipline) {
        (1, _) if table <= 3 && number < 128 => vec![format!("t2.{number}")],
        // ECMWF carries the tables of GRIB 1 into a discipline of its own.
        (1, _) | (_, 192) => Vec::from_iter(
            (centre == 98 || table == 128 && edition == 1).then(|| format!("t{table}.{number}")),
        ),
        _ => {
            let key = format!("{discipline}.{table}.{number}");
            let summed = (process == Some(1)).then(|| format!("{key}+"));
            summed.into_iter().chain([key]).flat_map(|key| [format!("{key}@{centre}"), key]).collect()
        }
    };
    let row =
        keys.iter().find_map(|key| TABLE.lines().find_map(|line| line.strip_prefix(key)?.strip_prefix('\t')));
    let Some([short, units, long]) =
        row.and_then(|row| <[_; 3]>::try_from(Vec::from_iter(row.split('\t'))).ok())
    else {
        let short = if edition == 1 {
            format!("p{table}_{number}")
        } else {
            format!("p{discipline}_{table}_{number}")
        };
        return Name { long: short.clone(), short, units: "" };
    };
    let is_at = |level: f64| fields.iter().all(|field| field.product.level == level);
    match SPECIAL.iter().find(|it| it.0 == short && it.1 == surface && is_at(it.2)) {
        Some((.., 0.0, special)) => {
            Name { short: (*special).into(), units, long: format!("{long} ({})", quantity.surface_name()) }
        }
        Some((.., metres, special)) => {
            Name { short: (*special).into(), units, long: format!("{long} at {metres} m") }
        }
        None => Name { short: short.into(), units, long: long.into() },
    }
}
