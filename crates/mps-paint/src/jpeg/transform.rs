//! From colours to quantised coefficients. A vector has a row of two blocks.
//!
//! All of it is inlined, so that it is compiled for each instruction set.

use std::f32::consts::{FRAC_1_SQRT_2, PI, SQRT_2};

use fearless_simd::{f32x16, i32x16, prelude::*};

use crate::Rgba;
use crate::pixel::ROUND;

/// The pixels along a side of an MCU.
pub(super) const SIDE: usize = 16;

/// The weights of red, green and blue in luma, by JFIF.
const LUMA: [f32; 3] = [0.299, 0.587, 0.114];

/// The coefficients of 8×8 samples, column by column.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub(super) struct Block {
    pub(super) coefficients: [i32; 64],
    /// A bit for each that is not zero.
    pub(super) nonzero: u64,
}

impl Block {
    pub(super) const EMPTY: Self = Self { coefficients: [0; 64], nonzero: 0 };
}

/// What each result of the transform is multiplied by, in the order of its vectors and lanes.
pub(super) struct Factors([[f32; 16]; 8]);

impl Factors {
    /// Those for the steps of quantisation, which are given row by row.
    pub(super) fn new(steps: &[u8; 64]) -> Self {
        let gains: [f32; 8] =
            std::array::from_fn(|k| if k == 0 { 1.0 } else { SQRT_2 * (k as f32 * PI / 16.0).cos() });
        let factor = |u: usize, v: usize| (8.0 * f32::from(steps[8 * v + u]) * gains[u] * gains[v]).recip();
        Self(std::array::from_fn(|u| std::array::from_fn(|lane| factor(u, lane / 2))))
    }
}

/// Makes the four blocks of luma and the two of chroma, from the MCU that some pixels start with.
#[inline(always)]
pub(super) fn mcu<S: Simd>(
    simd: S,
    pixels: &[Rgba],
    stride: usize,
    factors: &[Factors; 2],
    blocks: &mut [Block; 6],
) {
    let zero = f32x16::splat(simd, 0.0);
    let (mut chroma, pairs) = ([zero; 8], blocks.as_chunks_mut().0);
    for half in 0..2 {
        let mut luma = [zero; 8];
        for pair in 0..4 {
            let (mut blues, mut reds) = (zero, zero);
            for y in [2 * pair, 2 * pair + 1] {
                let [red, green, blue] = channels(simd, &pixels[(8 * half + y) * stride..]);
                let own = red.mul_add(LUMA[0], green.mul_add(LUMA[1], blue * LUMA[2]));
                (luma[y], blues, reds) = (own - 128.0, blues + (blue - own), reds + (red - own));
            }
            let (even, odd) =
                (blues * (0.125 / (1.0 - LUMA[2]))).deinterleave(reds * (0.125 / (1.0 - LUMA[0])));
            chroma[4 * half + pair] = even + odd;
        }
        two_blocks(luma, &factors[0], &mut pairs[half]);
    }
    two_blocks(chroma, &factors[1], &mut pairs[2]);
}

/// The red, green and blue of sixteen pixels.
#[inline(always)]
fn channels<S: Simd>(simd: S, pixels: &[Rgba]) -> [f32x16<S>; 3] {
    let words = i32x16::load_array(
        simd,
        bytemuck::pod_read_unaligned::<[i32; 16]>(bytemuck::cast_slice(&pixels[..SIDE])).map(i32::from_le),
    );
    [(words & 0xff).to_float(), ((words >> 8) & 0xff).to_float(), ((words >> 16) & 0xff).to_float()]
}

#[inline(always)]
fn two_blocks<S: Simd>(rows: [f32x16<S>; 8], factors: &Factors, [left, right]: &mut [Block; 2]) {
    // Three such rounds turn both blocks: vector x then has row y of block b in lane 2·y + b.
    let columns = dct(unshuffled(unshuffled(unshuffled(dct(rows)))));
    let (simd, round) = (rows[0].token(), 1.5 * ROUND);
    let mut nonzero = [0; 2];
    for nth in 0..4 {
        let mut rounded = [i32x16::splat(simd, 0); 2];
        for (own, u) in rounded.iter_mut().zip(2 * nth..) {
            let factors = f32x16::load_array_ref(simd, &factors.0[u]);
            *own = columns[u].mul_add(factors, round).bitcast::<i32x16<S>>() - round.to_bits() as i32;
        }
        let (first, second) = rounded[0].deinterleave(rounded[1]);
        first.store_slice(&mut left.coefficients[16 * nth..][..16]);
        second.store_slice(&mut right.coefficients[16 * nth..][..16]);
        nonzero[0] |= first.simd_ne(0).to_bitmask() << (16 * nth);
        nonzero[1] |= second.simd_ne(0).to_bitmask() << (16 * nth);
    }
    [left.nonzero, right.nonzero] = nonzero;
}

/// The even lanes of all vectors, and then the odd ones.
#[inline(always)]
fn unshuffled<S: Simd>([a, b, c, d, e, f, g, h]: [f32x16<S>; 8]) -> [f32x16<S>; 8] {
    let (p, q, r, s) = (a.deinterleave(b), c.deinterleave(d), e.deinterleave(f), g.deinterleave(h));
    [p.0, q.0, r.0, s.0, p.1, q.1, r.1, s.1]
}

/// The cosine transform down each lane, by Arai, Agui and Nakajima (1988). [`Factors`] removes the gain of each result.
#[inline(always)]
fn dct<S: Simd>([a, b, c, d, e, f, g, h]: [f32x16<S>; 8]) -> [f32x16<S>; 8] {
    // The cosine of 3π/8, and √2 times its cosine and its sine.
    const COS: f32 = 0.382_683_43;
    const LESSER: f32 = 0.541_196_1;
    const GREATER: f32 = 1.306_563;
    let (sums, differences) = ([a + h, b + g, c + f, d + e], [a - h, b - g, c - f, d - e]);

    let (outer, inner) = (sums[0] + sums[3], sums[1] + sums[2]);
    let slope = sums[0] - sums[3];
    let bend = (sums[1] - sums[2] + slope) * FRAC_1_SQRT_2;

    let (low, high) = (differences[3] + differences[2], differences[1] + differences[0]);
    let (shared, middle) = ((low - high) * COS, (differences[2] + differences[1]) * FRAC_1_SQRT_2);
    let (low, high) = (low.mul_add(LESSER, shared), high.mul_add(GREATER, shared));
    let (plus, minus) = (differences[0] + middle, differences[0] - middle);

    [
        outer + inner,
        plus + high,
        slope + bend,
        minus - low,
        outer - inner,
        minus + low,
        slope - bend,
        plus - high,
    ]
}
