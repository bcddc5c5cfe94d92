//! A cube's automatic stretch and classes, which are the same at all its times and in all its runs.

use std::collections::HashSet;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use mps_input::SharedCache;
use mps_paint::Sample;
use mps_raster::{Colormap, Error, Expression, Paint, Rescale, Style, Work};

use super::slicer::{CubeMetadata, Step};
use super::{Cube, OPEN};
use crate::dataset::Key;
use crate::{Choice, side_by_side};

/// The values that are decoded to find a stretch, and the fewest and the most times that are looked at.
const SURVEYED: u64 = 1 << 22;
const SURVEYED_TIMES: [u64; 2] = [3, 200];
/// The most times that a sample is taken from, and the samples that stay known.
const SAMPLED_TIMES: usize = 5;
const KEPT_SAMPLES: u64 = 8;
/// The stretches that are held against the values of new files.
const MOST_CHECKED: usize = 8;
/// The share of a stretch by which those values may pass its ends before it is found anew.
const SLACK: f64 = 0.25;

/// The stretches and the samples that have been found. A cube hands them on when its folder gains a file.
pub(super) struct Colours {
    /// Tiles that have different ones have different colours.
    pub(super) id: u64,
    stretches: SharedCache<String, Option<Rescale>>,
    samples: SharedCache<String, Arc<Sample>>,
    /// The first few slices whose stretch was found.
    surveyed: Mutex<Vec<Surveyed>>,
}

type Surveyed = (Choice, Option<Expression>, Option<Rescale>);

impl Default for Colours {
    fn default() -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        Self {
            id: NEXT.fetch_add(1, Ordering::Relaxed),
            stretches: SharedCache::new(OPEN, |_| 1),
            samples: SharedCache::new(KEPT_SAMPLES, |_| 1),
            surveyed: Mutex::default(),
        }
    }
}

impl Colours {
    /// Whether the stretches still suit a cube that has gained the files with some ids. It reads a few of their maps.
    pub(super) fn suit(&self, cube: &Cube, new: &HashSet<u64>) -> bool {
        let surveyed = self.surveyed.lock().unwrap_or_else(PoisonError::into_inner).clone();
        surveyed.into_iter().all(|(choice, expression, stretch)| {
            let Ok(cube) = cube.slice(&choice, expression) else { return true };
            let is_new = |nth: &usize| {
                let origins = cube.whole.slicer.origins(&cube.surveyed_steps(*nth), cube.expression.as_ref());
                origins.iter().flatten().any(|(input, _)| new.contains(&input.id()))
            };
            let times =
                spread(Vec::from_iter((0..cube.time_count()).filter(is_new)), SURVEYED_TIMES[0] as usize);
            cube.range_at(&times).ok().flatten().is_none_or(|(least, most)| {
                stretch.is_some_and(|Rescale { min, max, .. }| {
                    least >= min - SLACK * (max - min) && most <= max + SLACK * (max - min)
                })
            })
        })
    }
}

impl Cube {
    /// The steps of its dimensions, other than its time and its run, with their labels.
    fn levels(&self) -> Vec<(String, String)> {
        let all =
            self.whole.facts.dimensions.iter().zip(&self.position.steps).filter(|(it, _)| !it.is_time());
        all.filter_map(|(dimension, step)| Some((dimension.name.clone(), dimension.label((*step)?))))
            .collect()
    }

    /// Text that is the same for the slices which share their colours. A reduction has its own.
    pub(super) fn colour_key(&self) -> String {
        match self.reduction() {
            Some(_) => self.slice_key(),
            None => format!(
                "{:?} {:?} {:?}",
                self.levels(),
                self.expression.as_ref().map(Expression::key),
                self.baseline()
            ),
        }
    }

    fn time_count(&self) -> usize {
        self.whole.facts.time().map_or(1, |time| time.values.len())
    }

    /// Its steps at another time, in the newest run.
    fn surveyed_steps(&self, time: usize) -> Vec<Step> {
        let step = |(nth, (dimension, own)): (usize, (&crate::Dimension, &Step))| match nth {
            0 if dimension.is_time() => Some(time),
            _ => own.filter(|_| dimension.name != Key::RUN),
        };
        self.whole.facts.dimensions.iter().zip(&self.position.steps).enumerate().map(step).collect()
    }

    /// At most so many of the times that its colours are found from. An anomaly's cost a month's mean each.
    fn surveyed_times(&self, most: usize) -> Vec<usize> {
        match self.position.baseline.clone() {
            _ if self.reduction().is_some() => vec![0],
            Some(baseline) => {
                let months = HashSet::<u32>::from_iter(baseline.map(|nth| self.month(nth)));
                let times = (0..self.time_count()).filter(|nth| months.contains(&self.month(*nth)));
                spread(
                    times.collect(),
                    if months.len() == 1 { most } else { most.min(SURVEYED_TIMES[0] as usize) },
                )
            }
            None => spread((0..self.time_count()).collect(), most),
        }
    }

