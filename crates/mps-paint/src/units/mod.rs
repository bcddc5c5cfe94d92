//! Units as CF and GRIB write them: converting between them, and writing them for people.

mod table;

use std::fmt;

use self::table::{NONE, Powers, TEMPERATURE};
use crate::Error;

/// The factors by which weather data goes from one kind of quantity to another, each with its own powers.
const EQUIVALENTS: [(f64, Powers); 2] = [
    // The density of water: 1 kg/m² of rain is 1 mm.
    (1000.0, [-3, 1, 0, 0]),
    // Standard gravity, from geopotential height to geopotential.
    (9.806_65, [1, 0, -2, 0]),
];
/// The units that people choose among, for the quantities that have several.
const CUSTOMARY: [&str; 22] = [
    "K", "°C", "°F", "Pa", "hPa", "inHg", "m/s", "km/h", "kt", "mph", "mm/h", "mm/day", "mm", "cm", "m",
    "dam", "km", "in", "ft", "%", "g/kg", "ppm",
];
const SUPERSCRIPTS: &str = "⁻⁰¹²³⁴⁵⁶⁷⁸⁹";
const DIGITS: &str = "-0123456789";
/// The most characters in some units.
const LONGEST: usize = 80;

/// The units of some values, such as `m s**-1`. They print as people write them, such as `m/s`.
#[derive(Debug, Clone, PartialEq)]
pub struct Units {
    text: String,
    /// Each name or number, with its power.
    terms: Vec<(String, i32)>,
}

/// From values in some units to those in others.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Conversion {
    pub(crate) factor: f64,
    offset: f64,
}

impl Conversion {
    /// That which changes nothing.
    pub const NONE: Self = Self { factor: 1.0, offset: 0.0 };

    /// A value in the new units.
    pub fn apply(self, value: f64) -> f64 {
        value * self.factor + self.offset
    }

    /// The conversion of a difference between two values, which has no offset.
    pub fn of_differences(self) -> Self {
        Self { offset: 0.0, ..self }
    }

    /// A value in the old units.
    pub fn undo(self, value: f64) -> f64 {
        (value - self.offset) / self.factor
    }
}

fn swapped(text: &str, from: &str, to: &str) -> String {
    let swap = |letter| from.chars().zip(to.chars()).find(|it| it.0 == letter).map_or(letter, |it| it.1);
    text.chars().map(swap).collect()
}

pub(crate) fn superscript(digits: &str) -> String {
    swapped(digits, DIGITS, SUPERSCRIPTS)
}

impl Units {
    /// Any text will do. One that is not understood prints as it is, and converts only to itself.
    pub fn new(text: &str) -> Self {
        let text = text.trim();
        let plain = match text {
            _ if text.len() > LONGEST => "",
            "(0 - 1)" | "(0-1)" | "0-1" | "~" | "-" => "1",
            _ => text.trim_end_matches(" of water equivalent").trim_matches(['[', ']']),
        };
        let mut plain =
            swapped(plain, SUPERSCRIPTS, DIGITS).replace("**", "").replace('^', "").replace(" per ", "/");
        for word in ["degrees ", "degree ", "deg ", "Degrees ", "° "] {
            plain = plain.replace(word, word.trim_end());
        }
        let mut terms = Vec::new();
        for (nth, part) in plain.split('/').enumerate() {
            let is_divider = |c: char| c.is_whitespace() || "*·()".contains(c);
            for word in part.split(is_divider).filter(|word| !word.is_empty()) {
                let sign = if nth == 0 { 1 } else { -1 };
                let words = if word.parse::<f64>().is_ok() { vec![word] } else { word.split('.').collect() };
                terms.extend(words.into_iter().map(term).map(|(name, power)| (name.into(), sign * power)));
            }
        }
        Self { text: text.into(), terms }
    }

    /// As they were written.
    pub fn as_str(&self) -> &str {
        &self.text
    }

    /// Their size and their zero in SI units, and their powers of those. `None` if any term is unknown.
    fn in_si(&self) -> Option<(Conversion, Powers)> {
        let (mut si, mut powers) = (Conversion::NONE, NONE);
        for (name, power) in &self.terms {
            let unit = table::named(name);
            si.factor *= unit.map_or_else(|| name.parse().ok(), |unit| Some(unit.factor))?.powi(*power);
            powers = std::array::from_fn(|nth| powers[nth] + power * unit.map_or(0, |unit| unit.powers[nth]));
            // In any product, such as K/day, a temperature is a difference.
            si.offset = unit
                .filter(|_| self.terms.len() == 1 && powers == TEMPERATURE)
                .map_or(0.0, table::Unit::zero);
        }
        (!self.terms.is_empty() && si.factor.is_normal() && si.factor > 0.0).then_some((si, powers))
    }

