//! Maps from values to colours.

use std::hash::{Hash, Hasher};
use std::str::FromStr;
use std::sync::{Arc, OnceLock};

use fearless_simd::{Level, dispatch};

use super::{Legend, Rescale, Stop, named};
use crate::pixel::{Pixel, ROUND, mix};
use crate::{Canvas, Error, Image, Rgba};

/// The colours of a data layer: a named ramp, or the user's own stops or classes. Clones are cheap.
///
/// A name may end in `_r` for the reverse, and is read in any letter case.
#[derive(Debug, Clone, PartialEq)]
pub struct Colormap {
    kind: Kind,
    stops: Arc<[Stop]>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
enum Kind {
    /// 256 even stops from 0 to 1, which a [`Rescale`] lays on the values.
    Ramp,
    Stops,
    Classes,
}

impl Colormap {
    /// The name of each built-in colormap. Any of them may be followed by `_r`, which reverses it.
    pub fn names() -> impl Iterator<Item = &'static str> {
        named::names()
    }

    /// Colours that blend from one value to the next, and stay as they are beyond the ends.
    pub fn stops(stops: Vec<Stop>) -> Result<Self, Error> {
        Self::checked(Kind::Stops, stops)
    }

    /// Colours that each hold from their value up to the next. Below the first there is nothing.
    pub fn classes(classes: Vec<Stop>) -> Result<Self, Error> {
        Self::checked(Kind::Classes, classes)
    }

    /// Black to white.
    #[doc(hidden)]
    pub fn grey() -> Self {
        Self::ramp(|share| Rgba([(share * 255.0).round() as u8; 4]), false)
    }

    /// Whether values between two classes would be meaningless.
    #[doc(hidden)]
    pub fn has_classes(&self) -> bool {
        self.kind == Kind::Classes
    }

    fn checked(kind: Kind, stops: Vec<Stop>) -> Result<Self, Error> {
        let rises =
            stops.iter().all(|stop| stop.value.is_finite()) && stops.is_sorted_by(|a, b| a.value < b.value);
        if stops.is_empty() || !rises {
            return Err(Error::Invalid(
                "a colormap needs at least one value, and each greater than the one before".into(),
            ));
        }
        Ok(Self { kind, stops: stops.into() })
    }

    /// The colour at a share of the way from its first value to its last.
    pub(super) fn colour_at(&self, share: f64) -> Rgba {
        let (first, last) = (self.stops[0].value, self.stops[self.stops.len() - 1].value);
        blend(&self.stops, first + share * (last - first))
    }

    /// Classes, or stops, whose values are known not to fall.
    pub(super) fn unchecked(has_classes: bool, stops: Vec<Stop>) -> Self {
        Self { kind: if has_classes { Kind::Classes } else { Kind::Stops }, stops: stops.into() }
    }

    /// The same colours, for values that a rising function has changed.
    pub fn for_values(&self, changed: impl Fn(f64) -> f64) -> Self {
        let stop = |stop: &Stop| Stop { value: changed(stop.value), ..*stop };
        match self.kind {
            Kind::Ramp => self.clone(),
            kind => Self { kind, stops: self.stops.iter().map(stop).collect() },
        }
    }

    fn ramp(colour_at: impl Fn(f64) -> Rgba, reversed: bool) -> Self {
        let stop = |value: f64| {
            let Rgba([red, green, blue, _]) = colour_at(if reversed { 1.0 - value } else { value });
            Stop { value, color: Rgba([red, green, blue, 255]) }
        };
        Self { kind: Kind::Ramp, stops: (0..=255).map(|index| stop(f64::from(index) / 255.0)).collect() }
    }

    /// The colours of the first band. `is_mixed` says that it comes from a filter, which may round the values of a class
    /// to just below it.
    pub(super) fn colours<P: Pixel>(&self, values: &Image<P>, rescale: Rescale, is_mixed: bool) -> Canvas {
        let rounding = if is_mixed { 1e-5 } else { 0.0 };
        match self.kind {
            Kind::Ramp => {
                let (index, table): (_, [_; 256]) =
                    (rescale.onto(255.0), std::array::from_fn(|nth| self.stops[nth].color));
                // Two loops, since only the first vectorises.
                let mut canvas = Canvas::new(values.width(), values.height());
                dispatch!(Level::new(), _ => {
                    for (slot, pixel) in canvas.pixels_mut().iter_mut().zip(values.pixels()) {
                        let nth = (index(pixel.channels()[0]) + 0.5).floor().clamp(0.0, 255.0);
                        *slot = Rgba((nth + ROUND).to_bits().to_le_bytes());
                    }
                });
                canvas.pixels_mut().iter_mut().for_each(|slot| *slot = table[usize::from(slot.0[0])]);
                canvas
            }
            Kind::Stops => values.map(|pixel| blend(&self.stops, pixel.channels()[0].into())),
            Kind::Classes => values.map(|pixel| {
                // Never so much that it reaches the next whole number.
                let value = pixel.channels()[0];
                let value = value + (value.abs() * rounding).min(0.25);
                let reached = self.stops.partition_point(|stop| stop.value as f32 <= value);
                self.stops[..reached].last().map_or(Rgba::default(), |stop| stop.color)
            }),
        }
    }

    /// What its colours mean. A named ramp runs between the ends of a [`Rescale`].
    pub fn legend(&self, Rescale { min, max }: Rescale) -> Legend {
        let stops = match self.kind {
            Kind::Ramp => self
                .stops
                .iter()
                .step_by(15)
                .map(|stop| Stop { value: min + stop.value * (max - min), ..*stop })
                .collect(),
            _ => self.stops.to_vec(),
        };
        Legend::new(stops, self.has_classes())
    }
}

/// The colour at a value, between rising stops of which there is at least one.
pub(super) fn blend(stops: &[Stop], value: f64) -> Rgba {
    let next = stops.partition_point(|stop| stop.value <= value);
    let (low, high) = (stops[next.saturating_sub(1)], stops[next.min(stops.len() - 1)]);
    let share =
        if high.value > low.value { ((value - low.value) / (high.value - low.value)) as f32 } else { 0.0 };
    Rgba::from_premultiplied(mix(
        mix([0.0; 4], low.color.premultiplied(), 1.0 - share),
        high.color.premultiplied(),
        share,
    ))
}

impl FromStr for Colormap {
    type Err = Error;
    fn from_str(text: &str) -> Result<Self, Error> {
        let lower = text.to_ascii_lowercase();
        let (name, reversed) = lower.strip_suffix("_r").map_or((&*lower, false), |name| (name, true));
        let nth = named::position(name).ok_or_else(|| {
            let names = Vec::from_iter(named::names()).join(", ");
            Error::Invalid(format!(
                "colormap is {text:?}, but it must be one of {names}; add _r for the reverse"
            ))
        })?;
        // Every tile's URL may name one, and its key in the cache then holds it.
        static MADE: [[OnceLock<Colormap>; 2]; named::COUNT] = [const { [const { OnceLock::new() }; 2] }; _];
        let make = || Self::ramp(|share| named::colour(nth, share), reversed);
        Ok(MADE[nth][usize::from(reversed)].get_or_init(make).clone())
    }
}

impl Eq for Colormap {}

impl Hash for Colormap {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.kind.hash(state);
        self.stops.iter().for_each(|stop| stop.color.hash(state));
    }
}
