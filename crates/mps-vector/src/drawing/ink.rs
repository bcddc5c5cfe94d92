//! Colour onto the canvas, and never off the map.

use mps_projection::Window;
use mps_raster::{Canvas, Rgba};

use super::outline::{Block, Outline};

pub(super) struct Ink {
    canvas: Canvas,
    block: Block,
    is_on_map: Vec<bool>,
    is_marked: bool,
}

impl Ink {
    pub(super) fn new(window: &Window, outline: &Outline) -> Self {
        let canvas = Canvas::new(window.width(), window.height());
        let is_on_map = vec![false; canvas.pixels().len()];
        let mut ink = Self { canvas, block: Block::of(window), is_on_map, is_marked: false };
        for leaf in outline.leaves().filter_map(|leaf| leaf.block.within(Block::of(window))) {
            for y in leaf.top..leaf.bottom {
                let first = ink.index(leaf.left, y);
                ink.is_on_map[first..][..leaf.width() as usize].fill(true);
            }
        }
        ink
    }

    /// All of the canvas.
    pub(super) fn block(&self) -> Block {
        self.block
    }

    #[inline]
    pub(super) fn index(&self, x: i32, y: i32) -> usize {
        (y * self.block.right + x) as usize
    }

    /// Lays a colour on a share of one pixel.
    #[inline]
    pub(super) fn lay(&mut self, index: usize, Rgba(colour): Rgba, share: f32) {
        let alpha = f32::from(colour[3]) * share;
        if alpha < 0.5 || !self.is_on_map[index] {
            return;
        }
        let Rgba(pixel) = &mut self.canvas.pixels_mut()[index];
        let under = f32::from(pixel[3]) * (1.0 - alpha / 255.0);
        if under == 0.0 {
            *pixel = colour;
        } else {
            let own = alpha / (alpha + under);
            for (old, new) in pixel.iter_mut().zip(colour).take(3) {
                *old = (f32::from(*old) * (1.0 - own) + f32::from(new) * own + 0.5) as u8;
            }
        }
        pixel[3] = (alpha + under + 0.5) as u8;
        self.is_marked = true;
    }

    pub(super) fn finish(self) -> Option<Canvas> {
        self.is_marked.then_some(self.canvas)
    }
}
