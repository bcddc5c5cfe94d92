//! A rectangle of pixels, borrowed from wherever they lie.

use fearless_simd::{Level, dispatch};

use super::Pixel;

#[derive(Clone, Copy)]
pub struct Patch<'a, P> {
    /// From its first pixel to its last, with whatever lies between its rows.
    pub pixels: &'a [P],
    /// The pixels from the start of one row to that of the next.
    pub stride: usize,
    pub width: usize,
    pub height: usize,
}

impl<'a, P> Patch<'a, P> {
    /// Rows with nothing between them.
    pub fn packed(pixels: &'a [P], width: usize) -> Self {
        Self { pixels, stride: width, width, height: pixels.len() / width }
    }

    #[inline(always)]
    pub fn rows(self) -> impl Iterator<Item = &'a [P]> {
        (0..self.height).map(move |y| &self.pixels[y * self.stride..][..self.width])
    }
}

impl<'a, P: Pixel> Patch<'a, P> {
    /// The same bytes, as pixels of the same size.
    pub fn cast<Q: Pixel>(self) -> Patch<'a, Q> {
        let Self { pixels, stride, width, height } = self;
        Patch { pixels: bytemuck::cast_slice(pixels), stride, width, height }
    }

    /// Whether every pixel hides what is under it.
    pub fn is_opaque(self) -> bool {
        if self.stride == self.width {
            return P::all_opaque(self.pixels);
        }
        dispatch!(Level::new(), _ => {
            let mut is_opaque = true;
            for row in self.rows() {
                is_opaque &= P::run_is_opaque(row);
            }
            is_opaque
        })
    }
}
