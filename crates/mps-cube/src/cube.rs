//! A raster with further dimensions, at one step of each.

use std::sync::Arc;

use mps_input::SharedCache;
use mps_paint::Sample;
use mps_projection::{Bounds, LatLon, Point, Window, Zoom};
use mps_raster::{
    Canvas, Colormap, Data, Error, Expression, Legend, Paint, Rescale, Slopes, Statistics, Style, Work,
};

use crate::{Choice, Dimension, side_by_side};

/// The files whose slices stay open, and the stretches that stay known. Their pixels are in the block cache.
const OPEN: u64 = 1024;
/// The slices that stay open however many files each has.
const FEWEST_OPEN: usize = 4;
/// The values that are decoded to find a stretch, and the fewest and the most times that are looked at.
const SURVEYED: u64 = 1 << 22;
const SURVEYED_TIMES: [u64; 2] = [3, 200];
/// The most times that a sample is taken from, and the samples that stay known.
const SAMPLED_TIMES: usize = 5;
const KEPT_SAMPLES: u64 = 8;
/// The most values that are decoded for one series, and the most steps in one of a remote source.
const SERIES_VALUES: u64 = 1 << 28;
const REMOTE_STEPS: u64 = 1000;

/// A step of a dimension. It is `None` for an [automatic](Dimension::is_automatic) one that has not been chosen.
pub(crate) type Step = Option<usize>;

/// Where the slices of a cube come from.
pub(crate) trait Slicer: Send + Sync {
    /// The raster at a step of each dimension. It should read no pixel.
    fn open(&self, steps: &[Step], expression: Option<&Expression>) -> Result<Arc<dyn Paint>, Error>;

    /// Says why that raster is empty, if an expression names a variable that lacks the steps.
    fn check(&self, _: &[Step], _: Option<&Expression>) -> Result<(), Error> {
        Ok(())
    }

    /// Whether the source has a map at some steps.
    fn has(&self, _: &[Step]) -> bool {
        true
    }

    /// The step that each dimension shows.
    fn shown(&self, steps: &[Step]) -> Vec<usize> {
        steps.iter().map(|step| step.unwrap_or(0)).collect()
    }

    /// See [`Paint::corrections`].
    fn corrections(&self) -> Vec<String> {
        Vec::new()
    }

    /// Whether each variable that an expression names has the units of the cube's own.
    fn shares_units(&self, _: &Expression) -> bool {
        false
    }

    /// Whether a request's expression names a variable that may have any corrections.
    fn is_corrected(&self, _: &Expression) -> bool {
        false
    }
}

/// What holds for all of a cube's slices.
pub(crate) struct CubeMetadata {
    pub(crate) variable: Option<String>,
    pub(crate) title: Option<String>,
    pub(crate) units: Option<String>,
    pub(crate) dimensions: Vec<Dimension>,
    /// What a style leaves open.
    pub(crate) style: Style,
    /// The name of each class of its colormap.
    pub(crate) classes: Vec<String>,
    pub(crate) bounds: Bounds,
    pub(crate) max_zoom: Zoom,
    pub(crate) is_remote: bool,
    pub(crate) descriptions: Vec<String>,
    /// About how many values must be decoded for one pixel of one more time.
    pub(crate) cost: u64,
    /// The band that a series is of.
    pub(crate) band: usize,
    /// Whether it shows one band.
    pub(crate) is_single: bool,
}

impl CubeMetadata {
    /// Those of a cube that is like one raster.
    pub(crate) fn of(raster: &dyn Paint) -> Self {
        Self {
            variable: None,
            title: None,
            units: raster.data().and_then(|data| data.units()),
            dimensions: Vec::new(),
            style: Style::default(),
            classes: Vec::new(),
            bounds: raster.bounds(),
            max_zoom: raster.max_zoom(),
            is_remote: raster.is_remote(),
            descriptions: raster.describe(),
            cost: 1 << 17,
            band: 0,
            is_single: raster.data().is_some_and(Data::is_single),
        }
    }
}

/// A step of each dimension, and the key of an expression.
type Key = (Vec<Step>, String);

