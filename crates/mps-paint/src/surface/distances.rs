//! Lines and dots, from each pixel's distance to the nearest segment.
//!
//! Unlike a stroked path, that gives a pixel the same value in every window, and a halo, a gap or a blur for nothing.

use fearless_simd::{Level, dispatch};
use mps_projection::{Extent, Point};

use super::Block;
use super::ink::{Brush, Ink};

/// The pixels of a row that are worked on at once, so that the loop has no branch and vectorises.
const LANES: usize = 8;

/// What lies between two distances from a line or a point, in pixels.
#[derive(Clone, Copy)]
pub struct Band<'a> {
    /// Half of the gap in the middle.
    pub inner: f32,
    /// Half of the whole width.
    pub outer: f32,
    /// How far inside its edges it fades.
    pub blur: f32,
    /// What covers it.
    pub brush: Brush<'a>,
}

impl<'a> Band<'a> {
    /// A sharp line of some width.
    pub fn solid(width: f32, brush: Brush<'a>) -> Self {
        Self { inner: 0.0, outer: width / 2.0, blur: 0.0, brush }
    }

    #[inline(always)]
    fn shares(&self, distances: [f32; LANES]) -> [f32; LANES] {
        // A line that is thinner than a pixel is as much fainter.
        let (start, most) = match self.inner > 0.0 {
            true => (self.inner - 0.5, self.outer - self.inner),
            false => (f32::NEG_INFINITY, 2.0 * self.outer),
        };
        let (end, slope, most) = (self.outer + 0.5, (1.0 + self.blur).recip(), least(most, 1.0));
        each(|lane| greatest(least(least(end - distances[lane], distances[lane] - start) * slope, most), 0.0))
    }
}

/// How a segment ends.
#[derive(Clone, Copy)]
pub(super) enum End {
    Round,
    /// Straight across, so many pixels past the end.
    Flat(f32),
    /// Straight across and not smoothed, for where a [corner](Distances::corner) goes on.
    Open,
}

/// Room to work in, which one stroke leaves clean for the next.
#[derive(Default)]
pub(super) struct Distances {
    canvas: Option<Block>,
    stride: usize,
    /// Half the width of the widest band.
    pub(super) half: f32,
    /// For each pixel, by how much its squared distance is less than the squared reach of the widest band.
    nearness: Vec<[f32; LANES]>,
    is_touched: Vec<bool>,
    /// The row and the place in it of each group of pixels that is touched.
    touched: Vec<(u32, u32)>,
}

impl Distances {
    pub(super) fn begin(&mut self, canvas: Block, bands: &[Band]) {
        self.half = bands.iter().map(|band| band.outer).fold(0.0, f32::max);
        (self.canvas, self.stride) = (Some(canvas), (canvas.right as usize).div_ceil(LANES));
        if self.nearness.len() < self.stride * canvas.bottom as usize {
            self.nearness = vec![[0.0; LANES]; self.stride * canvas.bottom as usize];
            self.is_touched = vec![false; self.nearness.len()];
        }
    }

    pub(super) fn segment(&mut self, points: [Point; 2], ends: [End; 2]) {
        dispatch!(Level::new(), _ => self.measure_segment(points, ends));
    }

    #[inline(always)]
    fn measure_segment(&mut self, [a, b]: [Point; 2], ends: [End; 2]) {
        let is_round = matches!(ends, [End::Round, End::Round]);
        let reach = if is_round { self.half } else { 1.42 * (self.half + 0.5) };
        let Some(block) = self.within(Extent::between(a, b).grown(reach.into())) else { return };
        let (dx, dy) = narrow(b - a);
        let length = (dx * dx + dy * dy).sqrt();
        let (ux, uy) = if length > 1e-6 { (dx / length, dy / length) } else { (1.0, 0.0) };
        // A row meets only a short stretch of a long line that slopes.
        let slant = (block.width() > 12 && uy.abs() > 0.01).then(|| (ux / uy, (self.half + 0.5) / uy.abs()));
        let frame = move |x: f32, y: f32| (x * ux + y * uy, x * uy - y * ux);
        if is_round {
            return self.measure(block, a, slant, |x, y| {
                let (along, across) = frame(x, y);
                across * across + greatest(greatest(-along, along - length), 0.0).powi(2)
            });
        }
        let [start, end] = ends.map(|end| match end {
            End::Round => (1.0, 0.0, 0.0),
            End::Flat(past) => (0.0, 1.0, self.half - past),
            End::Open => (0.0, 1e5, -100.0),
        });
        self.measure(block, a, slant, |x, y| {
            let (along, across) = frame(x, y);
            let (before, after) = (-along, along - length);
            let round = greatest(greatest(before * start.0, after * end.0), 0.0);
            let flat = greatest(greatest(before * start.1 + start.2, after * end.1 + end.2), 0.0);
            greatest(across * across + round * round, flat * flat)
        });
    }

