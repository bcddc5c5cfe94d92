//! An outline as a field of signed distances, which a client can scale, turn and halo.

use std::ops::Range;

use super::outline::{Edge, Position, between};

/// The share of the levels that lie inside the outline.
const CUTOFF: f32 = 0.25;

/// How far a field reaches, in its pixels.
#[derive(Clone, Copy)]
pub(super) struct Spread {
    /// The field round a glyph's box.
    pub(super) buffer: i32,
    /// The distance that the 255 levels span.
    pub(super) radius: f32,
}

impl Spread {
    /// That of MapLibre's glyphs and icons.
    pub(super) const CLIENT: Self = Self { buffer: 3, radius: 8.0 };

    /// The distance outside the outline that a level stands for.
    #[inline]
    pub(super) fn distance(self, level: f32) -> f32 {
        (1.0 - CUTOFF - level / 255.0) * self.radius
    }
}

/// A glyph's box, in whole pixels from its origin, and the field over that box and its buffer.
#[derive(Default)]
pub(super) struct Field {
    pub(super) left: i32,
    pub(super) top: i32,
    pub(super) width: i32,
    pub(super) height: i32,
    /// Rows from the top. A space has none.
    pub(super) levels: Vec<u8>,
}

impl Field {
    pub(super) fn of(edges: &[Edge], Spread { buffer, radius }: Spread) -> Self {
        if edges.is_empty() {
            return Self::default();
        }
        let span = |axis: usize| {
            let along = edges.iter().map(|[from, _]| from[axis].round() as i32);
            let (least, most) =
                along.fold((i32::MAX, i32::MIN), |(low, high), at| (low.min(at), high.max(at)));
            (least, most.max(least + 1))
        };
        let ((left, right), (bottom, top)) = (span(0), span(1));
        let (width, height) = (right - left, top - bottom);
        // Now the centre of the pixel in column c and row r is at (c, r).
        let to_grid = |[x, y]: Position| [x - (left - buffer) as f32 - 0.5, (top + buffer) as f32 - y - 0.5];
        let edges: Vec<Edge> = edges.iter().map(|edge| edge.map(to_grid)).collect();
        let levels = levels(&edges, (width + 2 * buffer) as usize, (height + 2 * buffer) as usize, radius);
        Self { left, top, width, height, levels }
    }
}

fn levels(edges: &[Edge], columns: usize, rows: usize, radius: f32) -> Vec<u8> {
    let mut squares = vec![radius * radius; columns * rows];
    for [from, to] in edges.iter().flat_map(|edge| exposed(*edge, edges)) {
        let (dx, dy) = (to[0] - from[0], to[1] - from[1]);
        let inverse = 1.0 / (dx * dx + dy * dy).max(f32::MIN_POSITIVE);
        let across = reach(from[0], to[0], columns, radius);
        for row in reach(from[1], to[1], rows, radius) {
            let y = row as f32 - from[1];
            for (square, column) in
                squares[row * columns..][across.clone()].iter_mut().zip(across.start as i32..)
            {
                let x = column as f32 - from[0];
                let share = ((x * dx + y * dy) * inverse).clamp(0.0, 1.0);
                *square = square.min((x - share * dx).powi(2) + (y - share * dy).powi(2));
            }
        }
    }
    let mut levels = Vec::with_capacity(squares.len());
    for (row, squares) in squares.chunks(columns).enumerate() {
        let crossings: Vec<_> = crossings(edges, row as f32).collect();
        levels.extend(squares.iter().enumerate().map(|(column, square)| {
            let sign = if is_inside(crossings.iter().copied(), column as f32) { -1.0 } else { 1.0 };
            (255.5 - 255.0 * (sign * square.sqrt() / radius + CUTOFF)) as u8
        }));
    }
    levels
}

/// The columns or rows whose level an edge between two positions can raise above zero.
fn reach(from: f32, to: f32, count: usize, radius: f32) -> Range<usize> {
    let margin = radius * (1.0 - CUTOFF);
    let within = |along: f32| ((along + 1.0) as usize).min(count);
    within(from.min(to) - margin)..within(from.max(to) + margin)
}

/// The pieces of an edge that part ink from paper. Contours may overlap, and an edge that lies inside
/// another contour would show as a crack.
fn exposed([from, to]: Edge, edges: &[Edge]) -> Vec<Edge> {
    let (dx, dy) = (to[0] - from[0], to[1] - from[1]);
    let mut cuts = vec![0.0, 1.0];
    for [start, end] in edges {
        let (ex, ey, sx, sy) = (end[0] - start[0], end[1] - start[1], start[0] - from[0], start[1] - from[1]);
        let cross = dx * ey - dy * ex;
        let (share, other) = ((sx * ey - sy * ex) / cross, (sx * dy - sy * dx) / cross);
        if share > 0.001 && share < 0.999 && (-0.001..1.001).contains(&other) {
            cuts.push(share);
        }
    }
    cuts.sort_unstable_by(f32::total_cmp);
    let step = 0.01 / dx.hypot(dy);
    let has_paper = |piece: &Edge| {
        let [x, y] = between(piece[0], piece[1], 0.5);
        [step, -step].iter().any(|step| !is_inside(crossings(edges, y + dx * step), x - dy * step))
    };
    cuts.windows(2)
        .map(|ends| [between(from, to, ends[0]), between(from, to, ends[1])])
        .filter(has_paper)
        .collect()
}

/// Where edges cross a level line, and which way.
fn crossings(edges: &[Edge], y: f32) -> impl Iterator<Item = (f32, i32)> {
    edges.iter().filter(move |[from, to]| (from[1] <= y) != (to[1] <= y)).map(move |[from, to]| {
        (between(*from, *to, (y - from[1]) / (to[1] - from[1]))[0], if to[1] > from[1] { 1 } else { -1 })
    })
}

/// The non-zero winding style layer.
fn is_inside(crossings: impl Iterator<Item = (f32, i32)>, x: f32) -> bool {
    crossings.filter(|(at, _)| *at < x).map(|(_, way)| way).sum::<i32>() != 0
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rectangle(left: f32, right: f32) -> [Edge; 4] {
        let corners = [[left, 0.0], [left, 10.0], [right, 10.0], [right, 0.0]];
        [0, 1, 2, 3].map(|at| [corners[at], corners[(at + 1) % 4]])
    }

    #[test]
    fn square_has_the_levels_of_its_distance_formula() {
        let field = Field::of(&rectangle(0.0, 10.0), Spread::CLIENT);
        assert_eq!((field.left, field.top, field.width, field.height), (0, 10, 10, 10));
        for (at, level) in field.levels.iter().enumerate() {
            let [x, y] = [at % 16, at / 16].map(|along| (along as f32 - 7.5).abs() - 5.0);
            let distance = x.max(0.0).hypot(y.max(0.0)) + x.max(y).min(0.0);
            let expected = (255.0 - 255.0 * (distance / 8.0 + 0.25)).clamp(0.0, 255.0);
            assert!((f32::from(*level) - expected).abs() <= 0.51, "{at}: {level} for {expected}");
        }
    }

    #[test]
    fn overlapping_contours_leave_no_crack() {
        let overlapping = Field::of(&[rectangle(0.0, 6.0), rectangle(4.0, 10.0)].concat(), Spread::CLIENT);
        assert_eq!(overlapping.levels, Field::of(&rectangle(0.0, 10.0), Spread::CLIENT).levels);
    }
}
