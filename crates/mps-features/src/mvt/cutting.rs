//! Features in the pixels of a window, for a picture that is drawn from them.

use std::ops::Range;

use mps_input::{Error, Work};
use mps_paint::MapArea;
use mps_projection::{Point, Window, Zoom};

use super::encoder::Role;
use super::paths::Paths;
use super::reprojector::Reprojector;
use super::{Feature, Geometry, Sheet, Target};
use crate::FeatureSource;

/// Says which features are worth projecting.
pub trait Chooser {
    /// A number for a source-layer, if any of it may be wanted.
    fn layer(&mut self, name: &str) -> Option<usize>;

    /// A number for a feature of that source-layer, if it is wanted.
    fn feature(&mut self, layer: usize, feature: &Feature) -> Option<u32>;

    /// Whether it looks at a property of that source-layer's features. A source need not decode the others.
    fn reads(&self, _layer: usize, _key: &str) -> bool {
        true
    }

    /// Whether it wants every property. A source may otherwise leave out those that the layer's style does not name.
    fn describes(&self) -> bool {
        false
    }

    /// Whether the features are for the simple style, which fills by the even-odd rule and draws round lines.
    ///
    /// Their ids and properties are then not read, and their paths are simplified to the picture's pixels. A path that
    /// the map cuts is not joined again, so a polygon's [outlines](Cutting::outlines) differ from its rings. The
    /// window need not be square, and its own zoom and density decide the detail.
    fn is_simple_style(&self) -> bool {
        false
    }
}

/// The chosen features that lie in a window or its margin. Rings wind as in a vector tile, and end at their start.
#[derive(Default)]
pub struct Cutting {
    pub(super) paths: Paths,
    /// That of each path. It is empty unless the style is the simple one.
    pub(super) roles: Vec<Role>,
    area: Option<MapArea>,
    pub(super) features: Vec<(u32, Geometry, Range<usize>)>,
}

impl Cutting {
    /// Cuts the layer with a `name` for a square window and a `margin` of pixels, with the detail of the vector
    /// tiles of a `zoom`. Positions are counted from an `origin`, in pixels that are `density` times as fine.
    pub fn of(
        (name, features): (&str, &dyn FeatureSource),
        (window, margin): (&Window, f64),
        zoom: Zoom,
        (origin, density): (Point, f64),
        chooser: &mut dyn Chooser,
    ) -> Result<Self, Error> {
        let (mut cutting, side) = (Self::default(), f64::from(window.width()));
        if let Some(reprojector) = Reprojector::new(window, margin, chooser.is_simple_style()) {
            // A vector tile is 512 pixels across, and 544 with its buffer.
            let share =
                [side, window.height().into()].map(|side| (side + 2.0 * margin) / 544.0).iter().product();
            let scale = density * side / reprojector.size.x;
            let mut sheet =
                Sheet::new(window, (zoom, share), reprojector, Target::Picture(chooser, &mut cutting));
            features.cut(name, &mut sheet)?;
            cutting.area = Some(sheet.encoder.reprojector.area);
            cutting.paths.points.iter_mut().for_each(|point| *point = *point * scale - origin);
        }
        Work::check()?;
        Ok(cutting)
    }

    /// For each feature in its order, the number that the chooser gave it and its kind.
    pub fn features(&self) -> impl Iterator<Item = (u32, Geometry)> {
        self.features.iter().map(|(chosen, geometry, _)| (*chosen, *geometry))
    }

    /// The kind of the feature with a place in that order.
    #[inline]
    pub fn geometry(&self, nth: usize) -> Geometry {
        self.features[nth].1
    }

    /// The lines or the rings of the feature with a place in that order. Its points are one path.
    #[inline]
    pub fn paths(&self, nth: usize) -> impl Iterator<Item = &[Point]> + Clone {
        self.paths_but(nth, Role::Outline)
    }

    /// The same paths, to be drawn as lines. For the simple style, they leave out where the map or a file has cut a polygon.
    #[inline]
    pub fn outlines(&self, nth: usize) -> impl Iterator<Item = &[Point]> + Clone {
        self.paths_but(nth, Role::Inside)
    }

    #[inline]
    fn paths_but(&self, nth: usize, role: Role) -> impl Iterator<Item = &[Point]> + Clone {
        let numbers =
            self.features[nth].2.clone().filter(move |number| self.roles.get(*number) != Some(&role));
        numbers.map(|number| self.paths.get(number))
    }

    /// The part of the map that the window and its margin show. `None` if they are off the map.
    pub fn area(&self) -> Option<&MapArea> {
        self.area.as_ref()
    }
}
