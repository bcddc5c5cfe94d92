//! The candidates whose anchors lie in one square of the lattice. They depend on that square alone.

use std::sync::Arc;

use foldhash::HashMap;
use mps_features::{Chooser, Feature, Geometry};
use mps_input::{Error, SharedCache, Work};
use mps_projection::{Extent, Point, Window};

use super::candidate::{self, Candidate, Claim, Lettering, Pose};
use super::symbol::{Symbol, Way};
use super::{REACH, anchors};
use crate::draw::lattice::{Lattice, Square};
use crate::draw::route::Route;
use crate::draw::{StackEntry, cut};
use crate::font::Typesetter;
use crate::program::{Plan, Program, Values};
use crate::sprite::Atlas;
use crate::style_layer::Origin;

/// A cell's side, in pixels of an ordinary screen: that of MapLibre's tiles, so that lines have as many names.
pub(super) const SIDE: u32 = 512;
/// The side of a plot, and the most anchors that are looked at in one. It has room for a label or two.
const PLOT: usize = 32;
const MOST_IN_PLOT: u8 = 32;
const PLOTS: usize = SIDE as usize / PLOT;
/// The side of the squares by which candidates are indexed, and their count along a cell and its margins.
const BUCKET: f64 = 64.0;
const BUCKETS: usize = ((SIDE as f64 + 2.0 * REACH) / BUCKET) as usize;

/// By painter, its features' epoch, whether it is at the bottom, lattice and square.
type Key = (u64, Option<u64>, bool, u64, Square);

/// The placed labels of some painters, within one budget. Clones share them.
#[derive(Clone)]
pub struct LabelCache(Arc<SharedCache<Key, Arc<Cell>>>);

impl LabelCache {
    /// The budget of a painter that is given no other cache.
    pub const DEFAULT_BYTES: u64 = 64 << 20;

    /// A cache of about so many bytes.
    pub fn new(bytes: u64) -> Self {
        Self(Arc::new(SharedCache::new(bytes, |cell| cell.bytes())))
    }
}

#[derive(Default)]
pub(super) struct Cell {
    /// The one that has the right of way comes first.
    pub(super) entries: Vec<Entry>,
    buckets: Vec<Vec<u32>>,
}

pub(super) struct Entry {
    pub(super) candidate: Candidate,
    /// The number of its anchor, at which one candidate at most is shown.
    pub(super) anchor: u32,
    /// The pixels within which its words are not shown again.
    pub(super) solitude: f64,
}

/// Features that look alike to the style layers of symbols.
struct SymbolClass {
    style_layers: Arc<[u32]>,
    feature: maplibre_expr::Feature,
}

/// Gives each feature that some style layer labels the number of its class.
struct Sorter<'a> {
    program: &'a Program,
    plan: &'a Plan<u32>,
    origin: &'a Origin,
    symbol_classes: Vec<SymbolClass>,
    known: HashMap<(usize, u64), u32>,
}

impl Chooser for Sorter<'_> {
    fn layer(&mut self, name: &str) -> Option<usize> {
        self.plan.group(self.origin, name)
    }

    fn reads(&self, layer: usize, key: &str) -> bool {
        self.plan.groups[layer].read.has(key.as_bytes())
    }

    fn feature(&mut self, layer: usize, feature: &Feature) -> Option<u32> {
        let group = &self.plan.groups[layer];
        let style_layers =
            group.class(self.program, &self.plan.context, feature, |style_layer, _| Some(style_layer));
        (!style_layers.is_empty()).then(|| {
            *self.known.entry((layer, group.read.hash(feature))).or_insert_with(|| {
                self.symbol_classes.push(SymbolClass { style_layers, feature: group.read.of(feature) });
                self.symbol_classes.len() as u32 - 1
            })
        })
    }
}

/// A cell that is being filled.
struct Gathering<'a> {
    window: Window,
    atlas: Option<&'a Atlas>,
    entries: Vec<Entry>,
    anchors: u32,
    /// The count of anchors in each plot.
    plots: [u8; PLOTS * PLOTS],
}

impl Cell {
    pub(super) fn get(
        stack_entry: StackEntry,
        lattice: &Lattice,
        square: Square,
    ) -> Result<Arc<Self>, Error> {
        let key = (
            stack_entry.painter.number,
            stack_entry.painter.epoch(),
            stack_entry.is_bottom,
            lattice.key,
            square,
        );
        stack_entry
            .painter
            .labels
            .0
            .get_or_make(&key, || Self::new(stack_entry, lattice, square).map(Arc::new))
    }

