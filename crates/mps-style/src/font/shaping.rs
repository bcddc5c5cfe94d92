//! From a label's characters to glyphs in lines. rustybuzz shapes them, and unicode-bidi orders them.

use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

use foldhash::HashMap;
use mps_paint::Rgba;
use mps_projection::Point;
use rustybuzz::{Direction, Face, ShapePlan, UnicodeBuffer};
use unicode_bidi::{BidiInfo, Level};
use unicode_script::{Script, UnicodeScript};

use super::face::Font;
use super::{Fonts, Shape, wrapping};

/// The most characters in a label, and in a paragraph. The rest is left out.
const MOST_IN_LABEL: usize = 256;
const MOST_IN_PARAGRAPH: usize = 4096;
/// The ems from the middle of a line down to its baseline, as in MapLibre.
const BASELINE: f64 = 0.375;
/// The scripts whose letters may be spaced. Many others join theirs.
const SPACED: [Script; 9] = {
    use Script::*;
    [Common, Latin, Greek, Cyrillic, Armenian, Georgian, Hebrew, Han, Hangul]
};

/// A part of a label with one look.
pub(crate) struct Section {
    pub(crate) text: String,
    /// Its fonts' names, with commas between them.
    pub(crate) stack: String,
    pub(crate) scale: f64,
    pub(crate) colour: Rgba,
}

/// How lines are set, in ems.
#[derive(Clone, Copy)]
pub(crate) struct Setting {
    pub(crate) most_width: f64,
    pub(crate) line_height: f64,
    pub(crate) spacing: f64,
}

/// A label that has been set, in ems from its top left corner, with every line flush left.
pub(crate) struct Text {
    pub(crate) glyphs: Vec<Glyph>,
    pub(crate) size: Point,
    /// The characters that it shows, and the ems that are added after each.
    pub(super) words: String,
    pub(super) spacing: f64,
}

pub(crate) struct Glyph {
    pub(crate) shape: Arc<Shape>,
    pub(crate) origin: Point,
    /// The middle of its cluster, about which it turns on a curve, so that a letter keeps its marks.
    pub(crate) pivot: f64,
    /// By how much its line is shorter than the longest.
    pub(crate) slack: f64,
    pub(crate) scale: f64,
    pub(crate) colour: Rgba,
    /// The bytes of its cluster among the words, and the numbers of its line and its run.
    pub(super) letters: Range<u16>,
    pub(super) line: u16,
    pub(super) run: u16,
}

/// Characters that are shaped together.
struct Run<'a> {
    bytes: Range<usize>,
    section: &'a Section,
    font: &'a Font,
    level: Level,
    script: Script,
}

/// A glyph of a run, with the first byte of its cluster.
struct Shaped {
    shape: Option<Arc<Shape>>,
    cluster: usize,
    advance: f64,
    offset: Point,
}

/// Sets labels, and keeps what it has parsed of the fonts for the next.
pub(crate) struct Typesetter<'a> {
    fonts: &'a Fonts,
    /// Whether it sets paragraphs, whose lines never pass their width, and not labels.
    is_for_paragraphs: bool,
    stacks: HashMap<String, Rc<[&'a Font]>>,
    faces: HashMap<u64, Option<Face<'a>>>,
    plans: HashMap<(u64, Script, bool), ShapePlan>,
}

impl<'a> Typesetter<'a> {
    pub(crate) fn new(fonts: &'a Fonts) -> Self {
        let (stacks, faces, plans) = Default::default();
        Self { fonts, is_for_paragraphs: false, stacks, faces, plans }
    }

    pub(super) fn for_paragraphs(fonts: &'a Fonts) -> Self {
        Self { is_for_paragraphs: true, ..Self::new(fonts) }
    }

    /// Whether any font has a character.
    pub(super) fn has(&mut self, character: char) -> bool {
        let fonts = self.fonts.resolve("");
        fonts
            .into_iter()
            .any(|font| self.face(font).is_some_and(|face| face.glyph_index(character).is_some()))
    }