    /// Fills the wedge on the outside of a turn from one direction to another. A bevel cuts off its tip.
    pub(super) fn corner(&mut self, at: Point, directions: [Point; 2], is_bevelled: bool) {
        let ([(ux, uy), (vx, vy)], out) = (directions.map(narrow), directions[0] - directions[1]);
        let ((ox, oy), cosine) = (narrow(out * out.length().max(1e-9).recip()), half_cosine(directions));
        let reach = (self.half + 0.5) / if is_bevelled { 1.0 } else { cosine };
        let short = if is_bevelled { self.half * (1.0 - cosine) } else { f32::NEG_INFINITY };
        let Some(block) = self.within(Extent::around([at]).grown(reach.into())) else { return };
        self.measure(block, at, None, |x, y| {
            let sides = greatest((x * uy - y * ux).abs(), (x * vy - y * vx).abs());
            let outside = greatest(-(x * ux + y * uy), x * vx + y * vy) * 1e5 - 100.0;
            greatest(greatest(sides, x * ox + y * oy + short), outside).powi(2)
        });
    }

    #[inline]
    fn within(&self, extent: Extent) -> Option<Block> {
        Block::around(extent).within(self.canvas?)
    }

    /// Notes the `squared` distances of a block's pixels, which are given from an origin. With a `slant`, a row has
    /// only those within its second number of its first times `y`.
    #[inline(always)]
    fn measure(
        &mut self,
        block: Block,
        origin: Point,
        slant: Option<(f32, f32)>,
        squared: impl Fn(f32, f32) -> f32,
    ) {
        let limit = (self.half + 0.5).powi(2);
        for row in block.top..block.bottom {
            let y = (f64::from(row) + 0.5 - origin.y) as f32;
            let (left, right) = slant.map_or((block.left, block.right), |(slope, reach)| {
                let middle = origin.x as f32 + slope * y;
                (
                    block.left.max((middle - reach) as i32 - 1),
                    block.right.min((middle + reach) as i32 + 1).max(0),
                )
            });
            for group in left as usize / LANES..(right as usize).div_ceil(LANES) {
                let (index, x) = (
                    row as usize * self.stride + group,
                    (f64::from((group * LANES) as i32) + 0.5 - origin.x) as f32,
                );
                let old = self.nearness[index];
                self.nearness[index] = each(|lane| greatest(limit - squared(x + lane as f32, y), old[lane]));
                if !std::mem::replace(&mut self.is_touched[index], true) {
                    self.touched.push((row as u32, group as u32));
                }
            }
        }
    }

    pub(super) fn lay(&mut self, bands: &[Band], ink: &mut Ink) {
        let limit = (self.half + 0.5).powi(2);
        dispatch!(Level::new(), _ => for (y, group) in self.touched.drain(..) {
            let index = y as usize * self.stride + group as usize;
            self.is_touched[index] = false;
            let nearness = std::mem::take(&mut self.nearness[index]);
            if nearness.iter().fold(0, |any, it| any | it.to_bits()) != 0 {
                let distances = each(|lane| greatest(limit - nearness[lane], 0.0).sqrt());
                for band in bands {
                    ink.lay_each(group as i32 * LANES as i32, y as i32, &band.brush, band.shares(distances));
                }
            }
        });
    }
}

/// The cosine of half the turn between two directions. A mitre is longer than the line is wide by its reciprocal.
pub(super) fn half_cosine([from, to]: [Point; 2]) -> f32 {
    ((from + to).length() / 2.0) as f32
}

/// Unlike `array::from_fn`, this is always inlined, and so is compiled for each instruction set.
#[inline(always)]
fn each(value: impl Fn(usize) -> f32) -> [f32; LANES] {
    let mut values = [0.0; LANES];
    for (lane, own) in values.iter_mut().enumerate() {
        *own = value(lane);
    }
    values
}

#[inline(always)]
fn narrow(point: Point) -> (f32, f32) {
    (point.x as f32, point.y as f32)
}

// Unlike `f32::min` and `f32::max`, these are one instruction each.
#[inline(always)]
fn least(a: f32, b: f32) -> f32 {
    if a < b { a } else { b }
}

#[inline(always)]
fn greatest(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}
