//! The kernel for opaque colours, in fixed point.
//!
//! A vector of taps is four blocks of 128 bits, one for each of four pixels. A block is loaded straight from
//! a row of the patch, which beats a gather, and no byte leaves its block until it is stored.

use fearless_simd::{Level, dispatch, f32x16, i16x32, i32x16, prelude::*, u8x16, u8x64, u16x32, u64x2};

use super::{Job, LANES, Located, catmull_rom};
use crate::Rgba;
use crate::pixel::ROUND;
use crate::quad::{QUAD, spread, store};

/// A weight of 1 has this many bits of fraction. So it fits in 16 bits, and two taps are weighed at once.
const PRECISION: u32 = 14;
const ONE: f32 = (1 << PRECISION) as f32;

/// What a channel loses when it is [`widened`]. The weights add up to 1, so a sum loses the same.
const BIAS: i32 = 256;

/// The taps and the weights of sixteen pixels. Lane 4·b + q has pixel 4·q + b, which is block b of quad q.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub(super) struct Plan {
    /// The byte at which a pixel's taps start in their first row.
    starts: [i32; LANES],
    /// The weights of the first two taps in a block, and of the last two.
    pairs: [[i32; LANES]; 2],
    /// In cubic, the weight of each row.
    down: [[f32; LANES]; 4],
}

/// Fills the rows of a cell, with a plan for every sixteen columns.
pub(super) fn fill<'a>(
    level: Level,
    plans: &mut [Plan],
    job: Job<Rgba>,
    rows: impl Iterator<Item = &'a mut [Rgba]>,
) {
    match job.cubic {
        true => dispatch!(level, simd => fill_rows::<_, 4>(simd, plans, job, rows)),
        false => dispatch!(level, simd => fill_rows::<_, 2>(simd, plans, job, rows)),
    }
}

/// Fills them from `N`×`N` taps.
#[inline(always)]
fn fill_rows<'a, S: Simd, const N: usize>(
    simd: S,
    plans: &mut [Plan],
    job: Job<Rgba>,
    rows: impl Iterator<Item = &'a mut [Rgba]>,
) {
    // In bilinear, a row's taps start at its second pixel.
    let taps = job.taps::<N>().map(|row| bytemuck::cast_slice(&row[(4 - N) / 2..]));
    let limit = job.limit();
    for (row, y) in rows.zip(0..) {
        let terms = job.surface.along_row(job.rect, y);
        let mut columns = f32x16::from_fn(simd, |lane| (lane % 4 * 4 + lane / 4) as f32);
        for plan in &mut *plans {
            plan.set::<S, N>(job.locate(terms, limit, columns));
            columns += LANES as f32;
        }
        for (plan, pixels) in plans.iter().zip(row.chunks_mut(LANES)) {
            store(plan.mix(simd, taps, pixels.len()).to_array(), bytemuck::cast_slice_mut(pixels));
        }
    }
}

impl Plan {
    #[inline(always)]
    fn set<S: Simd, const N: usize>(&mut self, Located { starts, across, down }: Located<S>) {
        (starts.to_int::<i32x16<S>>() << 2).store_array(&mut self.starts);
        let weights = if N == 4 {
            for (weight, lanes) in catmull_rom(down, ONE.recip()).into_iter().zip(&mut self.down) {
                weight.store_array(lanes);
            }
            catmull_rom(across, 1.0)
        } else {
            let both = across * down;
            [both - across - down + 1.0, across - both, down - both, both]
        };
        pair(weights[0], weights[1]).store_array(&mut self.pairs[0]);
        pair(weights[2], weights[3]).store_array(&mut self.pairs[1]);
    }

