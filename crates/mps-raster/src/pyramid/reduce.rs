//! Making a reduced copy from a finer one, an axis at a time.

use std::f64::consts::PI;

use fearless_simd::{Level, dispatch, f32x4, prelude::*};
use mps_projection::{Point, Rect};

use super::{Area, Pyramid, Steps};
use crate::pixel::{Pixel, mix};
use crate::{Error, Image};

/// The reach of the filters, in pixels of the reduced copy.
const LOBES: f64 = 3.0;

/// Lanczos's filter keeps nearly all that the smaller copy can hold, and stops nearly all that it cannot.
fn lanczos(x: f64) -> f64 {
    if x.abs() < 1e-9 { 1.0 } else { LOBES * (PI * x).sin() * (PI * x / LOBES).sin() / (PI * x).powi(2) }
}

fn tent(x: f64) -> f64 {
    (1.0 - x.abs()).max(0.0)
}

impl<P: Pixel> Pyramid<P> {
    /// An area of a copy that is not stored, from its parent.
    pub(crate) fn reduce(&self, steps: Steps, area: Area) -> Result<Image<P>, Error> {
        self.resample(self.ladder.parent(steps), self.ladder.scale(steps), Point::default(), area)
    }

    /// An area of any grid of pixels, filtered from the copy `parent`. The grid has `scale` pixels for each of
    /// the full resolution, and starts at `origin` in those.
    pub(crate) fn resample(
        &self,
        parent: Steps,
        scale: Point,
        origin: Point,
        area: Area,
    ) -> Result<Image<P>, Error> {
        let fine = self.ladder.scale(parent);
        let taps = |filter: fn(f64) -> f64| {
            (
                Taps::new(area.x, area.width, fine.x / scale.x, origin.x * fine.x, filter),
                Taps::new(area.y, area.height, fine.y / scale.y, origin.y * fine.y, filter),
            )
        };
        let (across, down) = taps(lanczos);
        let mut patch = Image::new(0, 0);
        let needed = Area { x: across.first, y: down.first, width: across.length(), height: down.length() };
        self.reader().read(parent, needed, &mut patch)?;
        if across.count == 1 && down.count == 1 {
            return Ok(patch);
        }
        if patch.pixels().iter().all(|pixel| pixel.alpha() == 0.0) {
            return Ok(Image::new(area.width, area.height));
        }

        let filter = |across: &Taps, down: &Taps| dispatch!(Level::new(), simd => convolve(simd, &patch, across, down));
        let mut reduced = filter(&across, &down);
        if !P::all_opaque(patch.pixels()) {
            // Beside nodata, negative lobes would ring in the alpha and throw values out of their range.
            let (across, down) = taps(tent);
            let soft = filter(&across, &down);
            for (sharp, soft) in reduced.pixels_mut().iter_mut().zip(soft.pixels()) {
                if (sharp.alpha() - soft.alpha()).abs() > P::OPAQUE / 500.0 {
                    *sharp = *soft;
                }
            }
        }
        Ok(reduced)
    }

    /// The same area as [`Self::resample`] gives, but of pixels that `parent` has, for values that must not mix.
    pub(crate) fn decimate(
        &self,
        parent: Steps,
        scale: Point,
        origin: Point,
        area: Area,
    ) -> Result<Image<P>, Error> {
        let (mut reader, mut image) = (self.reader(), Image::new(area.width, area.height));
        for (row, y) in image.rows_mut(Rect::sized(area.width, area.height)).zip(area.y..) {
            for (pixel, x) in row.iter_mut().zip(area.x..) {
                let centre = Point::new((x as f64 + 0.5) / scale.x, (y as f64 + 0.5) / scale.y);
                *pixel = reader.pixel(parent, centre + origin)?;
            }
        }
        Ok(image)
    }
}

/// For each new pixel along one axis, the weights of a run of old ones.
struct Taps {
    /// The first old pixel that any new one needs.
    first: i64,
    /// Where each run starts, counted from `first`.
    starts: Vec<usize>,
    /// The number of weights in each run.
    count: usize,
    weights: Vec<f32>,
}