    /// `None` if nothing of it can be shown.
    pub(crate) fn set(&mut self, sections: &[Section], setting: Setting) -> Option<Text> {
        let (text, runs) = self.runs(sections);
        let shaped = Vec::from_iter(
            runs.iter().map(|run| self.shape(&text, run, setting.spacing).unwrap_or_default()),
        );
        let mut widths = vec![0.0; text.len() + 1];
        shaped.iter().flatten().for_each(|glyph| widths[glyph.cluster + 1] += glyph.advance);
        (1..widths.len()).for_each(|at| widths[at] += widths[at - 1]);
        let (mut glyphs, mut size) = (Vec::new(), Point::default());
        let mut starts = Vec::from_iter(shaped.iter().flatten().map(|glyph| glyph.cluster));
        starts.sort_unstable();
        let letters = |start: usize| {
            let next = starts.get(starts.partition_point(|other| *other <= start));
            start as u16..next.copied().unwrap_or(text.len()) as u16
        };
        let wrap = if self.is_for_paragraphs { wrapping::filled_lines } else { wrapping::lines };
        for (line, number) in wrap(&text, &widths, setting.most_width).into_iter().zip(0..) {
            let is_in_line = |(run, _): &(&Run, _)| run.bytes.start < line.end && line.start < run.bytes.end;
            let own = Vec::from_iter(runs.iter().zip(&shaped).filter(is_in_line));
            let tallest = own.iter().map(|(run, _)| run.section.scale).fold(0.0, f64::max);
            let (first, mut pen) =
                (glyphs.len(), Point::new(0.0, size.y + tallest * (setting.line_height / 2.0 + BASELINE)));
            for nth in BidiInfo::reorder_visual(&Vec::from_iter(own.iter().map(|(run, _)| run.level))) {
                let (Section { scale, colour, .. }, shaped) = (own[nth].0.section, own[nth].1);
                for cluster in
                    shaped.chunk_by(|a, b| a.cluster == b.cluster).filter(|it| line.contains(&it[0].cluster))
                {
                    let pivot = pen.x + cluster.iter().map(|glyph| glyph.advance).sum::<f64>() / 2.0;
                    for Shaped { shape, advance, offset, .. } in cluster {
                        let glyph = |shape| Glyph {
                            shape,
                            origin: pen + *offset,
                            pivot,
                            slack: 0.0,
                            scale: *scale,
                            colour: *colour,
                            letters: letters(cluster[0].cluster),
                            line: number,
                            run: nth as u16,
                        };
                        glyphs.extend(shape.clone().map(glyph));
                        pen.x += advance;
                    }
                }
            }
            let width = pen.x - setting.spacing;
            glyphs[first..].iter_mut().for_each(|glyph| glyph.slack = -width);
            size = Point::new(size.x.max(width), size.y + tallest * setting.line_height);
        }
        glyphs.iter_mut().for_each(|glyph| glyph.slack += size.x);
        (!glyphs.is_empty()).then_some(Text { glyphs, size, words: text, spacing: setting.spacing })
    }

