//! GeoJSON made ready to draw: unwrapped, turned one way, and parted into shapes.

use std::ops::Range;

use mps_projection::{Bounds, Extent, Point};

use super::{Attributes, GeoJson, Kind, Part};
use crate::VectorStyle;
use crate::lines::globe;

/// The most points that are one line.
const POINTS_IN_LINE: usize = 16;

/// One geometry, which is drawn at one go.
pub(crate) struct Shape {
    /// The number of the first of its lines. The next shape's first ends them.
    pub(crate) first_line: u32,
    /// The number of its first part in the file, by which its feature is found.
    pub(crate) first_part: u32,
    /// The number of its own style, counted from 1, or else 0.
    pub(crate) look: u32,
    pub(crate) kind: Kind,
    /// The meridian along which it was cut open, if it was.
    pub(crate) seam: Option<u8>,
}

/// The geometries of one file.
pub(crate) struct Prepared {
    /// The table that it is, of a file that names its tables.
    pub(crate) source_layer: Option<String>,
    pub(crate) positions: Vec<Point>,
    /// Each line's positions.
    pub(crate) lines: Vec<Range<u32>>,
    /// For each line, the latitude of the pole that it is a ring around, or else 0.
    pub(crate) poles: Vec<i8>,
    pub(crate) shapes: Vec<Shape>,
    pub(crate) styles: Vec<VectorStyle>,
    pub(crate) attributes: Attributes,
    /// Whether an edge goes the long way round.
    pub(crate) has_long_edges: bool,
}

impl Prepared {
    pub(crate) fn new(mut file: GeoJson) -> Self {
        let has_long_edges = file.settle_long_edges();
        let GeoJson { mut positions, parts, styles, attributes, source_layer, .. } = file;
        let (mut lines, mut poles, mut shapes) = (Vec::<Range<u32>>::new(), Vec::new(), Vec::new());
        let mut first_part = 0;
        for geometry in parts.chunk_by(|_, next| !next.is_first) {
            let own = styles.partition_point(|(parts, _)| parts.end <= first_part);
            let is_styled = styles.get(own).is_some_and(|(parts, _)| parts.contains(&first_part));

            let (kind, look) = (geometry[0].kind, if is_styled { own as u32 + 1 } else { 0 });
            let seam = (kind == Kind::Outer).then(|| seam(&positions, geometry)).flatten();
            shapes.push(Shape { first_line: lines.len() as u32, first_part, look, kind, seam });
            first_part += geometry.len() as u32;
            for part in geometry {
                let most = if kind == Kind::Points { POINTS_IN_LINE } else { part.range().len() };
                for start in (part.start..part.end).step_by(most) {
                    let end = part.end.min(start + most as u32);
                    globe::unwrap(&mut positions[start as usize..end as usize]);
                    lines.push(start..end);
                }
            }
            if kind == Kind::Outer {
                for polygon in geometry.chunk_by(|_, next| next.kind == Kind::Hole) {
                    orient(&mut positions, polygon, &mut poles);
                }
            }
            poles.resize(lines.len(), 0);
        }
        let styles = styles.into_iter().map(|(_, own)| own).collect();
        Self { source_layer, positions, lines, poles, shapes, styles, attributes, has_long_edges }
    }

    pub(crate) fn vertices(&self, line: u32) -> &[Point] {
        let Range { start, end } = self.lines[line as usize];
        &self.positions[start as usize..end as usize]
    }

    /// The numbers of a shape's lines.
    pub(crate) fn lines_of(&self, shape: usize) -> Range<u32> {
        let end = self.shapes.get(shape + 1).map_or(self.lines.len() as u32, |next| next.first_line);
        self.shapes[shape].first_line..end
    }

    pub(crate) fn bounds(&self) -> Option<Bounds> {
        let extent = |(line, pole): (u32, &i8)| {
            globe::to_pole(Extent::around(self.vertices(line).iter().copied()), *pole).bounds()
        };
        (0..).zip(&self.poles).map(extent).reduce(Bounds::union)
    }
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
