//! The kernel for opaque colours, eight pixels at a time.
//!
//! One portable source is compiled for SSE, AVX2, AVX-512 and NEON, and the processor's best is chosen
//! at run time. Each pixel's taps are loaded a row at a time and transposed, which beats a gather.

use fearless_simd::{Level, dispatch, f32x8, i32x8, prelude::*, u32x4, u32x8};

use super::Job;
use super::scalar::catmull_rom;
use crate::Rgba;

const LANES: usize = 8;

const _: () = assert!(cfg!(target_endian = "little"), "the kernel reads red from a pixel's lowest byte");

pub(super) fn fill<'a>(level: Level, job: Job<Rgba>, rows: impl Iterator<Item = &'a mut [Rgba]>) {
    if job.cubic {
        dispatch!(level, simd => fill_rows::<_, 4>(simd, job, rows));
    } else {
        dispatch!(level, simd => fill_rows::<_, 2>(simd, job, rows));
    }
}

/// Fills a cell from `N`×`N` taps. Everything below is inlined, so that it is compiled for each instruction set.
#[inline(always)]
fn fill_rows<'a, S: Simd, const N: usize>(
    simd: S,
    job: Job<Rgba>,
    rows: impl Iterator<Item = &'a mut [Rgba]>,
) {
    let (patch, stride, limit) = (bytemuck::cast_slice::<Rgba, u32>(job.patch), job.patch_width, job.limit());
    // The patch from each row of taps on. Their lengths are equal, so one bounds check serves them all.
    let tap_rows: [&[u32]; N] =
        std::array::from_fn(|y| &patch[(y + (4 - N) / 2) * stride..][..patch.len() - 3 * stride]);
    let first_columns = f32x8::from_fn(simd, |lane| lane as f32);
    for (row, y) in rows.zip(0..) {
        let [x_terms, y_terms] = job.surface.along_row(job.rect, y);
        let mut columns = first_columns;
        for pixels in bytemuck::cast_slice_mut::<Rgba, u32>(row).chunks_mut(LANES) {
            let (x, y) = (position(columns, x_terms, limit[0]), position(columns, y_terms, limit[1]));
            let colours = sample(simd, tap_rows, stride, x, y);
            match pixels.len() {
                LANES => colours.store_slice(pixels),
                length => pixels.copy_from_slice(&colours.as_slice()[..length]),
            }
            columns += LANES as f32;
        }
    }
}

#[inline(always)]
fn position<S: Simd>(columns: f32x8<S>, [a, b, c]: [f32; 3], limit: f32) -> f32x8<S> {
    columns.mul_add(c, b).mul_add(columns, a).max(1.0).min(limit)
}

#[inline(always)]
fn sample<S: Simd, const N: usize>(
    simd: S,
    tap_rows: [&[u32]; N],
    stride: usize,
    x: f32x8<S>,
    y: f32x8<S>,
) -> u32x8<S> {
    let (column, row) = (x.floor(), y.floor());
    let (across, down) = (weights::<S, N>(x - column), weights::<S, N>(y - row));
    let starts: i32x8<S> = (row - 1.0).mul_add(stride as f32, column - 1.0).to_int();
    let starts = starts.to_array();

    let mut sums = [f32x8::splat(simd, 0.0); 3];
    for (taps, down) in tap_rows.into_iter().zip(down) {
        let taps = load_taps(simd, taps, starts);
        for (channel, sum) in sums.iter_mut().enumerate() {
            let mut line = unpack(taps[(4 - N) / 2], channel) * across[0];
            for x in 1..N {
                line = unpack(taps[(4 - N) / 2 + x], channel).mul_add(across[x], line);
            }
            *sum = line.mul_add(down, *sum);
        }
    }
    pack(sums[0], 0) | pack(sums[1], 1) | pack(sums[2], 2) | 0xff00_0000
}

#[inline(always)]
fn weights<S: Simd, const N: usize>(t: f32x8<S>) -> [f32x8<S>; N] {
    let mut weights = [t; N];
    match N {
        2 => weights[0] = t * -1.0 + 1.0,
        _ => weights.copy_from_slice(&catmull_rom(t)),
    }
    weights
}

/// Four pixels from each lane's start on, as four vectors: all the first ones, all the second, and so on.
#[inline(always)]
fn load_taps<S: Simd>(simd: S, row: &[u32], starts: [i32; LANES]) -> [u32x8<S>; 4] {
    let (even, odd) =
        load_two(simd, row, starts[0], starts[1]).deinterleave(load_two(simd, row, starts[2], starts[3]));
    let (more_even, more_odd) =
        load_two(simd, row, starts[4], starts[5]).deinterleave(load_two(simd, row, starts[6], starts[7]));
    let ((first, third), (second, fourth)) = (even.deinterleave(more_even), odd.deinterleave(more_odd));
    [first, second, third, fourth]
}

#[inline(always)]
fn load_two<S: Simd>(simd: S, row: &[u32], first: i32, second: i32) -> u32x8<S> {
    let (first, second) = (first as u32 as usize, second as u32 as usize);
    u32x4::from_slice(simd, &row[first..first + 4]).combine(u32x4::from_slice(simd, &row[second..second + 4]))
}

/// One channel, left where it lies in the pixel. [`pack`] scales the sum, which spares a shift for each tap.
#[inline(always)]
fn unpack<S: Simd>(pixels: u32x8<S>, channel: usize) -> f32x8<S> {
    (pixels & (0xff << (8 * channel as u32))).cast_signed().to_float()
}

#[inline(always)]
fn pack<S: Simd>(sum: f32x8<S>, channel: usize) -> u32x8<S> {
    let level: i32x8<S> =
        sum.mul_add(((1 << (8 * channel as u32)) as f32).recip(), 0.5).max(0.0).min(255.0).to_int();
    level.cast_unsigned() << (8 * channel as u32)
}
