//! Areas, by the even-odd rule.
//!
//! A traced ring is open wherever the map is cut, and may be inside out or wholly out of sight. So its
//! segments only say where the inside changes to the outside. Which is which is asked of the ring itself,
//! in degrees, once for each block that lies clear of the outline.

use mps_projection::{Point, Window};
use mps_raster::Rgba;

use super::Segment;
use super::ink::Ink;
use super::outline::{Block, Part, centre, degrees};
use crate::extent::Extent;

/// Points within this many pixels of a block's left side are put on it. A ring's ends meet only within
/// rounding, often on 180° and so on a tile's edge, and the side must not pass between them.
const SNAP: f64 = 0.0073;

pub(super) struct Fill<'a> {
    pub(super) window: &'a Window,
    pub(super) ink: &'a mut Ink,
    pub(super) colour: Rgba,
    /// A box of degrees around the area.
    pub(super) extent: Extent,
    pub(super) holds: &'a dyn Fn(Point) -> bool,
}

impl Fill<'_> {
    pub(super) fn part(&mut self, part: &Part, edges: &[Segment]) {
        let Some(block) = part.block.within(self.ink.block()) else { return };
        let near = part.block.extent().grown(SNAP);
        let meets = |[a, b]: &Segment| Extent::between(*a, *b).meets(near);
        let edges: Vec<_> = edges.iter().copied().filter(meets).collect();
        if edges.is_empty() && !part.middles.meets_on_globe(self.extent) {
            return;
        }
        if !part.halves.is_empty() {
            return part.halves.iter().for_each(|half| self.part(half, &edges));
        }
        let reach = Extent::around(edges.iter().flatten().copied()).grown(1.0);
        let Some(busy) = Block::around(reach).within(block).filter(|_| part.is_clear) else {
            return self.plain(block);
        };
        self.crossed(busy, &edges);
        let sides = [
            Block { bottom: busy.top, ..block },
            Block { top: busy.bottom, ..block },
            Block { left: block.left, right: busy.left, ..busy },
            Block { left: busy.right, right: block.right, ..busy },
        ];
        sides.into_iter().filter_map(|side| side.within(block)).for_each(|side| self.plain(side));
    }

    fn is_inside(&self, position: Point) -> bool {
        degrees(self.window, position).is_some_and(self.holds)
    }

    /// Fills a block that no edge crosses, if it is inside.
    fn plain(&mut self, block: Block) {
        if self.is_inside(block.middle()) {
            for y in block.top..block.bottom {
                let row = self.ink.index(block.left, y)..self.ink.index(block.right, y);
                row.for_each(|index| self.ink.lay(index, self.colour, 1.0));
            }
        }
    }

    fn crossed(&mut self, block: Block, edges: &[Segment]) {
        let mut cells = Cells::new(block);
        let corner = block.extent().min;
        edges.iter().for_each(|[a, b]| cells.add(*a - corner, *b - corner));
        cells.sum();
        let offset = self.offset(block, &cells);
        for (row, y) in cells.cells.chunks_exact(cells.width).zip(block.top..) {
            for (cell, index) in row.iter().zip(self.ink.index(block.left, y)..) {
                self.ink.lay(index, self.colour, cell.share(offset));
            }
        }
    }

    /// What the winding numbers of a block lack: 0 or 1.
    fn offset(&self, block: Block, cells: &Cells) -> f32 {
        let centres =
            (block.top..block.bottom).flat_map(|y| (block.left..block.right).map(move |x| centre(x, y)));
        let pixels = centres.zip(&cells.cells);
        // The centre of a pixel that no segment touches is on the same side of the true edge.
        if let Some((centre, cell)) = pixels.clone().find(|(_, cell)| !cell.is_touched) {
            return f32::from(self.is_inside(centre) != (cell.share(0.0) > 0.5));
        }
        let vote = |(centre, cell): (Point, &Cell)| {
            let samples = (0..16).map(|index| Point::new((index % 4).into(), (index / 4).into()) * 0.25);
            let inside = samples.filter(|step| self.is_inside(centre + *step - Point::new(0.375, 0.375)));
            (inside.count() as f32 / 16.0 - 0.5) * (cell.share(0.0) - 0.5)
        };
        f32::from(pixels.take(16).map(vote).sum::<f32>() < 0.0)
    }
}

#[derive(Clone, Copy, Default)]
struct Cell {
    winding: f32,
    is_touched: bool,
}

impl Cell {
    /// The share of the pixel whose winding number, with `offset` added, is odd.
    #[inline]
    fn share(self, offset: f32) -> f32 {
        let turns = (self.winding + offset).abs();
        let part = turns - (turns as i32 & !1) as f32;
        part.min(2.0 - part)
    }
}

/// The mean winding number in each pixel of a block, but for a whole number that is the same in all.
struct Cells {
    width: usize,
    height: f64,
    /// Until they are summed, each holds the change from the one on its left.
    cells: Vec<Cell>,
}

impl Cells {
    fn new(block: Block) -> Self {
        let cells = vec![Cell::default(); (block.width() * block.height()) as usize];
        Self { width: block.width() as usize, height: block.height().into(), cells }
    }

    /// Adds a segment. A ring that leaves by the left side is led down that side, and so stays closed.
    fn add(&mut self, a: Point, b: Point) {
        let [a, b] = [a, b].map(|end| if end.x.abs() < SNAP { Point::new(0.0, end.y) } else { end });
        if a.x >= 0.0 && b.x >= 0.0 {
            self.walk(a, b, true);
        } else if a.x >= 0.0 || b.x >= 0.0 {
            let side = Point::new(0.0, a.y + (b.y - a.y) * a.x / (a.x - b.x));
            let foot = Point::new(0.0, self.height.max(side.y));
            let (inside, along) =
                if b.x < 0.0 { ([a, side], [side, foot]) } else { ([side, b], [foot, side]) };
            self.walk(inside[0], inside[1], true);
            self.walk(along[0], along[1], false);
        }
    }

    fn walk(&mut self, a: Point, b: Point, is_edge: bool) {
        let (top, bottom, sign) = if a.y <= b.y { (a, b, 1.0) } else { (b, a, -1.0) };
        if bottom.y < 0.0 {
            return;
        }
        let x_at = |y: f64| top.x + (bottom.x - top.x) * (y - top.y) / (bottom.y - top.y);
        for row in top.y as usize..(bottom.y as usize + 1).min(self.height as usize) {
            let (from, to) = (top.y.max(row as f64), bottom.y.min(row as f64 + 1.0));
            let (one, other) = if top.y < bottom.y { (x_at(from), x_at(to)) } else { (top.x, bottom.x) };
            let (left, right) = (one.min(other), one.max(other));
            let cells = &mut self.cells[row * self.width..][..self.width];
            for column in left as usize..(right as usize + 1).min(self.width) {
                let (enters, leaves) = (left.max(column as f64), right.min(column as f64 + 1.0));
                let share = if left < right { (leaves - enters) / (right - left) } else { 1.0 };
                let (fall, before) = (sign * (to - from) * share, (enters + leaves) / 2.0 - column as f64);
                cells[column].winding += (fall * (1.0 - before)) as f32;
                cells[column].is_touched |= is_edge;
                if let Some(next) = cells.get_mut(column + 1) {
                    next.winding += (fall * before) as f32;
                }
            }
        }
    }

    fn sum(&mut self) {
        for row in self.cells.chunks_exact_mut(self.width) {
            (1..row.len()).for_each(|column| row[column].winding += row[column - 1].winding);
        }
    }
}
