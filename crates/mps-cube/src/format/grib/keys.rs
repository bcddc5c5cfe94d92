//! The fields of the headers that tell a variable's messages apart.

use std::collections::{BTreeSet, HashSet};

use super::octets::Octets;
use super::product::{self, Header, Product, Quantity};
use crate::dataset::{Key, Records, Usage};
use crate::time::Calendar;

/// A field's name, its units, and its value in a header that has it.
type Named = (&'static str, &'static str, fn(&Header) -> Option<f64>);

/// The fields that have a name, in the order in which they are tried.
const NAMED: [Named; 14] = [
    ("lower_limit", "", |header| limit(header, 1)),
    ("upper_limit", "", |header| limit(header, 2)),
    ("direction", "", |header| ecmwf(header, 13)?.unsigned(52, 1).map(number)),
    ("frequency", "", |header| ecmwf(header, 13)?.unsigned(53, 1).map(number)),
    ("system", "", |header| ecmwf(header, 15).or(ecmwf(header, 16))?.unsigned(52, 2).map(number)),
    ("method", "", |header| ecmwf(header, 15).or(ecmwf(header, 16))?.unsigned(54, 2).map(number)),
    ("ensemble_type", "", |header| match header.edition {
        1 => header.ncep_ensemble()?.unsigned(42, 1).map(number),
        _ => header.section(4).unsigned(header.member_octet?.checked_sub(1)?, 1).map(number),
    }),
    ("expver", "", |header| {
        let (section, at) = if header.edition == 1 { (header.ecmwf()?, 46) } else { (header.section(2), 14) };
        str::from_utf8(section.0.get(at - 1..at + 3)?).ok()?.parse::<u16>().ok().map(f64::from)
    }),
    ("data_type", "", |header| {
        octet(header, [(1, 43), (1, 21)]).filter(|_| header.edition == 2 || header.ecmwf().is_some())
    }),
    ("process_type", "", |header| header.section(4).unsigned(12 + header.shift, 1).map(number)),
    ("process", "", |header| octet(header, [(1, 6), (4, 14 + header.shift)])),
    ("sub_centre", "", |header| {
        header
            .section(1)
            .unsigned(if header.edition == 1 { 26 } else { 8 }, header.edition.into())
            .map(number)
    }),
    ("time_range", "", |header| {
        header.section(1).unsigned(21, 1).filter(|_| header.edition == 1).map(number)
    }),
    ("template", "", |header| header.section(4).unsigned(8, 2).map(number)),
];
/// The most octets with no name that are tried.
const MOST_OCTETS: usize = 64;

fn number(whole: u64) -> f64 {
    whole as f64
}

/// An octet, by its section and its place in each edition.
fn octet(header: &Header, places: [(usize, usize); 2]) -> Option<f64> {
    let (section, at) = places[usize::from(header.edition == 2)];
    header.section(section).octet(at).map(f64::from)
}

/// Section 1 of GRIB 1, if it has one of ECMWF's local definitions.
fn ecmwf(header: &Header, definition: u8) -> Option<Octets<'_>> {
    header.ecmwf().filter(|section| section.octet(41) == Some(definition))
}

/// The lower (1) or the upper (2) limit of one of ECMWF's probabilities in GRIB 1.
fn limit(header: &Header, which: u8) -> Option<f64> {
    let section =
        ecmwf(header, 5).filter(|section| section.octet(53).is_some_and(|given| given & which != 0))?;
    Some(section.signed(52 + 2 * usize::from(which), 2)? / 10_f64.powf(section.signed(52, 1)?))
}

/// The table of some messages of one quantity. A key that none of them needs is left out.
pub(super) fn records(quantity: &Quantity, products: &[&Product]) -> Records {
    let column = |of: &dyn Fn(&Product) -> f64| Vec::from_iter(products.iter().map(|product| of(product)));
    let units = Some(quantity.surface_units());
    let mut keys = vec![
        Key { is_vertical: true, ..Key::new("level", units, Usage::IfSeveral, column(&|it| it.level)) },
        Key::new("member", None, Usage::IfSeveral, column(&|it| it.member)),
        Key::new(Key::RUN, None, Usage::IfNeeded, column(&|it| it.issued)),
    ];
    let mut seen = HashSet::with_capacity(products.len());
    if !products.iter().all(|it| seen.insert([it.time, it.level, it.member, it.issued].map(f64::to_bits))) {
        let mut add = |name: String, units: Option<&str>, values: Vec<f64>| {
            let differ = values.iter().any(|value| value.to_bits() != values[0].to_bits());
            keys.extend(differ.then(|| Key::new(name, units, Usage::IfNeeded, values)));
        };
        add("period".into(), Some("hours"), column(&|it| it.period / 3600.0));
        add("bottom".into(), units, column(&|it| it.bottom));
        for (name, units, of) in NAMED {
            add(name.into(), Some(units), column(&|it| of(&it.header).unwrap_or(f64::NAN)));
        }
        // An octet that a header lacks counts as −1.
        for (section, at) in differing(products) {
            let of = |it: &Product| it.header.section(section).octet(at).map_or(-1.0, f64::from);
            add(format!("section{section}_octet{at}"), None, column(&of));
        }
    }
    Records {
        axes: vec![0],
        calendar: Some(Calendar::Proleptic),
        times: column(&|it| it.time),
        lengths: Vec::new(),
        keys,
    }
}

/// The section and the place of the octets in which messages of one time, level, member and run differ. Those that give
/// a section's length and its number come last.
fn differing(products: &[&Product]) -> Vec<(usize, usize)> {
    let key = |it: &&Product| [it.time, it.level, it.member, it.issued].map(f64::to_bits);
    let (mut sorted, mut found) = (products.to_vec(), BTreeSet::new());
    sorted.sort_by_key(key);
    for [one, other] in sorted.array_windows().filter(|[one, other]| key(one) == key(other)) {
        for number in product::SECTIONS {
            let [one, other] = [one, other].map(|it| it.header.section(number));
            let places = (1..=one.0.len().max(other.0.len())).filter(|at| one.octet(*at) != other.octet(*at));
            found.extend(places.map(|at| (at <= 5, number, at)));
        }
    }
    found.into_iter().take(MOST_OCTETS).map(|(_, number, at)| (number, at)).collect()
}
