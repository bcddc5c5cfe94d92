//! The kernel for opaque colours, as many pixels at a time as the processor's vectors hold.
//!
//! One portable source is compiled for SSE, AVX2, AVX-512 and NEON, and the best is chosen at run time.
//! The vector code that a dispatch calls is inlined, so that it is compiled for each of them.
//!
//! A strip of pixels goes through three passes: find the positions, copy the taps, and mix them. As one
//! loop, the same work is a chain of over a hundred cycles that the processor cannot overlap.

use fearless_simd::{Level, dispatch, prelude::*};

use super::Job;
use super::scalar::catmull_rom;
use crate::Rgba;

/// The most pixels in a strip. Its buffers stay in the first cache.
pub(super) const STRIP: usize = 128;

/// The last vector of a row may reach this far past the strip.
const ROOM: usize = STRIP + 16;

const _: () = assert!(cfg!(target_endian = "little"), "the kernel reads red from a pixel's lowest byte");

/// The buffers between the passes, kept from cell to cell.
#[repr(align(64))]
pub(super) struct Kernel {
    /// Each pixel's distance past its tap, across and down.
    fractions: [[f32; ROOM]; 2],
    /// Where in the patch each pixel's 4×4 taps start.
    starts: [i32; ROOM],
    /// For each row of taps, those of the first pixel, then those of the second, and so on.
    taps: [[u32; 4 * ROOM]; 4],
    colours: [u32; ROOM],
    level: Level,
}

impl Kernel {
    pub(super) fn new(level: Level) -> Self {
        Self {
            fractions: [[0.0; ROOM]; 2],
            starts: [0; ROOM],
            taps: [[0; 4 * ROOM]; 4],
            colours: [0; ROOM],
            level,
        }
    }

