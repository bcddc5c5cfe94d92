//! The kernel that filters a patch down its columns and then along its rows.
//!
//! Four new rows are made at once, a quad at a time, and turned so that a quad is one column of them.
//! Filtering along the rows is then the same work as filtering down.
//!
//! Everything that the dispatch calls is inlined, so that it is compiled for each instruction set.

use fearless_simd::{Level, dispatch, f32x16, prelude::*};

use super::taps::Taps;
use crate::Image;
use crate::pixel::{Patch, Pixel};
use crate::quad::{QUAD, from_premultiplied, premultiplied, store, turned};

/// The patch is as large as its taps need. An opaque one is spared the premultiplying.
pub(super) fn convolve<P: Pixel>(
    level: Level,
    patch: Patch<P>,
    is_opaque: bool,
    taps: [&Taps; 2],
) -> Image<P> {
    match is_opaque {
        true => dispatch!(level, simd => filter::<_, P, true>(simd, patch, taps)),
        false => dispatch!(level, simd => filter::<_, P, false>(simd, patch, taps)),
    }
}

#[inline(always)]
fn filter<S: Simd, P: Pixel, const OPAQUE: bool>(
    simd: S,
    patch: Patch<P>,
    [across, down]: [&Taps; 2],
) -> Image<P> {
    let (width, new_width) = (patch.width, across.new_length as usize);
    let mut reduced = Image::<P>::new(across.new_length, down.new_length);
    let mut columns = vec![f32x16::splat(simd, 0.0); width];
    for (new_rows, (top, weights)) in reduced.pixels_mut().chunks_mut(QUAD * new_width).zip(down.groups()) {
        for x in (0..width).step_by(QUAD) {
            // The last four columns may overlap those before.
            let x = x.min(width - QUAD);
            let mut sums = Sums::new(simd);
            if down.is_aligned {
                // Around a pole, most copies only narrow.
                for (sum, y) in sums.0.iter_mut().zip(top..) {
                    *sum = load::<S, P, OPAQUE>(simd, patch, x, y.min(patch.height - 1));
                }
            } else {
                sums = Sums::of(
                    simd,
                    weights,
                    #[inline(always)]
                    |y| load::<S, P, OPAQUE>(simd, patch, x, top + y),
                );
            }
            columns[x..x + QUAD].copy_from_slice(&turned(sums.0));
        }
        for (x, (left, weights)) in (0..new_width).step_by(QUAD).zip(across.groups()) {
            let run = &columns[left..][..weights.len()];
            let sums = Sums::of(
                simd,
                weights,
                #[inline(always)]
                |nth| run[nth],
            );
            for (channels, y) in turned(sums.0).into_iter().zip(0..) {
                // The last group may have fewer rows.
                if let Some(rest) = new_rows.get_mut(y * new_width + x..(y + 1) * new_width) {
                    store(if OPAQUE { P::narrow(channels) } else { from_premultiplied(channels) }, rest);
                }
            }
        }
    }
    reduced
}

/// The premultiplied channels of the quad that starts at a pixel.
#[inline(always)]
fn load<S: Simd, P: Pixel, const OPAQUE: bool>(simd: S, patch: Patch<P>, x: usize, y: usize) -> f32x16<S> {
    let channels =
        P::widen(simd, patch.pixels[y * patch.stride + x..].first_chunk().expect("the patch holds the taps"));
    if OPAQUE { channels } else { premultiplied(channels) }
}

/// Four weighted sums of the same vectors.
struct Sums<S: Simd>([f32x16<S>; QUAD]);

impl<S: Simd> Sums<S> {
    #[inline(always)]
    fn new(simd: S) -> Self {
        Self([f32x16::splat(simd, 0.0); QUAD])
    }

