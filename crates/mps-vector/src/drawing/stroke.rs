//! Lines and dots, from each pixel's distance to the nearest segment.
//!
//! Unlike a stroked path, that gives a pixel the same value in every window, and a line's halo for nothing.

use mps_projection::{Point, Window};
use mps_raster::Rgba;

use super::Segment;
use super::ink::Ink;
use super::outline::{Block, centre};
use crate::extent::Extent;

/// A round nib.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Pen {
    pub(crate) colour: Rgba,
    /// In pixels of an ordinary screen.
    pub(crate) width: f32,
}

impl Pen {
    pub(crate) const fn new(colour: [u8; 4], width: f32) -> Self {
        Self { colour: Rgba(colour), width }
    }

    pub(crate) fn widest(pens: &[Self]) -> f32 {
        pens.iter().map(|pen| pen.width).fold(0.0, f32::max)
    }
}

/// The pixels of a row that are worked on at once, so that the loop has no branch and vectorises.
const LANES: usize = 4;

/// Room to work in, which one stroke leaves clean for the next.
#[derive(Default)]
pub(super) struct Distances {
    /// For each pixel, by how much its squared distance is less than the squared reach of the widest pen.
    nearness: Vec<[f32; LANES]>,
    is_touched: Vec<bool>,
    /// The row and the place in it of each group of pixels that is touched.
    touched: Vec<(u32, u32)>,
}

impl Distances {
    pub(super) fn stroke(&mut self, window: &Window, segments: &[Segment], pens: &[Pen], ink: &mut Ink) {
        let (width, density) = (window.width() as usize, window.density() as f32);
        let reach = Pen::widest(pens) * density / 2.0 + 0.5;
        let stride = width.div_ceil(LANES);
        self.nearness.resize(stride * window.height() as usize, [0.0; LANES]);
        self.is_touched.resize(self.nearness.len(), false);
        for [a, b] in segments {
            let near = Block::around(Extent::between(*a, *b).grown(f64::from(reach) - 0.5));
            if let Some(block) = near.within(ink.block()) {
                self.measure([*a, *b], reach, block, stride);
            }
        }
        for (y, group) in self.touched.drain(..).map(|(y, group)| (y as usize, group as usize)) {
            self.is_touched[y * stride + group] = false;
            let nearness = std::mem::take(&mut self.nearness[y * stride + group]);
            let distances = nearness.map(|nearness| (reach * reach - nearness).max(0.0).sqrt());
            for pen in pens {
                let across = pen.width * density;
                let shares = distances.map(|distance| (across / 2.0 + 0.5 - distance).min(across).min(1.0));
                (group * LANES..width)
                    .zip(shares)
                    .for_each(|(x, share)| ink.lay(y * width + x, pen.colour, share));
            }
        }
    }

    fn measure(&mut self, [a, b]: Segment, reach: f32, block: Block, stride: usize) {
        let narrow = |point: Point| (point.x as f32, point.y as f32);
        let (along_x, along_y) = narrow(b - a);
        let per_length = (along_x * along_x + along_y * along_y).max(1e-12).recip();
        for group in block.left as usize / LANES..(block.right as usize).div_ceil(LANES) {
            let (left, top) = narrow(centre((group * LANES) as i32, block.top) - a);
            let columns: [f32; LANES] = std::array::from_fn(|lane| left + lane as f32);
            for row in block.top..block.bottom {
                let (index, y) = (row as usize * stride + group, top + (row - block.top) as f32);
                let old = self.nearness[index];
                self.nearness[index] = std::array::from_fn(|lane| {
                    let x = columns[lane];
                    let share = ((x * along_x + y * along_y) * per_length).clamp(0.0, 1.0);
                    let (across, down) = (x - share * along_x, y - share * along_y);
                    let new = reach * reach - across * across - down * down;
                    if new > old[lane] { new } else { old[lane] }
                });
                if !std::mem::replace(&mut self.is_touched[index], true) {
                    self.touched.push((row as u32, group as u32));
                }
            }
        }
    }
}
