//! Drawing a style.
//!
//! A window is cut along a [`lattice`] that lies on the map's plane. Each square of it is drawn by itself, from the
//! features that reach it and the labels that have been placed around it, so that no pixel depends on the window.
//! Only the simple style needs no lattice.

mod arrangement;
mod depth;
mod ground;
pub(crate) mod lattice;
mod lines;
mod marks;
pub(crate) mod route;
mod simple;
mod stacked;

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use mps_features::released::{AsSource, Features};
use mps_features::{Chooser, Cutting, Feature, FeatureSource, GeoJson};
use mps_input::Error;
use mps_paint::Rgba;
use mps_projection::{Point, Window, Zoom};

pub use self::arrangement::{Arrangement, Drawing, MapLayer};
pub use self::depth::Under;
use self::lattice::{Lattice, Square};
use self::marks::Mark;
pub use self::stacked::{LabelRoom, Stacked};
use crate::program::{Kind, Plan, Program};
use crate::sprite::{self, Atlas, Dot, Sprite};
use crate::style_layer::Origin;
use crate::{Fonts, LabelCache, SimpleStyle, Style};

/// The most zooms whose plans are kept. Static maps may have any fractional one.
const MOST_PLANS: usize = 32;

/// Some features, with the name by which they are cut.
pub(crate) type Source = (Origin, String, Arc<dyn FeatureSource>);

/// A style with its features and its fonts.
pub struct Painter {
    /// What tells its labels from those of others in their cache.
    pub(crate) number: u64,
    pub(crate) labels: LabelCache,
    pub(crate) program: Program,
    sources: Vec<Source>,
    pub(crate) fonts: Arc<Fonts>,
    sprite: Option<Arc<Sprite>>,
    /// The one that was last used comes first.
    plans: Mutex<Vec<Arc<Plans>>>,
}

/// The style layers of one zoom.
pub(crate) struct Plans {
    zoom: f64,
    ground: Plan<Mark>,
    /// A class has the numbers of its style layers.
    pub(crate) symbols: Plan<u32>,
}

impl Painter {
    /// The painter of the layer with a `name`. A built-in style shows the `world` where the layer has nothing.
    pub fn of(
        style: &Style,
        name: &str,
        features: Arc<dyn FeatureSource>,
        world: Option<Arc<dyn FeatureSource>>,
        fonts: Arc<Fonts>,
    ) -> Result<Self, Error> {
        let program =
            Program::new(style).map_err(|fault| Error::about(format!("the style of {name}"), fault))?;
        let mut sources = vec![(Origin::Layer, name.into(), features)];
        sources.extend(world.map(|world| (Origin::World, String::new(), world)));
        for (id, source) in &style.inline {
            let file = GeoJson::parse(
                &format!("the source {id:?} of the style of {name}"),
                &source["data"].to_string(),
            )?;
            sources.push((Origin::Inline(id.clone()), id.clone(), mps_features::features(vec![file])));
        }
        Ok(Self { sprite: style.sprite.clone(), ..Self::of_program(program, sources, fonts) })
    }

    /// [`Self::of`] for the features of `mps-vector`.
    pub fn new(
        style: &Style,
        name: &str,
        features: Arc<dyn Features>,
        world: Option<Arc<dyn Features>>,
        fonts: Arc<Fonts>,
    ) -> Result<Self, Error> {
        let source = |features| Arc::new(AsSource(features)) as Arc<dyn FeatureSource>;
        Self::of(style, name, source(features), world.map(source), fonts)
    }

    /// The painter of some features in the simple style.
    pub fn simple(style: SimpleStyle, features: Arc<dyn FeatureSource>) -> Self {
        Self::of_program(
            Program::of_simple(style),
            vec![(Origin::Layer, String::new(), features)],
            Arc::default(),
        )
    }

