//! The kernel for any pixel, one at a time. It defines the result, and tests hold the vector kernel to it.

use std::ops::{Add, Mul, Sub};

use super::Job;
use crate::pixel::{Pixel, mix};

pub(super) fn fill<'a, P: Pixel, Q: Pixel>(job: Job<P>, rows: impl Iterator<Item = &'a mut [Q]>) {
    let limit = job.limit();
    for (row, y) in rows.zip(0..) {
        let terms = job.surface.along_row(job.rect, y);
        for (pixel, column) in row.iter_mut().zip(0u16..) {
            let at = |axis: usize| {
                let ([a, b, c], column) = (terms[axis], f32::from(column));
                (a + (b + c * column) * column).max(1.0).min(limit[axis])
            };
            *pixel =
                Q::from_premultiplied(sample(&job, at(0), at(1)).map(|sum| sum * (Q::OPAQUE / P::OPAQUE)));
        }
    }
}

/// The premultiplied channels at a position.
#[inline(always)]
fn sample<P: Pixel>(job: &Job<P>, x: f32, y: f32) -> [f32; 4] {
    let (column, row) = (x as u16, y as u16);
    let (across, down) = (x - f32::from(column), y - f32::from(row));
    let taps =
        |y: usize| &job.patch[(usize::from(row) + y - 1) * job.patch_width + usize::from(column) - 1..][..4];
    let taps = [taps(0), taps(1), taps(2), taps(3)];
    // Beside nodata, a cubic's negative lobes would throw the colour out of its neighbours' range.
    if job.cubic && taps.iter().all(|row| row.iter().all(|tap| tap.alpha() > 0.0)) {
        weigh(taps, catmull_rom(across), catmull_rom(down))
    } else {
        weigh([&taps[1][1..], &taps[2][1..]], [1.0 - across, across], [1.0 - down, down])
    }
}

#[inline(always)]
fn weigh<P: Pixel, const N: usize>(taps: [&[P]; N], across: [f32; N], down: [f32; N]) -> [f32; 4] {
    let row = |row: &[P]| (0..N).fold([0.0; 4], |sum, x| mix(sum, row[x].premultiplied(), across[x]));
    (0..N).fold([0.0; 4], |sum, y| mix(sum, row(taps[y]), down[y]))
}

/// The weights of the pixels at −1, 0, 1 and 2 for a position `t` from 0 to 1, or for a vector of them.
#[inline(always)]
pub(super) fn catmull_rom<T>(t: T) -> [T; 4]
where
    T: Copy
        + Add<Output = T>
        + Sub<Output = T>
        + Mul<Output = T>
        + Add<f32, Output = T>
        + Mul<f32, Output = T>,
{
    let rest = t * -1.0 + 1.0;
    let dip = t * rest * -0.5;
    let (first, last) = (dip * rest, dip * t);
    [first, rest - (first + first) + last, t - (last + last) + first, last]
}
