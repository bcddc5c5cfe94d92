//! Points, gathered into the cells of a global grid.

use std::str::FromStr;

use mps_grid::GlobalGrid;
use mps_input::Error;
use serde_json::{Value, json};

use super::Points;
use crate::GeoJson;

/// The most cells that may have a point.
const MOST_CELLS: usize = 500_000;

/// What is shown of a cell's points.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Statistic(&'static str);

impl Statistic {
    const NAMES: [&str; 8] = ["count", "density", "sum", "mean", "min", "max", "median", "latest"];

    /// The property that has it.
    pub fn name(self) -> &'static str {
        self.0
    }

    /// Whether it is of a property, and not of the number of points.
    pub fn needs_value(self) -> bool {
        !matches!(self.0, "count" | "density")
    }

    /// Of at least one value, the latest last.
    fn of(self, values: &mut [f64]) -> Option<f64> {
        let (count, all) = (values.len(), values.iter().copied());
        match self.0 {
            "sum" => Some(all.sum()),
            "mean" => Some(all.sum::<f64>() / count as f64),
            "min" => all.reduce(f64::min),
            "max" => all.reduce(f64::max),
            "latest" => values.last().copied(),
            "median" => {
                values.sort_unstable_by(f64::total_cmp);
                Some(values[(count - 1) / 2].midpoint(values[count / 2]))
            }
            _ => None,
        }
    }
}

impl FromStr for Statistic {
    type Err = Error;
    fn from_str(text: &str) -> Result<Self, Error> {
        let found = Self::NAMES.into_iter().find(|name| name.eq_ignore_ascii_case(text));
        found.map(Self).ok_or_else(|| {
            Error::Invalid(format!("statistic is {text:?}, but it must be one of {}", Self::NAMES.join(", ")))
        })
    }
}

/// How points are gathered.
#[derive(Clone)]
pub struct Bins {
    /// The grid.
    pub grid: &'static dyn GlobalGrid,
    /// One of its levels.
    pub level: u8,
    /// The property that the statistic is of.
    pub value: Option<String>,
    /// What is found for each cell, beside its `count` and its `density` for each km².
    pub statistic: Statistic,
    /// The property that says which point is the latest. With none, it is the last in the files.
    pub time: Option<String>,
}

impl std::fmt::Debug for Bins {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let Self { grid, level, value, statistic, time } = self;
        write!(f, "{} {level} {value:?} {} {time:?}", grid.name(), statistic.0)
    }
}

impl Points {
    /// A polygon for each cell that has a point.
    pub fn binned(self, bins: &Bins) -> Result<GeoJson, Error> {
        let Bins { grid, level, statistic, .. } = *bins;
        let (read, cells) = std::thread::scope(|scope| {
            let cells = scope.spawn(|| grid.cells_at(&self.places(), level));
            let values = bins.value.as_ref().map(|name| self.numbers("value", name)).transpose();
            let times = bins.time.as_ref().map(|name| self.times(name)).transpose();
            ((values, times), cells.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
        });
        let (values, times, name) = (read.0?, read.1?, self.name.clone());
        drop(self);
        let outside = cells.iter().filter(|cell| cell.is_none()).count();
        if outside > 0 {
            tracing::warn!(
                "{name} has {outside} points where {} has no cell, which are left out.",
                grid.name()
            );
        }
        let has_value = |nth: usize| values.as_ref().is_none_or(|values| !values[nth].is_nan());
        let numbered = cells.into_iter().enumerate().filter(|(nth, _)| has_value(*nth));
        let mut sorted = Vec::from_iter(numbered.filter_map(|(nth, cell)| Some((cell?, nth))));
        sorted.sort_unstable();
        let count = sorted.chunk_by(|a, b| a.0 == b.0).count();
        if count > MOST_CELLS {
            let problem = format!(
                "has points in {count} cells, and the limit is {MOST_CELLS}. Choose a lower `level`."
            );
            return Err(Error::about(name, problem));
        }
        let mut file = GeoJson::default();
        file.name = name;
        // In metres. It is the same for all, so that two cells have the same places along their edge.
        let tolerance = (grid.mean_area(level).sqrt() / 500.0).min(200.0);
        for members in sorted.chunk_by_mut(|a, b| a.0 == b.0) {
            let (cell, count) = (members[0].0, members.len());
            let shape = grid.shape(cell);
            let mut properties =
                json!({"cell": grid.id(cell), "count": count, "density": count as f64 / shape.area * 1e6});
            if let Some(times) = &times {
                members.sort_by(|a, b| {
                    times[a.1].0.total_cmp(&times[b.1].0).then_with(|| times[a.1].1.cmp(&times[b.1].1))
                });
            }
            let own = values.iter().flat_map(|values| members.iter().map(|(_, nth)| values[*nth]));
            if statistic.needs_value() {
                properties[statistic.0] = statistic.of(&mut Vec::from_iter(own)).into();
            }
            file.add_polygon(&shape.boundary(tolerance / shape.area.sqrt()), &properties.to_string());
        }
        Ok(file)
    }

    /// Each point's time as a number or as text, which sort in that order. One with none is the earliest.
    fn times(&self, name: &str) -> Result<Vec<(f64, String)>, Error> {
        let time = |value: Value| match value {
            // Other ways to write a date are not in the order of their text.
            Value::String(text)
                if text.bytes().take_while(u8::is_ascii_digit).count() < 4 && !text.is_empty() =>
            {
                Err(Error::about(
                    &self.name,
                    format!("has the time {text:?}. Write times in ISO 8601, or as numbers."),
                ))
            }
            Value::String(text) => Ok((f64::MIN, text)),
            other => Ok((other.as_f64().unwrap_or(f64::MIN), String::new())),
        };
        self.property("time", name)?.into_iter().map(time).collect()
    }
}
