//! Set text as runs that stay text, for labels in SVG and PDF and for the words around a map.

use std::ops::RangeInclusive;

use mps_paint::{PlacedGlyph, Rgba, TextRun};
use mps_projection::Point;

use super::shaping::Glyph;
use super::{Fonts, Section, Setting, Text, Typesetter};

/// The distance between two lines, in ems.
const LINE_HEIGHT: f64 = 1.3;
/// The blocks of Unicode that have Hebrew, Arabic and their neighbours.
const RIGHT_TO_LEFT: [RangeInclusive<char>; 2] = ['\u{590}'..='\u{8ff}', '\u{fb1d}'..='\u{fefc}'];

impl Text {
    /// Its runs at a `size`, given the origin and the direction of each glyph.
    pub(crate) fn runs(&self, size: f64, poses: impl IntoIterator<Item = [Point; 2]>) -> Vec<TextRun> {
        let placed = Vec::from_iter(self.glyphs.iter().zip(poses));
        // Text is shaped script by script, but a reader wants whole lines. Only a change of direction must part them.
        let has_two_directions =
            self.words.chars().any(|letter| RIGHT_TO_LEFT.iter().any(|it| it.contains(&letter)));
        let look = |glyph: &Glyph| {
            (
                glyph.line,
                glyph.shape.font.hash,
                glyph.scale,
                glyph.colour,
                has_two_directions.then_some(glyph.run),
            )
        };
        let run = |own: &[(&Glyph, [Point; 2])]| {
            let first = own[0].0;
            let start = own.iter().map(|(glyph, _)| glyph.letters.start).min().unwrap_or(0);
            let end = own.iter().map(|(glyph, _)| glyph.letters.end).max().unwrap_or(0);
            let glyph = |&(glyph, [origin, direction]): &(&Glyph, [Point; 2])| PlacedGlyph {
                id: glyph.shape.id,
                shape: glyph.shape.clone(),
                letters: usize::from(glyph.letters.start - start)..usize::from(glyph.letters.end - start),
                origin,
                direction,
            };
            TextRun {
                text: self.words[start.into()..end.into()].into(),
                font: first.shape.font.clone(),
                size: size * first.scale,
                spacing: self.spacing / first.scale,
                colour: first.colour,
                halo: None,
                glyphs: own.iter().map(glyph).collect(),
            }
        };
        placed.chunk_by(|a, b| look(a.0) == look(b.0)).map(run).collect()
    }
}

/// How some words look.
#[derive(Debug, Clone, Copy)]
pub struct TextStyle {
    /// The pixels in an em.
    pub size: f64,
    /// Whether they are bold.
    pub is_bold: bool,
    /// Their colour.
    pub colour: Rgba,
}

/// Words in lines that are flush left, with the top left corner at the origin.
#[derive(Clone, Default)]
pub struct Paragraph {
    /// What is drawn.
    pub runs: Vec<TextRun>,
    /// Its width and its height.
    pub size: Point,
}

/// Sets paragraphs in some fonts.
pub struct Writer<'a>(Typesetter<'a>);

impl Fonts {
    /// What sets paragraphs in these fonts.
    pub fn writer(&self) -> Writer<'_> {
        Writer(Typesetter::for_paragraphs(self))
    }
}

impl Writer<'_> {
    /// Sets some words in lines of at most a `width`. A word that is longer is broken.
    pub fn paragraph(&mut self, words: &str, style: TextStyle, width: f64) -> Paragraph {
        let stack = if style.is_bold { "Noto Sans Bold" } else { "Noto Sans Regular" };
        let text = words.replace(|letter: char| letter.is_control() && letter != '\n', " ");
        let section = Section { text, stack: stack.into(), scale: 1.0, colour: style.colour };
        let setting = Setting { most_width: width / style.size, line_height: LINE_HEIGHT, spacing: 0.0 };
        let Some(text) = self.0.set(&[section], setting) else { return Paragraph::default() };
        let poses = text.glyphs.iter().map(|glyph| [glyph.origin * style.size, Point::new(1.0, 0.0)]);
        Paragraph { runs: text.runs(style.size, poses), size: text.size * style.size }
    }

    /// The characters of some words that no font has.
    pub fn missing(&mut self, words: &str) -> String {
        words
            .chars()
            .filter(|letter| !letter.is_whitespace() && !letter.is_control() && !self.0.has(*letter))
            .collect()
    }
}
