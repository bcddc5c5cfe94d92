//! From stored numbers to values (CF §2.2, §2.5.1, §3.5 and §8.1).

use serde_json::Value;

use crate::dataset::{NumberType, Variable};

/// A float beyond this is NetCDF's own fill value.
const UNWRITTEN: f64 = 9e36;
const LIMITS: [&str; 3] = ["valid_range", "valid_min", "valid_max"];
/// What people write as the units of a variable of classes.
const NO_UNITS: [&str; 16] = [
    "1",
    "-",
    "--",
    "none",
    "n/a",
    "na",
    "unitless",
    "dimensionless",
    "class",
    "classes",
    "category",
    "categorical",
    "code",
    "flag",
    "flags",
    "index",
];

#[derive(Clone)]
pub(super) struct Packing {
    /// What is added to a number whose top bit is set, in a type that has the wrong sign.
    turn: f64,
    /// The stored numbers without that bit are from 0 to under this.
    half: f64,
    /// In rising order.
    missing: Vec<f64>,
    /// The least and the greatest number that is data.
    valid: [f64; 2],
    scale: f64,
    offset: f64,
    /// The missing numbers that the second release showed as data, and whether it took the wrong sign.
    once_shown: Vec<f64>,
    was_signed_wrongly: bool,
}

impl Packing {
    /// `nodata` is a further stored number that stands for none.
    pub(super) fn new(variable: &Variable, nodata: Option<f64>) -> Self {
        let mut packing = Self::of_coordinates(variable);
        let range = variable.numbers("valid_range");
        let ends = [0, 1].map(|nth| range.get(nth).copied().or(variable.number(LIMITS[nth + 1])));
        // Limits that are floats, on packed whole numbers, are those of the unpacked values.
        let is_packed = variable.kind.is_whole() && packing.is_packed();
        let is_unpacked = |key: &&str| {
            is_packed && variable.attributes.get(*key).is_some_and(|it: &Value| it.is_f64() || it[0].is_f64())
        };
        let are_unpacked = LIMITS.iter().any(is_unpacked);
        let stated = variable.text("_Unsigned").map(str::to_ascii_lowercase);
        // A range that only numbers with no sign can span says that they have none.
        let is_past_half =
            |most: f64| (packing.half..2.0 * packing.half).contains(&most) || most < 0.0 && ends[0].is_some();
        let is_implied =
            !are_unpacked && ends[0].is_none_or(|it| it >= 0.0) && ends[1].is_some_and(is_past_half);
        match (variable.kind.letter, stated.as_deref()) {
            ('i', None) if is_implied => {
                (packing.turn, packing.was_signed_wrongly) = (2.0 * packing.half, true);
            }
            ('u', Some("false")) => (packing.turn, packing.was_signed_wrongly) = (-2.0 * packing.half, true),
            _ => {}
        }

        let (base, kind) = (packing.clone(), variable.kind);
        let stored = |number: f64, is_unpacked: bool| match kind {
            _ if is_unpacked => ((number - base.offset) / base.scale).round(),
            NumberType::F32 => f64::from(number as f32),
            _ if base.turn > 0.0 && number < 0.0 || base.turn < 0.0 && number >= base.half => {
                number + base.turn
            }
            _ => number,
        };
        let mut valid = ends.map(|end| end.map(|end| stored(end, are_unpacked)));
        if are_unpacked && base.scale < 0.0 {
            valid.reverse();
        }
        let [least, most] = [valid[0].unwrap_or(-UNWRITTEN), valid[1].unwrap_or(UNWRITTEN)];
        if least < most {
            packing.valid = [least, most];
        }

        let missing = ["_FillValue", "missing_value"].into_iter().flat_map(|key| variable.numbers(key));
        packing.missing =
            missing.chain(nodata).map(|it| stored(it, false)).filter(|it| !it.is_nan()).collect();
        packing.missing.sort_by(f64::total_cmp);
        let flags = flags_beside_values(variable, base.is_packed()).into_iter();
        let is_in_range = |fill: f64| valid.iter().all(Option::is_some) && (least..=most).contains(&fill);
        let fill = variable.default_fill.filter(|fill| base.turn == 0.0 && !is_in_range(*fill));
        packing.once_shown =
            flags.map(|flag| stored(flag, is_unpacked(&"flag_values"))).chain(fill).collect();
        let (known, [least, most]) = (&packing.missing, packing.valid);
        packing.once_shown.retain(|it| {
            (least..=most).contains(it) && known.binary_search_by(|own| own.total_cmp(it)).is_err()
        });
        packing.once_shown.sort_by(f64::total_cmp);
        packing.missing.extend(&packing.once_shown);
        packing.missing.sort_by(f64::total_cmp);
        packing.missing.dedup();
        packing
    }

