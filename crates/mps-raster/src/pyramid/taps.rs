//! The filters that reduce, and their weights along one axis.

use std::f64::consts::PI;
use std::ops::Range;
use std::sync::{Arc, LazyLock};

use hashlink::LruCache;

use crate::pixel::ROUND;
use crate::quad::QUAD;

/// The reach of the filters, in pixels of the reduced copy.
pub(super) const LOBES: usize = 3;

/// The entries of a filter's table for each such pixel.
const FINENESS: usize = 1024;

/// A filter's values from 0 outwards. A table spares two sines for every weight.
pub(super) struct Filter(Vec<f32>);

/// Keeps nearly all that the smaller copy can hold, and stops nearly all that it cannot.
pub(super) static LANCZOS: LazyLock<Filter> = LazyLock::new(|| {
    let sinc = |x: f64| if x == 0.0 { 1.0 } else { (PI * x).sin() / (PI * x) };
    Filter::new(|x| sinc(x) * sinc(x / LOBES as f64))
});

/// Is softer, but has no negative weight.
pub(super) static TENT: LazyLock<Filter> = LazyLock::new(|| Filter::new(|x| (1.0 - x).max(0.0)));

impl Filter {
    fn new(at: impl Fn(f64) -> f64) -> Self {
        Self((0..LOBES * FINENESS).map(|index| at(index as f64 / FINENESS as f64) as f32).collect())
    }

    /// The entry nearest to a place in the table.
    fn at(&self, place: f32) -> f32 {
        self.0.get((place + ROUND).to_bits() as usize & 0x7f_ffff).copied().unwrap_or(0.0)
    }
}

/// For each group of four new pixels along one axis, the weights of its run of old ones.
pub(super) struct Taps {
    /// The first old pixel that any new one needs.
    pub(super) first: i64,
    /// The number of old pixels that they need, which is at least a group's.
    pub(super) length: u32,
    pub(super) new_length: u32,
    /// Whether each new pixel is an old one.
    pub(super) is_aligned: bool,
    /// Where each run starts, counted from `first`, and its place in `weights`.
    runs: Vec<(usize, Range<usize>)>,
    /// An old pixel's weight in each new one of the group.
    weights: Vec<[f32; QUAD]>,
}

/// Where new pixels lie among old ones, along one axis.
#[derive(Debug, Clone, Copy)]
pub(super) struct Spacing {
    /// The old pixels in a new one.
    pub(super) ratio: f64,
    /// The old position at which new pixel 0 starts.
    pub(super) origin: f64,
}

impl Spacing {
    /// Whether each new pixel is an old one.
    pub(super) fn is_aligned(self) -> bool {
        self.ratio == 1.0 && self.origin.fract() == 0.0
    }
}

impl Taps {
    /// The taps of `new_length` new pixels from `start` on.
    pub(super) fn new(start: i64, new_length: u32, spacing: Spacing, filter: &Filter) -> Self {
        let reach = if spacing.is_aligned() { 0.5 } else { LOBES as f64 * spacing.ratio.max(1.0) };
        let centre = |pixel: i64| (pixel as f64 + 0.5) * spacing.ratio + spacing.origin - 0.5;
        let first = (centre(start) - reach).floor() as i64 + 1;
        // Counted from `first`, where a cast rounds down.
        let first_tap = |pixel: i64| (centre(pixel) - reach + (1 - first) as f64) as usize;
        // A ratio a hair over 2 needs no thirteenth tap: its weight would be next to nothing.
        let count = (2.0 * reach - 0.1).ceil() as usize;
        let entries_per_pixel = (LOBES * FINENESS) as f32 / reach as f32;

        let (end, groups) = (start + i64::from(new_length), (new_length as usize).div_ceil(QUAD));
        let longest = count + (QUAD as f64 * spacing.ratio) as usize;
        let (mut runs, mut weights) = (Vec::with_capacity(groups), Vec::with_capacity(groups * longest));
        for leader in (start..end).step_by(QUAD) {
            // The last group repeats its last pixel.
            let pixels: [i64; QUAD] = std::array::from_fn(|index| (leader + index as i64).min(end - 1));
            let (from, filled) = (first_tap(leader), weights.len());
            weights.resize(filled + first_tap(pixels[QUAD - 1]) + count - from, [0.0; QUAD]);
            let (run, mut sums) = (&mut weights[filled..], [0.0; QUAD]);
            for (index, pixel) in pixels.into_iter().enumerate() {
                let offset = ((first + first_tap(pixel) as i64) as f64 - centre(pixel)) as f32;
                for (weights, tap) in run[first_tap(pixel) - from..][..count].iter_mut().zip(0i32..) {
                    weights[index] = filter.at((offset + tap as f32).abs() * entries_per_pixel);
                    sums[index] += weights[index];
                }
            }
            let scales = sums.map(f32::recip);
            run.iter_mut().for_each(|weights| *weights = std::array::from_fn(|i| weights[i] * scales[i]));
            runs.push((from, filled..weights.len()));
        }
        Self {
            first,
            length: (first_tap(end - 1) + count).max(QUAD) as u32,
            new_length,
            is_aligned: spacing.is_aligned(),
            runs,
            weights,
        }
    }

    /// The start and the weights of each group's run.
    pub(super) fn groups(&self) -> impl Iterator<Item = (usize, &[[f32; QUAD]])> {
        self.runs.iter().map(|(start, place)| (*start, &self.weights[place.clone()]))
    }
}

/// The taps of [`LANCZOS`] that were last used. A row of blocks has the same ones down, and a column the same ones across.
pub(super) struct Memo(LruCache<(i64, u32, [u64; 2]), Arc<Taps>>);

impl Default for Memo {
    fn default() -> Self {
        Self(LruCache::new(64))
    }
}

impl Memo {
    pub(super) fn taps(&mut self, start: i64, new_length: u32, spacing: Spacing) -> Arc<Taps> {
        let key = (start, new_length, [spacing.ratio, spacing.origin].map(f64::to_bits));
        self.0.get(&key).cloned().unwrap_or_else(|| {
            let taps = Arc::new(Taps::new(start, new_length, spacing, &LANCZOS));
            self.0.insert(key, taps.clone());
            taps
        })
    }
}