    fn new(stack_entry: StackEntry, lattice: &Lattice, square: Square) -> Result<Self, Error> {
        let (painter, plans) = (stack_entry.painter, stack_entry.painter.plans(lattice.zoom));
        let (program, plan, atlas) = (&painter.program, &plans.symbols, painter.atlas(false));
        let mut gathering = Gathering {
            window: lattice.window(square),
            atlas,
            entries: Vec::new(),
            anchors: 0,
            plots: [0; _],
        };
        let (mut typesetter, mut context) = (Typesetter::new(&painter.fonts), plan.context.clone());
        for source in stack_entry.sources(plan) {
            let mut sorter = Sorter {
                program,
                plan,
                origin: &source.0,
                symbol_classes: Vec::new(),
                known: HashMap::default(),
            };
            let cutting = cut(source, (lattice, square, REACH), (Point::default(), 1.0), &mut sorter)?;
            let mut members = vec![(Geometry::Points, Vec::new()); sorter.symbol_classes.len()];
            let (mut order, mut is_here) = (Vec::new(), vec![false; members.len()]);
            for (nth, (symbol_class, geometry)) in
                cutting.features().map(|(symbol_class, it)| (symbol_class as usize, it)).enumerate()
            {
                let paths = Vec::from_iter(cutting.paths(nth));
                if !is_here[symbol_class]
                    && Extent::around(paths.iter().copied().flatten().copied()).meets(OWN)
                {
                    is_here[symbol_class] = true;
                    order.push(symbol_class);
                }
                members[symbol_class].0 = geometry;
                members[symbol_class].1.push(paths);
            }
            // Those that have the right of way go first, so that a crowd leaves out the least.
            let mut jobs = Vec::new();
            for symbol_class in order {
                Work::tick()?;
                let SymbolClass { style_layers, feature } = &mut sorter.symbol_classes[symbol_class];
                std::mem::swap(&mut context.feature, feature);
                let key = |style_layer: u32| {
                    Values { step: &program.steps[style_layer as usize], context: &context }
                        .number("symbol-sort-key")
                };
                let rings = members[symbol_class]
                    .1
                    .iter()
                    .flatten()
                    .filter(|_| members[symbol_class].0 == Geometry::Rings);
                let area =
                    rings.flat_map(|ring| ring.array_windows()).map(|&[a, b]| a.cross(b)).sum::<f64>().abs();
                jobs.extend(
                    style_layers
                        .iter()
                        .map(|style_layer| (*style_layer, key(*style_layer), area, symbol_class)),
                );
                std::mem::swap(&mut context.feature, feature);
            }
            jobs.sort_by(|a, b| b.0.cmp(&a.0).then(a.1.total_cmp(&b.1)).then(b.2.total_cmp(&a.2)));
            for (style_layer, sort_key, _, symbol_class) in jobs {
                Work::tick()?;
                let ((geometry, features), feature) =
                    (&members[symbol_class], &mut sorter.symbol_classes[symbol_class].feature);
                let mut points = features.iter().flatten().copied().flatten();
                if *geometry == Geometry::Points && !points.any(|at| gathering.plot(*at).is_some()) {
                    continue;
                }
                std::mem::swap(&mut context.feature, feature);
                let values = Values { step: &program.steps[style_layer as usize], context: &context };
                if let Some(symbol) = Symbol::new((style_layer, sort_key), values, &mut typesetter, atlas) {
                    gathering.add(&Arc::new(symbol), *geometry, features);
                }
                std::mem::swap(&mut context.feature, feature);
            }
        }
        Ok(Self::indexed(gathering.entries))
    }

    fn indexed(mut entries: Vec<Entry>) -> Self {
        entries.sort_by(|a, b| a.precedence(b));
        let mut buckets = vec![Vec::new(); if entries.is_empty() { 0 } else { BUCKETS * BUCKETS }];
        for (entry, number) in entries.iter().zip(0..) {
            buckets_of(entry.candidate.extent).for_each(|bucket| buckets[bucket].push(number));
        }
        Self { entries, buckets }
    }

    /// The numbers of the entries that reach into a box, in their order.
    pub(super) fn near(&self, extent: Extent) -> Vec<u32> {
        let listed = buckets_of(extent).filter_map(|bucket| self.buckets.get(bucket)).flatten().copied();
        let mut near = Vec::from_iter(
            listed.filter(|number| self.entries[*number as usize].candidate.extent.meets(extent)),
        );
        near.sort_unstable();
        near.dedup();
        near
    }

    /// About the memory that it takes.
    fn bytes(&self) -> usize {
        let entry = |Entry { candidate, .. }: &Entry| {
            let glyphs = candidate.symbol.name.as_ref().map_or(0, |name| size_of_val(&*name.text.glyphs));
            let poses =
                if let Some(Lettering::Curved(poses)) = &candidate.lettering { poses.len() } else { 0 };
            size_of::<(Entry, Symbol)>()
                + glyphs
                + poses * size_of::<Pose>()
                + candidate.claims.len() * size_of::<Claim>()
        };
        512 + size_of_val(&*self.buckets) + self.entries.iter().map(entry).sum::<usize>()
    }
}

