//! From stored numbers to values (CF §2.5.1 and §8.1).

use crate::dataset::{NumberType, Variable};

/// A float beyond this is NetCDF's own fill value.
const UNWRITTEN: f64 = 9e36;

#[derive(Clone)]
pub(super) struct Packing {
    /// What is added to a negative number, in a type that stands in for one with no sign.
    turn: f64,
    /// In rising order.
    missing: Vec<f64>,
    /// The least and the greatest number that is data.
    valid: [f64; 2],
    scale: f64,
    offset: f64,
}

impl Packing {
    /// `nodata` is a further stored number that stands for none.
    pub(super) fn new(variable: &Variable, nodata: Option<f64>) -> Self {
        let mut packing = Self::of_coordinates(variable);
        let (Self { turn, scale, offset, .. }, kind) = (packing.clone(), variable.kind);
        let stored = |number: f64| {
            if kind == NumberType::F32 {
                f64::from(number as f32)
            } else {
                number + if number < 0.0 { turn } else { 0.0 }
            }
        };
        let missing =
            ["_FillValue", "missing_value"].into_iter().flat_map(|key| variable.numbers(key)).chain(nodata);
        packing.missing = missing.map(stored).filter(|number| !number.is_nan()).collect();
        packing.missing.sort_by(f64::total_cmp);
        packing.missing.dedup();

        let range = variable.numbers("valid_range");
        let ends = [(0, "valid_min"), (1, "valid_max")]
            .map(|(nth, key)| range.get(nth).copied().or(variable.number(key)));
        // Limits that are floats, on whole numbers, are those of the unpacked values.
        let is_float = |value: &serde_json::Value| value.is_f64() || value[0].is_f64();
        let limits = ["valid_range", "valid_min", "valid_max"]
            .into_iter()
            .filter_map(|key| variable.attributes.get(key));
        let are_unpacked = kind.is_whole() && packing.is_packed() && limits.into_iter().any(is_float);
        let mut ends = ends.map(|end| {
            end.map(|end| if are_unpacked { ((end - offset) / scale).round() } else { stored(end) })
        });
        if are_unpacked && scale < 0.0 {
            ends.reverse();
        }
        let valid = [ends[0].unwrap_or(-UNWRITTEN), ends[1].unwrap_or(UNWRITTEN)];
        Self { valid: if valid[0] < valid[1] { valid } else { packing.valid }, ..packing }
    }

    /// Coordinates have no gaps. Zarr gives them a fill value all the same, which is often 0.
    pub(super) fn of_coordinates(variable: &Variable) -> Self {
        let is_unsigned = variable.kind.letter == 'i'
            && variable.text("_Unsigned").is_some_and(|it| it.eq_ignore_ascii_case("true"));
        Self {
            turn: if is_unsigned { (8.0 * variable.kind.size as f64).exp2() } else { 0.0 },
            missing: Vec::new(),
            valid: [-UNWRITTEN, UNWRITTEN],
            scale: variable.number("scale_factor").filter(|scale| *scale != 0.0).unwrap_or(1.0),
            offset: variable.number("add_offset").unwrap_or(0.0),
        }
    }

    pub(super) fn is_packed(&self) -> bool {
        (self.scale, self.offset) != (1.0, 0.0)
    }

    /// Leaves NaN where there is no data.
    pub(super) fn unpack(&self, numbers: &mut [f64]) {
        let Self { turn, valid: [least, most], scale, offset, .. } = *self;
        if turn != 0.0 {
            numbers.iter_mut().for_each(|number| *number += if *number < 0.0 { turn } else { 0.0 });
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
