//! Lines in degrees, indexed so that a window costs what shows in it.
//!
//! An R-tree finds the lines. Each line is a binary tree of runs, by which it is culled and simplified.

mod detail;
pub(crate) mod globe;
mod simplify;

use std::ops::Range;

use mps_projection::{Extent, Point};
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};

pub(crate) use self::detail::Detail;
use self::simplify::simplify;
pub(crate) use self::simplify::{cut_near, deviation};

/// A run of up to this many edges is not split.
const LEAF: usize = 4;

/// A box's corners, rounded outwards.
type Corners = [[f32; 2]; 2];

/// What is known of a run of edges. Its first half, if that is no leaf, is the next run in the array.
struct Run {
    corners: Corners,
    /// The vertex that is farthest from the edge between the run's ends, and by how many degrees of arc.
    farthest: u32,
    deviation: f32,
    second_half: u32,
}

/// One line: its first and last vertex, and the run of them all.
#[derive(Clone, Copy)]
struct Line {
    first: u32,
    last: u32,
    run: u32,
}

impl Line {
    fn is_leaf(self) -> bool {
        (self.last - self.first) as usize <= LEAF
    }

    fn halves(self, run: &Run) -> [Self; 2] {
        let cut = self.first
            + cut_near((run.farthest - self.first) as usize, (self.last - self.first) as usize) as u32;
        [Self { last: cut, run: self.run + 1, ..self }, Self { first: cut, run: run.second_half, ..self }]
    }
}

/// Lines that are known by their numbers, which count from 0.
pub(crate) struct Lines {
    vertices: Vec<Point>,
    lines: Vec<Line>,
    runs: Vec<Run>,
    index: RTree<GeomWithData<Rectangle<[f32; 2]>, u32>>,
}

impl Lines {
    /// Indexes ranges of `vertices`, none of them empty. From a line's number and its box, `reach` gives the
    /// box in which it is to be found.
    pub(crate) fn new(
        vertices: Vec<Point>,
        ranges: &[Range<u32>],
        reach: impl Fn(u32, Extent) -> Extent,
    ) -> Self {
        let mut entries = Vec::with_capacity(ranges.len());
        let mut all =
            Self { vertices, lines: Vec::with_capacity(ranges.len()), runs: Vec::new(), index: RTree::new() };
        for (range, number) in ranges.iter().zip(0..) {
            let line = Line { first: range.start, last: range.end - 1, run: all.runs.len() as u32 };
            all.grow(line);
            all.lines.push(line);
            let [min, max] = corners(wrapped(reach(number, all.extent(number))));
            entries.push(GeomWithData::new(Rectangle::from_corners(min, max), number));
        }
        all.runs.shrink_to_fit();
        Self { index: RTree::bulk_load(entries), ..all }
    }

    fn grow(&mut self, line: Line) {
        if line.is_leaf() {
            return;
        }
        let vertices = self.slice(line);
        let (farthest, deviation) = deviation(vertices);
        let corners = corners(Extent::around(vertices.iter().copied()));
        let run = Run {
            corners,
            farthest: line.first + farthest as u32,
            deviation: deviation as f32,
            second_half: 0,
        };
        let [first, second] = line.halves(&run);
        self.runs.push(run);
        self.grow(first);
        let second_half = self.runs.len() as u32;
        self.runs[line.run as usize].second_half = second_half;
        self.grow(Line { run: second_half, ..second });
    }

    fn slice(&self, line: Line) -> &[Point] {
        &self.vertices[line.first as usize..=line.last as usize]
    }

    pub(crate) fn vertices(&self, number: u32) -> &[Point] {
        self.slice(self.lines[number as usize])
    }

    pub(crate) fn extent(&self, number: u32) -> Extent {
        let line = self.lines[number as usize];
        if line.is_leaf() {
            Extent::around(self.slice(line).iter().copied())
        } else {
            self.runs[line.run as usize].extent()
        }
    }

    /// The lines that may be on some ground, in order.
    pub(crate) fn on(&self, ground: Extent) -> Vec<u32> {
        let Extent { min, max } = wrapped(ground);
        let turned = [-360.0, 0.0, 360.0].map(|east| {
            let [min, max] =
                corners(Extent { min: min + Point::new(east, 0.0), max: max + Point::new(east, 0.0) });
            AABB::from_corners(min, max)
        });
        let found =
            turned.into_iter().flat_map(|envelope| self.index.locate_in_envelope_intersecting(envelope));
        let mut numbers: Vec<u32> = found.map(|entry| entry.data).collect();
        numbers.sort_unstable();
        numbers.dedup();
        numbers
    }

    /// The vertices of a line that some `detail` keeps, or with none all of them. `room` is where they are put.
    pub(crate) fn path<'a>(
        &'a self,
        number: u32,
        detail: &mut Option<Detail>,
        room: &'a mut Vec<Point>,
    ) -> &'a [Point] {
        let Some(detail) = detail else { return self.vertices(number) };
        room.clear();
        room.push(self.vertices(number)[0]);
        self.keep(self.lines[number as usize], detail, room);
        room
    }

    /// Adds the vertices of a run after its first. One that is out of sight becomes one edge, which is too.
    fn keep(&self, line: Line, detail: &mut Detail, kept: &mut Vec<Point>) {
        let vertices = self.slice(line);
        if line.is_leaf() {
            let tolerance = detail.tolerance(Extent::around(vertices.iter().copied()));
            return simplify(vertices, tolerance.unwrap_or(0.0), kept);
        }
        let (run, last) = (&self.runs[line.run as usize], vertices[vertices.len() - 1]);
        let is_flat = |tolerance: f64| f64::from(run.deviation) < tolerance;
        if !detail.sees(run.extent()) {
            kept.push(last);
        } else if !detail.tolerance(run.extent()).is_some_and(is_flat) {
            line.halves(run).into_iter().for_each(|half| self.keep(half, detail, kept));
        } else {
            // A ring keeps a second vertex, or it would vanish.
            kept.extend((last == vertices[0]).then(|| self.vertices[run.farthest as usize]));
            kept.push(last);
        }
    }
}

impl Run {
    fn extent(&self) -> Extent {
        let [min, max] = self.corners.map(|[x, y]| Point::new(x.into(), y.into()));
        Extent { min, max }
    }
}

fn corners(Extent { min, max }: Extent) -> Corners {
    [[min.x, min.y].map(|low| (low as f32).next_down()), [max.x, max.y].map(|high| (high as f32).next_up())]
}

/// The same ground in a box that starts in [−180, 180) and is at most a turn wide.
fn wrapped(extent: Extent) -> Extent {
    let bounds = extent.bounds();
    Extent::between(
        Point::new(bounds.west(), bounds.south()),
        Point::new(bounds.west() + bounds.width(), bounds.north()),
    )
}
