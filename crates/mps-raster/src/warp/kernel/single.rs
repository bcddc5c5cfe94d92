//! The kernel for one band with no nodata. A vector is a row of taps for each of four pixels.

use fearless_simd::{Level, dispatch, f32x4, f32x16, i32x16, prelude::*, u8x64};

use super::float::{CUBIC, LINEAR};
use super::{Job, LANES, Located, catmull_rom};
use crate::pixel::Pixel;
use crate::quad::{spread, store};

/// The taps and the weights of sixteen pixels. Quad q has lane q of each block.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub(super) struct Plan {
    starts: [i32; LANES],
    across: [f32; LANES],
    rows: [[f32; LANES]; 4],
}

/// Fills the rows of a cell, with a plan for every sixteen columns.
pub(super) fn fill<'a, Q: Pixel>(
    level: Level,
    plans: &mut [Plan],
    job: Job<f32>,
    rows: impl Iterator<Item = &'a mut [Q]>,
) {
    match job.cubic {
        true => dispatch!(level, simd => fill_rows::<_, Q, 4>(simd, plans, job, rows)),
        false => dispatch!(level, simd => fill_rows::<_, Q, 2>(simd, plans, job, rows)),
    }
}

/// Fills them from `N` rows of taps.
#[inline(always)]
fn fill_rows<'a, S: Simd, Q: Pixel, const N: usize>(
    simd: S,
    plans: &mut [Plan],
    job: Job<f32>,
    rows: impl Iterator<Item = &'a mut [Q]>,
) {
    let (limit, taps) = (job.limit(), job.taps::<N>());
    for (row, y) in rows.zip(0..) {
        let terms = job.surface.along_row(job.rect, y);
        let mut columns = f32x16::from_fn(simd, |lane| lane as f32);
        for plan in &mut *plans {
            plan.set::<S, N>(job.locate(terms, limit, columns));
            columns += LANES as f32;
        }
        for (plan, pixels) in plans.iter().zip(row.chunks_mut(LANES)) {
            let pairs = [
                sums::<S, 1>(plan.quad::<S, N, 0>(simd, taps), plan.quad::<S, N, 1>(simd, taps)),
                sums::<S, 1>(plan.quad::<S, N, 2>(simd, taps), plan.quad::<S, N, 3>(simd, taps)),
            ];
            let mut mixed = [Q::zeroed(); LANES];
            for (pixel, value) in mixed.iter_mut().zip(sums::<S, 2>(pairs[0], pairs[1]).to_array()) {
                *pixel = Q::from_channels([value, value, value, Q::OPAQUE]);
            }
            store(mixed, pixels);
        }
    }
}

/// Adds the lanes that are `STEP` apart. The sums of `first` are left in the lower of each two, and those of `second` in the upper.
#[inline(always)]
fn sums<S: Simd, const STEP: usize>(first: f32x16<S>, second: f32x16<S>) -> f32x16<S> {
    let simd = first.token();
    let is_lower = f32x16::from_fn(simd, |lane| (lane & STEP) as f32).simd_eq(0.0);
    let other = u8x64::from_fn(simd, |byte| ((byte % 16) ^ (4 * STEP)) as u8);
    is_lower.select(first, second) + is_lower.select(second, first).swizzle_dyn_within_blocks(other)
}

impl Plan {
    #[inline(always)]
    fn set<S: Simd, const N: usize>(&mut self, Located { starts, across, down }: Located<S>) {
        starts.to_int::<i32x16<S>>().store_array(&mut self.starts);
        across.store_array(&mut self.across);
        let weights = if N == 4 { catmull_rom(down, 1.0) } else { [down * -1.0 + 1.0, down, down, down] };
        for (weights, lanes) in weights.into_iter().zip(&mut self.rows).take(N) {
            weights.store_array(lanes);
        }
    }

    /// What each column of taps adds to the pixels of quad `Q`.
    #[inline(always)]
    fn quad<S: Simd, const N: usize, const Q: usize>(&self, simd: S, taps: [&[f32]; N]) -> f32x16<S> {
        let [a, b, c, d]: [usize; 4] =
            std::array::from_fn(|block| self.starts[4 * block + Q] as u32 as usize);
        let mut sum = f32x16::splat(simd, 0.0);
        for (row, weights) in taps.into_iter().zip(&self.rows) {
            let blocks = block(simd, row, a)
                .combine(block(simd, row, b))
                .combine(block(simd, row, c).combine(block(simd, row, d)));
            sum = blocks.mul_add(spread::<S, Q>(f32x16::load_array_ref(simd, weights)), sum);
        }
        let (across, terms) = (
            spread::<S, Q>(f32x16::load_array_ref(simd, &self.across)),
            if N == 4 { &CUBIC[..] } else { &LINEAR },
        );
        let mut weights = f32x16::from_fn(simd, |lane| terms[0][lane % 4]);
        for term in &terms[1..] {
            weights = weights.mul_add(across, f32x16::from_fn(simd, |lane| term[lane % 4]));
        }
        sum * weights
    }
}

#[inline(always)]
fn block<S: Simd>(simd: S, row: &[f32], start: usize) -> f32x4<S> {
    f32x4::from_slice(simd, &row[start..start + 4])
}
