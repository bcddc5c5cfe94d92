//! How a colormap is laid on values: evenly, by their logarithm, about zero, or in classes.

use std::str::FromStr;

use super::{Classes, Colormap, Legend, Rescale, Sample, Stop};
use crate::{Error, Rgba};

/// The most powers of ten that a logarithmic stretch spans by itself. Models write tiny numbers where they mean zero.
const MOST_DECADES: f64 = 1e8;

/// How a colormap runs from one end of a range to the other.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stretch {
    /// By equal steps.
    #[default]
    Linear,
    /// By equal factors. Values that are not positive have no colour.
    Log,
    /// By equal steps, with zero in the middle.
    Symmetric,
}

impl FromStr for Stretch {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        match text.to_ascii_lowercase().as_str() {
            "linear" => Ok(Self::Linear),
            "log" => Ok(Self::Log),
            "symmetric" => Ok(Self::Symmetric),
            _ => Err(Error::Invalid(format!(
                "stretch is {text:.80?}, but it must be linear, log or symmetric"
            ))),
        }
    }
}

/// How a colormap is laid on a layer's values.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Scale {
    /// How the colours run, and how equal classes are spaced.
    pub stretch: Stretch,
    /// The classes, if the colours do not blend.
    pub classes: Option<Classes>,
}

/// A colormap that has been laid on some values.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Colours {
    /// With `rescale`, it gives each value its colour.
    pub colormap: Colormap,
    /// The values at its ends.
    pub rescale: Rescale,
    /// What the colours mean.
    pub legend: Legend,
}

impl Scale {
    /// The colormap that suits it where none is chosen, if any one does.
    pub fn usual_colormap(&self) -> Option<Colormap> {
        (self.stretch == Stretch::Symmetric).then(|| "coolwarm".parse().ok())?
    }

    /// Checks that it can span a range that a user has given.
    pub fn check(&self, given: Option<Rescale>) -> Result<(), Error> {
        match given.filter(|range| self.stretch == Stretch::Log && range.min <= 0.0) {
            Some(Rescale { min, max }) => Err(Error::Invalid(format!(
                "rescale is {min},{max}, but with stretch=log both ends must be above 0"
            ))),
            None => Ok(()),
        }
    }

    /// Lays a colormap on a range that is `given`, or else on the values' `own`. `sample` is called if more than their range
    /// is needed.
    pub fn lay<S: AsRef<Sample>>(
        &self,
        colormap: &Colormap,
        (given, own): (Option<Rescale>, Rescale),
        sample: impl Fn() -> Result<S, Error>,
    ) -> Result<Colours, Error> {
        self.check(given)?;
        let Rescale { mut min, mut max } = given.unwrap_or(own);
        match self.stretch {
            Stretch::Linear => {}
            Stretch::Symmetric => (min, max) = (-max.max(-min), max.max(-min)),
            Stretch::Log if given.is_some() => {}
            Stretch::Log => {
                max = if max > 0.0 { max } else { 1.0 };
                if min <= 0.0 {
                    let least = sample()?.as_ref().values().iter().map(|it| it.0).find(|value| *value > 0.0);
                    min = least.filter(|least| *least < max).unwrap_or(max / 10.0);
                }
                min = min.max(max / MOST_DECADES);
            }
        }
        let (rescale, is_log) = (Rescale::spanning(min, max), self.stretch == Stretch::Log);
        let value_at =
            |share: f64| if is_log { min * (max / min).powf(share) } else { min + share * (max - min) };
        let mut breaks = match &self.classes {
            None if is_log => return Ok(logarithmic(colormap, rescale, value_at)),
            None => {
                return Ok(Colours { colormap: colormap.clone(), rescale, legend: colormap.legend(rescale) });
            }
            Some(Classes::Breaks(breaks)) => breaks.clone(),
            Some(Classes::Equal(count)) => {
                (0..*count).map(|nth| value_at(nth as f64 / *count as f64)).collect()
            }
            Some(Classes::Quantile(count)) => sample()?.as_ref().quantiles(*count),
            Some(Classes::Jenks(count)) => sample()?.as_ref().jenks(*count),
        };
        if breaks.is_empty() {
            breaks.push(min);
        }
        let end = (!matches!(self.classes, Some(Classes::Breaks(_)))).then_some(max);
        Ok(in_classes(colormap, rescale, &breaks, end))
    }
}

impl AsRef<Self> for Sample {
    fn as_ref(&self) -> &Self {
        self
    }
}

fn logarithmic(ramp: &Colormap, rescale: Rescale, value_at: impl Fn(f64) -> f64) -> Colours {
    let stop = |share: f64| Stop { value: value_at(share), color: ramp.colour_at(share) };
    let stops = Vec::from_iter((0..=255).map(|nth| stop(f64::from(nth) / 255.0)));
    let legend =
        Legend { is_logarithmic: true, ..Legend::new(stops.iter().copied().step_by(5).collect(), false) };
    let none = [Stop { value: 0.0, color: Rgba::default() }, Stop { value: f64::MIN_POSITIVE, ..stops[0] }];
    Colours { colormap: Colormap::unchecked(false, [&none[..], &stops].concat()), rescale, legend }
}

fn in_classes(ramp: &Colormap, rescale: Rescale, breaks: &[f64], end: Option<f64>) -> Colours {
    let last = (breaks.len() - 1).max(1) as f64;
    let class =
        |(nth, value): (usize, &f64)| Stop { value: *value, color: ramp.colour_at(nth as f64 / last) };
    let mut stops = Vec::from_iter(breaks.iter().enumerate().map(class));
    let legend = Legend { has_ranges: true, end, ..Legend::new(stops.clone(), true) };
    if end.is_some() {
        stops[0].value = f64::NEG_INFINITY;
    }
    Colours { colormap: Colormap::unchecked(true, stops), rescale, legend }
}
