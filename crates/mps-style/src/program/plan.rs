//! The style layers that show at one zoom, by the source-layer that they draw.
//!
//! Features that agree in every property that the style layers read are one class, which is evaluated once.

use std::hash::BuildHasher;
use std::sync::{Arc, PoisonError, RwLock};

use foldhash::HashMap;
use foldhash::quality::FixedState;
use maplibre_expr::{EvaluationContext, Value};
use mps_features::{Feature, Geometry, Property, VectorStyle};
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use super::{FARTHEST, Kind, LARGEST, Program, Reads, Step, Values};
use crate::style_layer::Origin;

/// The most classes that a group remembers. A colour for each feature makes as many as there are features.
const MOST_CLASSES: usize = 4096;

/// Some kinds of style layer at one zoom. `T` is what a style layer makes of a class.
pub(crate) struct Plan<T> {
    pub(crate) groups: Vec<Group<T>>,
    /// The pixels from a feature within which its style layers draw.
    pub(crate) reach: f64,
    pub(crate) context: EvaluationContext,
}

/// The style layers of one source-layer.
pub(crate) struct Group<T> {
    pub(crate) origin: Origin,
    pub(crate) source_layer: String,
    /// Whether it is that of the simple style, which is for any source-layer and reads no property.
    is_simple: bool,
    steps: Vec<u32>,
    /// What tells classes apart, and all that the style layers read. They differ for symbols, whose names make no class.
    telling: Keys,
    pub(crate) read: Keys,
    classes: RwLock<HashMap<u64, Arc<[T]>>>,
}

/// Some of a feature's properties.
#[derive(Default)]
pub(crate) struct Keys {
    names: Vec<String>,
    is_all: bool,
    has_id: bool,
}

impl<T> Plan<T> {
    /// `icons` lists the sprite, for the style layers that ask what it has.
    pub(crate) fn new(
        program: &Program,
        zoom: f64,
        kinds: &[Kind],
        icons: impl FnOnce() -> Vec<String>,
    ) -> Self {
        let shown = || program.shown(zoom).filter(|(_, step)| kinds.contains(&step.kind));
        let asks = shown().flat_map(|(_, step)| step.reads()).any(|reads| reads.icons);
        let context = program.context(zoom, asks.then(icons).unwrap_or_default());
        let mut groups = Vec::<Group<T>>::new();
        for (number, step) in shown() {
            let found = groups
                .iter()
                .position(|it| (&it.origin, &it.source_layer) == (&step.origin, &step.source_layer));
            let group = match found {
                Some(found) => &mut groups[found],
                None => groups.push_mut(Group::of(step)),
            };
            group.steps.push(number);
            step.reads().for_each(|reads| group.read.add(reads));
            let telling = if step.kind == Kind::Symbol { step.filter.iter().len() } else { usize::MAX };
            step.reads().take(telling).for_each(|reads| group.telling.add(reads));
        }
        let reach = shown().map(|(_, step)| step.reach(&context)).fold(0.0, f64::max);
        Self { groups, reach, context }
    }

    /// The number of the group of a source-layer.
    pub(crate) fn group(&self, origin: &Origin, source_layer: &str) -> Option<usize> {
        let is_for = |group: &Group<T>| group.is_simple || group.source_layer == source_layer;
        self.groups.iter().position(|group| group.origin == *origin && is_for(group))
    }
}

impl<T> Group<T> {
    fn of(step: &Step) -> Self {
        let (origin, source_layer) = (step.origin.clone(), step.source_layer.clone());
        let (telling, read, classes) = Default::default();
        Self {
            origin,
            source_layer,
            is_simple: step.kind == Kind::Simple,
            steps: Vec::new(),
            telling,
            read,
            classes,
        }
    }

    /// What tells a feature's class from the group's others.
    #[inline]
    pub(crate) fn class_of(&self, feature: &Feature) -> u64 {
        if !self.is_simple {
            return self.telling.hash(feature);
        }
        let cluster = feature.cluster().map(|cluster| (cluster.count, cluster.side.to_bits()));
        FixedState::default().hash_one((
            feature.geometry,
            feature.own_style().map(VectorStyle::bits),
            cluster,
        ))
    }

