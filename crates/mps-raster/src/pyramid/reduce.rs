//! Making a reduced copy from a finer one.

use fearless_simd::Level;
use mps_projection::{Point, Rect};

use super::convolve::convolve;
use super::taps::{Spacing, TENT, Taps};
use super::{Area, Reader, Steps};
use crate::pixel::{Patch, Pixel};
use crate::{Error, Image};

/// A grid of new pixels on a pyramid, and the copy that they are made from.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Reduction {
    pub(crate) parent: Steps,
    /// The grid's pixels for each of the full resolution.
    pub(crate) scale: Point,
    /// The grid's corner, in pixels of the full resolution.
    pub(crate) origin: Point,
}

impl<P: Pixel> Reader<'_, P> {
    /// An area of a copy that is not stored.
    pub(super) fn reduce(&mut self, steps: Steps, area: Area) -> Result<Image<P>, Error> {
        let level_sizes = &self.pyramid.level_sizes;
        let (parent, scale) = (level_sizes.parent(steps), level_sizes.scale(steps));
        self.resample(Reduction { parent, scale, origin: Point::default() }, area)
    }

    /// An area of a grid, filtered.
    pub(crate) fn resample(&mut self, grid: Reduction, area: Area) -> Result<Image<P>, Error> {
        let fine = self.pyramid.level_sizes.scale(grid.parent);
        let x = Spacing { ratio: fine.x / grid.scale.x, origin: grid.origin.x * fine.x };
        let y = Spacing { ratio: fine.y / grid.scale.y, origin: grid.origin.y * fine.y };
        if x.is_aligned() && y.is_aligned() {
            let same = Area { x: area.x + x.origin as i64, y: area.y + y.origin as i64, ..area };
            let mut image = Image::new(0, 0);
            return self.read(grid.parent, same, &mut image).map(|()| image);
        }
        let (across, down) = (self.taps.taps(area.x, area.width, x), self.taps.taps(area.y, area.height, y));
        let needed = Area { x: across.first, y: down.first, width: across.length, height: down.length };
        let soft = || [Taps::new(area.x, area.width, x, &TENT), Taps::new(area.y, area.height, y, &TENT)];
        let mut copy = self.spare.pop().unwrap_or_else(|| Image::new(0, 0));
        let reduced = filtered(self.view(grid.parent, needed, &mut copy)?, [&across, &down], soft);
        self.spare.push(copy);
        Ok(reduced)
    }

    /// The same area, but of pixels that the parent has, for values that must not mix.
    pub(crate) fn decimate(&mut self, grid: Reduction, area: Area) -> Result<Image<P>, Error> {
        let mut image = Image::new(area.width, area.height);
        for (row, y) in image.rows_mut(Rect::sized(area.width, area.height)).zip(area.y..) {
            for (pixel, x) in row.iter_mut().zip(area.x..) {
                let centre = Point::new((x as f64 + 0.5) / grid.scale.x, (y as f64 + 0.5) / grid.scale.y);
                *pixel = self.pixel(grid.parent, centre + grid.origin)?;
            }
        }
        Ok(image)
    }
}

/// A patch through `sharp` taps, but through `soft` ones beside nodata, where negative lobes would ring in the alpha and
/// throw values out of their range.
fn filtered<P: Pixel>(patch: Patch<P>, sharp: [&Taps; 2], soft: impl FnOnce() -> [Taps; 2]) -> Image<P> {
    if patch.is_opaque() {
        return convolve(Level::new(), patch, true, sharp);
    }
    if patch.rows().flatten().all(|pixel| pixel.alpha() == 0.0) {
        return Image::new(sharp[0].new_length, sharp[1].new_length);
    }
    let [mut reduced, soft] =
        [sharp, soft().each_ref()].map(|taps| convolve(Level::new(), patch, false, taps));
    for (sharp, soft) in reduced.pixels_mut().iter_mut().zip(soft.pixels()) {
        if (sharp.alpha() - soft.alpha()).abs() > P::OPAQUE / 500.0 {
            *sharp = *soft;
        }
    }
    reduced
}
