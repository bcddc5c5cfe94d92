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
    pub(super) fn lay(&mut self, index: usize, Rgba([red, green, blue, alpha]): Rgba, share: f32) {
        let alpha = (f32::from(alpha) * share + 0.5) as u8;
        if alpha > 0 && self.is_on_map[index] {
            let pixel = &mut self.canvas.pixels_mut()[index];
            *pixel = Rgba([red, green, blue, alpha]).over(*pixel);
            self.is_marked = true;
        }
    }

    pub(super) fn finish(self) -> Option<Canvas> {
        self.is_marked.then_some(self.canvas)
    }
}
