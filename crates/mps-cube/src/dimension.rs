//! The dimensions of a cube beside its rows and its columns, and choosing a step along each.

use std::ops::Range;

use mps_input::Error;
use serde_json::Value;

use crate::time::{Calendar, DAY};

/// The word for the present.
pub(crate) const NOW: &str = "now";

/// Time, a level, or anything else that a cube's slices differ in.
#[derive(Debug, Clone, PartialEq)]
pub struct Dimension {
    pub(crate) name: String,
    pub(crate) units: Option<String>,
    pub(crate) is_vertical: bool,
    pub(crate) is_automatic: bool,
    /// That of its values, if they are times, which then rise.
    pub(crate) calendar: Option<Calendar>,
    /// At least one.
    pub(crate) values: Vec<f64>,
}

/// The slice that someone wants. What it leaves open is left to the layer.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Choice {
    /// A time in ISO 8601, `latest` or `now`. With `reduce` it is a period, such as `2019-03` or `START/END`.
    pub time: Option<String>,
    /// How the times of that period become one slice: `mean`, `min`, `max`, `sum`, `std` or `none`.
    pub reduce: Option<String>,
    /// The period whose mean for the same calendar month is subtracted, or `none`.
    pub anomaly: Option<String>,
    /// Dimensions by name, each with a value.
    pub select: Vec<(String, String)>,
    /// The same by [`Dimension::parameter`], as WMS and WMTS name them. One that a layer lacks is passed over.
    pub parameters: Vec<(String, String)>,
    /// Whether a range of several times picks its last, and is no error. WMS allows ranges, and QGIS asks for them.
    pub allows_ranges: bool,
    /// A formula to show in place of the layer's own values.
    pub expression: Option<String>,
    /// What is to be made of its values, as heights.
    pub terrain: mps_raster::Terrain,
    /// Keys of a layer with their values as text, such as `opacity`, or `sst.opacity` for one layer of a stack.
    pub settings: Vec<(String, String)>,
}

/// How a step was picked.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fit {
    /// It is what was asked for.
    Exact,
    /// It is the nearest to that, or the last of several in a span.
    Nearest,
    /// Nothing was asked for.
    Default,
}

impl Choice {
    /// Adds choices such as `level=500`, with commas between them.
    pub fn add(&mut self, pairs: &str) -> Result<(), Error> {
        for pair in pairs.split(',').filter(|pair| !pair.trim().is_empty()) {
            let malformed =
                || Error::Invalid(format!("sel is {pair:?}, but it must be NAME=VALUE, such as level=500"));
            let (name, value) = pair.split_once('=').ok_or_else(malformed)?;
            self.select.push((name.trim().into(), value.trim().into()));
        }
        Ok(())
    }

    /// Checks that each name that it selects is that of one of some dimensions.
    pub fn check<'a>(&self, dimensions: impl Iterator<Item = &'a Dimension>) -> Result<(), Error> {
        let names = Vec::from_iter(dimensions.map(Dimension::name));
        match self.select.iter().find(|(name, _)| !names.iter().any(|known| known.eq_ignore_ascii_case(name)))
        {
            Some((name, _)) => {
                Err(Error::Invalid(format!("there is no dimension {name:?}; the dimensions are {names:?}")))
            }
            None => Ok(()),
        }
    }

    /// The text that it has for a dimension. Of several, the last counts.
    pub(crate) fn of(&self, dimension: &Dimension) -> Option<&str> {
        let find = |pairs: &'_ [(String, String)], name: &str| {
            pairs.iter().rposition(|(own, _)| own.eq_ignore_ascii_case(name))
        };
        let selected = find(&self.select, &dimension.name).map(|nth| &*self.select[nth].1);
        let named = || find(&self.parameters, &dimension.parameter()).map(|nth| &*self.parameters[nth].1);
        let time = self.time.as_deref().filter(|_| dimension.name == Dimension::TIME);
        time.or(selected)
            .or_else(named)
            .filter(|text| !text.is_empty() && !text.eq_ignore_ascii_case("default"))
    }
}