    /// Coordinates have no gaps. Zarr gives them a fill value all the same, which is often 0.
    pub(super) fn of_coordinates(variable: &Variable) -> Self {
        let is_unsigned = variable.kind.letter == 'i'
            && variable.text("_Unsigned").is_some_and(|it| it.eq_ignore_ascii_case("true"));
        let half = (8.0 * variable.kind.size as f64 - 1.0).exp2();
        Self {
            turn: if is_unsigned { 2.0 * half } else { 0.0 },
            half,
            missing: Vec::from_iter(variable.default_fill.filter(|_| variable.kind.size > 2)),
            valid: [-UNWRITTEN, UNWRITTEN],
            scale: variable.number("scale_factor").filter(|scale| *scale != 0.0).unwrap_or(1.0),
            offset: variable.number("add_offset").unwrap_or(0.0),
            once_shown: Vec::new(),
            was_signed_wrongly: false,
        }
    }

    pub(super) fn is_packed(&self) -> bool {
        (self.scale, self.offset) != (1.0, 0.0)
    }

    fn has_top_bit(&self, number: f64) -> bool {
        number < 0.0 || number >= self.half
    }

    /// A test for the stored numbers that the second release gave another value, if there are any such.
    pub(super) fn misread(&self) -> Option<impl Fn(f64) -> bool> {
        (self.was_signed_wrongly || !self.once_shown.is_empty()).then_some(|number: f64| {
            let is_turned = self.turn != 0.0 && self.has_top_bit(number);
            let number = number + if is_turned { self.turn } else { 0.0 };
            is_turned && self.was_signed_wrongly
                || self.once_shown.binary_search_by(|it| it.total_cmp(&number)).is_ok()
        })
    }

    /// Leaves NaN where there is no data.
    pub(super) fn unpack(&self, numbers: &mut [f64]) {
        let Self { turn, valid: [least, most], scale, offset, .. } = *self;
        if turn != 0.0 {
            numbers
                .iter_mut()
                .for_each(|number| *number += if self.has_top_bit(*number) { turn } else { 0.0 });
        }
        // A pass for each vectorises, but a file may list any number of them.
        let (few, many) = self.missing.split_at(self.missing.len().min(8));
        if !many.is_empty() {
            let is_missing = |number: f64| many.get(many.partition_point(|it| *it < number)) == Some(&number);
            numbers.iter_mut().filter(|number| is_missing(**number)).for_each(|number| *number = f64::NAN);
        }
        for missing in few {
            numbers
                .iter_mut()
                .for_each(|number| *number = if number == missing { f64::NAN } else { *number });
        }
        for number in numbers {
            *number =
                if (*number >= least) & (*number <= most) { *number * scale + offset } else { f64::NAN };
        }
    }
}

/// The flags of a measured quantity, which mark the cells that have none of it, such as land in a map of sea ice. A
/// variable whose values are all classes has none such.
pub(super) fn flags_beside_values(variable: &Variable, is_packed: bool) -> Vec<f64> {
    let flags = variable.numbers("flag_values");
    let has_units =
        variable.text("units").is_some_and(|units| !NO_UNITS.contains(&&*units.to_ascii_lowercase()));
    let is_fraction = variable.text("standard_name").is_some_and(|name| name.contains("fraction"));
    // Classes are numbered from 0 or 1, whatever their units say.
    let could_be_classes = flags.iter().any(|flag| [0.0, 1.0].contains(flag));
    let is_quantity = is_packed || (has_units || is_fraction) && !could_be_classes;
    if is_quantity && !variable.attributes.contains_key("flag_masks") { flags } else { Vec::new() }
}
