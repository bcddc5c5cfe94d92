//! The kernel for data values and for colours with alpha, in floating point. A row of taps is one vector.

use fearless_simd::{Level, dispatch, f32x16, i32x16, prelude::*};

use super::{Job, LANES, Located, catmull_rom};
use crate::pixel::{Pixel, is_alpha};
use crate::quad::{QUAD, from_premultiplied, premultiplied, store, turned};

/// The coefficients of t³, t², t and 1 in the weights of a row of taps.
pub(super) const CUBIC: [[f32; 4]; 4] =
    [[-0.5, 1.5, -1.5, 0.5], [1.0, -2.5, 2.0, -0.5], [-0.5, 0.0, 0.5, 0.0], [0.0, 1.0, 0.0, 0.0]];
pub(super) const LINEAR: [[f32; 4]; 2] = [[0.0, -1.0, 1.0, 0.0], [0.0, 1.0, 0.0, 0.0]];

/// The taps and the weights of sixteen pixels.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub(super) struct Plan {
    starts: [i32; LANES],
    across: [f32; LANES],
    down: [f32; LANES],
    /// The weight of each row in cubic.
    rows: [[f32; LANES]; 4],
}

/// Fills the rows of a cell, with a plan for every sixteen columns.
pub(super) fn fill<'a, P: Pixel, Q: Pixel>(
    level: Level,
    plans: &mut [Plan],
    job: Job<P>,
    rows: impl Iterator<Item = &'a mut [Q]>,
) {
    dispatch!(level, simd => fill_rows(simd, plans, job, rows));
}

#[inline(always)]
fn fill_rows<'a, S: Simd, P: Pixel, Q: Pixel>(
    simd: S,
    plans: &mut [Plan],
    job: Job<P>,
    rows: impl Iterator<Item = &'a mut [Q]>,
) {
    let (limit, taps) = (job.limit(), job.taps());
    for (row, y) in rows.zip(0..) {
        let terms = job.surface.along_row(job.rect, y);
        let mut columns = f32x16::from_fn(simd, |lane| lane as f32);
        for plan in &mut *plans {
            plan.set(job.locate(terms, limit, columns));
            columns += LANES as f32;
        }
        for (pixels, first) in row.chunks_mut(QUAD).zip((0..).step_by(QUAD)) {
            let (plan, mut terms) = (&plans[first / LANES], [f32x16::splat(simd, 0.0); QUAD]);
            for (terms, column) in terms.iter_mut().zip(first..) {
                *terms = plan.weigh(simd, taps, column % LANES, job.cubic);
            }
            let [a, b, c, d] = turned(terms);
            store(from_premultiplied::<S, Q>(((a + b) + (c + d)) * (Q::OPAQUE / P::OPAQUE)), pixels);
        }
    }
}

impl Plan {
    #[inline(always)]
    fn set<S: Simd>(&mut self, Located { starts, across, down }: Located<S>) {
        starts.to_int::<i32x16<S>>().store_array(&mut self.starts);
        across.store_array(&mut self.across);
        down.store_array(&mut self.down);
        for (weights, lanes) in catmull_rom(down, 1.0).into_iter().zip(&mut self.rows) {
            weights.store_array(lanes);
        }
    }

    /// What each column of taps adds to one pixel, premultiplied.
    #[inline(always)]
    fn weigh<S: Simd, P: Pixel>(&self, simd: S, taps: [&[P]; 4], lane: usize, cubic: bool) -> f32x16<S> {
        let start = self.starts[lane] as u32 as usize;
        let (upper, lower) = (load(simd, taps[1], start), load(simd, taps[2], start));
        if cubic {
            let (top, bottom) = (load(simd, taps[0], start), load(simd, taps[3], start));
            // Beside nodata, a cubic's negative lobes would throw the colour out of its neighbours' range.
            if !(top.min(upper).min(lower.min(bottom)).simd_le(0.0) & is_alpha(simd)).any_true() {
                let mut sum = f32x16::splat(simd, 0.0);
                for (row, weights) in [top, upper, lower, bottom].into_iter().zip(&self.rows) {
                    sum = premultiplied(row).mul_add(weights[lane], sum);
                }
                return sum * polynomial(simd, CUBIC, self.across[lane]);
            }
        }
        let sum = premultiplied(upper).mul_add(1.0 - self.down[lane], premultiplied(lower) * self.down[lane]);
        sum * polynomial(simd, LINEAR, self.across[lane])
    }
}

#[inline(always)]
fn load<S: Simd, P: Pixel>(simd: S, row: &[P], start: usize) -> f32x16<S> {
    P::widen(simd, row[start..start + QUAD].as_array().expect("the range is a quad"))
}

/// The weight of each tap in a row, in all of its channels.
#[inline(always)]
fn polynomial<S: Simd, const N: usize>(simd: S, terms: [[f32; 4]; N], t: f32) -> f32x16<S> {
    let mut weights = f32x16::from_fn(simd, |lane| terms[0][lane / 4]);
    for term in &terms[1..] {
        weights = weights.mul_add(t, f32x16::from_fn(simd, |lane| term[lane / 4]));
    }
    weights
}