    fn of_program(program: Program, sources: Vec<Source>, fonts: Arc<Fonts>) -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        let (number, labels) =
            (NEXT.fetch_add(1, Ordering::Relaxed), LabelCache::new(LabelCache::DEFAULT_BYTES));
        Self { number, labels, program, sources, fonts, sprite: None, plans: Mutex::default() }
    }

    /// The same painter, which keeps its placed labels in a cache that others may share.
    pub fn with_label_cache(self, labels: LabelCache) -> Self {
        Self { labels, ..self }
    }

    pub(crate) fn plans(&self, zoom: f64) -> Arc<Plans> {
        let mut all = self.plans.lock().unwrap_or_else(PoisonError::into_inner);
        let plans = all.iter().position(|plans| plans.zoom == zoom).map(|found| all.remove(found));
        let plans = plans.unwrap_or_else(|| {
            let icons = || self.atlas(false).map(Atlas::names).unwrap_or_default();
            let ground = Plan::new(
                &self.program,
                zoom,
                &[Kind::Fill, Kind::Extrusion, Kind::Line, Kind::Circle, Kind::Simple],
                icons,
            );
            Arc::new(Plans { zoom, ground, symbols: Plan::new(&self.program, zoom, &[Kind::Symbol], icons) })
        });
        all.truncate(MOST_PLANS - 1);
        all.insert(0, plans.clone());
        plans
    }

    /// The place in the style of the last style layer that draws a feature of the layer's own, in a picture of some window.
    pub fn height(&self, window: &Window) -> impl Fn(&str, &Feature) -> Option<u32> {
        let plans = self.plans(Lattice::new(window).zoom);
        move |source_layer, feature| {
            let (Plans { ground, symbols, .. }, program) = (&*plans, &self.program);
            let marks = ground
                .group(&Origin::Layer, source_layer)
                .map(|at| ground::marks(program, ground, at, feature));
            let group = symbols.group(&Origin::Layer, source_layer).map(|at| &symbols.groups[at]);
            let style_layers = group.map(|group| {
                group.class(program, &symbols.context, feature, |style_layer, _| Some(style_layer))
            });
            marks
                .and_then(|marks| Some(marks.last()?.style_layer))
                .max(style_layers.and_then(|style_layers| style_layers.last().copied()))
        }
    }

    /// The same painter, with the points of a style's [area labels](Style::with_area_labels).
    pub fn with_label_points(mut self, points: Arc<dyn FeatureSource>) -> Self {
        self.sources.push((Origin::Inline(Style::LABEL_POINTS.into()), Style::LABEL_POINTS.into(), points));
        self
    }

    /// Whether its style has anything that a layer can be drawn under.
    fn has_depth(&self, under: Under) -> bool {
        under.is_in(&self.program)
    }

    /// The discs that an icon is made of, if it is one of the built-in dots.
    pub(crate) fn discs(&self, icon: &str) -> Option<Vec<(Rgba, f32)>> {
        Arc::ptr_eq(self.sprite.as_ref()?, &sprite::built_in()?).then(|| Dot::discs_of(icon))?
    }

    /// That of the layer's own features.
    pub(crate) fn epoch(&self) -> Option<u64> {
        self.sources[0].2.epoch()
    }

    pub(crate) fn atlas(&self, is_dense: bool) -> Option<&Atlas> {
        Some(self.sprite.as_ref()?.sheet(is_dense).atlas())
    }
}

/// A style at its height in a stack.
#[derive(Clone, Copy)]
pub(crate) struct StackEntry<'a> {
    pub(crate) painter: &'a Painter,
    /// Above the bottom, a background and the built-in world are left out, since they would hide what is below.
    pub(crate) is_bottom: bool,
}

impl StackEntry<'_> {
    /// The sources of which a plan draws something.
    pub(crate) fn sources<T>(&self, plan: &Plan<T>) -> impl Iterator<Item = &Source> {
        let is_drawn = |origin: &Origin| plan.groups.iter().any(|group| group.origin == *origin);
        self.painter
            .sources
            .iter()
            .filter(move |(origin, ..)| is_drawn(origin) && (self.is_bottom || *origin != Origin::World))
    }
}

/// Cuts one source for a square and a margin, in the pixels of a surface that has its corner at `corner`.
pub(crate) fn cut(
    (_, name, features): &Source,
    (lattice, square, margin): (&Lattice, Square, f64),
    (corner, density): (Point, f64),
    chooser: &mut dyn Chooser,
) -> Result<Cutting, Error> {
    let (window, zoom) = (lattice.window(square), Zoom::nearest(lattice.zoom.floor()));
    Cutting::of((name, &**features), (&window, margin), zoom, (corner * -1.0, density), chooser)
}
