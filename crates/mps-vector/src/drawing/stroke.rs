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

/// Room to work in, which one stroke leaves clean for the next.
#[derive(Default)]
pub(super) struct Distances {
    /// For each pixel, by how much its squared distance is less than the squared reach of the widest pen.
    nearness: Vec<f32>,
}

impl Distances {
    pub(super) fn stroke(&mut self, window: &Window, segments: &[Segment], pens: &[Pen], ink: &mut Ink) {
        let density = window.density() as f32;
        let reach = Pen::widest(pens) * density / 2.0 + 0.5;
        let canvas = ink.block();
        let near = |[a, b]: &Segment| {
            Block::around(Extent::between(*a, *b).grown(f64::from(reach) - 0.5)).within(canvas)
        };
        self.nearness.resize((canvas.width() * canvas.height()) as usize, 0.0);
        let mut touched = Vec::new();
        for ([a, b], block) in segments.iter().filter_map(|segment| Some((*segment, near(segment)?))) {
            let narrow = |point: Point| (point.x as f32, point.y as f32);
            let ((along_x, along_y), (left, top)) =
                (narrow(b - a), narrow(centre(block.left, block.top) - a));
            let per_length = (along_x * along_x + along_y * along_y).max(1e-12).recip();
            for row in 0..block.height() {
                let (first, y) = (ink.index(block.left, block.top + row), top + row as f32);
                for (nearness, column) in
                    self.nearness[first..][..block.width() as usize].iter_mut().zip(0u16..)
                {
                    let x = left + f32::from(column);
                    let share = ((x * along_x + y * along_y) * per_length).clamp(0.0, 1.0);
                    let (across, down) = (x - share * along_x, y - share * along_y);
                    let new = reach * reach - across * across - down * down;
                    if new > *nearness {
                        if *nearness == 0.0 {
                            touched.push(first + usize::from(column));
                        }
                        *nearness = new;
                    }
                }
            }
        }
        for index in touched {
            let distance = (reach * reach - std::mem::take(&mut self.nearness[index])).max(0.0).sqrt();
            for pen in pens {
                let width = pen.width * density;
                ink.lay(index, pen.colour, (width / 2.0 + 0.5 - distance).min(width).min(1.0));
            }
        }
    }
}
