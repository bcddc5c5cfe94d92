//! Areas, by the even-odd rule.
//!
//! A traced ring is open wherever the map is cut, and may be inside out or wholly out of view. So its
//! segments only say where the inside changes to the outside. Which is which is asked of the ring itself,
//! in degrees, once for each block that lies clear of the outline.

use mps_projection::{Point, Window};
use mps_raster::{Rgba, Work};

use super::Segment;
use super::outline::{Part, degrees};
use crate::extent::Extent;
use crate::surface::{Block, Brush, Cells, Run, Surface, centre};

/// Points within this many pixels of a block's left side are put on it. A ring's ends meet only within
/// rounding, often on 180° and so on a tile's edge, and the side must not pass between them.
const SNAP: f64 = 0.0073;

pub(super) struct Fill<'a> {
    pub(super) window: &'a Window,
    pub(super) surface: &'a mut Surface,
    pub(super) colour: Rgba,
    /// A box of degrees around the area.
    pub(super) extent: Extent,
    pub(super) holds: &'a dyn Fn(Point) -> bool,
}

impl Fill<'_> {
    pub(super) fn part(&mut self, part: &Part, edges: &[Segment]) {
        let Some(block) = part.block.within(Block::of(self.window)).filter(|_| Work::tick().is_ok()) else {
            return;
        };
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
                self.surface.ink.lay_run(y, block.left..block.right, &Brush::Colour(self.colour), 1.0);
            }
        }
    }

    fn crossed(&mut self, block: Block, edges: &[Segment]) {
        let mut cells = std::mem::take(&mut self.surface.cells);
        cells.begin(block.width(), block.height());
        let corner = block.extent().min;
        edges.iter().for_each(|[a, b]| add(&mut cells, [*a - corner, *b - corner], block.height().into()));
        let (offset, brush) = (self.offset(block, &cells), Brush::Colour(self.colour));
        cells.runs(0..block.height(), |Run { y, columns, winding, .. }| {
            let columns = block.left + columns.start..block.left + columns.end;
            self.surface.ink.lay_run(block.top + y, columns, &brush, odd_share(winding + offset));
        });
        cells.clear();
        self.surface.cells = cells;
    }

    /// What the winding numbers of a block lack: 0 or 1.
    fn offset(&self, block: Block, cells: &Cells) -> f32 {
        let (mut clear, mut touched) = (None, Vec::new());
        for row in 0..block.height() {
            cells.runs(row..row + 1, |run| {
                let pixel =
                    (centre(block.left + run.columns.start, block.top + run.y), odd_share(run.winding));
                if run.is_touched { touched.push(pixel) } else { clear = clear.or(Some(pixel)) }
            });
            // The centre of a pixel that no segment touches is on the same side of the true edge.
            if let Some((centre, share)) = clear {
                return f32::from(self.is_inside(centre) != (share > 0.5));
            }
        }
        let vote = |(centre, share): (Point, f32)| {
            let samples = (0..16).map(|index| Point::new((index % 4).into(), (index / 4).into()) * 0.25);
            let inside = samples.filter(|step| self.is_inside(centre + *step - Point::new(0.375, 0.375)));
            (inside.count() as f32 / 16.0 - 0.5) * (share - 0.5)
        };
        f32::from(touched.into_iter().take(16).map(vote).sum::<f32>() < 0.0)
    }
}

/// The share of a pixel in which the winding number is odd, from its mean.
#[inline]
fn odd_share(winding: f32) -> f32 {
    let turns = winding.abs();
    let part = turns - (turns as i32 & !1) as f32;
    part.min(2.0 - part)
}

/// Adds a segment. A ring that leaves by the left side is led down that side, and so stays closed.
fn add(cells: &mut Cells, segment: Segment, height: f64) {
    let [a, b] = segment.map(|end| if end.x.abs() < SNAP { Point::new(0.0, end.y) } else { end });
    if a.x >= 0.0 && b.x >= 0.0 {
        cells.add(a, b);
    } else if a.x >= 0.0 || b.x >= 0.0 {
        let side = Point::new(0.0, a.y + (b.y - a.y) * a.x / (a.x - b.x));
        let foot = Point::new(0.0, height.max(side.y));
        let path = if b.x < 0.0 { [a, side, foot] } else { [foot, side, b] };
        cells.add(path[0], path[1]);
        cells.add(path[1], path[2]);
    }
}