    /// The bytes of the sixteen pixels, of which so many are wanted.
    #[inline(always)]
    fn mix<S: Simd, const N: usize>(&self, simd: S, taps: [&[u8]; N], wanted: usize) -> u8x64<S> {
        let first = self.quad::<S, N, 0>(simd, taps);
        // Along an outline, most cells are that narrow.
        let (low, high) = if wanted <= QUAD {
            (first.saturating_narrow(first), first.saturating_narrow(first))
        } else {
            (
                first.saturating_narrow(self.quad::<S, N, 1>(simd, taps)),
                self.quad::<S, N, 2>(simd, taps).saturating_narrow(self.quad::<S, N, 3>(simd, taps)),
            )
        };
        low.max(0).bitcast::<u16x32<S>>().saturating_narrow(high.max(0).bitcast::<u16x32<S>>())
    }

    /// The rounded channels of the four pixels of quad `Q`.
    #[inline(always)]
    fn quad<S: Simd, const N: usize, const Q: usize>(&self, simd: S, taps: [&[u8]; N]) -> i32x16<S> {
        let pairs = [
            spread::<S, Q>(i32x16::load_array_ref(simd, &self.pairs[0]).bitcast()).bitcast(),
            spread::<S, Q>(i32x16::load_array_ref(simd, &self.pairs[1]).bitcast()).bitcast(),
        ];
        let starts: [usize; 4] = std::array::from_fn(|block| self.starts[4 * block + Q] as u32 as usize);
        if N == 2 {
            return (weigh(blocks(simd, &taps, starts), pairs) + ((2 * BIAS + 1) << (PRECISION - 1)))
                >> PRECISION;
        }
        let mut sum = f32x16::splat(simd, BIAS as f32 + 0.5);
        for (row, weights) in taps.into_iter().zip(&self.down) {
            let line: f32x16<S> = weigh(blocks(simd, &[row], starts), pairs).to_float();
            sum = line.mul_add(spread::<S, Q>(f32x16::load_array_ref(simd, weights)), sum);
        }
        sum.to_int()
    }
}

/// Two weights in the halves of each lane.
#[inline(always)]
fn pair<S: Simd>(first: f32x16<S>, second: f32x16<S>) -> i32x16<S> {
    // Half as much again, so that a negative weight is rounded too.
    let round = 1.5 * ROUND;
    (first.mul_add(ONE, round).bitcast::<i32x16<S>>() & 0xffff)
        | (second.mul_add(ONE, round).bitcast::<i32x16<S>>() << 16)
}

#[inline(always)]
fn blocks<S: Simd>(simd: S, rows: &[&[u8]], [a, b, c, d]: [usize; 4]) -> u8x64<S> {
    let low = block(simd, rows, a).combine(block(simd, rows, b));
    low.combine(block(simd, rows, c).combine(block(simd, rows, d)))
}

/// Four taps from one row, or two from each of two.
#[inline(always)]
fn block<S: Simd>(simd: S, rows: &[&[u8]], start: usize) -> u8x16<S> {
    let half = |row: &[u8]| bytemuck::pod_read_unaligned(&row[start..start + 8]);
    match *rows {
        [upper, lower] => u64x2::simd_from(simd, [half(upper), half(lower)]).bitcast(),
        _ => u8x16::from_slice(simd, &rows[0][start..start + 16]),
    }
}

/// In each block, the weighted sum of its four taps, channel by channel. Each tap counts as [`BIAS`] less than it is.
#[inline(always)]
fn weigh<S: Simd>(taps: u8x64<S>, [first, last]: [i16x32<S>; 2]) -> i32x16<S> {
    widened::<S, 0>(taps).pairwise_dot_product(first) + widened::<S, 2>(taps).pairwise_dot_product(last)
}

/// In each lane, one channel of tap `FIRST` and of the next, in 16 bits each. The upper byte is an alpha, which is 255.
/// So one shuffle does it, where upper bytes of 0 would need a mask too.
#[inline(always)]
fn widened<S: Simd, const FIRST: usize>(taps: u8x64<S>) -> i16x32<S> {
    let source = |byte: usize| if byte % 2 == 1 { 3 } else { 4 * (FIRST + byte / 2 % 2) + byte % 16 / 4 };
    taps.swizzle_dyn_within_blocks(u8x64::from_fn(taps.token(), |byte| source(byte) as u8)).bitcast()
}
