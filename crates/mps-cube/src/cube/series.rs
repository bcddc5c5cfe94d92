//! The values of a place or of an area through time.

use std::sync::Arc;

use mps_projection::{Extent, LatLon, Point};
use mps_raster::{Error, Paint, Work};

use super::Cube;
use super::slicer::CubeMetadata;
use crate::{Dimension, side_by_side};

/// The most values that are decoded for one series, and the most steps in one of a remote source.
const SERIES_VALUES: u64 = 1 << 28;
const REMOTE_STEPS: u64 = 1000;
/// A position of an area's outline costs each step as much as so many values.
const POSITION_VALUES: u64 = 32;

/// The values at one place, or the means over an area, through time.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Series {
    /// Each time, in ISO 8601.
    pub times: Vec<String>,
    /// The value then, or `None` for no data.
    pub values: Vec<Option<f64>>,
}

impl Cube {
    /// The labels of its times in a span such as `2019-03` or `START/END`, at which its expression has all its variables.
    /// A reduction makes one slice of the span, which is then the only label.
    pub fn times(&self, span: &str) -> Result<Vec<String>, Error> {
        let time = self.time()?;
        let check = |nth: usize| self.whole.slicer.check(&self.position.at(nth), self.expression.as_ref());
        let steps = time.steps(span)?;
        if self.reduction().is_some() {
            return Ok(vec![span.into()]);
        }
        let has_map = |nth: &usize| self.whole.slicer.has(&self.position.at(*nth)) && check(*nth).is_ok();
        let labels = Vec::from_iter(steps.clone().filter(has_map).map(|nth| time.label(nth)));
        if labels.is_empty() { check(steps.start).map(|()| labels) } else { Ok(labels) }
    }

    /// The values at a place for each of its times in a span. It blocks.
    pub fn series(&self, place: LatLon, span: &str) -> Result<Series, Error> {
        self.through_time(span, 0, |raster, band| Ok(raster.values(place)?.get(band).copied().flatten()))
    }

    /// The same for the mean over an area, in which each cell counts by its true area inside. See
    /// [`Data::statistics`](mps_raster::Data::statistics) for the rings.
    pub fn area_series(&self, rings: &[Vec<Point>], span: &str) -> Result<Series, Error> {
        let CubeMetadata { bounds, cells, cost, .. } = self.whole.facts;
        let Extent { min, max } = Extent::around(rings.iter().flatten().copied());
        let share = (max.x - min.x) * (max.y - min.y) / (bounds.width() * (bounds.north() - bounds.south()));
        let positions = rings.iter().map(|ring| ring.len() as u64).sum::<u64>();
        let values = (share.min(1.0) * cells.max(cost) as f64) as u64 + POSITION_VALUES * positions;
        self.through_time(span, values, |raster, band| {
            let statistics = raster.data().map(|data| data.statistics(Some(rings), 1)).transpose()?;
            Ok(statistics.and_then(|statistics| statistics.bands.get(band)?.mean))
        })
    }

    /// What `read` finds in a band of each time, for which it reads about so many `values`.
    fn through_time(
        &self,
        span: &str,
        values: u64,
        read: impl Fn(&dyn Paint, usize) -> Result<Option<f64>, Error> + Sync,
    ) -> Result<Series, Error> {
        let (time, CubeMetadata { cost, is_remote, band, .. }) = (self.time()?, &self.whole.facts);
        if self.reduction().is_some() {
            return Err(Error::Invalid("a series has a value for each time; ask with reduce=none".into()));
        }
        let each = self.operands() * values.max(*cost).max(1 << 11);
        let most = (SERIES_VALUES / each).clamp(2, if *is_remote { REMOTE_STEPS } else { u64::MAX });
        let steps = time.steps(span)?;
        if steps.len() as u64 > most {
            let count = steps.len();
            return Err(Error::Invalid(format!(
                "the series has {count} steps, and the limit for this layer is {most}; narrow it with time=START/END"
            )));
        }
        let is_anomaly = self.position.baseline.is_some();
        if is_anomaly {
            self.check_work(self.baseline_of(steps.clone()).len())?;
        }
        let means = self.monthly_means(steps.clone(), self.quantity())?;
        let at = |nth: usize| -> Result<Arc<dyn Paint>, Error> {
            match is_anomaly {
                true => self.raster_of(self.departure(nth, self.quantity(), &means)?),
                false => self.whole.slicer.open(&self.position.at(nth), self.expression.as_ref()),
            }
        };
        let (steps, band) =
            (Vec::from_iter(steps), if self.expression.is_some() || is_anomaly { 0 } else { *band });
        let values = side_by_side::map(&steps, *is_remote, |nth| {
            Work::current().go_on(self.operands() * cost)?;
            read(&*at(*nth)?, band)
        });
        let values = values.into_iter().collect::<Result<_, Error>>()?;
        Ok(Series { times: steps.iter().map(|nth| time.label(*nth)).collect(), values })
    }

    fn time(&self) -> Result<&Dimension, Error> {
        let none = || Error::Invalid("the layer has no times; for its one value, ask for a point".into());
        self.whole.facts.time().ok_or_else(none)
    }
}
