//! The kernels, which fill a cell from its patch.
//!
//! One portable source is compiled for SSE, AVX2, AVX-512 and NEON, and the best is chosen at run time.
//! The vector code that a dispatch calls is inlined, so that it is compiled for each of them.
//!
//! A row goes through two passes: find each pixel's taps and weights, and mix the taps. As one loop, the same
//! work is a chain of over a hundred cycles that the processor cannot overlap.

mod fixed;
mod float;
#[cfg(test)]
mod scalar;
mod single;
#[cfg(test)]
mod tests;

use fearless_simd::{Level, f32x16, prelude::*};
use mps_projection::Rect;

use super::surface::Surface;
use crate::pixel::{Patch, Pixel};

/// The most pixels in a row of a cell.
pub(super) const WIDEST: usize = 128;

/// The pixels whose taps are found at once.
const LANES: usize = 16;

/// What a kernel is to fill, and from where.
#[derive(Clone, Copy)]
pub(super) struct Job<'a, P> {
    pub(super) patch: Patch<'a, P>,
    /// Gives positions in the patch, with pixel centres on whole numbers. f32 could not address a whole
    /// source at zoom 24, but it can a patch.
    pub(super) surface: Surface,
    pub(super) rect: Rect,
    pub(super) cubic: bool,
}

/// Where some pixels lie in the patch.
struct Located<S: Simd> {
    /// The first of each one's 4×4 taps.
    starts: f32x16<S>,
    /// The distance past its second column, and past its second row.
    across: f32x16<S>,
    down: f32x16<S>,
}

impl<'a, P> Job<'a, P> {
    fn with_patch<Q>(self, patch: Patch<'a, Q>) -> Job<'a, Q> {
        Job { patch, surface: self.surface, rect: self.rect, cubic: self.cubic }
    }

    /// The patch from each of the middle `N` rows of taps on. Their lengths are equal, so one bounds check serves them all.
    #[inline(always)]
    fn taps<const N: usize>(&self) -> [&'a [P]; N] {
        let Patch { pixels, stride, .. } = self.patch;
        std::array::from_fn(|y| &pixels[(y + (4 - N) / 2) * stride..][..pixels.len() - 3 * stride])
    }

    /// The greatest position around which the patch has 4×4 pixels. The least is 1.
    fn limit(&self) -> [f32; 2] {
        [self.patch.width, self.patch.height].map(|side| side as f32 - 2.001)
    }

    /// Finds some columns of the row that has these `terms`.
    #[inline(always)]
    fn locate<S: Simd>(&self, terms: [[f32; 3]; 2], limit: [f32; 2], columns: f32x16<S>) -> Located<S> {
        let mut position = [columns; 2];
        for (axis, [a, b, c]) in terms.into_iter().enumerate() {
            position[axis] = columns.mul_add(c, b).mul_add(columns, a).max(1.0).min(limit[axis]);
        }
        let ([x, y], stride) = (position, self.patch.stride as f32);
        let (column, row) = (x.floor(), y.floor());
        Located { starts: row.mul_add(stride, column - (stride + 1.0)), across: x - column, down: y - row }
    }
}

/// The buffers between the passes, kept from cell to cell.
pub(super) struct Kernel {
    fixed: [fixed::Plan; WIDEST / LANES],
    float: [float::Plan; WIDEST / LANES],
    single: [single::Plan; WIDEST / LANES],
    /// The first band of a patch.
    plane: Vec<f32>,
    level: Level,
}

impl Kernel {
    pub(super) fn new(level: Level) -> Self {
        Self {
            fixed: Default::default(),
            float: Default::default(),
            single: Default::default(),
            plane: Vec::new(),
            level,
        }
    }

    /// Fills the rows of a cell.
    pub(super) fn fill<'a, P: Pixel, Q: Pixel>(
        &mut self,
        job: Job<P>,
        rows: impl Iterator<Item = &'a mut [Q]>,
    ) {
        let count = (job.rect.width as usize).div_ceil(LANES);
        if P::IS_COLOUR && Q::IS_COLOUR && job.patch.is_opaque() {
            let job = job.with_patch(job.patch.cast());
            fixed::fill(self.level, &mut self.fixed[..count], job, rows.map(bytemuck::cast_slice_mut));
        } else if Q::IS_SINGLE && job.patch.is_opaque() {
            self.plane.clear();
            job.patch.rows().for_each(|row| self.plane.extend(row.iter().map(|pixel| pixel.channels()[0])));
            let job = job.with_patch(Patch::packed(&self.plane, job.patch.width));
            single::fill(self.level, &mut self.single[..count], job, rows);
        } else {
            float::fill(self.level, &mut self.float[..count], job, rows);
        }
    }
}

/// The weights of the pixels at −1, 0, 1 and 2 for positions `t` from 0 to 1. They add up to `sum`.
#[inline(always)]
fn catmull_rom<S: Simd>(t: f32x16<S>, sum: f32) -> [f32x16<S>; 4] {
    let outer = t.mul_add(sum / 2.0, -sum / 2.0) * t;
    let last = outer * t;
    let first = outer - last;
    let third = t.mul_add(sum, last.mul_add(-2.0, first));
    [first, f32x16::splat(t.token(), sum) - outer - third, third, last]
}
