//! The maps of a variable as a table, in which each row has a time and a value of some keys.
//!
//! A GRIB file is such a table, and most combinations of its keys have no map. So are forecasts whose runs overlap.

use crate::time::Calendar;

/// The rows of a variable in one file.
#[derive(Clone, Default)]
pub(crate) struct Records {
    /// The dimensions of the variable that the rows run through, in order. With none there is one row.
    pub(crate) axes: Vec<usize>,
    /// `None` if the variable has no times.
    pub(crate) calendar: Option<Calendar>,
    /// The time of each row. A row with NaN has not been written.
    pub(crate) times: Vec<f64>,
    /// The seconds that each row stands for. It is empty if the times have no bounds.
    pub(crate) lengths: Vec<f64>,
    pub(crate) keys: Vec<Key>,
}

/// A column of the table, which may become a dimension.
#[derive(Clone)]
pub(crate) struct Key {
    pub(crate) name: String,
    pub(crate) units: Option<String>,
    pub(crate) is_vertical: bool,
    pub(crate) usage: Usage,
    /// One for each row. NaN matches any choice.
    pub(crate) values: Vec<f64>,
}

/// When a key is a dimension.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Usage {
    /// If it has several values.
    IfSeveral,
    /// Also if it has one value.
    Always,
    /// Always, as an [automatic](crate::Dimension::is_automatic) dimension.
    Automatic,
    /// As an automatic dimension, if it tells apart two rows that the keys before it do not.
    IfNeeded,
}

impl Key {
    /// The name of the key that holds the start of each row's forecast.
    pub(crate) const RUN: &str = "reference_time";

    pub(crate) fn new(name: impl Into<String>, units: Option<&str>, usage: Usage, values: Vec<f64>) -> Self {
        let units = units.filter(|units| !units.is_empty()).map(String::from);
        Self { name: name.into(), units, is_vertical: false, usage, values }
    }
}