struct Whole {
    facts: CubeMetadata,
    slicer: Box<dyn Slicer>,
    /// The raster that it is, if it has nothing more.
    plain: Option<Arc<dyn Paint>>,
    usual: Vec<Step>,
    slices: SharedCache<Key, Arc<dyn Paint>>,
    stretches: SharedCache<Key, Option<Rescale>>,
    samples: SharedCache<Key, Arc<Sample>>,
}

/// A raster with further dimensions, which paints one slice of itself. Clones are cheap.
#[derive(Clone)]
pub struct Cube {
    whole: Arc<Whole>,
    step: Vec<Step>,
    /// Whether its time has been asked for.
    is_timed: bool,
    expression: Option<Expression>,
}

/// The values at one place through time.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Series {
    /// Each time, in ISO 8601.
    pub times: Vec<String>,
    /// The value then, or `None` for no data.
    pub values: Vec<Option<f64>>,
}

impl Slicer for Arc<dyn Paint> {
    fn open(&self, _: &[Step], expression: Option<&Expression>) -> Result<Arc<dyn Paint>, Error> {
        self.data()
            .zip(expression)
            .map_or_else(|| Ok(self.clone()), |(data, expression)| data.with_expression(expression))
    }
}

impl Cube {
    pub(crate) fn new(
        facts: CubeMetadata,
        slicer: impl Slicer + 'static,
        select: &Choice,
    ) -> Result<Self, Error> {
        let usual = Vec::from_iter(facts.dimensions.iter().map(|it| (!it.is_automatic).then(|| it.usual())));
        let (step, is_timed) = chosen((&facts.dimensions, &slicer), select, (&usual, false))?;
        Ok(Self { is_timed, ..Self::at(step, facts, Box::new(slicer), None) })
    }

    /// A raster as a cube of no dimensions, whose slices are expressions of its bands.
    pub fn of_raster(raster: Arc<dyn Paint>) -> Self {
        Self::at(Vec::new(), CubeMetadata::of(&*raster), Box::new(raster.clone()), Some(raster))
    }

    fn at(
        step: Vec<Step>,
        facts: CubeMetadata,
        slicer: Box<dyn Slicer>,
        plain: Option<Arc<dyn Paint>>,
    ) -> Self {
        let whole = Whole {
            facts,
            slicer,
            plain,
            usual: step.clone(),
            slices: SharedCache::new(OPEN, |slice| {
                slice.describe().len().clamp(1, OPEN as usize / FEWEST_OPEN)
            }),
            stretches: SharedCache::new(OPEN, |_| 1),
            samples: SharedCache::new(KEPT_SAMPLES, |_| 1),
        };
        Self { whole: Arc::new(whole), step, is_timed: false, expression: None }
    }

    /// The name of its variable, if it is one of a source's several.
    pub fn variable(&self) -> Option<&str> {
        self.whole.facts.variable.as_deref()
    }

    /// What its values are, where the source says.
    pub fn title(&self) -> Option<String> {
        self.expression.as_ref().map(Expression::to_string).or_else(|| self.whole.facts.title.clone())
    }

    /// The units of its values, where they are known.
    pub fn units(&self) -> Option<&str> {
        let keeps_them = |it: &Expression| it.keeps_units() && self.whole.slicer.shares_units(it);
        self.whole.facts.units.as_deref().filter(|_| self.expression.as_ref().is_none_or(keeps_them))
    }

    /// Its dimensions, each with the label of the step that it is at.
    pub fn dimensions(&self) -> impl Iterator<Item = (&Dimension, String)> {
        let shown = self.whole.facts.dimensions.iter().zip(self.whole.slicer.shown(&self.step));
        shown.map(|(dimension, nth)| (dimension, dimension.label(nth)))
    }

    /// The [cost](Expression::cost) of the expression that has been asked of it, or 1.
    pub fn cost(&self) -> u32 {
        self.expression.as_ref().map_or(1, Expression::cost)
    }

    /// Whether it is one raster that is open, so that its legend needs no reading.
    pub fn is_plain(&self) -> bool {
        self.whole.plain.is_some() && self.expression.is_none()
    }

