//! Features in the pixels of a window, for a picture that is drawn from them.

use std::ops::Range;

use mps_projection::{Point, Window, Zoom};
use mps_raster::{Error, Work};
use serde_json::{Map, Value};

use super::paths::Paths;
use super::reprojector::Reprojector;
use super::{EXTENT, Features, Geometry, Sheet, Target, read};

/// The value of a feature's property.
#[derive(Debug, Clone, PartialEq)]
pub enum Property<'a> {
    /// Text, or the JSON of a list or an object.
    Text(std::borrow::Cow<'a, str>),
    /// A number.
    Number(f64),
    /// True or false.
    Bool(bool),
}

/// What is known of a feature before it is projected.
pub struct Feature<'a> {
    /// Its id, if it has one.
    pub id: Option<u64>,
    /// The kind of its geometry.
    pub geometry: Geometry,
    pub(crate) tags: Tags<'a>,
}

pub(crate) enum Tags<'a> {
    /// Pairs of indices into a tile's keys and its values' messages.
    Coded(&'a [u32], &'a [Vec<Box<[u8]>>; 2]),
    Json(&'a Map<String, Value>),
}

impl<'a> Feature<'a> {
    /// Gives `see` each property whose name is `wanted`.
    #[inline]
    pub fn properties(&self, wanted: impl Fn(&[u8]) -> bool, mut see: impl FnMut(&'a [u8], Property<'a>)) {
        match self.tags {
            Tags::Coded(tags, [keys, values]) => {
                for &[key, value] in tags.as_chunks().0 {
                    let key = &keys[key as usize];
                    if let Some(value) = wanted(key).then(|| read::value(&values[value as usize])).flatten() {
                        see(key, value);
                    }
                }
            }
            Tags::Json(members) => {
                for (key, value) in
                    members.iter().filter(|(key, value)| !value.is_null() && wanted(key.as_bytes()))
                {
                    let value = match value {
                        Value::String(text) => Property::Text(text.into()),
                        Value::Bool(is_true) => Property::Bool(*is_true),
                        other => other
                            .as_f64()
                            .map_or_else(|| Property::Text(other.to_string().into()), Property::Number),
                    };
                    see(key.as_bytes(), value);
                }
            }
        }
    }
}

/// Says which features are worth projecting.
pub trait Chooser {
    /// A number for a source-layer, if any of it may be wanted.
    fn layer(&mut self, name: &str) -> Option<usize>;

    /// A number for a feature of that source-layer, if it is wanted.
    fn feature(&mut self, layer: usize, feature: &Feature) -> Option<u32>;
}

/// The chosen features that lie in a window or its margin. Rings wind as in a vector tile, and end at their start.
#[derive(Default)]
pub struct Cutting {
    pub(super) paths: Paths,
    pub(super) features: Vec<(u32, Geometry, Range<usize>)>,
}

impl Cutting {
    /// Cuts the layer with a `name` for a square window and a `margin` of pixels, with the detail of the vector
    /// tiles of a `zoom`. Positions are counted from an `origin`, in pixels that are `density` times as fine.
    pub fn new(
        (name, features): (&str, &dyn Features),
        (window, margin): (&Window, f64),
        zoom: Zoom,
        (origin, density): (Point, f64),
        chooser: &mut dyn Chooser,
    ) -> Result<Self, Error> {
        let (mut cutting, side) = (Self::default(), f64::from(window.width()));
        if let Some(reprojector) = Reprojector::new(window, margin * f64::from(EXTENT) / side) {
            // A vector tile is 512 pixels across, and 544 with its buffer.
            let (share, target) =
                (((side + 2.0 * margin) / 544.0).powi(2), Target::Picture(chooser, &mut cutting));
            features.cut(name, &mut Sheet::new(window, (zoom, share), reprojector, target))?;
        }
        Work::check()?;
        let scale = density * side / f64::from(EXTENT);
        cutting.paths.points.iter_mut().for_each(|point| *point = *point * scale - origin);
        Ok(cutting)
    }

    /// For each feature in its order, the number that the chooser gave it and its kind.
    pub fn features(&self) -> impl Iterator<Item = (u32, Geometry)> {
        self.features.iter().map(|(chosen, geometry, _)| (*chosen, *geometry))
    }

    /// The lines or the rings of the feature with a place in that order. Its points are one path.
    pub fn paths(&self, nth: usize) -> impl Iterator<Item = &[Point]> + Clone {
        self.features[nth].2.clone().map(|number| self.paths.get(number))
    }
}
