//! What a layer's colours mean. The viewer, WMS and figures all draw their legends from this.

use mps_projection::Point;
use serde::ser::SerializeMap;
use serde::{Serialize, Serializer};

use super::{Stop, colormap, ticks};
use crate::Rgba;

/// What a layer's colours mean.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Legend {
    /// What the values are, where that is known.
    pub label: Option<String>,
    /// Whether each colour holds from its value up to the next, instead of blending into it.
    pub classes: bool,
    /// Values with their colours, in rising order.
    pub stops: Vec<Stop>,
    /// What each class is called, where they are categories and their values only count them.
    pub names: Vec<String>,
    /// The units of the values as people write them, such as `m/s`.
    pub units: Option<String>,
    /// Whether equal steps along the ramp are equal factors.
    pub is_logarithmic: bool,
    /// Whether its classes are ranges of a measured value, and not codes.
    pub has_ranges: bool,
    /// The end of the last class, if the breaks were computed. The first and the last class then take all that is beyond them.
    pub end: Option<f64>,
    /// The symbols that are drawn over the colours. A layer that has only those has no stops.
    pub symbols: Vec<Symbol>,
}

/// A symbol with what it means. Its positions are pixels of a screen from its middle, with y running down.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Symbol {
    /// Such as `10 kt`.
    pub label: String,
    /// Its lines.
    pub lines: Vec<Vec<[f64; 2]>>,
    /// The outlines of its filled parts.
    pub areas: Vec<Vec<[f64; 2]>>,
}

impl Symbol {
    /// Its positions are rounded to a hundredth of a pixel.
    pub fn new(label: String, lines: &[Vec<Point>], areas: &[Vec<Point>]) -> Self {
        let rounded = |at: &Point| [at.x, at.y].map(|part| (part * 100.0).round() / 100.0 + 0.0);
        let [lines, areas] =
            [lines, areas].map(|all| all.iter().map(|path| path.iter().map(rounded).collect()).collect());
        Self { label, lines, areas }
    }
}

/// A number that is written beside a legend's colours.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Tick {
    /// The value.
    pub value: f64,
    /// Its text, which no other tick of the legend has.
    pub label: String,
    /// Its share of the way along the colours.
    pub at: f64,
}

impl Legend {
    pub(super) fn new(stops: Vec<Stop>, classes: bool) -> Self {
        let (label, names, units, symbols) = (None, Vec::new(), None, Vec::new());
        Self {
            label,
            classes,
            stops,
            names,
            units,
            is_logarithmic: false,
            has_ranges: false,
            end: None,
            symbols,
        }
    }

    /// One that has no colours.
    pub fn of_symbols(symbols: Vec<Symbol>) -> Self {
        Self { symbols, ..Self::new(Vec::new(), true) }
    }

    /// The same legend, which says what its values are.
    pub fn labelled(self, label: Option<String>) -> Self {
        Self { label, ..self }
    }

    /// The colour of a value on a ramp.
    pub fn colour_at(&self, value: f64) -> Rgba {
        colormap::blend(&self.stops, value)
    }

    /// The values at the two ends of its stops.
    pub fn ends(&self) -> [f64; 2] {
        [self.stops.first(), self.stops.last()].map(|stop| stop.map_or(0.0, |stop| stop.value))
    }

    /// The colour at a share of the way along a ramp.
    pub fn colour_along(&self, share: f64) -> Rgba {
        let [low, high] = self.ends();
        self.colour_at(if self.is_logarithmic {
            low * (high / low).powf(share)
        } else {
            low + share * (high - low)
        })
    }

    /// Round values along a ramp, or else the value at which each class starts.
    pub fn ticks(&self) -> Vec<Tick> {
        let [low, high] = self.ends();
        let values = match self.classes {
            true => {
                self.stops.iter().map(|stop| stop.value).chain(self.end.filter(|end| *end > high)).collect()
            }
            false if self.is_logarithmic => ticks::logarithmic(low, high),
            false => ticks::linear(low, high),
        };
        let tick = |(nth, (&value, label)): (usize, (&f64, String))| {
            let at = match self.classes {
                true => nth as f64 / self.stops.len() as f64,
                false if self.is_logarithmic => (value / low).ln() / (high / low).ln(),
                false => (value - low) / (high - low).max(f64::MIN_POSITIVE),
            };
            Tick { value, label: self.names.get(nth).cloned().unwrap_or(label), at: at.clamp(0.0, 1.0) }
        };
        let labels = ticks::labels(&values, self.end.is_some());
        values.iter().zip(labels).enumerate().map(tick).collect()
    }
}

impl Serialize for Legend {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("label", &self.label)?;
        map.serialize_entry("classes", &self.classes)?;
        map.serialize_entry("stops", &self.stops)?;
        if !self.names.is_empty() {
            map.serialize_entry("names", &self.names)?;
        }
        map.serialize_entry("ticks", &self.ticks())?;
        if let Some(units) = &self.units {
            map.serialize_entry("units", units)?;
        }
        if !self.symbols.is_empty() {
            map.serialize_entry("symbols", &self.symbols)?;
        }
        for (key, _) in [("log", self.is_logarithmic), ("ranges", self.has_ranges)].iter().filter(|it| it.1) {
            map.serialize_entry(key, &true)?;
        }
        map.end()
    }
}
