//! A line as a tree of runs, by Douglas and Peucker's method.
//!
//! A run that is too fine for a window, or outside it, is read as the one edge between its ends. That edge lies
//! within the run's box, so a ring still holds the same of the ground that is in view.

use std::io::{self, Write};

use mps_projection::{Extent, Point};

use super::bytes::{QuantizedPoint, Reader, Sink, Store};
use super::levels::{self, Level};
use super::visible::Visible;
use crate::lines::{cut_near, deviation};
use crate::mvt::wire::Fault;

/// A run of up to this many edges lists its vertices, each with the level that needs it.
const LEAF: usize = 32;
/// The most bytes of a run that lie in those of its parent.
const IN_LINE: usize = 1 << 10;
/// No tree is so deep, since a cut takes at least a quarter off a run.
const DEEPEST: u32 = 96;

/// Writes what lies between the ends of a line: the first level that needs any of it, its box, and a blob.
pub(super) fn write(line: &[Point], out: &mut Vec<u8>, sink: &mut Sink<impl Write>) -> io::Result<()> {
    if line.len() < 3 {
        out.push(Level::MAX);
        return Ok(());
    }
    let (first, (farthest, degrees), edges) = (QuantizedPoint::of(line[0]), deviation(line), line.len() - 1);
    let level = levels::of_size(degrees);
    out.push(level);
    if level == Level::MAX {
        return Ok(());
    }
    first.put_extent(Extent::around(line.iter().copied()), out);
    let start = out.len();
    out.push((edges > LEAF).into());
    if edges > LEAF {
        let cut = cut_near(farthest, edges);
        QuantizedPoint::of(line[cut]).put(first, out);
        write(&line[..=cut], out, sink)?;
        write(&line[cut..], out, sink)?;
    } else {
        let (mut ranks, mut last) = ([0; LEAF + 1], first);
        rank(line, (farthest, level), &mut ranks[..line.len()]);
        for (vertex, level) in line[1..edges].iter().zip(&ranks[1..]) {
            out.push(*level);
            let spot = QuantizedPoint::of(*vertex);
            spot.put(std::mem::replace(&mut last, spot), out);
        }
    }
    sink.end_blob(out, start, IN_LINE)
}

/// Gives the `farthest` vertex a level, and each of the others that or a later one.
fn rank(line: &[Point], (farthest, level): (usize, Level), ranks: &mut [Level]) {
    ranks[farthest] = level;
    for half in
        [0..=farthest, farthest..=line.len() - 1].into_iter().filter(|half| half.end() - half.start() > 1)
    {
        let (farthest, degrees) = deviation(&line[half.clone()]);
        rank(&line[half.clone()], (farthest, levels::of_size(degrees).max(level)), &mut ranks[half]);
    }
}

/// The reading of lines for one window.
pub(super) struct Walk<'a> {
    pub(super) store: &'a Store,
    pub(super) visible: &'a Visible,
    /// The last level whose vertices are wanted.
    pub(super) detail: Level,
}

impl Walk<'_> {
    /// Adds the wanted vertices between the ends of the run that starts at `first`.
    pub(super) fn run(
        &self,
        run: &mut Reader,
        first: QuantizedPoint,
        depth: u32,
        out: &mut Vec<Point>,
    ) -> Result<(), Fault> {
        let level = run.byte()?;
        if level == Level::MAX {
            return Ok(());
        }
        let (extent, blob) = (run.extent(first)?, run.blob()?);
        if level > self.detail || !self.visible.meets(extent) {
            return Ok(());
        }
        let bytes = blob.bytes(self.store)?;
        let (mut body, mut last) = (Reader(&bytes), first);
        if body.byte()? == 0 {
            while !body.0.is_empty() {
                let level = body.byte()?;
                last = body.spot(last)?;
                out.extend((level <= self.detail).then(|| last.place()));
            }
            return Ok(());
        }
        let (cut, depth) = (body.spot(first)?, Some(depth + 1).filter(|it| *it < DEEPEST).ok_or("it loops")?);
        self.run(&mut body, first, depth, out)?;
        out.push(cut.place());
        self.run(&mut body, cut, depth, out)
    }
}