    /// Fills the rows of a cell that is at most [`STRIP`] wide.
    pub(super) fn fill<'a>(&mut self, job: Job<Rgba>, rows: impl Iterator<Item = &'a mut [Rgba]>) {
        if job.cubic {
            dispatch!(self.level, simd => self.fill_strips::<_, 4>(simd, job, rows));
        } else {
            dispatch!(self.level, simd => self.fill_strips::<_, 2>(simd, job, rows));
        }
    }

    /// Fills a cell from `N`×`N` taps.
    #[inline(always)]
    fn fill_strips<'a, S: Simd, const N: usize>(
        &mut self,
        simd: S,
        job: Job<Rgba>,
        mut rows: impl Iterator<Item = &'a mut [Rgba]>,
    ) {
        let (width, height) = (job.rect.width as usize, job.rect.height as usize);
        for top in (0..height).step_by(STRIP / width) {
            let count = width * (STRIP / width).min(height - top);
            for row in 0..count / width {
                self.locate(simd, &job, (top + row) as u32, row * width);
            }
            self.copy_taps::<N>(&job, count);
            for first in (0..count).step_by(S::f32s::LEN) {
                self.mix::<S, N>(simd, first);
            }
            for (colours, row) in self.colours[..count].chunks_exact(width).zip(&mut rows) {
                row.copy_from_slice(bytemuck::cast_slice(colours));
            }
        }
    }

    /// Finds the positions of one row of the cell, for the strip's pixels from `first` on.
    #[inline(always)]
    fn locate<S: Simd>(&mut self, simd: S, job: &Job<Rgba>, y: u32, first: usize) {
        let (terms, limit, lanes) = (job.surface.along_row(job.rect, y), job.limit(), S::f32s::LEN);
        let mut columns = S::f32s::from_fn(simd, |lane| lane as f32);
        for at in (first..first + job.rect.width as usize).step_by(lanes) {
            let mut taps = [columns; 2];
            for (axis, [a, b, c]) in terms.into_iter().enumerate() {
                let position = columns.mul_add(c, b).mul_add(columns, a).max(1.0).min(limit[axis]);
                taps[axis] = position.floor();
                (position - taps[axis]).store_slice(&mut self.fractions[axis][at..at + lanes]);
            }
            let starts: S::i32s = (taps[1] - 1.0).mul_add(job.patch_width as f32, taps[0] - 1.0).to_int();
            starts.store_slice(&mut self.starts[at..at + lanes]);
            columns += lanes as f32;
        }
    }

    /// A row of taps is one load and one store, which beats a gather. Apart, the loop keeps its registers.
    #[inline(never)]
    fn copy_taps<const N: usize>(&mut self, job: &Job<Rgba>, count: usize) {
        let (patch, stride, skip) =
            (bytemuck::cast_slice::<Rgba, u32>(job.patch), job.patch_width, (4 - N) / 2);
        // The patch from each row of taps on. Their lengths are equal, so one bounds check serves them all.
        let from: [&[u32]; N] =
            std::array::from_fn(|y| &patch[(y + skip) * stride + skip..][..patch.len() - 3 * stride]);
        for (pixel, &start) in self.starts[..count.min(STRIP)].iter().enumerate() {
            let start = start as u32 as usize;
            for (to, from) in self.taps.iter_mut().zip(from) {
                to[N * pixel..][..N].copy_from_slice(&from[start..start + N]);
            }
        }
    }

    /// Makes one vector of colours.
    #[inline(always)]
    fn mix<S: Simd, const N: usize>(&mut self, simd: S, first: usize) {
        let lanes = S::f32s::LEN;
        let across = weights::<S, N>(S::f32s::from_slice(simd, &self.fractions[0][first..first + lanes]));
        let down = weights::<S, N>(S::f32s::from_slice(simd, &self.fractions[1][first..first + lanes]));
        let mut sums = [S::f32s::splat(simd, 0.0); 3];
        for (taps, down) in self.taps.iter().zip(down) {
            let taps = transpose::<S, N>(simd, &taps[N * first..][..N * lanes]);
            for (sum, channel) in sums.iter_mut().zip(0..) {
                let mut line = unpack::<S>(taps[0], channel) * across[0];
                for x in 1..N {
                    line = unpack::<S>(taps[x], channel).mul_add(across[x], line);
                }
                *sum = line.mul_add(down, *sum);
            }
        }
        let colours = pack::<S>(sums[0], 0) | pack::<S>(sums[1], 1) | pack::<S>(sums[2], 2) | 0xff00_0000;
        colours.store_slice(&mut self.colours[first..first + lanes]);
    }
}

#[inline(always)]
fn weights<S: Simd, const N: usize>(t: S::f32s) -> [S::f32s; N] {
    let mut weights = [t; N];
    match N {
        2 => weights[0] = t * -1.0 + 1.0,
        _ => weights.copy_from_slice(&catmull_rom(t)),
    }
    weights
}

/// From `N` taps for each pixel to `N` vectors: every pixel's first tap, every pixel's second, and so on.
#[inline(always)]
fn transpose<S: Simd, const N: usize>(simd: S, taps: &[u32]) -> [S::u32s; N] {
    let mut vectors = [S::u32s::splat(simd, 0); N];
    for (vector, taps) in vectors.iter_mut().zip(taps.chunks_exact(S::u32s::LEN)) {
        *vector = S::u32s::from_slice(simd, taps);
    }
    for _ in 0..N.ilog2() {
        let mixed = vectors;
        for pair in 0..N / 2 {
            (vectors[pair], vectors[pair + N / 2]) = mixed[2 * pair].deinterleave(mixed[2 * pair + 1]);
        }
    }
    vectors
}

/// One channel, left where it lies in the pixel. [`pack`] scales the sum, which spares a shift for each tap.
#[inline(always)]
fn unpack<S: Simd>(pixels: S::u32s, channel: u32) -> S::f32s {
    (pixels & (0xff << (8 * channel))).bitcast::<S::i32s>().to_float()
}

#[inline(always)]
fn pack<S: Simd>(sum: S::f32s, channel: u32) -> S::u32s {
    let level: S::i32s = sum.mul_add(((1 << (8 * channel)) as f32).recip(), 0.5).max(0.0).min(255.0).to_int();
    level.bitcast::<S::u32s>() << (8 * channel)
}
