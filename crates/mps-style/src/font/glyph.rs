//! A glyph as pictures draw it: one field of distances serves every size, turn and halo.

use std::sync::Arc;

use mps_input::Lru;
use mps_paint::{FontFile, GlyphShape};
use mps_projection::{Extent, Point};
use ttf_parser::{Face, GlyphId};

use super::distance::{Field, Spread};
use super::face::Font;
use super::outline;

/// The field's pixels in an em: twice a client's, which keeps corners sharp in print.
const SIZE: f32 = 48.0;
/// A halo is at most a quarter of an em wide, as in MapLibre.
const SPREAD: Spread = Spread { buffer: 13, radius: 17.0 };

/// The most shapes that are kept. One takes about 4 kB.
const MOST_SHAPES: u64 = 4096;

/// The hash of a font, and a glyph's number in it.
type Key = (u64, u16);

/// The shapes of the glyphs of some fonts.
pub(super) struct ShapeCache(Lru<Key, Option<Arc<Shape>>>);

impl Default for ShapeCache {
    fn default() -> Self {
        Self(Lru::new(MOST_SHAPES))
    }
}

/// Positions are ems to the right of and below the glyph's origin.
pub(crate) struct Shape {
    /// The box around its ink.
    pub(crate) extent: Extent,
    field: Field,
    /// Its font, and its number there.
    pub(super) font: FontFile,
    pub(super) id: u16,
}

impl Shape {
    /// The ems outside its outline to which it has distances.
    pub(crate) const REACH: f64 = 0.25;

    /// `None` for a space, and for a damaged glyph.
    pub(super) fn of(font: &Font, face: &Face, id: u16, cache: &ShapeCache) -> Option<Arc<Self>> {
        cache.0.get(&(font.hash, id)).unwrap_or_else(|| {
            let shape = Self::new(font, face, id);
            cache.0.insert((font.hash, id), shape.clone(), 1);
            shape
        })
    }

    fn new(font: &Font, face: &Face, id: u16) -> Option<Arc<Self>> {
        let field =
            Field::of(&outline::edges(face, GlyphId(id), SIZE / f32::from(face.units_per_em()))?, SPREAD);
        let corner = |x: i32, y: i32| Point::new(x.into(), y.into()) * f64::from(SIZE).recip();
        let (min, max) =
            (corner(field.left, -field.top), corner(field.left + field.width, field.height - field.top));
        (!field.levels.is_empty())
            .then(|| Arc::new(Self { extent: Extent { min, max }, field, font: font.source(), id }))
    }
}

impl GlyphShape for Shape {
    fn extent(&self) -> Extent {
        self.extent
    }

    #[inline]
    fn distance(&self, position: Point) -> f32 {
        let (columns, rows) = (self.field.width + 2 * SPREAD.buffer, self.field.height + 2 * SPREAD.buffer);
        let at = position - self.extent.min;
        let [x, y] = [at.x, at.y].map(|ems| ems as f32 * SIZE + (SPREAD.buffer as f32 - 0.5));
        if !(x >= 0.0 && y >= 0.0 && x < (columns - 1) as f32 && y < (rows - 1) as f32) {
            return 1.0;
        }
        let (column, row) = (x as i32, y as i32);
        let (first, across, down) = ((row * columns + column) as usize, x - column as f32, y - row as f32);
        let [upper, lower] = [first, first + columns as usize].map(|at| {
            let [left, right] = [at, at + 1].map(|at| f32::from(self.field.levels[at]));
            left + (right - left) * across
        });
        SPREAD.distance(upper + (lower - upper) * down) * SIZE.recip()
    }
}

/// The pixels outside its outline that the alpha of an icon of distances stands for.
pub(crate) fn icon_distance(alpha: u8) -> f32 {
    Spread::CLIENT.distance(alpha.into())
}
