//! Four pixels as one vector, with the channels of each in a block of 128 bits.
//!
//! All of it is inlined, so that it is compiled for the instruction set of the kernel that calls it.

use fearless_simd::{f32x16, prelude::*, u8x64};

use crate::pixel::{Pixel, is_alpha};

/// The pixels in a quad.
pub(crate) const QUAD: usize = 4;

/// Fills each block with one of its own lanes.
#[inline(always)]
pub(crate) fn spread<S: Simd, const LANE: usize>(quad: f32x16<S>) -> f32x16<S> {
    quad.swizzle_dyn_within_blocks(u8x64::from_fn(quad.token(), |byte| (4 * LANE + byte % 4) as u8))
}

#[inline(always)]
pub(crate) fn premultiplied<S: Simd>(quad: f32x16<S>) -> f32x16<S> {
    quad * is_alpha(quad.token()).select(f32x16::splat(quad.token(), 1.0), spread::<S, 3>(quad))
}

/// As [`Pixel::from_premultiplied`] makes them.
#[inline(always)]
pub(crate) fn from_premultiplied<S: Simd, P: Pixel>(quad: f32x16<S>) -> [P; QUAD] {
    let (simd, alphas) = (quad.token(), spread::<S, 3>(quad));
    let straight = is_alpha(simd).select(quad, quad / alphas);
    P::narrow(alphas.simd_lt(P::FAINTEST).select(f32x16::splat(simd, 0.0), straight))
}

/// The first pixel of each quad, then the second of each, and so on.
#[inline(always)]
pub(crate) fn turned<S: Simd>([a, b, c, d]: [f32x16<S>; QUAD]) -> [f32x16<S>; QUAD] {
    let ([first, second], [third, fourth]) = (halves(a, b), halves(c, d));
    let ([w, x], [y, z]) = (alternate(first, third), alternate(second, fourth));
    [w, x, y, z]
}

/// The first two pixels of both quads, then their last two.
#[inline(always)]
fn halves<S: Simd>(a: f32x16<S>, b: f32x16<S>) -> [f32x16<S>; 2] {
    let (a, b) = (a.split(), b.split());
    [a.0.combine(b.0), a.1.combine(b.1)]
}

/// The even pixels of both quads, then their odd ones.
#[inline(always)]
fn alternate<S: Simd>(a: f32x16<S>, b: f32x16<S>) -> [f32x16<S>; 2] {
    let ((p, q), (r, s)) = (a.split(), b.split());
    let (p, q, r, s) = (p.split(), q.split(), r.split(), s.split());
    [p.0.combine(q.0).combine(r.0.combine(s.0)), p.1.combine(q.1).combine(r.1.combine(s.1))]
}

/// Fills `to` from the start of `from`. Where all of `from` fits, that is a store and not a call.
#[inline(always)]
pub(crate) fn store<P: Copy, const N: usize>(from: [P; N], to: &mut [P]) {
    match to.first_chunk_mut() {
        Some(whole) => *whole = from,
        None => to.copy_from_slice(&from[..to.len()]),
    }
}
