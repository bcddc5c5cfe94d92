//! Drawing a style.
//!
//! A window is cut along a [`lattice`] that lies on the map's plane. Each square of it is drawn by itself, from the
//! features that reach it and the labels that have been placed around it, so that no pixel depends on the window.
//! Only the simple style needs no lattice.

mod ground;
pub(crate) mod lattice;
mod lines;
mod marks;
pub(crate) mod route;
mod simple;

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use mps_features::released::{AsSource, Features};
use mps_features::{Chooser, Cutting, Feature, FeatureSource, GeoJson};
use mps_input::{Error, Work};
use mps_paint::{Canvas, Paint, Surface};
use mps_projection::{Point, Rect, Window, Zoom};

use self::ground::Ground;
use self::lattice::{Lattice, SIDE, Square};
use self::marks::Mark;
use crate::label::Placement;
use crate::program::{Kind, Plan, Program};
use crate::sprite::{Atlas, Sprite};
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
    /// Paints a window in one piece. That suits the simple style, which has no label, dash or pattern to fix to the map.
    fn paint_whole(self, window: &Window) -> Result<Option<Canvas>, Error> {
        let (plans, mut surface) = (self.painter.plans(0.0), Surface::new(window.width(), window.height()));
        let ground = Ground::of_window(self, &plans.ground, window)?;
        self.painter.program.shown(0.0).for_each(|(number, step)| ground.draw(number, step, &mut surface));
        Work::unless_stopped(Ok(ground.area().and_then(|area| surface.within(area))))
    }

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

/// One of the styled layers of a stack, as a picture. Their labels keep clear of each other.
pub struct Stacked<'a> {
    /// Bottom first.
    stack_entries: Vec<StackEntry<'a>>,
    own: usize,
}

impl<'a> Stacked<'a> {
    /// The pictures of a stack, bottom first, in which `None` stands for a layer with no style.
    pub fn all(stack: &[Option<&'a Painter>]) -> Vec<Option<Self>> {
        let stack_entry = |(height, painter): (usize, &Option<_>)| {
            Some(StackEntry { painter: (*painter)?, is_bottom: height == 0 })
        };
        let (stack_entries, mut numbers) =
            (Vec::from_iter(stack.iter().enumerate().filter_map(stack_entry)), 0..);
        let stacked = |painter: &Option<_>| {
            Some(Self { own: painter.and_then(|_| numbers.next())?, stack_entries: stack_entries.clone() })
        };
        stack.iter().map(stacked).collect()
    }

    fn square(
        &self,
        placement: &mut Placement,
        lattice: &Lattice,
        square: Square,
        part: Rect,
    ) -> Result<Option<Canvas>, Error> {
        let (stack_entry, origin) = (self.stack_entries[self.own], Point::new(part.x.into(), part.y.into()));
        let (plans, mut surface) =
            (stack_entry.painter.plans(lattice.zoom), Surface::new(part.width, part.height));
        let ground =
            Ground::of_square(stack_entry, &plans.ground, lattice, square, lattice.corner(square) - origin)?;
        let labels = placement.shown(self.own, part)?;
        let mut labels = labels.chunk_by(|a, b| a.style_layer() == b.style_layer()).peekable();
        for (number, step) in stack_entry.painter.program.shown(lattice.zoom) {
            match labels.next_if(|labels| labels[0].style_layer() == number) {
                Some(labels) => {
                    crate::label::draw(labels, stack_entry.painter, placement.lattice, origin, &mut surface);
                }
                None => ground.draw(number, step, &mut surface),
            }
        }
        Work::check()?;
        // Cutting has looked where the map is, and a tile need not look again.
        let is_square = lattice.corner(square) == origin
            && (part.width, part.height, lattice.density()) == (SIDE, SIDE, 1.0);
        Ok(match ground.area().filter(|area| is_square || area.is_whole()) {
            Some(area) => surface.within(area),
            None => surface.on_map(&lattice.picture.crop(part)),
        })
    }
}

impl Paint for Stacked<'_> {
    fn paint(&self, window: &Window, _: &mps_paint::Style) -> Result<Option<Canvas>, Error> {
        let stack_entry = self.stack_entries[self.own];
        if stack_entry.painter.program.simple.is_some() {
            return stack_entry.paint_whole(window);
        }
        let mut canvas = None;
        for (world, window_of_world) in window.worlds() {
            let (lattice, whole) = (Lattice::new(&window_of_world), Lattice::new(window_of_world.whole()));
            let mut placement = Placement::new(&self.stack_entries, &whole);
            for (square, part) in lattice.parts() {
                let Some(picture) = self.square(&mut placement, &lattice, square, part)? else { continue };
                if part == window.rect() {
                    return Ok(Some(picture));
                }
                let canvas = canvas.get_or_insert_with(|| Canvas::new(window.width(), window.height()));
                canvas.paste(Rect { x: world.x + part.x, ..part }, &picture);
            }
        }
        Ok(canvas)
    }
}

/// The picture of a style that is alone in its stack.
impl Paint for Painter {
    fn paint(&self, window: &Window, style: &mps_paint::Style) -> Result<Option<Canvas>, Error> {
        Stacked { stack_entries: vec![StackEntry { painter: self, is_bottom: true }], own: 0 }
            .paint(window, style)
    }
}
