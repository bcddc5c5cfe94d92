//! The shapes of a small file, styled and indexed in memory.

use std::borrow::Cow;

use mps_input::Work;
use mps_projection::{Bounds, Point};

use crate::VectorStyle;
use crate::drawing::{Figure, Tracer};
use crate::extent::Extent;
use crate::geojson::{Attributes, Prepared, Shape};
use crate::lines::{Lines, globe};
use crate::style::Look;

/// With more rings than this in view, the index finds those around a place sooner than a scan does.
const FEW_RINGS: usize = 16;

/// The geometries of one file.
pub(super) struct Shapes {
    /// The table that it is, of a file that names its tables.
    pub(super) source_layer: Option<String>,
    pub(super) lines: Lines,
    /// For each line, the latitude of the pole that it is a ring around, or else 0.
    poles: Vec<i8>,
    pub(super) shapes: Vec<Shape>,
    pub(super) looks: Vec<Look>,
    pub(super) attributes: Attributes,
    pub(super) bounds: Option<Bounds>,
}

impl Shapes {
    pub(super) fn new(file: Prepared, style: &VectorStyle) -> Self {
        let bounds = file.bounds();
        let Prepared { source_layer, positions, lines, poles, shapes, styles, attributes, .. } = file;
        let looks = [style].into_iter().chain(&styles).map(|own| own.look(style)).collect();
        let lines =
            Lines::new(positions, &lines, |line, extent| globe::to_pole(extent, poles[line as usize]));
        Self { source_layer, lines, poles, shapes, looks, attributes, bounds }
    }

    /// Gives `visit` each shape that may be on some ground, with those of its lines that may be.
    pub(super) fn visit(&self, ground: Extent, mut visit: impl FnMut(&Shape, &[u32])) {
        let found = self.lines.on(ground);
        let mut rest = &found[..];
        while let Some(first) = rest.first().filter(|_| Work::tick().is_ok()) {
            let next = self.shapes.partition_point(|shape| shape.first_line <= *first);
            let end = self.shapes.get(next).map_or(u32::MAX, |shape| shape.first_line);
            let lines;
            (lines, rest) = rest.split_at(rest.partition_point(|line| *line < end));
            visit(&self.shapes[next - 1], lines);
        }
    }

    pub(super) fn line_count(&self) -> u32 {
        self.poles.len() as u32
    }

    /// A ring as one of the plane of degrees.
    pub(super) fn ring(&self, line: u32) -> Cow<'_, [Point]> {
        globe::closed_at(self.poles[line as usize].into(), self.lines.vertices(line))
    }
}

/// Those lines of a shape that may show.
impl Figure for (&Shapes, &[u32]) {
    fn paths(&self) -> impl Iterator<Item = &[Point]> {
        self.1.iter().map(|line| self.0.lines.vertices(*line))
    }

    fn trace(&self, tracer: &mut Tracer, visit: &mut impl FnMut(&mut Tracer, Point, Point)) {
        self.1.iter().for_each(|line| self.0.lines.trace(*line, tracer, visit));
    }

    fn extent(&self) -> Extent {
        let extent = |line: &u32| globe::to_pole(self.0.lines.extent(*line), self.0.poles[*line as usize]);
        self.1.iter().map(extent).fold(Extent::EMPTY, Extent::union)
    }

    fn holds(&self, place: Point) -> bool {
        let (Shapes { lines, poles, .. }, rings) = *self;
        let holds = |ring: &&u32| lines.is_north_of(**ring, place) != (poles[**ring as usize] > 0);
        let is_odd = |rings: &[u32]| rings.iter().filter(holds).count() % 2 == 1;
        if rings.len() <= FEW_RINGS {
            return is_odd(rings);
        }
        let mut near = lines.on(Extent::around([place]));
        near.retain(|ring| rings.binary_search(ring).is_ok());
        is_odd(&near)
    }
}