    /// One of those slices. It is wanted for a moment, and so is not kept.
    fn surveyed_slice(&self, time: usize) -> Result<Arc<dyn Paint>, Error> {
        if self.reduction().is_some() {
            return self.raster();
        }
        let mut other = self.clone();
        other.position.steps = self.surveyed_steps(time);
        other.open()
    }

    fn range_at(&self, times: &[usize]) -> Result<Option<(f64, f64)>, Error> {
        let ranges = side_by_side::map(times, self.whole.facts.is_remote, |nth| {
            Work::check()?;
            self.surveyed_slice(*nth)?
                .data()
                .map_or(Ok(None), |data| data.range(SURVEYED / 4 / times.len() as u64))
        });
        // A damaged step fails only its own tiles.
        let ranges = ranges
            .into_iter()
            .filter(|range| !matches!(range, Err(Error::Source { .. } | Error::Unplaced { .. })));
        Ok(Rescale::widest(ranges.collect::<Result<Vec<_>, _>>()?.into_iter().flatten()))
    }

    /// The range of the values at some of the times, so that a colour means the same at all of them.
    fn stretch(&self) -> Result<Option<Rescale>, Error> {
        let (colours, CubeMetadata { cost, is_remote, .. }) = (&self.whole.colours, &self.whole.facts);
        colours.stretches.get_or_make(&self.colour_key(), || {
            let [fewest, most] = SURVEYED_TIMES;
            let looks =
                if *is_remote { fewest } else { (SURVEYED / (*cost).max(1 << 14)).clamp(fewest, most) };
            let stretch = self.range_at(&self.surveyed_times(looks as usize))?.map(|(min, max)| {
                match self.is_signed() {
                    true => Rescale::spanning(min.min(-max), max.max(-min)),
                    false => Rescale::spanning(min, max),
                }
            });
            let mut surveyed = colours.surveyed.lock().unwrap_or_else(PoisonError::into_inner);
            if surveyed.len() < MOST_CHECKED && !self.position.is_derived() {
                let none = Some("none".to_owned());
                let choice = Choice { select: self.levels(), anomaly: none, ..Choice::default() };
                surveyed.push((choice, self.expression.clone(), stretch));
            }
            Ok(stretch)
        })
    }

    /// Its values at some of the times, so that classes mean the same at all of them. It blocks.
    pub fn sample(&self) -> Result<Arc<Sample>, Error> {
        self.whole.colours.samples.get_or_make(&self.colour_key(), || {
            let mut all = Vec::new();
            for nth in self.surveyed_times(SAMPLED_TIMES) {
                all.extend_from_slice(Sample::of(&*self.surveyed_slice(nth)?)?.values());
            }
            Ok(Arc::new(Sample::from_iter(all)))
        })
    }

    /// The colours that it has unless a style gives others.
    pub fn usual_colormap(&self) -> Colormap {
        let own = self.style(&Style::default()).colormap.filter(|it| !it.has_classes());
        own.or_else(|| "viridis".parse().ok().filter(|_| self.whole.plain.is_none()))
            .unwrap_or_else(Colormap::grey)
    }

    /// Whether it shows the codes that its source has names for.
    pub(super) fn shows_classes(&self) -> bool {
        !self.whole.facts.classes.is_empty() && self.expression.is_none() && !self.position.is_derived()
    }

    /// A style with what it leaves open filled in, but for the stretch.
    pub(super) fn style(&self, style: &Style) -> Style {
        let mut own = self.whole.facts.style.clone();
        if self.position.is_derived() && own.colormap.is_none()
            || !self.whole.facts.classes.is_empty() && !self.shows_classes()
        {
            (own.colormap, own.resampling) = ("viridis".parse().ok(), None);
        }
        if self.is_signed() {
            (own.colormap, own.resampling) = ("coolwarm".parse().ok(), None);
        }
        style.or(&own)
    }

    pub(super) fn stretched(&self, style: &Style) -> Result<Style, Error> {
        let mut style = self.style(style);
        if style.rescale.is_none() {
            style.rescale = self.stretch()?;
        }
        Ok(style)
    }
}

/// At most so many of some times, with the latest among them.
fn spread(times: Vec<usize>, most: usize) -> Vec<usize> {
    let count = times.len();
    // Steps of the golden ratio fall in with no day and no year.
    let some =
        (0..most).map(|nth| times[count - 1 - ((nth as f64 * 0.618_034).fract() * count as f64) as usize]);
    if count <= most { times } else { some.collect() }
}
