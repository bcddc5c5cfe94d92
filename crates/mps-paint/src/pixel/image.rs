//! Rectangles of pixels in memory.

use std::any::TypeId;

use bytemuck::Pod;
use mps_projection::Rect;

use super::{Patch, Pixel, Rgba};

/// Pixels, row by row from the top.
#[derive(Debug, Clone, PartialEq)]
pub struct Image<P> {
    width: u32,
    height: u32,
    pixels: Vec<P>,
}

/// A picture in colour.
pub type Canvas = Image<Rgba>;

impl<P: Pod> Image<P> {
    /// An image with nothing on it.
    pub fn new(width: u32, height: u32) -> Self {
        Self { width, height, pixels: bytemuck::zeroed_vec(width as usize * height as usize) }
    }

    /// Pixels across.
    pub fn width(&self) -> u32 {
        self.width
    }

    /// Pixels down.
    pub fn height(&self) -> u32 {
        self.height
    }

    /// Every pixel.
    pub fn pixels(&self) -> &[P] {
        &self.pixels
    }

    /// Every pixel, to be changed.
    pub fn pixels_mut(&mut self) -> &mut [P] {
        &mut self.pixels
    }

    #[doc(hidden)]
    pub fn row(&self, y: u32) -> &[P] {
        &self.pixels[y as usize * self.width as usize..][..self.width as usize]
    }

    /// A rectangle that is not empty, where it lies.
    #[doc(hidden)]
    pub fn patch(&self, part: Rect) -> Patch<'_, P> {
        let [x, y, width, height, stride] =
            [part.x, part.y, part.width, part.height, self.width].map(|it| it as usize);
        Patch {
            pixels: &self.pixels[y * stride + x..][..(height - 1) * stride + width],
            stride,
            width,
            height,
        }
    }

    /// The rows of a rectangle.
    #[doc(hidden)]
    pub fn rows_mut(&mut self, part: Rect) -> impl Iterator<Item = &mut [P]> {
        let rows = self
            .pixels
            .chunks_exact_mut(self.width as usize)
            .skip(part.y as usize)
            .take(part.height as usize);
        rows.map(move |row| &mut row[part.x as usize..][..part.width as usize])
    }

    /// Gives the image another size and keeps its memory. The pixels are then in no order.
    #[doc(hidden)]
    pub fn reshape(&mut self, width: u32, height: u32) {
        (self.width, self.height) = (width, height);
        self.pixels.resize(width as usize * height as usize, P::zeroed());
    }

    /// Cuts off every column from `width` on.
    #[doc(hidden)]
    pub fn keep_columns(&mut self, width: u32) {
        if width < self.width {
            let (old, new) = (self.width as usize, width as usize);
            (1..self.height as usize).for_each(|y| self.pixels.copy_within(y * old..y * old + new, y * new));
            self.reshape(width, self.height);
        }
    }

    /// Copies another image into a rectangle of its size.
    pub fn paste(&mut self, part: Rect, other: &Self) {
        self.rows_mut(part).zip(0..).for_each(|(row, y)| row.copy_from_slice(other.row(y)));
    }

    /// The image with each pixel converted.
    #[doc(hidden)]
    pub fn map<Q>(&self, convert: impl Fn(P) -> Q) -> Image<Q> {
        let pixels = self.pixels.iter().map(|pixel| convert(*pixel)).collect();
        Image { width: self.width, height: self.height, pixels }
    }
}

impl Image<[u8; 3]> {
    /// The colours that these bytes are, without a copy.
    #[doc(hidden)]
    pub fn from_bytes(width: u32, height: u32, mut bytes: Vec<u8>) -> Self {
        bytes.resize(3 * width as usize * height as usize, 0);
        Self { width, height, pixels: bytemuck::cast_slice_box(bytes.into_boxed_slice()).into_vec() }
    }
}

impl Canvas {
    /// Whether nothing shows through.
    pub fn is_opaque(&self) -> bool {
        Rgba::all_opaque(&self.pixels)
    }
}

/// An image in another kind of pixel. Its own kind costs nothing.
pub fn converted<P: Pixel, Q: Pixel>(Image { width, height, pixels }: Image<P>) -> Image<Q> {
    let pixels = match TypeId::of::<P>() == TypeId::of::<Q>() {
        true => bytemuck::cast_vec(pixels),
        false => pixels.into_iter().map(P::converted).collect(),
    };
    Image { width, height, pixels }
}

/// An image that is filled from the top down, so that what is hidden need not be made.
pub struct Compositor<P> {
    whole: Rect,
    image: Option<Image<P>>,
}

impl<P: Pixel> Compositor<P> {
    pub fn new(width: u32, height: u32) -> Self {
        Self { whole: Rect::sized(width, height), image: None }
    }

    /// Slides what `make` gives under a part of the image, unless that part is opaque already.
    pub fn slide_under<E>(
        &mut self,
        part: Rect,
        make: impl FnOnce() -> Result<Option<Image<P>>, E>,
    ) -> Result<(), E> {
        if self.image.as_mut().is_some_and(|image| image.rows_mut(part).all(|row| P::all_opaque(row))) {
            return Ok(());
        }
        let Some(under) = make()? else { return Ok(()) };
        if self.image.is_none() && part == self.whole {
            self.image = Some(under);
            return Ok(());
        }
        let image = self.image.get_or_insert_with(|| Image::new(self.whole.width, self.whole.height));
        for (row, y) in image.rows_mut(part).zip(0..) {
            row.iter_mut().zip(under.row(y)).for_each(|(top, under)| *top = top.over(*under));
        }
        Ok(())
    }

    /// The image, unless nothing was slid under.
    pub fn into_image(self) -> Option<Image<P>> {
        self.image
    }
}