impl Taps {
    /// The taps of `length` new pixels from `start` on, each `ratio` old ones wide. New pixel 0 starts at the
    /// old position `origin`.
    fn new(start: i64, length: u32, ratio: f64, origin: f64, filter: fn(f64) -> f64) -> Self {
        if ratio == 1.0 && origin.fract() == 0.0 {
            return Self {
                first: start + origin as i64,
                starts: (0..length as usize).collect(),
                count: 1,
                weights: vec![1.0; length as usize],
            };
        }
        let stretch = ratio.max(1.0);
        let centre = |pixel: i64| (pixel as f64 + 0.5) * ratio + origin - 0.5;
        let run_start = |pixel: i64| (centre(pixel) - LOBES * stretch).floor() as i64 + 1;
        let (first, count) = (run_start(start), (2.0 * LOBES * stretch).ceil() as usize);
        // A table spares two sines for every weight, which would cost more than the filtering.
        const FINENESS: f64 = 64.0;
        let table: Vec<f64> =
            (0..=(LOBES * FINENESS) as u32).map(|index| filter(f64::from(index) / FINENESS)).collect();
        let weight = |distance: f64| {
            let at = distance.abs() / stretch * FINENESS;
            let index = at as usize;
            table
                .get(index..index + 2)
                .map_or(0.0, |ends| ends[0] + (ends[1] - ends[0]) * (at - index as f64)) as f32
        };
        let mut taps =
            Self { first, starts: Vec::new(), count, weights: Vec::with_capacity(count * length as usize) };
        for pixel in start..start + i64::from(length) {
            let (from, filled) = (run_start(pixel), taps.weights.len());
            taps.starts.push((from - first) as usize);
            taps.weights.extend((from..from + count as i64).map(|old| weight(old as f64 - centre(pixel))));
            let sum: f32 = taps.weights[filled..].iter().sum();
            taps.weights[filled..].iter_mut().for_each(|weight| *weight /= sum);
        }
        taps
    }

    /// The number of old pixels that the new ones need.
    fn length(&self) -> u32 {
        (self.starts.last().unwrap_or(&0) + self.count) as u32
    }

    #[inline(always)]
    fn runs(&self) -> impl Iterator<Item = (usize, &[f32])> {
        self.starts.iter().copied().zip(self.weights.chunks_exact(self.count))
    }
}

/// Filters down the columns and then along the rows. Inlined, so that it is compiled for each instruction set.
#[inline(always)]
fn convolve<S: Simd, P: Pixel>(simd: S, patch: &Image<P>, across: &Taps, down: &Taps) -> Image<P> {
    let width = patch.width() as usize;
    let mut reduced = Image::<P>::new(across.starts.len() as u32, down.starts.len() as u32);
    // The premultiplied rows under the filter, each kept at its number modulo their count.
    let mut rows = vec![[0f32; 4]; width * down.count];
    let (mut loaded, mut line) = (0, vec![[0f32; 4]; width]);
    for (new_row, (start, weights)) in
        reduced.pixels_mut().chunks_exact_mut(across.starts.len()).zip(down.runs())
    {
        for y in loaded..start + down.count {
            for (slot, pixel) in rows[y % down.count * width..][..width].iter_mut().zip(patch.row(y as u32)) {
                *slot = pixel.premultiplied();
            }
        }
        loaded = start + down.count;
        line.fill([0.0; 4]);
        for (y, &weight) in (start..).zip(weights) {
            for (sum, term) in line.iter_mut().zip(&rows[y % down.count * width..][..width]) {
                *sum = mix(*sum, *term, weight);
            }
        }
        for (pixel, (start, weights)) in new_row.iter_mut().zip(across.runs()) {
            let mut sum = f32x4::splat(simd, 0.0);
            for (term, &weight) in line[start..].iter().zip(weights) {
                sum += f32x4::load_array(simd, *term) * weight;
            }
            *pixel = P::from_premultiplied(sum.to_array());
        }
    }
    reduced
}
