//! The plain kernel, one pixel at a time. It defines the result, and tests hold the others to it.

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
fn sample<P: Pixel>(job: &Job<P>, x: f32, y: f32) -> [f32; 4] {
    let (column, row) = (x as u16, y as u16);
    let (across, down) = (x - f32::from(column), y - f32::from(row));
    let taps = |y: usize| {
        &job.patch.pixels[(usize::from(row) + y - 1) * job.patch.stride + usize::from(column) - 1..][..4]
    };
    let taps = [taps(0), taps(1), taps(2), taps(3)];
    if job.cubic && taps.iter().all(|row| row.iter().all(|tap| tap.alpha() > 0.0)) {
        weigh(taps, catmull_rom(across), catmull_rom(down))
    } else {
        weigh([&taps[1][1..], &taps[2][1..]], [1.0 - across, across], [1.0 - down, down])
    }
}

/// The weights of the pixels at −1, 0, 1 and 2 for a position `t` from 0 to 1.
pub(super) fn catmull_rom(t: f32) -> [f32; 4] {
    let rest = 1.0 - t;
    let [first, last] = [rest, t].map(|share| -0.5 * t * rest * share);
    [first, rest - 2.0 * first + last, t - 2.0 * last + first, last]
}

fn weigh<P: Pixel, const N: usize>(taps: [&[P]; N], across: [f32; N], down: [f32; N]) -> [f32; 4] {
    let row = |row: &[P]| (0..N).fold([0.0; 4], |sum, x| mix(sum, row[x].premultiplied(), across[x]));
    (0..N).fold([0.0; 4], |sum, y| mix(sum, row(taps[y]), down[y]))
}
