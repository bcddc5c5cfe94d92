//! The range of values that a stretch or a colormap spans.

use std::hash::{Hash, Hasher};
use std::str::FromStr;

use serde::Deserialize;

use crate::Error;

/// The values at the dark and the light end. As text it is `min,max`.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(try_from = "[f64; 2]")]
pub struct Rescale {
    #[doc(hidden)]
    pub min: f64,
    #[doc(hidden)]
    pub max: f64,
}

impl Rescale {
    /// Checks that both are finite, and that `min` is the lesser.
    pub fn new(min: f64, max: f64) -> Result<Self, Error> {
        // Adding zero turns −0 into 0, so that equal ranges hash alike.
        let rescale = Self { min: min + 0.0, max: max + 0.0 };
        (min < max && (max - min).is_finite())
            .then_some(rescale)
            .ok_or_else(|| invalid(&format!("{min},{max}")))
    }

    /// The range of some data. If that is one value, it is shown in the middle.
    pub fn spanning(min: f64, max: f64) -> Self {
        let step = min.abs().max(1.0) / 128.0;
        if min < max { Self { min, max } } else { Self { min: min - 128.0 * step, max: min + 127.0 * step } }
    }

    /// The least and the greatest value of some ranges.
    pub fn widest(ranges: impl IntoIterator<Item = (f64, f64)>) -> Option<(f64, f64)> {
        ranges.into_iter().reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
    }

    /// The linear map that takes the range to 0 … `top`.
    #[doc(hidden)]
    pub fn onto(self, top: f64) -> impl Fn(f32) -> f32 {
        let factor = top / (self.max - self.min);
        move |value| ((f64::from(value) - self.min) * factor) as f32
    }
}

fn invalid(text: &str) -> Error {
    Error::Invalid(format!("rescale is {text:?}, but it must be min,max, with min less than max"))
}

impl Eq for Rescale {}

impl Hash for Rescale {
    fn hash<H: Hasher>(&self, state: &mut H) {
        [self.min, self.max].map(f64::to_bits).hash(state);
    }
}

impl TryFrom<[f64; 2]> for Rescale {
    type Error = Error;
    fn try_from([min, max]: [f64; 2]) -> Result<Self, Error> {
        Self::new(min, max)
    }
}

impl FromStr for Rescale {
    type Err = Error;
    fn from_str(text: &str) -> Result<Self, Error> {
        let ends =
            text.split_once(',').and_then(|(min, max)| min.trim().parse().ok().zip(max.trim().parse().ok()));
        ends.map_or_else(|| Err(invalid(text)), |(min, max)| Self::new(min, max))
    }
}
