//! Band maths: formulas that are parsed once and then run on whole rows of numbers.

mod operations;
mod parse;

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use self::operations::{Operation, steps_of};
use crate::{Error, Work};

/// The numbers that are worked on at one go, which stay in the processor's first cache.
const ROW: usize = 1024;

/// About so many additions take as long as decoding and drawing a pixel does.
const STEPS_IN_A_PIXEL: u32 = 64;

/// A formula of named bands, such as `(b5 - b4) / (b5 + b4)`; or three with `;` between them, for red, green and blue.
///
/// A result has no value wherever a band that it uses has none.
///
/// ```
/// let speed: mps_paint::Expression = "hypot(u, v)".parse()?;
/// assert_eq!(speed.names(), ["u", "v"]);
/// # Ok::<(), mps_input::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Expression {
    // The parts are shared, since a mean has a copy of its expression for each of thousands of times.
    text: Arc<str>,
    names: Arc<[String]>,
    /// Each formula, with its operands before its operations.
    formulas: Arc<[Vec<Step>]>,
}

#[derive(Debug, Clone, Copy)]
enum Step {
    Number(f64),
    /// The band with a place among the names.
    Band(usize),
    Apply(&'static str, Operation),
}

impl Expression {
    /// The bands that it uses, each once.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// Text that is the same for two expressions if only their spaces and needless brackets differ.
    pub fn key(&self) -> String {
        let word = |step: &Step| match step {
            Step::Number(number) => format!("{number:?} "),
            Step::Band(nth) => format!("{:?} ", self.names[*nth]),
            Step::Apply(name, _) => format!("{name} "),
        };
        self.formulas.iter().flatten().map(word).collect()
    }

    /// About how many times as long a pixel takes with it as with one plain band. It is 1 for a short formula.
    pub fn cost(&self) -> u32 {
        let steps = |step: &Step| if let Step::Apply(name, _) = step { steps_of(name) } else { 1 };
        1 + self.formulas.iter().flatten().map(steps).sum::<u32>() / STEPS_IN_A_PIXEL
    }

    /// Whether its result has the units that its bands share, as a vector's length and the greater of two values do.
    pub fn keeps_units(&self) -> bool {
        // For each operand, the power of the bands' units, or else the plain number that it is.
        let mut stack = Vec::<Result<f64, f64>>::new();
        for step in self.formulas.iter().flatten() {
            let result = match *step {
                Step::Number(number) => Err(number),
                Step::Band(_) => Ok(1.0),
                Step::Apply(name, operation) => {
                    match (name, &stack.split_off(stack.len() - operation.operands())[..]) {
                        ("abs", [Ok(power)]) => Ok(*power),
                        ("sqrt", [Ok(power)]) => Ok(power / 2.0),
                        ("^", [Ok(power), Err(exponent)]) => Ok(power * exponent),
                        ("*", [Ok(a), Ok(b)]) => Ok(a + b),
                        ("hypot" | "min" | "max", [Ok(a), Ok(b)]) if a == b => Ok(*a),
                        // A sum or a difference of temperatures would be converted wrongly.
                        ("+", [Ok(a), Ok(b)]) if a == b && *a > 1.0 => Ok(*a),
                        _ => return false,
                    }
                }
            };
            stack.push(result);
        }
        stack == [Ok(1.0)]
    }

    /// The number of its formulas.
    #[doc(hidden)]
    pub fn count(&self) -> usize {
        self.formulas.len()
    }

