//! Text that has been set, and that is still text.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use mps_projection::Point;

use crate::{GlyphShape, Rgba};

/// One font of a TrueType or OpenType file. Clones are cheap.
#[derive(Clone)]
pub struct FontFile {
    /// The file.
    pub bytes: Arc<Cow<'static, [u8]>>,
    /// Which member of a collection it is.
    pub index: u32,
    /// What tells it from other fonts.
    pub hash: u64,
}

/// Glyphs of one font, size and colour, along one line.
#[derive(Clone)]
pub struct TextRun {
    /// The characters, in the order in which they are read.
    pub text: String,
    /// The font.
    pub font: FontFile,
    /// The pixels in an em.
    pub size: f64,
    /// The ems that are added after each letter.
    pub spacing: f64,
    /// The colour.
    pub colour: Rgba,
    /// The colour and the width in pixels of what is drawn around the letters.
    pub halo: Option<(Rgba, f64)>,
    /// At least one, from left to right. A space has none.
    pub glyphs: Vec<PlacedGlyph>,
}

/// A glyph in its place.
#[derive(Clone)]
pub struct PlacedGlyph {
    /// Its number in the font.
    pub id: u16,
    /// Its shape.
    pub shape: Arc<dyn GlyphShape + Send + Sync>,
    /// The bytes of the run's text that it and the others of its cluster stand for.
    pub letters: Range<usize>,
    /// Its origin.
    pub origin: Point,
    /// The unit vector along its baseline.
    pub direction: Point,
}

impl TextRun {
    /// Whether all its glyphs stand on one straight line.
    pub fn is_straight(&self) -> bool {
        self.glyphs.array_windows().all(|[a, b]| a.direction == b.direction)
    }

    /// Whether it is read from right to left.
    pub fn is_reversed(&self) -> bool {
        self.glyphs
            .first()
            .zip(self.glyphs.last())
            .is_some_and(|(first, last)| last.letters.start < first.letters.start)
    }
}
