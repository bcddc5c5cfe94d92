//! The filters of numcodecs that change an array's numbers before they become bytes.

use serde_json::Value;

use super::types::Stored;
use crate::dataset::{NumberType, Numbers};

enum Change {
    /// Each number is stored as its difference from the one before.
    Delta,
    /// It is stored less an offset and times a scale.
    Scale { scale: f64, offset: f64 },
    /// It only takes another type.
    Cast,
}

pub(super) struct Filter {
    change: Change,
    /// The type of the numbers that it was given.
    plain: NumberType,
}

impl Filter {
    /// The filter with a name, and the type that it makes of numbers of another. `None` if it is no such filter.
    pub(super) fn new(name: &str, settings: &Value, given: Stored) -> Option<(Self, Stored)> {
        let named = |keys: [&str; 2], otherwise: Stored| {
            keys.iter().find_map(|key| settings[key].as_str()).map_or(Some(otherwise), Stored::named)
        };
        let plain = named(["dtype", "decode_dtype"], given).filter(|plain| plain.kind == given.kind)?;
        let change = match name {
            "delta" => Change::Delta,
            "fixedscaleoffset" => Change::Scale {
                scale: settings["scale"].as_f64().filter(|scale| *scale != 0.0)?,
                offset: settings["offset"].as_f64()?,
            },
            "astype" | "quantize" => Change::Cast,
            _ => return None,
        };
        Some((Self { change, plain: plain.kind }, named(["astype", "encode_dtype"], plain)?))
    }

    /// The numbers that it was given, from those that it made.
    pub(super) fn undo(&self, numbers: Numbers) -> Numbers {
        let mut numbers = match numbers {
            Numbers::Narrow(all) => all.into_iter().map(f64::from).collect(),
            Numbers::Wide(all) => all,
        };
        let mut sum = 0.0;
        for number in &mut numbers {
            *number = cast(
                self.plain,
                match self.change {
                    Change::Delta => sum + *number,
                    Change::Scale { scale, offset } => *number / scale + offset,
                    Change::Cast => *number,
                },
            );
            sum = *number;
        }
        Numbers::Wide(numbers)
    }
}

/// A number as NumPy would make it one of a type. Whole numbers wrap around.
fn cast(kind: NumberType, number: f64) -> f64 {
    let spare = 64 - 8 * kind.size as u32;
    match (kind.letter, kind.size) {
        ('f', 2) => half::f16::from_f64(number).into(),
        ('f', 4) => f64::from(number as f32),
        ('f', _) => number,
        (_, 8) => number.trunc(),
        ('i', _) => ((number as i64) << spare >> spare) as f64,
        _ => ((number as i64 as u64) << spare >> spare) as f64,
    }
}
