//! A layer's `bin`.

use mps_vector::{Bins, Statistic};
use serde::de::Error;
use serde::{Deserialize, Deserializer};

use super::values::{parsed, some_parsed};

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table such as { grid = \"h3\", level = 4 }")]
struct Table {
    grid: String,
    #[serde(deserialize_with = "parsed")]
    level: String,
    value: Option<String>,
    #[serde(default, deserialize_with = "some_parsed")]
    statistic: Option<Statistic>,
    time: Option<String>,
}

pub(super) fn bin<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<Bins>, D::Error> {
    let Table { grid, level, value, statistic, time } = Table::deserialize(deserializer)?;
    let grid = mps_grid::named(&grid).map_err(D::Error::custom)?;
    let usual = || if value.is_some() { "mean" } else { "count" }.parse();
    let statistic: Statistic = statistic.map_or_else(usual, Ok).map_err(D::Error::custom)?;
    if statistic.needs_value() && value.is_none() {
        return Err(D::Error::custom(format!(
            "the {} needs a `value`, which names a property",
            statistic.name()
        )));
    }
    Ok(Some(Bins { grid, level: grid.level(&level).map_err(D::Error::custom)?, value, statistic, time }))
}
