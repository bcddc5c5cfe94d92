//! The filters that reduce, and their weights along one axis.

use std::f64::consts::PI;
use std::sync::LazyLock;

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
}

/// For each new pixel along one axis, the weights of a run of old ones.
pub(super) struct Taps {
    /// The first old pixel that any new one needs.
    pub(super) first: i64,
    /// Where each run starts, counted from `first`.
    pub(super) starts: Vec<usize>,
    /// The number of weights in each run.
    pub(super) count: usize,
    pub(super) weights: Vec<f32>,
}

impl Taps {
    /// The taps of `length` new pixels from `start` on, each `ratio` old ones wide. New pixel 0 starts at the
    /// old position `origin`.
    pub(super) fn new(start: i64, length: u32, ratio: f64, origin: f64, filter: &Filter) -> Self {
        if ratio == 1.0 && origin.fract() == 0.0 {
            return Self {
                first: start + origin as i64,
                starts: (0..length as usize).collect(),
                count: 1,
                weights: vec![1.0; length as usize],
            };
        }
        let reach = LOBES as f64 * ratio.max(1.0);
        let centre = |pixel: i64| (pixel as f64 + 0.5) * ratio + origin - 0.5;
        let run_start = |pixel: i64| (centre(pixel) - reach).floor() as i64 + 1;
        // A ratio a hair over 2 needs no thirteenth tap: its weight would be next to nothing.
        let (first, count) = (run_start(start), (2.0 * reach - 0.1).ceil() as usize);
        let entries_per_pixel = (LOBES * FINENESS) as f32 / reach as f32;

        let mut weights = vec![0.0; count * length as usize];
        let starts = weights.chunks_exact_mut(count).zip(start..).map(|(run, pixel)| {
            let from = run_start(pixel);
            let (mut distance, mut sum) = ((from as f64 - centre(pixel)) as f32, 0.0);
            for weight in &mut *run {
                *weight = filter
                    .0
                    .get((distance.abs() * entries_per_pixel + 0.5) as u32 as usize)
                    .copied()
                    .unwrap_or(0.0);
                (distance, sum) = (distance + 1.0, sum + *weight);
            }
            let scale = sum.recip();
            run.iter_mut().for_each(|weight| *weight *= scale);
            (from - first) as usize
        });
        Self { first, starts: starts.collect(), count, weights }
    }

    /// The number of old pixels that the new ones need.
    pub(super) fn length(&self) -> u32 {
        (self.starts.last().unwrap_or(&0) + self.count) as u32
    }
}
