//! A glyph's outline as straight edges.

use ttf_parser::{Face, GlyphId, OutlineBuilder};

/// The pixels by which an edge may miss its curve.
const FLATNESS: f32 = 0.03;
/// An outline that has more edges, or reaches more pixels from its origin, is damaged.
const MOST_EDGES: usize = 4096;
const FARTHEST: f32 = 256.0;

/// Pixels to the right of and above a glyph's origin.
pub(super) type Position = [f32; 2];
pub(super) type Edge = [Position; 2];

/// The edges of a glyph at `scale` pixels to the font's unit. A space has none, and a damaged glyph is `None`.
pub(super) fn edges(face: &Face, glyph: GlyphId, scale: f32) -> Option<Vec<Edge>> {
    let mut flattener = OutlineFlattener { scale, start: [0.0; 2], at: [0.0; 2], edges: Vec::new() };
    let is_whole = face.outline_glyph(glyph, &mut flattener).is_some() || flattener.edges.is_empty();
    let is_near = flattener.edges.as_flattened().as_flattened().iter().all(|along| along.abs() < FARTHEST);
    (is_whole && is_near && flattener.edges.len() < MOST_EDGES).then_some(flattener.edges)
}

pub(super) fn between(from: Position, to: Position, share: f32) -> Position {
    [from[0] + (to[0] - from[0]) * share, from[1] + (to[1] - from[1]) * share]
}

struct OutlineFlattener {
    scale: f32,
    start: Position,
    at: Position,
    edges: Vec<Edge>,
}

impl OutlineFlattener {
    fn scaled(&self, x: f32, y: f32) -> Position {
        [x * self.scale, y * self.scale]
    }

    fn line(&mut self, to: Position) {
        if to != self.at && self.edges.len() < MOST_EDGES {
            self.edges.push([self.at, to]);
        }
        self.at = to;
    }

    /// A Bézier curve with these control points, in as many steps as Wang's formula asks.
    fn curve<const N: usize>(&mut self, controls: [Position; N]) {
        let bend = |three: &[Position]| {
            let along = |axis: usize| three[0][axis] - 2.0 * three[1][axis] + three[2][axis];
            along(0).hypot(along(1))
        };
        let sharpest = controls.windows(3).map(bend).fold(0.0, f32::max);
        let steps = ((((N - 1) * (N - 2)) as f32 * sharpest / (8.0 * FLATNESS)).sqrt().ceil() as u32).min(64);
        for step in 1..steps {
            let mut points = controls;
            for count in (1..N).rev() {
                for at in 0..count {
                    points[at] = between(points[at], points[at + 1], step as f32 / steps as f32);
                }
            }
            self.line(points[0]);
        }
        self.line(controls[N - 1]);
    }
}

impl OutlineBuilder for OutlineFlattener {
    fn move_to(&mut self, x: f32, y: f32) {
        self.close();
        self.start = self.scaled(x, y);
        self.at = self.start;
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.line(self.scaled(x, y));
    }

    fn quad_to(&mut self, x1: f32, y1: f32, x: f32, y: f32) {
        self.curve([self.at, self.scaled(x1, y1), self.scaled(x, y)]);
    }

    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        self.curve([self.at, self.scaled(x1, y1), self.scaled(x2, y2), self.scaled(x, y)]);
    }

    fn close(&mut self) {
        self.line(self.start);
    }
}