impl Dimension {
    /// What it has, for a message: "only 850", or "3 steps, from 850 to 500".
    pub(crate) fn extent(&self) -> String {
        match self.values.len() {
            1 => format!("only {}", self.label(0)),
            count => format!("{count} steps, {}", self.range()),
        }
    }

    pub(crate) const TIME: &str = "time";

    pub(crate) fn of_times(calendar: Calendar, values: Vec<f64>) -> Self {
        Self {
            name: Self::TIME.into(),
            units: None,
            is_vertical: false,
            is_automatic: false,
            calendar: Some(calendar),
            values,
        }
    }

    /// The file's name for it, except that times are always `time`.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether its values are times, which then rise.
    pub fn is_time(&self) -> bool {
        self.calendar.is_some()
    }

    /// Whether it need not be chosen. A slice then shows the step that has data for its time and its other steps, such
    /// as the newest run of a forecast.
    pub fn is_automatic(&self) -> bool {
        self.is_automatic
    }

    /// How well the step that a choice picks meets it. The error says why the choice picks no step.
    pub fn fit(&self, choice: &Choice) -> Result<Fit, Error> {
        let Some(text) = choice.of(self) else { return Ok(Fit::Default) };
        let value = match self.name == Self::TIME && choice.reduce.is_some() {
            true => return self.steps(text).map(|_| Fit::Exact),
            false => self.values[self.chosen(choice, text)?],
        };
        Ok(match self.span(text) {
            Some(span) if span.contains(&value) || span.start == value => Fit::Exact,
            None if !text.contains('/') || self.steps(text)?.len() == 1 => Fit::Exact,
            _ => Fit::Nearest,
        })
    }

    /// What WMS and WMTS call it: `time`, `elevation`, or `dim_` and its name.
    pub fn parameter(&self) -> String {
        match &*self.name {
            Self::TIME => Self::TIME.into(),
            _ if self.is_vertical => "elevation".into(),
            name => format!("dim_{}", name.replace(|c: char| !c.is_ascii_alphanumeric(), "_")),
        }
    }

    /// The units of its values. Those of times are `ISO8601`.
    pub fn units(&self) -> Option<&str> {
        self.calendar.map(|_| "ISO8601").or(self.units.as_deref())
    }

    /// Each of its values as text, which picks that step.
    pub fn labels(&self) -> impl ExactSizeIterator<Item = String> {
        (0..self.values.len()).map(|nth| self.label(nth))
    }

    /// The same as JSON, in which only times are text.
    pub fn to_json(&self, label: String) -> Value {
        label.parse().ok().filter(|_| self.calendar.is_none()).map_or(Value::String(label), Value::Number)
    }

    pub(crate) fn label(&self, nth: usize) -> String {
        self.calendar.map_or_else(|| self.values[nth].to_string(), |calendar| calendar.text(self.values[nth]))
    }

    /// The step that is shown unless another is chosen.
    pub(crate) fn usual(&self) -> usize {
        if self.calendar.is_some() { self.values.len() - 1 } else { 0 }
    }

    /// The step with a value.
    pub(crate) fn position(&self, value: f64) -> Option<usize> {
        match self.calendar {
            Some(_) => self.values.binary_search_by(|own| own.total_cmp(&value)).ok(),
            None => self.values.iter().position(|own| *own == value),
        }
    }

    /// The step that the text of a choice picks.
    pub(crate) fn chosen(&self, choice: &Choice, text: &str) -> Result<usize, Error> {
        if self.calendar.is_none() || !text.contains('/') {
            return self.nearest(text);
        }
        match self.steps(text)? {
            steps if steps.len() == 1 || choice.allows_ranges => Ok(steps.end - 1),
            steps => Err(Error::Invalid(format!(
                "{} is the range {text:.80?}, which has {} steps, but it must be one time, such as {}",
                self.name,
                steps.len(),
                self.label(steps.start)
            ))),
        }
    }