    /// The same cube at the steps that a choice picks, and with an expression of its bands. It reads nothing.
    pub fn slice(&self, choice: &Choice, expression: Option<Expression>) -> Result<Self, Error> {
        let Whole { facts, slicer, .. } = &*self.whole;
        let (step, is_timed) = chosen((&facts.dimensions, &**slicer), choice, (&self.step, self.is_timed))?;
        let expression = expression.or_else(|| self.expression.clone());
        if is_timed {
            slicer.check(&step, expression.as_ref())?;
        }
        Ok(Self { whole: self.whole.clone(), step, is_timed, expression })
    }

    /// Text that stands for its slice. It is empty for the usual one.
    pub fn key(&self) -> String {
        let steps =
            self.whole.facts.dimensions.iter().zip(&self.step).filter(|_| self.step != self.whole.usual);
        let labels = steps.filter_map(|(dimension, step)| match dimension.label((*step)?) {
            label if dimension.is_automatic => Some(format!("{}={label} ", dimension.name)),
            label => Some(label + " "),
        });
        labels.chain(self.expression.as_ref().map(Expression::key)).collect()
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
        let (slicer, expression) = (&self.whole.slicer, self.expression.as_ref());
        let open = || slicer.check(&self.step, expression).and_then(|()| slicer.open(&self.step, expression));
        self.whole.slices.get_or_make(&self.key_of(self.step.clone()), open)
    }

    /// Checks that its slices can be opened.
    pub(crate) fn try_open(&self) -> Result<(), Error> {
        self.whole.slicer.open(&self.step, self.expression.as_ref()).map(drop)
    }

    fn numbers<T>(&self, read: impl FnOnce(&dyn Data) -> Result<T, Error>) -> Result<T, Error> {
        read(self.raster()?.data().ok_or_else(|| Error::Invalid("the layer has no stored values".into()))?)
    }

    /// The labels of its times in a span such as `2019-03` or `START/END`, at which its expression has all its variables.
    pub fn times(&self, span: &str) -> Result<Vec<String>, Error> {
        let (axis, time) = self.time()?;
        let check =
            |nth: usize| self.whole.slicer.check(&self.step_at(Some(axis), nth), self.expression.as_ref());
        let steps = time.steps(span)?;
        let labels =
            Vec::from_iter(steps.clone().filter(|nth| check(*nth).is_ok()).map(|nth| time.label(nth)));
        if labels.is_empty() { check(steps.start).map(|()| labels) } else { Ok(labels) }
    }

    /// The values at a place for each of its times in a span. It blocks.
    pub fn series(&self, place: LatLon, span: &str) -> Result<Series, Error> {
        let ((axis, time), CubeMetadata { cost, is_remote, band, .. }) = (self.time()?, &self.whole.facts);
        let bands = self.expression.as_ref().map_or(1, |expression| expression.names().len().max(1) as u64);
        let most = (SERIES_VALUES / bands / (*cost).max(1 << 11))
            .clamp(2, if *is_remote { REMOTE_STEPS } else { u64::MAX });
        let steps = Vec::from_iter(time.steps(span)?);
        if steps.len() as u64 > most {
            let count = steps.len();
            return Err(Error::Invalid(format!(
                "the series has {count} steps, and the limit for this layer is {most}; narrow it with time=START/END"
            )));
        }
        let band = if self.expression.is_some() { 0 } else { *band };
        let values = side_by_side::map(&steps, *is_remote, |nth| {
            Work::current().go_on(bands * cost)?;
            Ok(self.at_time(Some(axis), *nth)?.values(place)?.get(band).copied().flatten())
        });
        let values = values.into_iter().collect::<Result<_, Error>>()?;
        Ok(Series { times: steps.iter().map(|nth| time.label(*nth)).collect(), values })
    }

    fn time(&self) -> Result<(usize, &Dimension), Error> {
        let time = self
            .whole
            .facts
            .dimensions
            .iter()
            .enumerate()
            .find(|(_, dimension)| dimension.calendar.is_some());
        time.ok_or_else(|| {
            Error::Invalid("the layer has no times; for its one value, ask for a point".into())
        })
    }

