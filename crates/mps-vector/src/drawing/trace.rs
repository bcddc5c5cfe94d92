//! Edges in degrees into segments of pixels: densified, and broken where the map is.
//!
//! An edge is halved until its pieces are short and straight. One that crosses a cut never becomes so, and
//! what is left of it at the finest halving is dropped. The halving does not depend on the window, so
//! neighbouring tiles get the same segments.

use mps_input::Work;
use mps_projection::{LatLon, Point, Window};

use super::degrees_per_pixel;
use super::detail::Detail;
use super::ground::Ground;
use crate::extent::Extent;

/// The pixels by which a segment may miss the middle of its curve.
const FLATNESS: f64 = 0.05;

/// A segment of up to this many pixels is straight without a test.
const SHORT: f64 = 3.0;

/// The most pixels in a segment. It also keeps an S from passing for a straight line.
const LONG: f64 = 16.0;

/// Two ends that are more degrees apart say nothing of what lies between them.
const COARSEST: f64 = 6.0;

/// The degrees to which a cut is found: a thousandth of a pixel at zoom 24.
const FINEST: f64 = 1e-10;

/// A segment that is this many times its nominal length must prove that it is where it belongs.
const STRETCHED: f64 = 8.0;

/// The most halvings of one edge. Only one that runs along a cut, in and out by rounding, uses them up.
const BUDGET: u32 = 1 << 15;

/// Two positions in a window.
pub(crate) type Segment = [Point; 2];

#[derive(Clone, Copy)]
struct Node {
    place: Point,
    position: Option<Point>,
}

pub(crate) struct Tracer<'a> {
    window: &'a Window,
    ground: Extent,
    copies: Vec<Point>,
    pixels: Extent,
    /// The pixels per degree from which a segment counts as [`STRETCHED`].
    stretched: f64,
    pub(crate) detail: Detail<'a>,
    last: Option<Node>,
    budget: u32,
    /// What has been traced so far.
    pub(crate) segments: Vec<Segment>,
}

impl<'a> Tracer<'a> {
    pub(super) fn new(window: &'a Window, ground: &Ground, pixels: Extent) -> Self {
        let stretched = STRETCHED * f64::from(window.density()) / degrees_per_pixel(window);
        let detail = Detail::new(window);
        let (ground, copies) = (ground.extent, ground.copies.clone());
        Self {
            window,
            ground,
            copies,
            pixels,
            stretched,
            detail,
            last: None,
            budget: 0,
            segments: Vec::new(),
        }
    }

    /// Whether anything in a box of degrees can show. Nothing can once the work has been stopped.
    #[inline]
    pub(crate) fn sees(&self, extent: Extent) -> bool {
        extent.meets_on_globe(self.ground) && Work::tick().is_ok()
    }

    /// Traces a point, as a segment of no length.
    pub(crate) fn point(&mut self, place: Point) {
        if let Some(position) = self.node(place).position {
            self.emit(position, position);
        }
    }

    /// Traces an edge.
    pub(crate) fn edge(&mut self, from: Point, to: Point) {
        if self.sees(Extent::between(from, to)) {
            let from = self.last.filter(|last| last.place == from).unwrap_or_else(|| self.node(from));
            let to = self.node(to);
            (self.last, self.budget) = (Some(to), BUDGET);
            self.refine(from, to);
        }
    }

    /// Traces a piece of a meridian or a parallel. If the map is cut along it, both sides get it.
    pub(crate) fn rule(&mut self, from: Point, to: Point) {
        if !self.sees(Extent::between(from, to)) {
            return;
        }
        let aside = if from.x == to.x { Point::new(FINEST, 0.0) } else { Point::new(0.0, FINEST) };
        let is_cut = [0.1, 0.6].into_iter().any(|share| {
            let place = from + (to - from) * share;
            let sides = self.node(place - aside).position.zip(self.node(place + aside).position);
            sides.is_some_and(|(one, other)| (one - other).length() > 1.0)
        });
        if is_cut {
            self.edge(from - aside, to - aside);
            self.edge(from + aside, to + aside);
        } else {
            self.edge(from, to);
        }
    }

    fn node(&self, place: Point) -> Node {
        Node { place, position: self.window.position(LatLon::clamped(place.y, place.x)) }
    }

    fn refine(&mut self, from: Node, to: Node) {
        let degrees = Extent::between(from.place, to.place).size();
        let ends = from.position.zip(to.position).filter(|_| degrees <= COARSEST);
        if let Some((a, b)) = ends.filter(|(a, b)| (*b - *a).length() <= SHORT) {
            return self.accept([from.place, to.place], [a, b]);
        }
        let is_hidden = from.position.or(to.position).is_none() && degrees < self.ground.size() / 128.0;
        if is_hidden || degrees < FINEST || self.budget == 0 {
            return;
        }
        self.budget -= 1;
        let middle = self.node((from.place + to.place) * 0.5);
        if let Some(((a, b), between)) = ends.zip(middle.position) {
            let length = (b - a).length();
            // Across a cut, the middle lies beside one of the ends.
            if (between - (a + b) * 0.5).length() < length / 4.0 {
                if length <= LONG && (b - a).cross(between - a).abs() <= FLATNESS * length {
                    return self.accept([from.place, to.place], [a, b]);
                }
                if self.copies.iter().all(|copy| !self.shows(a + *copy, b + *copy, length / 2.0)) {
                    return;
                }
            }
        }
        for (from, to) in [(from, middle), (middle, to)] {
            if self.sees(Extent::between(from.place, to.place)) {
                self.refine(from, to);
            }
        }
    }

    /// Series that diverge, as transverse Mercator's do a quarter turn from its meridian, can fling a line
    /// across ground that it is not on. The way back tells.
    fn accept(&mut self, [from, to]: [Point; 2], [a, b]: Segment) {
        let returns = |place: Point, position: Point| {
            self.window
                .place(position)
                .is_some_and(|back| back.arc_to(LatLon::clamped(place.y, place.x)) < 0.01)
        };
        if (b - a).length() <= self.stretched * (to - from).length() || returns(from, a) || returns(to, b) {
            self.emit(a, b);
        }
    }

    fn shows(&self, a: Point, b: Point, slack: f64) -> bool {
        Extent::between(a, b).grown(slack).meets(self.pixels)
    }

    fn emit(&mut self, a: Point, b: Point) {
        for copy in &self.copies {
            if self.shows(a + *copy, b + *copy, 0.0) {
                self.segments.push([a + *copy, b + *copy]);
            }
        }
    }
}
