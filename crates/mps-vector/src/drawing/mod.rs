//! Geometry in degrees onto the pixels of a window.
//!
//! A point in degrees has the longitude as `x`, not wrapped, and an edge between two is straight in degrees.
//! Edges are first traced into short segments of pixels. Those are then filled or stroked.

mod detail;
mod figure;
mod fill;
mod ground;
mod outline;
mod trace;

use mps_projection::{Ellipsoid, Grid, Point, Window};
use mps_raster::{Canvas, Error, Rgba, Work};

pub(crate) use self::detail::greatest_scale;
pub(crate) use self::figure::Figure;
use self::ground::Ground;
use self::outline::Outline;
pub(crate) use self::trace::{Segment, Tracer};
use crate::extent::Extent;
use crate::surface::{Band, Brush, Surface};

/// A round nib.
#[derive(Debug, Clone, Copy)]
pub(crate) struct StrokeStyle {
    pub(crate) colour: Rgba,
    /// In pixels of an ordinary screen.
    pub(crate) width: f32,
}

impl StrokeStyle {
    pub(crate) const fn new(colour: [u8; 4], width: f32) -> Self {
        Self { colour: Rgba(colour), width }
    }

    pub(crate) fn widest(strokes: &[Self]) -> f32 {
        strokes.iter().map(|stroke| stroke.width).fold(0.0, f32::max)
    }
}

/// A picture in the making.
pub(crate) struct Drawing<'a> {
    window: &'a Window,
    outline: Outline,
    ground: Ground,
    surface: Surface,
}

impl<'a> Drawing<'a> {
    /// Starts a picture in which no stroke is wider than `widest`. `None` if the window is off the map.
    pub(crate) fn new(window: &'a Window, widest: f32) -> Option<Self> {
        let margin = (widest / 2.0 * window.density() as f32).ceil() as i32 + 2;
        let outline = Outline::of(window, margin)?;
        let ground = Ground::under(window, &outline, true);
        Some(Self { window, outline, ground, surface: Surface::new(window.width(), window.height()) })
    }

    /// A box of degrees around all that can leave a mark on the picture.
    pub(crate) fn ground(&self) -> Extent {
        self.ground.extent
    }

    pub(crate) fn tracer(&self) -> Tracer<'a> {
        Tracer::new(self.window, &self.ground, self.outline.root.block.extent())
    }

    /// Draws along segments with each stroke style in turn. Where segments overlap, the ink is no darker.
    pub(crate) fn stroke(&mut self, segments: &[Segment], strokes: &[StrokeStyle]) {
        let density = self.window.density() as f32;
        let bands =
            strokes.iter().map(|stroke| Band::solid(stroke.width * density, Brush::Colour(stroke.colour)));
        self.surface.stroke_segments(segments.iter().copied(), &Vec::from_iter(bands));
    }

    /// Fills an area that lies within a box of degrees, from its traced edges and a test of what it holds.
    pub(crate) fn fill(
        &mut self,
        edges: &[Segment],
        colour: Rgba,
        extent: Extent,
        holds: &dyn Fn(Point) -> bool,
    ) {
        let mut fill = fill::Fill { window: self.window, surface: &mut self.surface, colour, extent, holds };
        fill.part(&self.outline.root, edges);
    }

    /// The picture, unless nothing shows in it. Tracing and filling skip their work once it has been stopped, and this
    /// is where that becomes an error.
    pub(crate) fn finish(self) -> Result<Option<Canvas>, Error> {
        Work::unless_stopped(Ok(trimmed(self.surface, &self.outline)))
    }
}

fn trimmed(surface: Surface, outline: &Outline) -> Option<Canvas> {
    let mut canvas = surface.into_canvas()?;
    outline.trim(&mut canvas);
    canvas.pixels().iter().any(|pixel| pixel.0[3] > 0).then_some(canvas)
}

impl Surface {
    /// The picture that it is of a window, with nothing off the map. `None` if nothing shows.
    pub fn on_map(self, window: &Window) -> Option<Canvas> {
        trimmed(self, &Outline::of(window, 0)?)
    }
}

/// A box of degrees around the ground under a window and a margin of pixels. `None` if that is off the map.
pub(crate) fn ground_under(window: &Window, margin: f64) -> Option<Extent> {
    Some(Ground::under(window, &Outline::of(window, margin.ceil() as i32 + 2)?, false).extent)
}

/// The degrees of the equator in a pixel of an ordinary screen, at the window's nominal scale.
pub(crate) fn degrees_per_pixel(window: &Window) -> f64 {
    (Grid::pixel_size(window.zoom()) / Ellipsoid::WGS84.radius()).to_degrees()
}