    /// The first `length` results of a formula, from the numbers of each of the [names](Self::names).
    #[doc(hidden)]
    pub fn run(&self, formula: usize, bands: &[&[f64]], length: usize) -> Result<Vec<f64>, Error> {
        let (mut results, mut rows) = (Vec::with_capacity(length), Vec::<Vec<f64>>::new());
        for start in (0..length).step_by(ROW) {
            Work::check()?;
            let (range, mut depth) = (start..length.min(start + ROW), 0);
            for step in &self.formulas[formula] {
                rows.resize_with(rows.len().max(depth + 1), Vec::new);
                rows[depth].clear();
                match step {
                    Step::Number(number) => rows[depth].resize(range.len(), *number),
                    Step::Band(nth) => rows[depth].extend_from_slice(&bands[*nth][range.clone()]),
                    Step::Apply(_, operation) => {
                        depth -= operation.operands();
                        operation.apply(&mut rows[depth..]);
                    }
                }
                depth += 1;
            }
            results.extend_from_slice(&rows[0]);
        }
        Ok(results)
    }
}

impl FromStr for Expression {
    type Err = Error;
    fn from_str(text: &str) -> Result<Self, Error> {
        let (names, formulas) = parse::formulas(text).map_err(|problem| {
            Error::Invalid(format!(
                "expression is {:?}, but {problem}",
                String::from_iter(text.chars().take(80))
            ))
        })?;
        Ok(Self { text: text.trim().into(), names: names.into(), formulas: formulas.into() })
    }
}

impl fmt::Display for Expression {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.text)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    /// With `a` as 3, `10u` as −4, and any other band as no value.
    fn value(text: &str) -> Result<f64, Error> {
        let expression: Expression = text.parse()?;
        let band = |name: &String| {
            [[("a", 3.0), ("10u", -4.0)].iter().find(|it| it.0 == name).map_or(f64::NAN, |it| it.1); 1500]
        };
        let bands = Vec::from_iter(expression.names().iter().map(band));
        Ok(expression.run(0, &Vec::from_iter(bands.iter().map(|band| &band[..])), 1500)?[1499])
    }

    #[test]
    fn formulas_follow_the_rules_of_arithmetic() {
        for (text, expected) in [
            ("1 + 2 * a - 8 / 2 / 2", 5.0),
            ("-a ^ 2", -9.0),
            ("2 ** a ** 2", 512.0),
            ("2 ^ -1 + 1e-1 + .4", 1.0),
            ("HYPOT(a, 10u)", 5.0),
            ("10u % a", 2.0),
            ("where(a > 2 & !(a == 4) or 0, min(a, 1), 7)", 1.0),
            ("where(a > 2, a, gap)", 3.0),
            ("clamp(`a` − 9, -1, 1) × degrees(pi)", -180.0),
        ] {
            assert_eq!(value(text), Ok(expected), "{text}");
        }
        for text in ["gap > 0", "max(gap, 1)", "where(gap, 1, 2)", "gap ^ 0", "1 | gap", "hypot(gap, 1 / 0)"]
        {
            assert!(value(text).unwrap().is_nan(), "{text}");
        }
    }

    #[test]
    fn usual_formulas_cost_one_pixel_and_long_ones_their_steps() {
        let cost = |text: &str| text.parse::<Expression>().unwrap().cost();
        assert_eq!(["(b5 - b4) / (b5 + b4)", "(u^2 + v^2) ^ 0.5"].map(cost), [1, 1]);
        // 321 operands and 320 additions; and 101 operands, 100 additions and 100 sines of 16 steps.
        assert_eq!(cost(&format!("{}a", "a+".repeat(320))), 1 + 641 / 64);
        assert_eq!(cost(&format!("{}a", "sin(a)+".repeat(100))), 1 + 1801 / 64);
    }

    #[test]
    fn only_a_formula_that_scales_with_its_bands_keeps_their_units() {
        let keeps = |text: &str| text.parse::<Expression>().unwrap().keeps_units();
        assert_eq!(["hypot(u, v)", "sqrt(u*u + v^2)", "max(a, abs(b))"].map(keeps), [true; 3]);
        assert_eq!(["a - b", "3.6 * a", "a * b", "a + b", "7", "a; a; a"].map(keeps), [false; 6]);
    }

    #[test]
    fn a_bad_formula_is_refused_with_its_fault() {
        for (text, fault) in [
            ("", "ends"),
            ("a  a", "%2B"),
            ("(a", "`)`"),
            ("sqrt(1, 2)", "takes 1"),
            ("system(1)", "hypot"),
            ("a; a", "three"),
            ("a $ 1", "$"),
            (&"(".repeat(100), "deep"),
            (&"-".repeat(100), "deep"),
            (&"1+".repeat(600), "1000"),
        ] {
            assert!(value(text).unwrap_err().to_string().contains(fault), "{text}");
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 2000, rng_seed: RngSeed::Fixed(4), failure_persistence: None, ..ProptestConfig::default() })]

        #[test]
        fn any_text_has_a_value_or_a_fault_and_brackets_change_neither(text in "([-+*/^<=!&(),. a1é`]|min|where){0,12}") {
            if let Ok(plain) = text.parse::<Expression>() {
                prop_assert_eq!(plain.key(), format!("( {text} )").parse::<Expression>().unwrap().key());
                prop_assert!(value(&text).is_ok());
            }
        }
    }
}
