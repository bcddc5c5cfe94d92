//! Which way round the Earth an edge of more than 180° goes.
//!
//! RFC 7946 means it as it is written, but much data steps from 170 to −170 to cross 180°.

use std::str::FromStr;

use foldhash::HashSet;
use mps_input::Error;
use mps_projection::{Extent, Point};

use super::{GeoJson, Kind, Part};
use crate::lines::globe;

/// A step across the seam of up to this many degrees is an ordinary one.
const SMALL: f64 = 30.0;
/// One of up to this many is likelier than a shape that is three quarters of a turn wide.
const LIKELY: f64 = 90.0;
/// A ring of more points than this has no side that goes most of the way round the Earth.
const DETAILED: usize = 16;
/// About so many points of a hole are asked which reading of its ring holds them.
const WITNESSES: usize = 64;

/// How to read an edge whose ends are more than 180° of longitude apart.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum LongEdges {
    /// By the evidence in the file, with a warning where that leaves a guess.
    #[default]
    Auto,
    /// The shorter way, so that 170 to −170 crosses 180°.
    Short,
    /// As RFC 7946 means it, so that 170 to −170 crosses Greenwich.
    Written,
}

impl LongEdges {
    /// The word by which stores and the cache directory know it, which must not change.
    pub fn key(self) -> &'static str {
        match self {
            Self::Auto => "Auto",
            Self::Short => "Short",
            Self::Written => "Written",
        }
    }
}

impl FromStr for LongEdges {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        match &*text.to_ascii_lowercase() {
            "auto" => Ok(Self::Auto),
            "short" => Ok(Self::Short),
            "written" => Ok(Self::Written),
            _ => {
                Err(Error::Invalid(format!("long_edges is {text:?}, but it must be auto, short or written")))
            }
        }
    }
}

/// The [corrections](mps_paint::Paint::corrections) of a layer that may have an edge that goes the long way.
pub(crate) fn corrections(has_long_edges: bool) -> Vec<String> {
    Vec::from_iter(has_long_edges.then(|| "long edges as written".into()))
}

/// Whether the long edges of a line or a polygon go as they are written.
enum EdgeReading {
    Known(bool),
    Guessed(bool),
}

impl GeoJson {
    /// The same file, with its long edges read in another way than [`LongEdges::Auto`].
    pub fn with_long_edges(self, long_edges: LongEdges) -> Self {
        Self { long_edges, ..self }
    }

    /// Adds a point in the middle of each edge that goes the long way, after which all go the short way.
    /// Whether there were any.
    pub(crate) fn settle_long_edges(&mut self) -> bool {
        let (mut written, mut guesses, mut first) = (Vec::new(), Vec::new(), 0);
        let boxes = self.boxes_of_parts();
        for parts in self.parts.chunk_by(|_, next| next.kind == Kind::Hole) {
            let lines = Vec::from_iter(parts.iter().map(|part| &self.positions[part.range()]));
            if parts[0].kind != Kind::Points && lines.iter().any(|line| long_edges(line).next().is_some()) {
                let bbox = boxes.get(first).copied().flatten().copied();
                let verdict = match self.long_edges {
                    LongEdges::Auto => judge(&lines, parts[0].kind == Kind::Outer, bbox),
                    told => EdgeReading::Known(told == LongEdges::Written),
                };
                if let EdgeReading::Guessed(is_written) = verdict {
                    let feature =
                        self.feature_starts.partition_point(|start| *start <= parts[0].start).max(1);
                    guesses.push(format!(
                        "{feature} ({})",
                        if is_written { "as written" } else { "the short way" }
                    ));
                }
                if let EdgeReading::Known(true) | EdgeReading::Guessed(true) = verdict {
                    written.extend(parts.iter().map(|part| part.start));
                }
            }
            first += parts.len();
        }
        guesses.dedup();
        if !guesses.is_empty() && !self.is_quiet {
            let more = guesses.drain(guesses.len().min(10)..).len();
            let more = if more > 0 { format!(" and {more} more") } else { String::new() };
            tracing::warn!(
                "{} has edges of more than 180° whose way round the Earth is a guess, in feature {}{more}. Settle \
                 it with `long_edges = \"short\"` or `\"written\"`.",
                self.name,
                guesses.join(", ")
            );
        }
        if !written.is_empty() {
            self.divide(&written);
        }
        !written.is_empty()
    }

    /// The innermost `bbox` of each part. It is empty for a file that has none.
    fn boxes_of_parts(&self) -> Vec<Option<&[f64; 2]>> {
        let mut boxes = vec![None; if self.boxes.is_empty() { 0 } else { self.parts.len() }];
        for (parts, bbox) in self.boxes.iter().rev() {
            boxes[parts.start as usize..parts.end as usize].fill(Some(bbox));
        }
        boxes
    }

    /// Cuts the long edges of the parts that start at some positions into short ones.
    fn divide(&mut self, starts: &[u32]) {
        let old = std::mem::take(&mut self.positions);
        for part in &mut self.parts {
            let (line, start) = (&old[part.range()], self.positions.len() as u32);
            let is_divided = starts.binary_search(&part.start).is_ok();
            self.positions.push(line[0]);
            for &[from, to] in line.array_windows() {
                let pieces = if is_divided { ((to.x - from.x).abs() / 180.0).ceil() as u32 } else { 1 };
                let between =
                    (1..pieces).map(|nth| from + (to - from) * (f64::from(nth) / f64::from(pieces)));
                self.positions.extend(between.chain([to]));
            }
            *part = Part { start, end: self.positions.len() as u32, ..*part };
        }
    }
}