impl Entry {
    /// `Less` if it has the right of way, by its style layer and its sort key. A later style layer goes first.
    pub(super) fn precedence(&self, other: &Self) -> std::cmp::Ordering {
        let (own, other) = (&self.candidate.symbol, &other.candidate.symbol);
        other.style_layer.cmp(&own.style_layer).then(own.sort_key.total_cmp(&other.sort_key))
    }
}

/// A cell's own square.
const OWN: Extent = Extent { min: Point::new(0.0, 0.0), max: Point::new(SIDE as f64, SIDE as f64) };

fn buckets_of(Extent { min, max }: Extent) -> impl Iterator<Item = usize> {
    let [left, top, right, bottom] =
        [min.x, min.y, max.x, max.y].map(|at| (((at + REACH) / BUCKET) as usize).min(BUCKETS - 1));
    (top..=bottom).flat_map(move |row| (left..=right).map(move |column| row * BUCKETS + column))
}

impl Gathering<'_> {
    /// Adds a symbol to some features, each of which is its paths.
    fn add(&mut self, symbol: &Arc<Symbol>, geometry: Geometry, features: &[Vec<&[Point]>]) {
        let spacing = match (symbol.way, geometry) {
            (Way::AtPoints, Geometry::Points) => {
                return features
                    .iter()
                    .flatten()
                    .copied()
                    .flatten()
                    .for_each(|at| _ = self.put(symbol, *at, None, 0.0));
            }
            (_, Geometry::Points) => return,
            // Each cell has its own part of a large area or a long line, and so its own middle.
            (Way::AtPoints, Geometry::Rings) => {
                return features
                    .iter()
                    .take_while(|_| Work::tick().is_ok())
                    .filter_map(|rings| mps_features::interior_point(rings))
                    .for_each(|at| _ = self.put(symbol, at, None, REACH));
            }
            (Way::Along(spacing), _) => Some(spacing),
            (Way::AtPoints | Way::InTheMiddle, _) => None,
        };
        let name = symbol.name.as_ref().filter(|name| name.options.follows_line);
        let length = name.map_or(if symbol.way == Way::AtPoints { 0.0 } else { 16.0 }, |it| {
            it.text.size.x * it.options.size
        });
        let paths = features.concat();
        // An arrow must not turn round a corner into another street, so only named lines are joined.
        let lines = if symbol.name.is_some() {
            anchors::joined(&paths)
        } else {
            paths.iter().map(|it| it.to_vec()).collect()
        };
        for route in lines.iter().take_while(|_| Work::tick().is_ok()).filter_map(|line| Route::new(line)) {
            for tries in anchors::along(&route, length, spacing) {
                let solitude = spacing.map_or(REACH, |spacing| (spacing / 2.0).min(REACH));
                tries
                    .into_iter()
                    .any(|distance| self.put(symbol, route.at(distance), Some((&route, distance)), solitude));
            }
        }
    }

    /// The plot of an anchor, if that is in this cell and not full.
    fn plot(&self, anchor: Point) -> Option<usize> {
        let [x, y] =
            [anchor.x, anchor.y].map(|at| (0.0..f64::from(SIDE)).contains(&at).then_some(at as usize / PLOT));
        Some(y? * PLOTS + x?).filter(|plot| self.plots[*plot] < MOST_IN_PLOT)
    }

    /// Adds the candidates at an anchor, and says whether there are any. An anchor in another cell is left to that.
    fn put(
        &mut self,
        symbol: &Arc<Symbol>,
        anchor: Point,
        line: Option<(&Route, f64)>,
        solitude: f64,
    ) -> bool {
        let Some(plot) = self.plot(anchor) else { return true };
        let (before, reach) = (self.entries.len(), Extent::around([anchor]).grown(REACH));
        // One that passed the map's outline would be cut there.
        let is_whole = |it: &Candidate| {
            reach.holds(it.extent)
                && it.extent.corners().into_iter().all(|corner| self.window.contains(corner))
        };
        let (whole, anchor) =
            (candidate::all(symbol, anchor, line, self.atlas).into_iter().filter(is_whole), self.anchors);
        let solitude = if symbol.name.is_some() { solitude } else { 0.0 };
        self.entries.extend(whole.map(|candidate| Entry { candidate, anchor, solitude }));
        self.anchors += 1;
        self.plots[plot] += 1;
        self.entries.len() > before
    }
}