    /// The text that the fonts can show, in runs. A word with a letter that none has is left out whole.
    fn runs<'s>(&mut self, sections: &'s [Section]) -> (String, Vec<Run<'s>>)
    where
        'a: 's,
    {
        let (mut text, mut letters) = (String::new(), Vec::<(usize, &Section, &'a Font, Script)>::new());
        let most = if self.is_for_paragraphs { MOST_IN_PARAGRAPH } else { MOST_IN_LABEL };
        for section in sections {
            let fonts = self.fonts;
            let stack = self
                .stacks
                .entry(section.stack.clone())
                .or_insert_with(|| fonts.resolve(&section.stack).into())
                .clone();
            for word in section.text.split_inclusive(char::is_whitespace) {
                let before = (text.len(), letters.len());
                for character in word.chars().take(most.saturating_sub(letters.len())) {
                    let (last, script) = (letters.last().map(|it| (it.2, it.3)), character.script());
                    // A mark stays in the font of its letter, and so do the spaces of a script that needs a font of its own.
                    let is_shared = matches!(script, Script::Common | Script::Inherited);
                    let kept = last.filter(|last| {
                        script == Script::Inherited || is_shared && !SPACED[..4].contains(&last.1)
                    });
                    let mut fonts = kept.iter().map(|kept| kept.0).chain(stack.iter().copied());
                    let font = fonts.find(|font| {
                        self.face(font)
                            .is_some_and(|face| face.glyph_index(character).is_some_and(|id| id.0 != 0))
                    });
                    let is_unseen = character.is_whitespace()
                        || matches!(character, '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
                    match font.or(last.map(|last| last.0).or(stack.first().copied()).filter(|_| is_unseen)) {
                        Some(font) => {
                            let script = last.map(|it| it.1).filter(|_| is_shared).unwrap_or(script);
                            letters.push((text.len(), section, font, script));
                            text.push(character);
                        }
                        None if character.is_alphabetic() => {
                            text.truncate(before.0);
                            letters.truncate(before.1);
                            break;
                        }
                        None => {}
                    }
                }
            }
        }
        let (levels, mut runs) = (BidiInfo::new(&text, None).levels, Vec::<Run>::new());
        for (nth, &(start, section, font, script)) in letters.iter().enumerate() {
            let (end, level) = (letters.get(nth + 1).map_or(text.len(), |next| next.0), levels[start]);
            match runs.last_mut() {
                Some(run)
                    if std::ptr::eq(run.section, section)
                        && (run.font.hash, run.level, run.script) == (font.hash, level, script) =>
                {
                    run.bytes.end = end;
                }
                _ => runs.push(Run { bytes: start..end, section, font, level, script }),
            }
        }
        (text, runs)
    }

    fn face(&mut self, font: &'a Font) -> Option<&Face<'a>> {
        self.faces.entry(font.hash).or_insert_with(|| font.face().map(Face::from_face)).as_ref()
    }

    /// The glyphs of a run, from left to right.
    fn shape(&mut self, text: &str, run: &Run, spacing: f64) -> Option<Vec<Shaped>> {
        let (face, mut buffer) = (self.faces.get(&run.font.hash)?.as_ref()?, UnicodeBuffer::new());
        let direction = if run.level.is_rtl() { Direction::RightToLeft } else { Direction::LeftToRight };
        buffer.push_str(&text[run.bytes.clone()]);
        buffer.set_direction(direction);
        let script = rustybuzz::Script::from_iso15924_tag(ttf_parser::Tag(run.script.as_iso15924_tag()))?;
        buffer.set_script(script);
        let plan = self.plans.entry((run.font.hash, run.script, run.level.is_rtl()));
        let shaped = rustybuzz::shape_with_plan(
            face,
            plan.or_insert_with(|| ShapePlan::new(face, direction, Some(script), None, &[])),
            buffer,
        );
        let (infos, scale) = (shaped.glyph_infos(), run.section.scale / f64::from(face.units_per_em()));
        let glyphs = infos
            .iter()
            .zip(shaped.glyph_positions())
            .enumerate()
            .filter(|(_, (info, _))| info.glyph_id != 0);
        let glyphs = glyphs.map(|(nth, (info, at))| {
            let is_spaced = SPACED.contains(&run.script)
                && infos.get(nth + 1).is_none_or(|next| next.cluster != info.cluster);
            Shaped {
                shape: Shape::of(run.font, face, info.glyph_id as u16, &self.fonts.shapes),
                cluster: run.bytes.start + info.cluster as usize,
                advance: f64::from(at.x_advance) * scale + if is_spaced { spacing } else { 0.0 },
                offset: Point::new(at.x_offset.into(), -f64::from(at.y_offset)) * scale,
            }
        });
        Some(glyphs.collect())
    }
}