    /// What `make` gives for each style layer that admits a feature, with the style layer's number.
    pub(crate) fn class(
        &self,
        program: &Program,
        context: &EvaluationContext,
        feature: &Feature,
        make: impl Fn(u32, Values) -> Option<T>,
    ) -> Arc<[T]> {
        let key = self.class_of(feature);
        if let Some(class) = self.classes.read().unwrap_or_else(PoisonError::into_inner).get(&key) {
            return class.clone();
        }
        let context = &context.clone().with_feature(self.telling.of(feature));
        let steps = self.steps.iter().map(|number| (*number, &program.steps[*number as usize]));
        let admitting = steps.filter(|(_, step)| step.admits(context));
        let class =
            Arc::from_iter(admitting.filter_map(|(number, step)| make(number, Values { step, context })));
        let mut classes = self.classes.write().unwrap_or_else(PoisonError::into_inner);
        if classes.len() >= MOST_CLASSES {
            classes.clear();
        }
        classes.insert(key, class.clone());
        class
    }
}

impl Keys {
    fn add(&mut self, reads: &Reads) {
        (self.is_all, self.has_id) = (self.is_all | reads.any_key, self.has_id | reads.id);
        self.names.extend(reads.keys.iter().cloned());
        self.names.sort();
        self.names.dedup();
    }

    #[inline]
    pub(crate) fn has(&self, key: &[u8]) -> bool {
        self.is_all || self.names.iter().any(|name| name.as_bytes() == key)
    }

    /// A hash of these properties of a feature, and of its kind.
    #[inline]
    pub(crate) fn hash(&self, feature: &Feature) -> u64 {
        let id = feature.id.filter(|_| self.has_id).map_or(0, |id| xxh3_64(&id.to_le_bytes()));
        let mut sum = id.wrapping_add(feature.geometry as u64);
        feature.properties(
            |key| self.has(key),
            |key, value| {
                sum = sum.wrapping_add(match value {
                    Property::Text(text) => xxh3_64_with_seed(text.as_bytes(), xxh3_64(key)),
                    Property::Number(number) => xxh3_64_with_seed(&number.to_le_bytes(), !xxh3_64(key)),
                    Property::Bool(is_true) => xxh3_64_with_seed(&[is_true.into()], !xxh3_64(key)),
                });
            },
        );
        sum
    }

    /// The feature as expressions see it.
    pub(crate) fn of(&self, feature: &Feature) -> maplibre_expr::Feature {
        let kind = match feature.geometry {
            Geometry::Points => "Point",
            Geometry::Lines => "LineString",
            Geometry::Rings => "Polygon",
        };
        let id = feature.id.map(|id| Value::Number(id as f64));
        let mut seen = maplibre_expr::Feature { id, geometry_type: Some(kind.into()), ..Default::default() };
        feature.properties(
            |key| self.has(key),
            |key, value| {
                let value = match value {
                    Property::Text(text) => Value::String(text.into()),
                    Property::Number(number) => Value::Number(number),
                    Property::Bool(is_true) => Value::Bool(is_true),
                };
                seen.properties.insert(String::from_utf8_lossy(key).into(), value);
            },
        );
        seen
    }
}

impl Program {
    /// The style layers that show at a zoom, with their numbers.
    pub(crate) fn shown(&self, zoom: f64) -> impl Iterator<Item = (u32, &Step)> {
        (0..).zip(&self.steps).filter(move |(_, step)| step.zooms.contains(&zoom))
    }
}

impl Step {
    /// The pixels from a feature within which it draws.
    fn reach(&self, context: &EvaluationContext) -> f64 {
        let most = |name: &str, default: f64, limit: f64| {
            self.properties.get(name).map_or(default, |formula| formula.most(context)).min(limit)
        };
        let shift = ["fill", "fill-extrusion", "line", "circle"]
            .map(|it| most(&format!("{it}-translate"), 0.0, FARTHEST));
        let (width, gap) = (most("line-width", 1.0, LARGEST), most("line-gap-width", 0.0, LARGEST));
        let own = match self.kind {
            // A mitre is up to twice as long as its line is wide.
            Kind::Line if gap > 0.0 => gap + 2.0 * width + 2.0 * most("line-offset", 0.0, FARTHEST),
            Kind::Line => width + 2.0 * most("line-offset", 0.0, FARTHEST),
            Kind::Circle => most("circle-radius", 5.0, LARGEST) + most("circle-stroke-width", 0.0, LARGEST),
            _ => 0.0,
        };
        own + shift.into_iter().sum::<f64>()
    }
}