    /// The sums of one term for each set of weights.
    #[inline(always)]
    fn of(simd: S, weights: &[[f32; QUAD]], term: impl Fn(usize) -> f32x16<S>) -> Self {
        let (mut sums, mut nth) = (Self::new(simd), 0);
        // Each addition waits for the one before. Where a sum fills only one register, four are too few to hide that wait.
        if size_of::<S::f32s>() == size_of::<f32x16<S>>() {
            let mut odd = Self::new(simd);
            for [first, second] in weights.as_chunks().0 {
                sums.add(term(nth), first);
                odd.add(term(nth + 1), second);
                nth += 2;
            }
            for (sum, odd) in sums.0.iter_mut().zip(odd.0) {
                *sum += odd;
            }
        }
        for (nth, weights) in weights.iter().enumerate().skip(nth) {
            sums.add(term(nth), weights);
        }
        sums
    }

    #[inline(always)]
    fn add(&mut self, term: f32x16<S>, weights: &[f32; QUAD]) {
        for (sum, weight) in self.0.iter_mut().zip(weights) {
            *sum = term.mul_add(*weight, *sum);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use proptest::prelude::*;

    use super::super::taps::{LANCZOS, Spacing};
    use super::*;
    use crate::testing::{levels, seeded};
    use crate::{Canvas, Rgba};

    /// Lanczos's filter of three lobes, at a distance in new pixels.
    fn lanczos(x: f64) -> f64 {
        match x.abs() {
            0.0 => 1.0,
            3.0.. => 0.0,
            x => 3.0 * (PI * x).sin() * (PI * x / 3.0).sin() / (PI * x).powi(2),
        }
    }

    fn spacings() -> impl Strategy<Value = Spacing> {
        let any = (0.3..6.0, -3.0..3.0).prop_map(|(ratio, origin)| Spacing { ratio, origin });
        prop_oneof![4 => any, 1 => Just(Spacing { ratio: 1.0, origin: 2.0 })]
    }

    proptest! {
        #![proptest_config(seeded(60))]

        #[test]
        fn every_instruction_set_gives_the_sums_of_the_formula(
            spacings in [spacings(), spacings()],
            starts in [-9..900i64, -9..900i64],
            sides in [1..=11u32, 1..=11u32],
            noise in prop::collection::vec(any::<[u8; 4]>(), 997),
            is_opaque: bool,
        ) {
            let taps = [0, 1].map(|axis| Taps::new(starts[axis], sides[axis], spacings[axis], &LANCZOS));
            let mut patch = Canvas::new(taps[0].length, taps[1].length);
            for (pixel, &[r, g, b, alpha]) in patch.pixels_mut().iter_mut().zip(noise.iter().cycle()) {
                *pixel = Rgba([r, g, b, if is_opaque { 255 } else { alpha | 192 }]);
            }
            let weights = |axis: usize, new: u32| {
                let Spacing { ratio, origin } = spacings[axis];
                let centre = ((starts[axis] + i64::from(new)) as f64 + 0.5) * ratio + origin - 0.5;
                let olds = (taps[axis].first..).take(taps[axis].length as usize);
                let weights: Vec<_> = olds.map(|old| lanczos((old as f64 - centre) / ratio.max(1.0))).collect();
                let sum: f64 = weights.iter().sum();
                weights.into_iter().map(move |weight| weight / sum)
            };
            let results: Vec<_> = levels().into_iter().map(|level| convolve(level, Patch::packed(patch.pixels(), taps[0].length as usize), is_opaque, taps.each_ref())).collect();
            for (x, y) in (0..sides[1]).flat_map(|y| (0..sides[0]).map(move |x| (x, y))) {
                let all = weights(1, y).flat_map(|down| weights(0, x).map(move |across| across * down));
                let sums = all.zip(patch.pixels()).fold([0.0; 4], |sums, (weight, pixel)| {
                    crate::pixel::mix(sums, pixel.premultiplied(), weight as f32)
                });
                let expected = [sums[0] / sums[3], sums[1] / sums[3], sums[2] / sums[3], sums[3]];
                for result in &results {
                    for (actual, expected) in result.row(y)[x as usize].channels().into_iter().zip(expected) {
                        // Half a level is rounding, and the rest is the filter's table.
                        prop_assert!((actual - expected.clamp(0.0, 255.0)).abs() < 0.8, "{actual}, not {expected}");
                    }
                }
            }
        }
    }
}
