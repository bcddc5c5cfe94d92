//! The operators and the functions of an expression.

/// It leaves its results in the first of some rows.
#[derive(Debug, Clone, Copy)]
pub(super) enum Operation {
    One(fn(&mut [f64])),
    Two(fn(&mut [f64], &[f64])),
    Three(fn(f64, f64, f64) -> f64),
}

macro_rules! one {
    ($a:ident => $result:expr) => {
        Operation::One(|row| row.iter_mut().for_each(|slot| *slot = (|$a: f64| $result)(*slot)))
    };
}

/// Comparisons and some of the standard functions would give a value where an operand has none.
macro_rules! two {
    ($a:ident, $b:ident => $result:expr) => {
        Operation::Two(|row, other| {
            for (slot, &$b) in row.iter_mut().zip(other) {
                let $a = *slot;
                *slot = if $a.is_nan() | $b.is_nan() { f64::NAN } else { f64::from($result) };
            }
        })
    };
}

/// Each operator between two operands, with its spellings and how tightly it binds.
pub(super) const OPERATORS: &[(&[&str], u8, Operation)] = &[
    (&["|", "||", "or"], 1, two!(a, b => a != 0.0 || b != 0.0)),
    (&["&", "&&", "and"], 2, two!(a, b => a != 0.0 && b != 0.0)),
    (&["==", "="], 3, two!(a, b => a == b)),
    (&["!="], 3, two!(a, b => a != b)),
    (&["<"], 3, two!(a, b => a < b)),
    (&["<="], 3, two!(a, b => a <= b)),
    (&[">"], 3, two!(a, b => a > b)),
    (&[">="], 3, two!(a, b => a >= b)),
    (&["+"], 4, two!(a, b => a + b)),
    (&["-", "−"], 4, two!(a, b => a - b)),
    (&["*", "×"], 5, two!(a, b => a * b)),
    (&["/"], 5, two!(a, b => a / b)),
    (&["%"], 5, two!(a, b => a - b * (a / b).floor())),
    (&["^", "**"], POWER, two!(a, b => if b == 2.0 { a * a } else { a.powf(b) })),
];

/// How tightly a power binds, which is more than a sign does.
pub(super) const POWER: u8 = 6;

pub(super) const NEGATE: Operation = one!(a => -a);
pub(super) const NOT: Operation = one!(a => if a.is_nan() { a } else { f64::from(a == 0.0) });

pub(super) const FUNCTIONS: &[(&str, Operation)] = &[
    ("abs", one!(a => a.abs())),
    ("sqrt", one!(a => a.sqrt())),
    ("exp", one!(a => a.exp())),
    ("log", one!(a => a.ln())),
    ("log10", one!(a => a.log10())),
    ("floor", one!(a => a.floor())),
    ("ceil", one!(a => a.ceil())),
    ("round", one!(a => a.round())),
    ("sin", one!(a => a.sin())),
    ("cos", one!(a => a.cos())),
    ("tan", one!(a => a.tan())),
    ("asin", one!(a => a.asin())),
    ("acos", one!(a => a.acos())),
    ("atan", one!(a => a.atan())),
    ("degrees", one!(a => a.to_degrees())),
    ("radians", one!(a => a.to_radians())),
    ("atan2", two!(a, b => a.atan2(b))),
    // The standard function takes ten times as long, to guard against an overflow that no data reaches.
    ("hypot", two!(a, b => (a * a + b * b).sqrt())),
    ("min", two!(a, b => a.min(b))),
    ("max", two!(a, b => a.max(b))),
    (
        "clamp",
        Operation::Three(
            |a, low, high| if (a + low + high).is_nan() { f64::NAN } else { a.max(low).min(high) },
        ),
    ),
    (
        "where",
        Operation::Three(|test, yes, no| {
            if test.is_nan() {
                test
            } else if test == 0.0 {
                no
            } else {
                yes
            }
        }),
    ),
];

/// How many additions an operation counts as. Those that sum a series take far longer than the rest.
pub(super) fn steps_of(name: &str) -> u32 {
    const SLOW: [&str; 11] =
        ["^", "exp", "log", "log10", "sin", "cos", "tan", "asin", "acos", "atan", "atan2"];
    if SLOW.contains(&name) { 16 } else { 1 }
}

impl Operation {
    pub(super) fn operands(self) -> usize {
        match self {
            Self::One(_) => 1,
            Self::Two(_) => 2,
            Self::Three(_) => 3,
        }
    }

    pub(super) fn apply(self, rows: &mut [Vec<f64>]) {
        let Some((first, rest)) = rows.split_first_mut() else { return };
        match self {
            Self::One(apply) => apply(first),
            Self::Two(apply) => apply(first, &rest[0]),
            Self::Three(apply) => {
                first
                    .iter_mut()
                    .zip(rest[0].iter().zip(&rest[1]))
                    .for_each(|(a, (b, c))| *a = apply(*a, *b, *c));
            }
        }
    }
}