    fn key_of(&self, step: Vec<Step>) -> Key {
        (step, self.expression.as_ref().map(Expression::key).unwrap_or_default())
    }

    fn step_at(&self, axis: Option<usize>, time: usize) -> Vec<Step> {
        self.step
            .iter()
            .enumerate()
            .map(|(nth, own)| if Some(nth) == axis { Some(time) } else { *own })
            .collect()
    }

    /// A slice that is wanted for a moment, and so is not kept.
    fn at_time(&self, axis: Option<usize>, time: usize) -> Result<Arc<dyn Paint>, Error> {
        self.whole.slicer.open(&self.step_at(axis, time), self.expression.as_ref())
    }

    /// The range of the values at some of the times, so that a colour means the same at all of them.
    fn stretch(&self) -> Result<Option<Rescale>, Error> {
        let (time, CubeMetadata { cost, is_remote, .. }) = (self.time().ok(), &self.whole.facts);
        let (axis, count) = (time.map(|(axis, _)| axis), time.map_or(1, |(_, time)| time.values.len()));
        let survey = || {
            let [fewest, most] = SURVEYED_TIMES;
            let looks =
                if *is_remote { fewest } else { (SURVEYED / (*cost).max(1 << 14)).clamp(fewest, most) };
            let times = spread(count, looks as usize);
            let ranges = side_by_side::map(&times, *is_remote, |nth| {
                Work::check()?;
                self.at_time(axis, *nth)?
                    .data()
                    .map_or(Ok(None), |data| data.range(SURVEYED / 4 / times.len() as u64))
            });
            // A damaged step fails only its own tiles.
            let ranges = ranges
                .into_iter()
                .filter(|range| !matches!(range, Err(Error::Source { .. } | Error::Unplaced { .. })));
            let widest = Rescale::widest(ranges.collect::<Result<Vec<_>, _>>()?.into_iter().flatten());
            Ok::<_, Error>(widest.map(|(min, max)| Rescale::spanning(min, max)))
        };
        self.whole.stretches.get_or_make(&self.key_of(self.step_at(axis, 0)), survey)
    }

    /// Its values at some of the times, so that classes mean the same at all of them. It blocks.
    pub fn sample(&self) -> Result<Arc<Sample>, Error> {
        let time = self.time().ok();
        let (axis, count) = (time.map(|(axis, _)| axis), time.map_or(1, |(_, time)| time.values.len()));
        self.whole.samples.get_or_make(&self.key_of(self.step_at(axis, 0)), || {
            let mut all = Vec::new();
            for nth in spread(count, SAMPLED_TIMES) {
                all.extend_from_slice(Sample::of(&*self.at_time(axis, nth)?)?.values());
            }
            Ok(Arc::new(Sample::from_iter(all)))
        })
    }

    /// The colours that it has unless a style gives others.
    pub fn usual_colormap(&self) -> Colormap {
        let own = self.whole.facts.style.colormap.clone().filter(|it| !it.has_classes());
        own.or_else(|| "viridis".parse().ok().filter(|_| self.whole.plain.is_none()))
            .unwrap_or_else(Colormap::grey)
    }

    /// A style with what it leaves open filled in, but for the stretch.
    fn style(&self, style: &Style) -> Style {
        let mut own = self.whole.facts.style.clone();
        if self.expression.is_some() && !self.whole.facts.classes.is_empty() {
            (own.colormap, own.resampling) = ("viridis".parse().ok(), None);
        }
        style.or(&own)
    }

    fn stretched(&self, style: &Style) -> Result<Style, Error> {
        let mut style = self.style(style);
        if style.rescale.is_none() {
            style.rescale = self.stretch()?;
        }
        Ok(style)
    }
}

/// At most so many of `count` times, with the latest among them.
fn spread(count: usize, most: usize) -> Vec<usize> {
    // Steps of the golden ratio fall in with no day and no year.
    let some = (0..most).map(|nth| count - 1 - ((nth as f64 * 0.618_034).fract() * count as f64) as usize);
    if count <= most { (0..count).collect() } else { some.collect() }
}

