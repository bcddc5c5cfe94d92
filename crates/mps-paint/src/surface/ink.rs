//! Colour onto the canvas.

use std::ops::Range;

use crate::{Canvas, Rgba};
use mps_projection::Point;

use super::{Block, centre};

/// What an area or a line is covered with.
#[derive(Clone, Copy)]
pub enum Brush<'a> {
    /// One colour.
    Colour(Rgba),
    /// The colour at each position.
    Pattern(&'a dyn Fn(Point) -> Rgba),
}

pub(super) struct Ink {
    block: Block,
    /// It is made when it is first drawn on.
    canvas: Option<Canvas>,
}

impl Ink {
    pub(super) fn new(width: u32, height: u32) -> Self {
        Self { block: Block { left: 0, top: 0, right: width as i32, bottom: height as i32 }, canvas: None }
    }

    /// All of the canvas.
    pub(super) fn block(&self) -> Block {
        self.block
    }

    #[inline(always)]
    pub(super) fn row(&mut self, y: i32, columns: Range<i32>) -> &mut [Rgba] {
        let Block { right, bottom, .. } = self.block;
        let canvas = self.canvas.get_or_insert_with(|| Canvas::new(right as u32, bottom as u32));
        &mut canvas.pixels_mut()[(y * right + columns.start) as usize..(y * right + columns.end) as usize]
    }

    /// Covers one share of each of some pixels of a row.
    #[inline(always)]
    pub(super) fn lay_run(&mut self, y: i32, columns: Range<i32>, brush: &Brush, share: f32) {
        if share < 0.5 / 255.0 {
            return;
        }
        let pixels = self.row(y, columns.clone());
        match *brush {
            Brush::Colour(colour) if pixels.len() == 1 => lay(&mut pixels[0], colour, share),
            Brush::Colour(colour) => match scaled(colour, share) {
                opaque @ Rgba([.., 255]) => pixels.fill(opaque),
                colour if pixels.iter().all(|pixel| pixel.0[3] == 255) => {
                    pixels.iter_mut().for_each(|pixel| *pixel = on_opaque(colour, *pixel));
                }
                colour => pixels.iter_mut().for_each(|pixel| *pixel = colour.over(*pixel)),
            },
            Brush::Pattern(colour) => {
                pixels.iter_mut().zip(columns).for_each(|(pixel, x)| lay(pixel, colour(centre(x, y)), share));
            }
        }
    }

    /// Covers a share of its own of each pixel, from one on, as far as the canvas goes.
    #[inline(always)]
    pub(super) fn lay_each<const N: usize>(&mut self, x: i32, y: i32, brush: &Brush, shares: [f32; N]) {
        let pixels = self.row(y, x..self.block.right.min(x + N as i32));
        match (*brush, <&mut [Rgba; N]>::try_from(&mut *pixels)) {
            (Brush::Colour(colour), Ok(group))
                if group.iter().fold(255, |all, pixel| all & pixel.0[3]) == 255 =>
            {
                for (pixel, share) in group.iter_mut().zip(shares) {
                    *pixel = on_opaque(scaled(colour, share), *pixel);
                }
            }
            (Brush::Colour(colour), _) => {
                pixels.iter_mut().zip(shares).for_each(|(pixel, share)| lay(pixel, colour, share));
            }
            (Brush::Pattern(colour), _) => {
                let covered = pixels.iter_mut().zip(shares).zip(x..).filter(|((_, share), _)| *share > 0.0);
                covered.for_each(|((pixel, share), x)| lay(pixel, colour(centre(x, y)), share));
            }
        }
    }

    pub(super) fn finish(self) -> Option<Canvas> {
        self.canvas
    }
}

/// Lays a colour on a share of one pixel.
#[inline(always)]
pub(super) fn lay(pixel: &mut Rgba, colour: Rgba, share: f32) {
    *pixel = match (scaled(colour, share), pixel.0[3]) {
        (Rgba([.., 0]), _) => return,
        (colour, 255) => on_opaque(colour, *pixel),
        (colour, _) => colour.over(*pixel),
    };
}

/// `share` is from 0 to 1.
#[inline(always)]
fn scaled(Rgba([red, green, blue, alpha]): Rgba, share: f32) -> Rgba {
    // So large a float is whole, and ends in the number. A cast would not vectorise.
    let alpha = (f32::from(alpha) * share + (3 << 22) as f32).to_bits() << 24;
    Rgba((u32::from_le_bytes([red, green, blue, 0]) | alpha).to_le_bytes())
}

/// [`Rgba::over`] for an opaque pixel, as nearly all of a street map are. Red and blue share one product.
#[inline(always)]
fn on_opaque(colour: Rgba, under: Rgba) -> Rgba {
    const EVEN: u32 = 0x00ff_00ff;
    let (top, under) = (u32::from_le_bytes(colour.0), u32::from_le_bytes(under.0));
    let mixed = |shift: u32| {
        let sum =
            (top >> shift & EVEN) * (top >> 24) + (under >> shift & EVEN) * (255 - (top >> 24)) + 0x0080_0080;
        (sum + (sum >> 8 & EVEN)) >> 8 & EVEN
    };
    Rgba((mixed(0) | mixed(8) << 8 | 0xff00_0000).to_le_bytes())
}
