//! Where the drawing of features ends: paths, glyphs and images.

use mps_projection::{Extent, Point};

use crate::{Band, Brush, Nib, Rgba, TextRun};

/// An output for a drawing. Positions are pixels from its top left corner, and each call draws over the earlier ones.
pub trait Device {
    /// Fills the inside of some rings. Two that meet along an edge leave no hairline.
    fn fill_path<'a>(&mut self, rings: impl IntoIterator<Item = &'a [Point]>, rule: FillRule, brush: &Brush);

    /// Draws lines with each band in turn. Where they overlap, the ink is no darker.
    ///
    /// A line that ends at its start has no caps. A line of one point is a round dot.
    fn stroke_path<'a>(&mut self, lines: impl IntoIterator<Item = &'a [Point]>, nib: Nib, bands: &[Band]);

    /// Draws a glyph at an `origin`. `em` is one em along its baseline, and so gives its size and its direction.
    fn glyph(&mut self, shape: &impl GlyphShape, origin: Point, em: Point, ink: GlyphInk);

    /// Draws an image that lies within four corners. `colour_at` gives its colour at a position, and none outside it.
    fn image(&mut self, corners: [Point; 4], colour_at: impl Fn(Point) -> Rgba);

    /// Whether it keeps shapes as shapes. It is then given [text](Self::text) in place of single glyphs.
    fn is_vector(&self) -> bool {
        false
    }

    /// Draws a run of text, which is its glyphs' halos and then their ink.
    fn text(&mut self, run: &TextRun)
    where
        Self: Sized,
    {
        let halo =
            run.halo.map(|(colour, width)| GlyphInk { spread: width as f32, ..GlyphInk::sharp(colour) });
        for ink in halo.into_iter().chain([GlyphInk::sharp(run.colour)]) {
            for glyph in &run.glyphs {
                self.glyph(&glyph.shape, glyph.origin, glyph.direction * run.size, ink);
            }
        }
    }
}

/// Which places are inside some rings, by the number of times that they wind around each.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum FillRule {
    /// Those where it is not zero.
    NonZero,
    /// Those where it is odd.
    EvenOdd,
}

/// The shape of a glyph. Positions are ems to the right of its origin and below it.
pub trait GlyphShape {
    /// The box around its ink.
    fn extent(&self) -> Extent;

    /// The ems from its outline to a position, which are negative in the ink.
    fn distance(&self, position: Point) -> f32;
}

impl GlyphShape for std::sync::Arc<dyn GlyphShape + Send + Sync> {
    fn extent(&self) -> Extent {
        (**self).extent()
    }

    fn distance(&self, position: Point) -> f32 {
        (**self).distance(position)
    }
}

/// How a glyph or its halo is coloured.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct GlyphInk {
    /// The colour.
    pub colour: Rgba,
    /// The pixels outside the outline at which it ends.
    pub spread: f32,
    /// The pixels over which it fades there.
    pub fade: f32,
}

impl GlyphInk {
    /// A colour that ends at the outline.
    pub fn sharp(colour: Rgba) -> Self {
        Self { colour, spread: 0.0, fade: 1.0 }
    }

    /// Its colour at so many pixels outside the outline.
    #[inline]
    pub fn colour_at(self, distance: f32) -> Rgba {
        let Rgba([red, green, blue, alpha]) = self.colour;
        let share = (0.5 + (self.spread - distance) / self.fade).clamp(0.0, 1.0);
        Rgba([red, green, blue, (f32::from(alpha) * share + 0.5) as i32 as u8])
    }
}
