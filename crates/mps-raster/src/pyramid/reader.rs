//! Reading a pyramid's pixels, across blocks and beyond its edges.

use std::sync::Arc;

use mps_projection::{Point, Rect};

use super::{Level, Pole, Pyramid, Steps};
use crate::pixel::Pixel;
use crate::{Error, Image};

/// The number of blocks that a reader remembers.
const RECENT: usize = 16;

/// A rectangle of a copy's pixels, which may reach past its edges.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Area {
    pub(crate) x: i64,
    pub(crate) y: i64,
    pub(crate) width: u32,
    pub(crate) height: u32,
}

/// A block, and where it lies in its copy.
struct Held<P> {
    steps: Steps,
    x: u64,
    y: u64,
    image: Arc<Image<P>>,
}

/// One thread's way into a pyramid. It remembers its last blocks, and so seldom asks the shared cache.
pub(crate) struct Reader<'a, P> {
    pyramid: &'a Pyramid<P>,
    recent: Vec<Held<P>>,
}

impl<'a, P: Pixel> Reader<'a, P> {
    pub(super) fn new(pyramid: &'a Pyramid<P>) -> Self {
        Self { pyramid, recent: Vec::with_capacity(RECENT) }
    }

    /// The pixel of a copy under a position, which is given at the full resolution.
    pub(crate) fn pixel(&mut self, steps: Steps, position: Point) -> Result<P, Error> {
        let (scale, level) = (self.pyramid.ladder.scale(steps), self.pyramid.ladder.level(steps));
        let (x, y) = ((position.x * scale.x).floor() as i64, (position.y * scale.y) as u64);
        let x = self.column(level, x).unwrap_or_else(|nearest| nearest);
        Ok(self.run(steps, level, x, y.min(level.height - 1))?[0])
    }

    /// Makes `patch` a copy of an area.
    pub(crate) fn read(&mut self, steps: Steps, area: Area, patch: &mut Image<P>) -> Result<(), Error> {
        let level = self.pyramid.ladder.level(steps);
        patch.reshape(area.width, area.height);
        for (mut rest, y) in patch.rows_mut(Rect::sized(area.width, area.height)).zip(area.y..) {
            let (y, turn) = self.row(steps, level, y);
            let mut x = area.x + turn;
            while !rest.is_empty() {
                let run = match self.column(level, x) {
                    Ok(x) => self.run(steps, level, x, y)?,
                    Err(nearest) => &self.run(steps, level, nearest, y)?[..1],
                };
                let length = run.len().min(rest.len());
                rest[..length].copy_from_slice(&run[..length]);
                (rest, x) = (&mut rest[length..], x + length as i64);
            }
        }
        Ok(())
    }

    /// The column that stands for `x`, or as an error the nearest one, beyond an edge that does not wrap.
    fn column(&self, level: Level, x: i64) -> Result<u64, u64> {
        let width = level.width as i64;
        match self.pyramid.edges.wrap {
            _ if (0..width).contains(&x) => Ok(x as u64),
            Some(_) => Ok(x.rem_euclid(width) as u64),
            None => Err(x.clamp(0, width - 1) as u64),
        }
    }

    /// The row that stands for `y`, and the columns by which it is turned: half the world, across a pole.
    fn row(&self, steps: Steps, level: Level, y: i64) -> (u64, i64) {
        let (last, half_turn) = (level.height as i64 - 1, level.width as i64 / 2);
        // Only at full resolution is there a row on the pole, which has no mirror image.
        let mirrored = |pole| i64::from(pole == Pole::OnEdge || steps.y > 0);
        let (y, turn) = match (self.pyramid.edges.top, self.pyramid.edges.bottom) {
            (Some(pole), _) if y < 0 => (-y - mirrored(pole), half_turn),
            (_, Some(pole)) if y > last => (2 * last - y + mirrored(pole), half_turn),
            _ => (y, 0),
        };
        (y.clamp(0, last) as u64, turn)
    }

    /// The pixels from (`x`, `y`) to the end of that row in its block.
    fn run(&mut self, steps: Steps, level: Level, x: u64, y: u64) -> Result<&[P], Error> {
        let (width, height) = (u64::from(level.block_width), u64::from(level.block_height));
        let holds = |held: &Held<P>| {
            held.steps == steps && x.wrapping_sub(held.x) < width && y.wrapping_sub(held.y) < height
        };
        let index = match self.recent.iter().rposition(holds) {
            Some(index) => index,
            None => {
                let (column, row) = (x / width, y / height);
                let image = self.pyramid.block(steps, column, row)?;
                if self.recent.len() == RECENT {
                    self.recent.remove(0);
                }
                self.recent.push(Held { steps, x: column * width, y: row * height, image });
                self.recent.len() - 1
            }
        };
        let held = &self.recent[index];
        Ok(&held.image.row((y - held.y) as u32)
            [(x - held.x) as usize..width.min(level.width - held.x) as usize])
    }
}
