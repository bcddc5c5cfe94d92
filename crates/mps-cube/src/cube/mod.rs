//! A raster with further dimensions, at one step of each.

mod colours;
mod origins;
mod paint;
mod period;
mod position;
mod series;
mod slicer;

use std::sync::Arc;
use std::time::{Duration, SystemTime};

use mps_input::SharedCache;
use mps_paint::Flow;
use mps_raster::{Error, Expression, Paint};

use self::colours::Colours;
pub use self::origins::Origins;
pub use self::period::Measure;
use self::position::Position;
pub use self::series::Series;
pub(crate) use self::slicer::{Band, CubeMetadata, Origin, Quantity, Slicer, Step, WindMetadata};
use crate::{Choice, Dimension};

/// The files whose slices stay open, and the stretches that stay known. Their pixels are in the block cache.
const OPEN: u64 = 1024;
/// The slices that stay open however many files each has.
const FEWEST_OPEN: usize = 4;
/// The same for slices that are made of many times, each of which they hold open.
const OPEN_MEANS: u64 = 48;

struct Whole {
    facts: CubeMetadata,
    slicer: Box<dyn Slicer>,
    /// The raster that it is, if it has nothing more.
    plain: Option<Arc<dyn Paint>>,
    /// The steps whose [key](Cube::key) is empty.
    usual: Vec<Step>,
    kept: Arc<Kept>,
    colours: Arc<Colours>,
}

/// What is open of a cube. Its blocks in the cache are good for as long as it is.
struct Kept {
    slices: SharedCache<String, Arc<dyn Paint>>,
    derived: SharedCache<String, Arc<dyn Paint>>,
    /// The means that anomalies are taken from.
    means: SharedCache<String, Band>,
    flows: SharedCache<String, Arc<dyn Flow>>,
}

/// A raster with further dimensions, which paints one slice of itself. Clones are cheap.
#[derive(Clone)]
pub struct Cube {
    whole: Arc<Whole>,
    position: Position,
    expression: Option<Expression>,
}

impl Cube {
    pub(crate) fn new(
        facts: CubeMetadata,
        slicer: impl Slicer + 'static,
        select: &Choice,
    ) -> Result<Self, Error> {
        let latest = Position::usual(&facts.dimensions);
        let position = latest.moved(&facts, &slicer, select)?;
        // The present is another step in each process, so it cannot be the one that has no key.
        let usual = if position.follows_clock() { latest.steps } else { position.steps.clone() };
        Ok(Self { position, ..Self::at(usual, facts, Box::new(slicer), None) })
    }

    /// A raster as a cube of no dimensions, whose slices are expressions of its bands.
    pub fn of_raster(raster: Arc<dyn Paint>) -> Self {
        Self::at(Vec::new(), CubeMetadata::of(&*raster), Box::new(raster.clone()), Some(raster))
    }

    fn at(
        usual: Vec<Step>,
        facts: CubeMetadata,
        slicer: Box<dyn Slicer>,
        plain: Option<Arc<dyn Paint>>,
    ) -> Self {
        let kept = Arc::new(Kept {
            slices: SharedCache::new(OPEN, |slice| {
                slice.describe().len().clamp(1, OPEN as usize / FEWEST_OPEN)
            }),
            derived: SharedCache::new(OPEN_MEANS, |_| 1),
            means: SharedCache::new(OPEN_MEANS, |_| 1),
            flows: SharedCache::new(OPEN / 4, |_| 1),
        });
        let whole = Whole { facts, slicer, plain, usual, kept, colours: Arc::default() };
        Self { whole: Arc::new(whole), position: Position::default(), expression: None }
    }

    /// The name of its variable, if it is one of a source's several.
    pub fn variable(&self) -> Option<&str> {
        self.whole.facts.variable.as_deref()
    }

    /// What its values are, where the source says.
    pub fn title(&self) -> Option<String> {
        let own =
            self.expression.as_ref().map(Expression::to_string).or_else(|| self.whole.facts.title.clone());
        [own, self.derivation()]
            .into_iter()
            .flatten()
            .reduce(|own, derivation| format!("{own}, {derivation}"))
    }

    /// The units of its values, where they are known.
    pub fn units(&self) -> Option<&str> {
        let keeps_them = |it: &Expression| it.keeps_units() && self.whole.slicer.shares_units(it);
        self.whole.facts.units.as_deref().filter(|_| self.expression.as_ref().is_none_or(keeps_them))
    }