    /// The first step in the span that a text stands for, or else the nearest. It must lie within the values.
    fn nearest(&self, text: &str) -> Result<usize, Error> {
        if self.calendar.is_some() && ["latest", "current"].iter().any(|word| word.eq_ignore_ascii_case(text))
        {
            return Ok(self.usual());
        }
        if self.calendar.is_some() && text.eq_ignore_ascii_case(NOW) {
            return Ok(self.present(|_| true));
        }
        let (span, [least, most]) = (self.span(text).ok_or_else(|| self.outside(text))?, self.ends());
        let within = self.values.iter().position(|value| span.contains(value));
        let gap = |nth: &usize| (self.values[*nth] - span.start).abs();
        let nearest = (0..self.values.len()).min_by(|a, b| gap(a).total_cmp(&gap(b)));
        let is_inside = (self.values[least]..=self.values[most]).contains(&span.start);
        within.or(nearest.filter(|_| is_inside)).ok_or_else(|| self.outside(text))
    }

    /// The step that is nearest to the present, of those that a test passes if any does.
    pub(crate) fn present(&self, has: impl Fn(usize) -> bool) -> usize {
        let now = self.calendar.map_or(0.0, Calendar::now);
        let next = self.values.partition_point(|value| *value <= now);
        let sides = [(next..self.values.len()).find(|nth| has(*nth)), (0..next).rfind(|nth| has(*nth))];
        let gap = |nth: &usize| (self.values[*nth] - now).abs();
        sides.into_iter().flatten().min_by(|a, b| gap(a).total_cmp(&gap(b))).unwrap_or(self.usual())
    }

    /// The calendar month of a time, from 1 to 12.
    pub(crate) fn month(&self, nth: usize) -> u32 {
        self.calendar.map_or(1, |calendar| calendar.date((self.values[nth] / DAY).floor() as i64).month)
    }

    /// The times in `START/END`, either of which may be left out, or in one span such as `2019-03`. There is at least one.
    pub(crate) fn steps(&self, text: &str) -> Result<Range<usize>, Error> {
        let (from, to) = text
            .split_once('/')
            .map_or((text, text), |(from, rest)| (from, rest.split('/').next().unwrap_or(rest)));
        let end = |text: &str| {
            if matches!(text, "" | ".." | "all") { Some(f64::MIN..f64::MAX) } else { self.span(text) }
        };
        let before = |time: f64| self.values.partition_point(|value| *value < time);
        let steps = end(from).zip(end(to)).map(|(from, to)| before(from.start)..before(to.end));
        steps.filter(|steps| !steps.is_empty()).ok_or_else(|| self.outside(text))
    }

    fn span(&self, text: &str) -> Option<Range<f64>> {
        match self.calendar {
            Some(calendar) if text.eq_ignore_ascii_case(NOW) => Some(calendar.now()).map(|now| now..now),
            Some(calendar) => calendar.span(text),
            None => text.parse().ok().map(|number: f64| number..number),
        }
    }

    /// The steps with the least and the greatest value.
    fn ends(&self) -> [usize; 2] {
        let (steps, order) =
            (0..self.values.len(), |a: &usize, b: &usize| self.values[*a].total_cmp(&self.values[*b]));
        [steps.clone().min_by(order), steps.max_by(order)].map(Option::unwrap_or_default)
    }

    /// Its range, in words.
    pub(crate) fn range(&self) -> String {
        let [least, most] = self.ends().map(|nth| self.label(nth));
        format!(
            "from {least} to {most}{}",
            self.units.as_ref().map_or(String::new(), |units| format!(" {units}"))
        )
    }

    fn outside(&self, text: &str) -> Error {
        self.outside_as(&self.name, text)
    }

    /// The error for a parameter whose text picks none of its steps.
    pub(crate) fn outside_as(&self, parameter: &str, text: &str) -> Error {
        let text = String::from_iter(text.chars().take(80));
        Error::Invalid(format!("{parameter} is {text:?}, but it must be {}", self.range()))
    }
}
