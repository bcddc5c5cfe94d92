//! One block of pixels, as it is kept.

use std::borrow::Cow;

use fearless_simd::{Level, dispatch, prelude::*, u8x16, u32x4};
use mps_projection::Rect;

use crate::pixel::{Patch, Pixel};
use crate::quad::QUAD;
use crate::{Image, Rgba};

pub(crate) enum Block<P> {
    Pixels(Image<P>),
    /// Opaque colours just as a file decodes to them, which spares a copy and a quarter of the memory.
    Rgb(Image<[u8; 3]>),
}

impl<P: Pixel> Block<P> {
    pub(crate) fn bytes(&self) -> usize {
        match self {
            Self::Pixels(image) => size_of_val(image.pixels()),
            Self::Rgb(image) => size_of_val(image.pixels()),
        }
    }

    pub(crate) fn pixel(&self, x: u32, y: u32) -> P {
        match self {
            Self::Pixels(image) => image.row(y)[x as usize],
            Self::Rgb(image) => opaque(image.row(y)[x as usize]),
        }
    }

    /// Every pixel.
    pub(crate) fn image(&self) -> Cow<'_, Image<P>> {
        match self {
            Self::Pixels(image) => Cow::Borrowed(image),
            Self::Rgb(image) => Cow::Owned(image.map(opaque)),
        }
    }

    /// Some of its pixels: where they lie or, if they must be widened, in `copy`.
    pub(crate) fn view<'a>(&'a self, part: Rect, copy: &'a mut Image<P>) -> Patch<'a, P> {
        if let Self::Pixels(image) = self {
            return image.patch(part);
        }
        let whole = Rect::sized(part.width, part.height);
        copy.reshape(part.width, part.height);
        self.copy(part.x, part.y, copy, whole);
        copy.patch(whole)
    }

    /// Fills a part of an image with the pixels from (`x`, `y`) on.
    pub(crate) fn copy(&self, x: u32, y: u32, to: &mut Image<P>, part: Rect) {
        let rows = to.rows_mut(part).zip(y..);
        match self {
            Self::Pixels(image) => {
                rows.for_each(|(row, y)| row.copy_from_slice(&image.row(y)[x as usize..][..row.len()]));
            }
            Self::Rgb(image) => dispatch!(Level::new(), simd => {
                for (row, y) in rows {
                    widen(simd, &image.row(y)[x as usize..], row);
                }
            }),
        }
    }
}

#[inline(always)]
fn opaque<P: Pixel>([red, green, blue]: [u8; 3]) -> P {
    let colour = Rgba([red, green, blue, 255]);
    if P::IS_COLOUR { bytemuck::cast(colour) } else { colour.converted() }
}

/// Fills `to` from the start of `from`.
#[inline(always)]
fn widen<S: Simd, P: Pixel>(simd: S, from: &[[u8; 3]], to: &mut [P]) {
    // A load of four colours reaches into the sixth.
    let quads = if P::IS_COLOUR { to.len().min(from.len().saturating_sub(2)) / QUAD } else { 0 };
    let (head, tail) = to.split_at_mut(quads * QUAD);
    let order = u8x16::from_fn(simd, |byte| (byte - byte / 4) as u8);
    let loads = from.as_flattened().windows(16).step_by(3 * QUAD);
    for (pixels, bytes) in bytemuck::cast_slice_mut(head).as_chunks_mut().0.iter_mut().zip(loads) {
        let colours: u32x4<S> = u8x16::from_slice(simd, bytes).swizzle_dyn_within_blocks(order).bitcast();
        (colours | 0xff00_0000).store_array(pixels);
    }
    tail.iter_mut().zip(&from[quads * QUAD..]).for_each(|(pixel, colour)| *pixel = opaque(*colour));
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Canvas;
    use crate::testing::levels;

    #[test]
    fn every_run_of_a_row_of_colours_is_widened() {
        let row: Vec<_> = (0..23).map(|x| [x, 100 + x, 200 + x]).collect();
        for (start, end) in (0..23).flat_map(|start| (start + 1..=23).map(move |end| (start, end))) {
            let expected: Vec<_> = (start..end).map(|x| Rgba([x, 100 + x, 200 + x, 255])).collect();
            for level in levels() {
                let mut run = Canvas::new((end - start).into(), 1);
                dispatch!(level, simd => widen(simd, &row[start.into()..], run.pixels_mut()));
                assert_eq!(run.pixels(), expected, "{level:?}");
            }
        }
    }
}