/// The steps that a choice picks, and whether a time has been asked for, given both as they were.
fn chosen(
    (dimensions, slicer): (&[Dimension], &dyn Slicer),
    choice: &Choice,
    (otherwise, was_timed): (&[Step], bool),
) -> Result<(Vec<Step>, bool), Error> {
    let step = |(dimension, own): (&Dimension, &Step)| {
        let Some(text) = choice.of(dimension) else { return Ok(*own) };
        Ok(Some(dimension.chosen(choice, text)?)
            .filter(|_| !dimension.is_automatic || dimension.values.len() > 1))
    };
    let mut steps = dimensions.iter().zip(otherwise).map(step).collect::<Result<Vec<_>, Error>>()?;
    let Some(time) = dimensions.first().filter(|it| it.is_time()) else { return Ok((steps, false)) };
    let is_timed = was_timed || choice.of(time).is_some();
    // An earlier run ends before the latest time.
    if !is_timed && dimensions.iter().zip(&steps).any(|(it, step)| it.is_automatic && step.is_some()) {
        let at = |nth: usize| [&[Some(nth)], &steps[1..]].concat();
        steps = (0..time.values.len()).rev().map(at).find(|steps| slicer.has(steps)).unwrap_or(steps);
    }
    Ok((steps, is_timed))
}

impl Paint for Cube {
    fn paint(&self, window: &Window, style: &Style) -> Result<Option<Canvas>, Error> {
        self.raster()?.paint(window, &self.stretched(style)?)
    }

    fn bounds(&self) -> Bounds {
        self.whole.facts.bounds
    }

    fn max_zoom(&self) -> Zoom {
        self.whole.facts.max_zoom
    }

    fn values(&self, place: LatLon) -> Result<Vec<Option<f64>>, Error> {
        self.raster()?.values(place)
    }

    /// It may read some slices, to find the stretch.
    fn legend(&self, style: &Style) -> Option<Legend> {
        let mut legend = self.raster().ok()?.legend(&self.stretched(style).ok()?)?;
        legend.label = self.title().or(legend.label);
        if style.colormap.is_none() && self.expression.is_none() {
            legend.names.clone_from(&self.whole.facts.classes);
        }
        Some(legend)
    }

    fn describe(&self) -> Vec<String> {
        let line = |(dimension, label): (&Dimension, _)| {
            format!(
                "  {}: {} steps {}, showing {label}",
                dimension.name,
                dimension.values.len(),
                dimension.range()
            )
        };
        self.whole.facts.descriptions.iter().cloned().chain(self.dimensions().map(line)).collect()
    }

    /// It may read the whole variable.
    fn corrections(&self) -> Vec<String> {
        self.whole.slicer.corrections()
    }

    fn is_remote(&self) -> bool {
        self.whole.facts.is_remote
    }

    fn data(&self) -> Option<&dyn Data> {
        Some(self)
    }
}

impl Data for Cube {
    fn units(&self) -> Option<String> {
        Cube::units(self).map(String::from)
    }

    fn has_bands(&self) -> bool {
        self.whole.plain.as_ref().is_none_or(|raster| raster.data().is_some_and(Data::has_bands))
    }

    fn is_single(&self) -> bool {
        self.expression.is_some() || self.whole.facts.is_single
    }

    fn with_expression(&self, expression: &Expression) -> Result<Arc<dyn Paint>, Error> {
        Ok(Arc::new(Self { expression: Some(expression.clone()), ..self.clone() }))
    }

    fn range(&self, pixels: u64) -> Result<Option<(f64, f64)>, Error> {
        self.numbers(|data| data.range(pixels))
    }

    fn resampled(&self, window: &Window, style: &Style) -> Result<Option<Vec<Vec<f32>>>, Error> {
        self.numbers(|data| data.resampled(window, &self.style(style)))
    }

    fn slopes(&self, window: &Window) -> Result<Option<Slopes>, Error> {
        self.numbers(|data| data.slopes(window))
    }

    fn statistics(&self, area: Option<&[Vec<Point>]>, bins: usize) -> Result<Statistics, Error> {
        self.numbers(|data| data.statistics(area, bins))
    }
}
