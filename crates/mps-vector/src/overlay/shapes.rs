//! GeoJSON made ready to draw: unwrapped, turned one way, styled and indexed.

use std::borrow::Cow;
use std::ops::Range;

use mps_projection::{Bounds, Point};

use crate::extent::Extent;
use crate::geojson::{Attributes, Kind, Part};
use crate::lines::{Lines, globe};
use crate::style::Look;
use crate::{GeoJson, VectorStyle};

/// The most points that are indexed as one line.
const POINTS_IN_LINE: usize = 16;

/// One geometry, which is drawn at one go.
pub(super) struct Shape {
    /// The number of the first of its lines. The next shape's first ends them.
    pub(super) first_line: u32,
    /// The number of its first part in the file, by which its feature is found.
    pub(super) first_part: u32,
    pub(super) look: u32,
    pub(super) kind: Kind,
    /// The meridian along which it was cut open, if it was.
    pub(super) seam: Option<u8>,
}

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
    pub(super) fn new(file: GeoJson, style: &VectorStyle) -> Self {
        let GeoJson { mut positions, parts, styles, attributes, source_layer, .. } = file;
        let (mut ranges, mut poles, mut shapes) = (Vec::<Range<u32>>::new(), Vec::new(), Vec::new());
        let mut first_part = 0;
        for geometry in parts.chunk_by(|_, next| !next.is_first) {
            let own = styles.partition_point(|(parts, _)| parts.end <= first_part);
            let is_styled = styles.get(own).is_some_and(|(parts, _)| parts.contains(&first_part));

            let (kind, look) = (geometry[0].kind, if is_styled { own as u32 + 1 } else { 0 });
            let seam = (kind == Kind::Outer).then(|| seam(&positions, geometry)).flatten();
            shapes.push(Shape { first_line: ranges.len() as u32, first_part, look, kind, seam });
            first_part += geometry.len() as u32;
            for part in geometry {
                let most = if kind == Kind::Points { POINTS_IN_LINE } else { part.range().len() };
                for start in (part.start..part.end).step_by(most) {
                    let end = part.end.min(start + most as u32);
                    globe::unwrap(&mut positions[start as usize..end as usize]);
                    ranges.push(start..end);
                }
            }
            if kind == Kind::Outer {
                for polygon in geometry.chunk_by(|_, next| next.kind == Kind::Hole) {
                    orient(&mut positions, polygon, &mut poles);
                }
            }
            poles.resize(ranges.len(), 0);
        }
        drop(parts);
        let looks =
            [style].into_iter().chain(styles.iter().map(|(_, own)| own)).map(|own| own.look(style)).collect();
        let lines = Lines::new(positions, &ranges, |number, extent| to_pole(extent, poles[number as usize]));
        let mut all = Self { source_layer, lines, poles, shapes, looks, attributes, bounds: None };
        let exact = |line: u32| {
            to_pole(Extent::around(all.lines.vertices(line).iter().copied()), all.poles[line as usize])
        };
        all.bounds = (0..ranges.len() as u32).map(|line| exact(line).bounds()).reduce(Bounds::union);
        all
    }

    /// Gives `visit` each shape that may be on some ground, with those of its lines that may be.
    pub(super) fn visit(&self, ground: Extent, mut visit: impl FnMut(&Shape, &[u32])) {
        let found = self.lines.on(ground);
        let mut rest = &found[..];
        while let Some(first) = rest.first() {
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

    /// The box around a line, and around the pole that it holds.
    pub(super) fn extent(&self, line: u32) -> Extent {
        to_pole(self.lines.extent(line), self.poles[line as usize])
    }

    /// Whether a ring holds a place.
    pub(super) fn holds(&self, ring: u32, place: Point) -> bool {
        self.lines.is_north_of(ring, place) != (self.poles[ring as usize] > 0)
    }
}

fn to_pole(extent: Extent, pole: i8) -> Extent {
    if pole == 0 { extent } else { extent.union(Extent::around([Point::new(extent.min.x, pole.into())])) }
}

/// The meridian 180° if rings run along both −180 and 180, or 0° if they run along both 0 and 360.
fn seam(positions: &[Point], rings: &[Part]) -> Option<u8> {
    let has_edge = |lon: f64| {
        let mut edges = rings.iter().flat_map(|ring| positions[ring.range()].windows(2));
        edges.any(|edge| globe::is_along(lon, edge[0], edge[1]) && (edge[0].x - lon).abs() < 1.0)
    };
    [(-180.0, 180), (0.0, 0)]
        .into_iter()
        .find(|(west, _)| has_edge(*west) && has_edge(west + 360.0))
        .map(|(_, lon)| lon)
}

/// Finds the pole that each of a polygon's rings holds, and turns the rings so that the inside is on their
/// left. Two that meet along an edge then cancel there, and leave no hairline.
fn orient(positions: &mut [Point], rings: &[Part], poles: &mut Vec<i8>) {
    let mut heights = rings
        .iter()
        .map(|ring| &positions[ring.range()])
        .filter(|ring| globe::winds(ring))
        .map(globe::height);
    // A polygon holds the smaller side of its outer ring, unless its hole is on the other.
    let (outer, hole) = (heights.next().unwrap_or(0.0), heights.next());
    let pole = if hole.map_or(outer >= 0.0, |hole| hole >= outer) { 90 } else { -90 };
    for part in rings {
        let ring = &mut positions[part.range()];
        poles.push(if globe::winds(ring) { pole } else { 0 });
        if globe::is_anticlockwise(ring, pole.into()) != (part.kind == Kind::Outer) {
            ring.reverse();
        }
    }
}
