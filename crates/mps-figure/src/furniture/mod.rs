//! What stands around a map and on it: words, legends, the graticule, the scale bar and the small globe.

pub(crate) mod graticule;
pub(crate) mod inset;
pub(crate) mod legend;
pub(crate) mod scale_bar;

use mps_paint::{Cap, DisplayList, Item, Join, Nib, Rgba};
use mps_projection::{Extent, Point};
use mps_style::{Fonts, TextStyle, Writer};

pub use self::legend::legend_picture;
use crate::size::MM_PER_INCH;

pub(crate) const INK: Rgba = Rgba([34, 34, 34, 255]);
pub(crate) const PALE_INK: Rgba = Rgba([90, 90, 90, 255]);
pub(crate) const PAPER: Rgba = Rgba([255; 4]);
pub(crate) const SHARP: Nib = Nib { cap: Cap::Butt, join: Join::Mitre(4.0) };

/// A drawing with its top left corner at the origin.
#[derive(Clone, Default)]
pub(crate) struct Block {
    pub(crate) list: DisplayList,
    pub(crate) size: Point,
}

impl Block {
    /// Draws another block with its corner at a position, and grows to hold it.
    pub(crate) fn put(&mut self, other: &Self, corner: Point) {
        other.list.replay(corner, &mut self.list);
        self.hold(corner + other.size);
    }

    /// The same below all that it has, after a gap. An empty block takes no room.
    pub(crate) fn put_below(&mut self, other: &Self, gap: f64) {
        if other.size.y > 0.0 {
            self.put(other, Point::new(0.0, if self.size.y > 0.0 { self.size.y + gap } else { 0.0 }));
        }
    }

    pub(crate) fn hold(&mut self, point: Point) {
        self.size = Point::new(self.size.x.max(point.x), self.size.y.max(point.y));
    }

    pub(crate) fn at(&self, corner: Point) -> Extent {
        Extent { min: corner, max: corner + self.size }
    }

    /// Some blocks in rows of at most a `width`.
    pub(crate) fn flowing(blocks: &[Self], width: f64, gap: Point) -> Self {
        let (mut all, mut corner) = (Self::default(), Point::default());
        for block in blocks {
            if corner.x > 0.0 && corner.x + block.size.x > width + 0.5 {
                corner = Point::new(0.0, all.size.y + gap.y);
            }
            all.put(block, corner);
            corner.x += block.size.x + gap.x;
        }
        all
    }

    /// The same, with a halo of some width around its words.
    pub(crate) fn with_halo(mut self, width: f64) -> Self {
        for item in &mut self.list.items {
            if let Item::Text(run) = item {
                run.halo = Some((Rgba([255, 255, 255, 215]), width));
            }
        }
        self
    }
}

/// Sets words, and knows the pixels in a point and in a millimetre.
pub(crate) struct Pen<'a> {
    writer: Writer<'a>,
    pub(crate) pt: f64,
    pub(crate) mm: f64,
    /// The pixels in one of an ordinary screen, as the symbols on a map have them.
    pub(crate) pixel: f64,
    /// The characters that no font has had.
    pub(crate) missing: String,
}

impl<'a> Pen<'a> {
    pub(crate) fn new(fonts: &'a Fonts, dpi: f64) -> Self {
        Self {
            writer: fonts.writer(),
            pt: dpi / 72.0,
            mm: dpi / MM_PER_INCH,
            pixel: dpi / 96.0,
            missing: String::new(),
        }
    }

    pub(crate) fn style(&self, points: f64, colour: Rgba) -> TextStyle {
        TextStyle { size: points * self.pt, is_bold: false, colour }
    }

    /// Words in lines of at most a `width`.
    pub(crate) fn words(&mut self, words: &str, style: TextStyle, width: f64) -> Block {
        for letter in self.writer.missing(words).chars() {
            self.missing.extend((!self.missing.contains(letter)).then_some(letter));
        }
        let paragraph = self.writer.paragraph(words, style, width.max(style.size));
        Block {
            list: DisplayList { items: paragraph.runs.into_iter().map(Item::Text).collect() },
            size: paragraph.size,
        }
    }

    /// A few words on one line.
    pub(crate) fn label(&mut self, words: &str, points: f64) -> Block {
        self.words(words, self.style(points, INK), 1e9)
    }
}

/// A whole number with commas between its thousands.
pub(crate) fn grouped(number: f64) -> String {
    let digits = Vec::from_iter(format!("{number:.0}").chars());
    Vec::from_iter(digits.rchunks(3).rev().map(String::from_iter)).join(",")
}