    /// Its dimensions, each with the label of the step that it is at. The time of a reduction is `FIRST/LAST`.
    pub fn dimensions(&self) -> impl Iterator<Item = (&Dimension, String)> {
        let shown = self.whole.facts.dimensions.iter().zip(self.whole.slicer.shown(&self.position.steps));
        let mut period = self.period().map(|ends| ends.join("/"));
        shown.map(move |(dimension, nth)| (dimension, period.take().unwrap_or_else(|| dimension.label(nth))))
    }

    /// The labels of the times that its run has, if one has been chosen.
    pub fn times_of_run(&self) -> Option<Vec<String>> {
        let (time, _) = self.whole.facts.time().zip(self.position.run(&self.whole.facts))?;
        let own = (0..time.values.len()).filter(|nth| self.whole.slicer.has(&self.position.at(*nth)));
        Some(own.map(|nth| time.label(nth)).collect())
    }

    /// The latest value of the dimension of times with a name, such as `time` or `reference_time`.
    pub fn newest(&self, name: &str) -> Option<SystemTime> {
        let dimension = self.whole.facts.dimensions.iter().find(|it| it.name == name)?;
        dimension.calendar?.moment(*dimension.values.last()?)
    }

    /// The [cost](Expression::cost) of the expression that has been asked of it, or 1.
    pub fn cost(&self) -> u32 {
        self.expression.as_ref().map_or(1, Expression::cost)
    }

    /// The maps that are read for one time.
    fn operands(&self) -> u64 {
        let named = self.expression.as_ref().map(|expression| expression.names().len().max(1) as u64);
        named.unwrap_or(1 + u64::from(self.is_wind()))
    }

    /// Whether it is one raster that is open, so that its legend needs no reading.
    pub fn is_plain(&self) -> bool {
        self.whole.plain.is_some() && self.expression.is_none()
    }

    /// The same cube at the steps that a choice picks, and with an expression of its bands. It reads nothing. If it
    /// [follows the clock](Self::follows_clock), it moves to the present.
    pub fn slice(&self, choice: &Choice, expression: Option<Expression>) -> Result<Self, Error> {
        let Whole { facts, slicer, .. } = &*self.whole;
        let position = self.position.moved(facts, &**slicer, choice)?;
        let expression = expression.or_else(|| self.expression.clone());
        if position.is_timed() && position.reduction.is_none() {
            slicer.check(&position.steps, expression.as_ref())?;
        }
        Ok(Self { whole: self.whole.clone(), position, expression })
    }

    /// Whether its time was asked for as `now`.
    pub fn follows_clock(&self) -> bool {
        self.position.follows_clock()
    }

    /// How long it is until `now` means other steps. `None` if it does not follow the clock, or is at its last time.
    pub fn time_left(&self) -> Option<Duration> {
        self.position.time_left(self.whole.facts.time()?, &*self.whole.slicer)
    }

    /// Text that stands for its slice. It is empty for the usual one.
    pub fn key(&self) -> String {
        let own = &self.position.steps;
        let steps = self.whole.facts.dimensions.iter().zip(own).filter(|_| *own != self.whole.usual);
        let labels = steps.filter_map(|(dimension, step)| match dimension.label((*step)?) {
            label if dimension.is_automatic => Some(format!("{}={label} ", dimension.name)),
            label => Some(label + " "),
        });
        let derivation =
            self.derivation().map(|name| format!("{name} {:?} {:?} ", self.period(), self.baseline()));
        labels.chain(derivation).chain(self.expression.as_ref().map(Expression::key)).collect()
    }

    /// Whether its expression names a variable that an earlier release may have drawn wrongly. The answer is exact for
    /// small files once [`Paint::corrections`] has been called.
    pub fn has_corrected_operand(&self) -> bool {
        self.expression.as_ref().is_some_and(|it| self.whole.slicer.is_corrected(it))
    }

    /// What paints its slice.
    pub fn painter(&self) -> Arc<dyn Paint> {
        self.whole.plain.clone().filter(|_| self.is_plain()).unwrap_or_else(|| Arc::new(self.clone()))
    }

    /// Its slice as an ordinary raster, which is not stretched. It may read a file's header.
    fn raster(&self) -> Result<Arc<dyn Paint>, Error> {
        let Whole { slicer, kept, .. } = &*self.whole;
        if self.position.reduction.is_none() {
            slicer.check(&self.position.steps, self.expression.as_ref())?;
        }
        let open = if self.position.is_derived() { &kept.derived } else { &kept.slices };
        open.get_or_make(&self.slice_key(), || self.open())
    }

    /// The same, opened anew.
    pub(crate) fn open(&self) -> Result<Arc<dyn Paint>, Error> {
        match self.position.is_derived() {
            true => self.raster_of(self.band(self.quantity())?),
            false => self.whole.slicer.open(&self.position.steps, self.expression.as_ref()),
        }
    }
}
