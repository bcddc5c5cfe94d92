//! Maps from values to colours.

use std::hash::{Hash, Hasher};
use std::str::FromStr;
use std::sync::{Arc, OnceLock};

use colorous::Gradient;
use fearless_simd::{Level, dispatch};

use super::{Legend, Rescale, Stop};
use crate::pixel::{Pixel, ROUND, mix};
use crate::{Canvas, Error, Image, Rgba};

/// The ramps of Matplotlib and ColorBrewer, by the names that they have there.
const RAMPS: [(&str, Gradient); 33] = [
    ("viridis", colorous::VIRIDIS),
    ("magma", colorous::MAGMA),
    ("inferno", colorous::INFERNO),
    ("plasma", colorous::PLASMA),
    ("cividis", colorous::CIVIDIS),
    ("turbo", colorous::TURBO),
    ("cubehelix", colorous::CUBEHELIX),
    ("blues", colorous::BLUES),
    ("greens", colorous::GREENS),
    ("greys", colorous::GREYS),
    ("oranges", colorous::ORANGES),
    ("purples", colorous::PURPLES),
    ("reds", colorous::REDS),
    ("bugn", colorous::BLUE_GREEN),
    ("bupu", colorous::BLUE_PURPLE),
    ("gnbu", colorous::GREEN_BLUE),
    ("orrd", colorous::ORANGE_RED),
    ("pubu", colorous::PURPLE_BLUE),
    ("purd", colorous::PURPLE_RED),
    ("rdpu", colorous::RED_PURPLE),
    ("ylgn", colorous::YELLOW_GREEN),
    ("ylgnbu", colorous::YELLOW_GREEN_BLUE),
    ("ylorbr", colorous::YELLOW_ORANGE_BROWN),
    ("ylorrd", colorous::YELLOW_ORANGE_RED),
    ("brbg", colorous::BROWN_GREEN),
    ("piyg", colorous::PINK_GREEN),
    ("prgn", colorous::PURPLE_GREEN),
    ("puor", colorous::PURPLE_ORANGE),
    ("rdbu", colorous::RED_BLUE),
    ("rdgy", colorous::RED_GREY),
    ("rdylbu", colorous::RED_YELLOW_BLUE),
    ("rdylgn", colorous::RED_YELLOW_GREEN),
    ("spectral", colorous::SPECTRAL),
];

/// Ramps that blend between a few colours, each at its share of the way.
const BLENDS: [(&str, &[(f64, u32)]); 3] = [
    ("gray", &[(0.0, 0x000000), (1.0, 0xffffff)]),
    ("grey", &[(0.0, 0x000000), (1.0, 0xffffff)]),
    (
        "terrain",
        &[
            (0.0, 0x333399),
            (0.15, 0x0099ff),
            (0.25, 0x00cc66),
            (0.5, 0xffff99),
            (0.75, 0x805c54),
            (1.0, 0xffffff),
        ],
    ),
];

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

    /// One of the [`BLENDS`], or after those of the [`RAMPS`].
    fn named(nth: usize, reversed: bool) -> Self {
        let Some((_, stops)) = BLENDS.get(nth) else {
            let colour = |colorous::Color { r, g, b }| Rgba([r, g, b, 255]);
            return Self::ramp(|share| colour(RAMPS[nth - BLENDS.len()].1.eval_continuous(share)), reversed);
        };
        let stop = |&(value, rgb): &(f64, u32)| Stop { value, color: Rgba((rgb << 8 | 0xff).to_be_bytes()) };
        let stops: Vec<_> = stops.iter().map(stop).collect();
        Self::ramp(|share| blend(&stops, share), reversed)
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
        Legend { label: None, classes: self.has_classes(), stops, names: Vec::new() }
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
        let mut names = BLENDS.iter().map(|(name, _)| *name).chain(RAMPS.iter().map(|(name, _)| *name));
        if let Some(nth) = names.position(|known| known == name) {
            // Every tile's URL may name one, and its key in the cache then holds it.
            static MADE: [[OnceLock<Colormap>; 2]; BLENDS.len() + RAMPS.len()] =
                [const { [const { OnceLock::new() }; 2] }; _];
            return Ok(MADE[nth][usize::from(reversed)].get_or_init(|| Self::named(nth, reversed)).clone());
        }
        let names = BLENDS.map(|(name, _)| name).join(", ") + ", " + &RAMPS.map(|(name, _)| name).join(", ");
        Err(Error::Invalid(format!(
            "colormap is {text:?}, but it must be one of {names}; add _r for the reverse"
        )))
    }
}

impl Eq for Colormap {}

impl Hash for Colormap {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.kind.hash(state);
        self.stops.iter().for_each(|stop| stop.color.hash(state));
    }
}