    /// The customary units that these can be converted to.
    pub fn customary(&self) -> Vec<&'static str> {
        CUSTOMARY.into_iter().filter(|other| self.to(&Self::new(other)).is_ok()).collect()
    }

    /// The conversion into some other units. An error names both.
    pub fn to(&self, other: &Self) -> Result<Conversion, Error> {
        if self.text == other.text {
            return Ok(Conversion::NONE);
        }
        let refusal = |reason: String| {
            Error::Invalid(format!(
                "{:.80?} cannot be converted to {:.80?}, since {reason}",
                self.text, other.text
            ))
        };
        let si = |units: &Self| {
            let unknown = || format!("mps does not know {:.80?}; docs/look.md lists the units", units.text);
            units.in_si().ok_or_else(|| refusal(unknown()))
        };
        let ((from, had), (to, wanted)) = (si(self)?, si(other)?);
        let is_length = |powers: Powers| matches!(powers, [1, 0, 0 | -1, 0]);
        let ways =
            EQUIVALENTS.into_iter().flat_map(|(factor, powers)| [(factor, powers, 1), (factor, powers, -1)]);
        let ways = ways.filter(|(_, powers, sign)| {
            let length = if *sign == 1 { had } else { wanted };
            is_length(length) && (powers[1] != 0 || length[2] == 0)
        });
        let fits = |(_, powers, sign): &(f64, Powers, i32)| {
            (0..4).all(|nth| had[nth] + sign * powers[nth] == wanted[nth])
        };
        let (factor, _, sign) = ways
            .chain([(1.0, NONE, 1)])
            .find(fits)
            .ok_or_else(|| refusal("they measure different things".into()))?;
        Ok(Conversion {
            factor: from.factor * factor.powi(sign) / to.factor,
            offset: (from.offset - to.offset) / to.factor,
        })
    }
}

/// The name and the power in a word such as `s-1`.
fn term(word: &str) -> (&str, i32) {
    let name = word.trim_end_matches(|c: char| c.is_ascii_digit() || c == '-' || c == '+');
    let power =
        word[name.len()..].parse::<i8>().ok().filter(|_| word.parse::<f64>().is_err() && !name.is_empty());
    power.map_or((word, 1), |power| (name, power.into()))
}

/// It is empty for a plain number.
impl fmt::Display for Units {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if self.in_si().is_none() && self.terms.iter().all(|(_, power)| *power > 0) {
            return f.write_str(&self.text);
        }
        let written = |sign: i32| {
            let own = self.terms.iter().filter(|(name, power)| power.signum() == sign && name != "1");
            Vec::from_iter(own.map(|(name, power)| {
                let power =
                    if power.abs() == 1 { String::new() } else { superscript(&power.abs().to_string()) };
                format!("{}{power}", table::named(name).map_or(&**name, |unit| unit.symbol))
            }))
        };
        let (above, below) = (written(1).join(" "), written(-1));
        let one = if above.is_empty() { "1" } else { "" };
        match &below[..] {
            [] => f.write_str(&above),
            [only] => write!(f, "{one}{above}/{only}"),
            all => write!(f, "{one}{above}/({})", all.join(" ")),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The factors are those of NIST SP 811, appendix B.
    #[test]
    fn the_conversions_of_weather_data() {
        for (value, from, to, expected) in [
            (300.0, "K", "degC", 26.85),
            (100.0, "degrees_Celsius", "°F", 212.0),
            (-40.0, "degF", "deg C", -40.0),
            (2.0, "K day-1", "degF/day", 3.6),
            (101_325.0, "Pa", "hPa", 1013.25),
            (1013.25, "millibars", "inHg", 29.921_25),
            (10.0, "m s**-1", "knots", 19.438_445),
            (10.0, "m/s", "km h^-1", 36.0),
            (10.0, "m.s-1", "mph", 22.369_363),
            (100.0, "metres", "ft", 328.083_99),
            (1e-4, "kg m-2 s-1", "mm/day", 8.64),
            (25.4, "kg m**-2", "in", 1.0),
            (0.002, "m of water equivalent", "kg/m²", 2.0),
            (54_000.0, "m**2 s**-2", "dam", 550.646_76),
            (5500.0, "gpm", "m2/s2", 53_936.575),
            (0.15, "(0 - 1)", "%", 15.0),
            (15.0, "percent", "1", 0.15),
            (0.004, "kg kg**-1", "g/kg", 4.0),
        ] {
            let found = Units::new(from).to(&Units::new(to)).unwrap().apply(value);
            assert!((found / expected - 1.0).abs() < 1e-6, "{from} to {to}: {found}");
        }
    }

    #[test]
    fn a_conversion_that_makes_no_sense_names_both_units() {
        for (from, to) in
            [("K", "m/s"), ("Pa", "m"), ("kg m-2 s-1", "mm"), ("psu", "%"), ("m", "0"), ("m", "")]
        {
            let message = Units::new(from).to(&Units::new(to)).unwrap_err().to_string();
            assert!(message.contains(&format!("{from:?} cannot be converted to {to:?}")), "{message}");
        }
    }

    #[test]
    fn units_print_as_people_write_them() {
        let written =
            ["m s**-1", "degC", "kg m-2 s-1", "W m**-2", "s-1", "(0 - 1)", "1", "mol m-3", "psu", "1e-3"];
        let expected = ["m/s", "°C", "kg/(m² s)", "W/m²", "1/s", "", "", "mol/m³", "psu", "1e-3"];
        assert_eq!(written.map(|text| Units::new(text).to_string()), expected);
    }
}
