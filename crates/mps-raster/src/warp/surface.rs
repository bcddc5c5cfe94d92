//! Source positions across a cell, as a quadratic in each direction.

use mps_projection::{Point, Rect};

/// The coefficients of 1, s and s².
type Quadratic = [Point; 3];

/// A map from the unit square (s across, t down) to source positions.
///
/// A quadratic follows the swirl of meridians around a pole with a tenth of the cells that straight
/// lines need, for one more multiplication per pixel.
#[derive(Debug, Clone, Copy)]
pub(super) struct Surface([Quadratic; 3]);

/// The quadratic with these values at 0, ½ and 1.
fn through([start, middle, end]: [Point; 3]) -> Quadratic {
    let (half, whole) = (middle - start, end - start);
    [start, half * 4.0 - whole, whole * 2.0 - half * 4.0]
}

#[inline(always)]
fn value([a, b, c]: Quadratic, s: f64) -> Point {
    a + (b + c * s) * s
}

/// Applies a conversion along both directions of a 3×3 table.
fn both_ways(rows: [[Point; 3]; 3], convert: fn([Point; 3]) -> [Point; 3]) -> [[Point; 3]; 3] {
    let rows = rows.map(convert);
    std::array::from_fn(|column| convert(rows.map(|row| row[column])))
}

impl Surface {
    /// The surface through 3×3 nodes, given row by row.
    pub(super) fn through(nodes: [[Point; 3]; 3]) -> Self {
        Self(both_ways(nodes, through))
    }

    pub(super) fn constant(position: Point) -> Self {
        let mut terms = [[Point::default(); 3]; 3];
        terms[0][0] = position;
        Self(terms)
    }

    pub(super) fn at(&self, s: f64, t: f64) -> Point {
        value(self.row(t), s)
    }

    /// The derivatives across and down.
    pub(super) fn slopes(&self, s: f64, t: f64) -> (Point, Point) {
        let slope = |[_, b, c]: Quadratic, at: f64| b + c * (2.0 * at);
        (slope(self.row(t), s), value(self.0.map(|term| slope(term, t)), s))
    }

    /// The least and the greatest corner of a box around the surface: that of its Bézier points.
    pub(super) fn hull(&self) -> (Point, Point) {
        let points = both_ways(self.0, |[a, b, c]| [a, a + b * 0.5, a + b + c]);
        points.as_flattened().iter().fold((points[0][0], points[0][0]), |(least, most), point| {
            (
                Point::new(least.x.min(point.x), least.y.min(point.y)),
                Point::new(most.x.max(point.x), most.y.max(point.y)),
            )
        })
    }

    /// The same surface in a copy of another `scale`, measured from `origin`.
    pub(super) fn in_patch(&self, scale: Point, origin: Point) -> Self {
        let mut terms = self.0.map(|term| term.map(|point| Point::new(point.x * scale.x, point.y * scale.y)));
        terms[0][0] = terms[0][0] - origin;
        Self(terms)
    }

    /// The position of each pixel's centre, row by row, when the unit square is laid on `rect`.
    pub(super) fn positions(&self, rect: Rect) -> impl Iterator<Item = Point> {
        (0..rect.height).flat_map(move |y| {
            let row = self.row(share(y, rect.height));
            (0..rect.width).map(move |x| value(row, share(x, rect.width)))
        })
    }

    /// For a kernel: the coefficients of x, then of y, along one row of `rect`, in powers of the column.
    #[inline(always)]
    pub(super) fn along_row(&self, rect: Rect, y: u32) -> [[f32; 3]; 2] {
        let (row @ [_, b, c], step) = (self.row(share(y, rect.height)), f64::from(rect.width).recip());
        let terms = [value(row, step / 2.0), (b + c * step) * step, c * (step * step)];
        [
            [terms[0].x as f32, terms[1].x as f32, terms[2].x as f32],
            [terms[0].y as f32, terms[1].y as f32, terms[2].y as f32],
        ]
    }

    #[inline(always)]
    fn row(&self, t: f64) -> Quadratic {
        [value(self.0[0], t), value(self.0[1], t), value(self.0[2], t)]
    }
}

/// How far the centre of a pixel is along a side.
#[inline(always)]
fn share(pixel: u32, side: u32) -> f64 {
    (f64::from(pixel) + 0.5) / f64::from(side)
}