/// The edges that can go either way. One of a whole turn is a parallel or has no length; see [`globe::unwrap`].
fn long_edges(line: &[Point]) -> impl Iterator<Item = [Point; 2]> {
    let is_long = |[from, to]: &[Point; 2]| {
        (to.x - from.x).abs() > 180.0 && ((to.x - from.x).abs() - 360.0).abs() >= 0.01
    };
    line.array_windows().copied().filter(is_long)
}

/// `lines` is one line, or the rings of one polygon.
fn judge(lines: &[&[Point]], is_polygon: bool, bbox: Option<[f64; 2]>) -> EdgeReading {
    let edges = Vec::from_iter(lines.iter().flat_map(|line| long_edges(line)));
    let whole = Extent::around(lines.iter().copied().flatten().copied());
    // Whoever writes longitudes that fit neither −180 to 180 nor 0 to 360 has no need to step across a seam.
    let is_unwrapped = |line: &&[Point]| {
        let Extent { min, max } = Extent::around(line.iter().copied());
        min.x < -180.01 || max.x > 360.01 || (min.x < -0.01 && max.x > 180.01)
    };
    if lines.iter().filter(|line| long_edges(line).next().is_some()).all(is_unwrapped) {
        return EdgeReading::Known(true);
    }
    let middle = (edges[0][0].x + edges[0][1].x) / 2.0;
    let step = edges.iter().map(|[from, to]| 360.0 - (to.x - from.x).abs()).fold(0.0, f64::max);
    let has_corners_only = is_polygon && lines[0].len() <= 5;
    if let Some([west, east]) = bbox.filter(|[west, east]| east - west < 360.0) {
        let holds = |lon: f64| (lon - west).rem_euclid(360.0) <= (east - west).rem_euclid(360.0);
        // Many programs write the least and the greatest longitude as the box, whichever way the edges go.
        let may_be_blind = west < east && east - west > 360.0 - LIKELY;
        if holds(middle) != holds(middle + 180.0) && (!may_be_blind || has_corners_only || step > SMALL) {
            return if may_be_blind { EdgeReading::Guessed(true) } else { EdgeReading::Known(holds(middle)) };
        }
    }

    let seam = if whole.max.x > 180.01 { 0.0 } else { 180.0 };
    // A wide edge that was meant to go the short way would start on the seam's other side.
    let starts_on_seam =
        edges.iter().flatten().any(|end| ((end.x - seam + 180.0).rem_euclid(360.0) - 180.0).abs() < 0.2);
    if !is_polygon {
        return match step {
            ..=SMALL => EdgeReading::Known(false),
            _ => EdgeReading::Guessed(step > LIKELY && (starts_on_seam || seam == 0.0)),
        };
    }
    let (ring, mut short) = (lines[0], lines[0].to_vec());
    globe::unwrap(&mut short);
    if globe::winds(&short) {
        // It goes round a pole, unless the edge is the side of a box whose other side has more points.
        let bits = |at: &Point| [at.x, at.y].map(|degrees| (degrees + 0.0).to_bits());
        let sides = ring.array_windows().filter(|[a, b]| globe::is_meridian(*a, *b));
        let corners = HashSet::from_iter(sides.flatten().map(bits));
        let is_box = step > SMALL && edges.iter().flatten().all(|end| corners.contains(&bits(end)));
        return if is_box { EdgeReading::Guessed(true) } else { EdgeReading::Known(false) };
    }
    // A ring that spirals round the Earth would be tested once for each turn.
    if let Some(hole) = lines.get(1).filter(|_| Extent::around(short.iter().copied()).size() < 1080.0) {
        let holds = |ring: &[Point]| {
            let extent = Extent::around(ring.iter().copied());
            let witnesses = hole.iter().step_by(hole.len().div_ceil(WITNESSES));
            let is_held =
                |place: &&Point| globe::in_each_turn(extent, **place, |at| globe::is_north_of(ring, at));
            2 * witnesses.clone().filter(is_held).count() > witnesses.len()
        };
        if holds(ring) != holds(&short) {
            return EdgeReading::Known(holds(ring));
        }
    }

    // RFC 7946 has an outer ring go anticlockwise.
    let is_wound_as_written = !globe::is_anticlockwise(&short, 0.0);
    let Extent { min, max } = Extent::around(short);
    let (width, height) = (max.x - min.x, max.y - min.y);
    // A box is mostly begun on its west side.
    let starts_west = ring[0].x < middle;
    match step {
        _ if height > 10.0 * width && (height > SMALL || (width < 0.5 && height > 5.0)) => {
            EdgeReading::Guessed(true)
        }
        ..=SMALL if !is_wound_as_written || ring.len() > DETAILED => EdgeReading::Known(false),
        ..=LIKELY => EdgeReading::Guessed(is_wound_as_written && has_corners_only && starts_west),
        _ if starts_on_seam && is_wound_as_written => EdgeReading::Known(true),
        _ => EdgeReading::Guessed(is_wound_as_written || seam == 0.0 || (starts_on_seam && starts_west)),
    }
}
