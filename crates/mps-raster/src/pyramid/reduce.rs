//! Making a reduced copy from a finer one, an axis at a time.
//!
//! Everything that the dispatch calls is inlined, so that it is compiled for each instruction set.

use fearless_simd::{Level, dispatch, f32x16, prelude::*};
use mps_projection::{Point, Rect};

use super::taps::{Filter, LANCZOS, TENT, Taps};
use super::{Area, Pyramid, Steps};
use crate::pixel::Pixel;
use crate::{Error, Image};

/// The channels of four pixels, which are filtered as one vector.
type Quad = [f32; 16];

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
        let taps = |filter: &Filter| {
            [
                Taps::new(area.x, area.width, fine.x / scale.x, origin.x * fine.x, filter),
                Taps::new(area.y, area.height, fine.y / scale.y, origin.y * fine.y, filter),
            ]
        };
        let sharp @ [across, down] = &taps(&LANCZOS);
        let mut patch = Image::new(0, 0);
        let needed = Area { x: across.first, y: down.first, width: across.length(), height: down.length() };
        self.reader().read(parent, needed, &mut patch)?;
        if across.count == 1 && down.count == 1 {
            return Ok(patch);
        }

        let is_opaque = P::all_opaque(patch.pixels());
        if !is_opaque && patch.pixels().iter().all(|pixel| pixel.alpha() == 0.0) {
            return Ok(Image::new(area.width, area.height));
        }
        let filter =
            |taps: &[Taps; 2]| dispatch!(Level::new(), simd => convolve(simd, &patch, is_opaque, taps));
        let mut reduced = filter(sharp);
        if !is_opaque {
            // Beside nodata, negative lobes would ring in the alpha and throw values out of their range.
            for (sharp, soft) in reduced.pixels_mut().iter_mut().zip(filter(&taps(&TENT)).pixels()) {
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

/// Filters down the columns and then along the rows. An opaque patch is spared the premultiplying.
#[inline(always)]
fn convolve<S: Simd, P: Pixel>(
    simd: S,
    patch: &Image<P>,
    is_opaque: bool,
    [across, down]: &[Taps; 2],
) -> Image<P> {
    let (width, new_width) = (patch.width() as usize, across.starts.len());
    let mut reduced = Image::<P>::new(new_width as u32, down.starts.len() as u32);
    // The rows under the filter, each kept at its number modulo their count.
    let mut rows = vec![vec![Quad::default(); width.div_ceil(4) + 1]; down.count];
    let (mut line, mut new_line) = (rows[0].clone(), vec![[0f32; 4]; new_width]);
    let (weights_across, mut loaded) = (per_channel(across), 0);

    let new_rows = reduced.pixels_mut().chunks_exact_mut(new_width);
    for (new_row, (&start, weights)) in
        new_rows.zip(down.starts.iter().zip(down.weights.chunks_exact(down.count)))
    {
        for y in loaded..start + down.count {
            load(patch.row(y as u32), is_opaque, &mut rows[y % down.count].as_flattened_mut()[..4 * width]);
        }
        loaded = start + down.count;
        line.fill(Quad::default());
        for (y, &weight) in (start..).zip(weights) {
            for (sum, term) in line.iter_mut().zip(&rows[y % down.count]) {
                f32x16::load_array_ref(simd, term)
                    .mul_add(weight, f32x16::load_array_ref(simd, sum))
                    .store_array(sum);
            }
        }
        let runs = across.starts.iter().zip(weights_across.chunks_exact(across.count.div_ceil(4)));
        for (channels, (start, weights)) in new_line.iter_mut().zip(runs) {
            *channels = weigh(simd, line.as_flattened()[4 * start..].as_chunks().0, weights);
        }
        if is_opaque {
            P::narrow(new_line.as_flattened(), new_row);
        } else {
            new_row
                .iter_mut()
                .zip(&new_line)
                .for_each(|(pixel, channels)| *pixel = P::from_premultiplied(*channels));
        }
    }
    reduced
}

#[inline(always)]
fn load<P: Pixel>(pixels: &[P], is_opaque: bool, channels: &mut [f32]) {
    if is_opaque {
        P::widen(pixels, channels);
    } else {
        channels
            .as_chunks_mut()
            .0
            .iter_mut()
            .zip(pixels)
            .for_each(|(channels, pixel)| *channels = pixel.premultiplied());
    }
}

/// Each weight four times, with each run padded to whole quads.
#[inline(always)]
fn per_channel(taps: &Taps) -> Vec<Quad> {
    let per_run = taps.count.div_ceil(4);
    let mut quads = vec![Quad::default(); per_run * taps.starts.len()];
    for (quads, run) in quads.chunks_exact_mut(per_run).zip(taps.weights.chunks_exact(taps.count)) {
        quads
            .as_flattened_mut()
            .as_chunks_mut()
            .0
            .iter_mut()
            .zip(run)
            .for_each(|(to, weight)| *to = [*weight; 4]);
    }
    quads
}

#[inline(always)]
fn weigh<S: Simd>(simd: S, pixels: &[Quad], weights: &[Quad]) -> [f32; 4] {
    let mut sum = f32x16::splat(simd, 0.0);
    for (pixels, weights) in pixels.iter().zip(weights) {
        sum = f32x16::load_array_ref(simd, pixels).mul_add(f32x16::load_array_ref(simd, weights), sum);
    }
    let (low, high) = sum.split();
    let (low, high) = (low + high).split();
    (low + high).to_array()
}
