//! Geometry in degrees onto the pixels of a window.
//!
//! A point in degrees has the longitude as `x`, not wrapped, and an edge between two is straight in degrees.
//! Edges are first traced into short segments of pixels. Those are then filled or stroked.

mod detail;
mod fill;
mod ground;
mod ink;
mod outline;
mod stroke;
mod trace;

use mps_projection::{Ellipsoid, Grid, Point, Window};
use mps_raster::{Canvas, Rgba};

use self::ground::Ground;
use self::ink::Ink;
use self::outline::Outline;
use self::stroke::Distances;
pub(crate) use self::stroke::Pen;
pub(crate) use self::trace::{Segment, Tracer};
use crate::extent::Extent;

/// A picture in the making.
pub(crate) struct Drawing<'a> {
    window: &'a Window,
    outline: Outline,
    ground: Ground,
    distances: Distances,
    ink: Ink,
}

impl<'a> Drawing<'a> {
    /// Starts a picture in which no pen is wider than `widest`. `None` if the window is off the map.
    pub(crate) fn new(window: &'a Window, widest: f32) -> Option<Self> {
        let margin = (widest / 2.0 * window.density() as f32).ceil() as i32 + 2;
        let outline = Outline::of(window, margin)?;
        let ground = Ground::under(window, &outline);
        let ink = Ink::new(window, &outline);
        Some(Self { window, outline, ground, distances: Distances::default(), ink })
    }

    /// A box of degrees around all that can leave a mark on the picture.
    pub(crate) fn ground(&self) -> Extent {
        self.ground.extent
    }

    pub(crate) fn tracer(&self) -> Tracer<'a> {
        Tracer::new(self.window, &self.ground, self.outline.root.block.extent())
    }

    /// Draws along segments with each pen in turn. Where segments overlap, the ink is no darker.
    pub(crate) fn stroke(&mut self, segments: &[Segment], pens: &[Pen]) {
        self.distances.stroke(self.window, segments, pens, &mut self.ink);
    }

    /// Fills an area that lies within a box of degrees, from its traced edges and a test of what it holds.
    pub(crate) fn fill(
        &mut self,
        edges: &[Segment],
        colour: Rgba,
        extent: Extent,
        holds: &dyn Fn(Point) -> bool,
    ) {
        let mut fill = fill::Fill { window: self.window, ink: &mut self.ink, colour, extent, holds };
        fill.part(&self.outline.root, edges);
    }

    /// The picture, unless nothing shows in it.
    pub(crate) fn finish(self) -> Option<Canvas> {
        self.ink.finish()
    }
}

/// The degrees of the equator in a pixel of an ordinary screen, at the window's nominal scale.
pub(crate) fn degrees_per_pixel(window: &Window) -> f64 {
    (Grid::pixel_size(window.zoom()) / Ellipsoid::WGS84.radius()).to_degrees()
}
