//! Text in a PDF: glyphs of fonts that are cut down and embedded, with the characters that each stands for.

use std::collections::BTreeMap;

use mps_paint::{FontFile, TextRun};
use mps_projection::Point;
use pdf_writer::types::{CidFontType, FontFlags, SystemInfo, UnicodeCmap};
use pdf_writer::{Content, Filter, Name, Rect, Ref, Str};
use subsetter::GlyphRemapper;
use ttf_parser::{Face, GlyphId, name_id};

use super::Failure;
use super::pdf::{File, deflated, short};
use crate::Error;
use crate::outline::dot;

const IDENTITY: SystemInfo =
    SystemInfo { registry: Str(b"Adobe"), ordering: Str(b"Identity"), supplement: 0 };

/// A font, with the glyphs that have been shown.
pub(super) struct Font {
    file: FontFile,
    /// The glyphs are numbered anew, in the order of their first use.
    numbers: GlyphRemapper,
    /// By the new numbers.
    characters: BTreeMap<u16, String>,
}

fn face(file: &FontFile) -> Result<Face<'_>, Error> {
    Face::parse(&file.bytes, file.index)
        .map_err(|error| Error::Encode(format!("a font cannot be embedded: {error}")))
}

/// The ems by which a glyph moves the pen.
fn advance(face: &Face, id: u16) -> f64 {
    f64::from(face.glyph_hor_advance(GlyphId(id)).unwrap_or(0)) / f64::from(face.units_per_em())
}

impl Font {
    pub(super) fn new(file: FontFile) -> Self {
        Self { file, numbers: GlyphRemapper::new(), characters: BTreeMap::new() }
    }

    /// Shows a run's glyphs, in a text object that has this font.
    pub(super) fn show(&mut self, run: &TextRun, content: &mut Content) -> Result<(), Error> {
        let face = face(&self.file)?;
        // Each stretch along one straight line, as its start and its direction, and its glyphs with the ems before each.
        let mut stretches = Vec::<([Point; 2], Vec<(f64, u16)>)>::new();
        let (mut pen, mut last) = (Point::default(), None::<&std::ops::Range<usize>>);
        for glyph in &run.glyphs {
            let mut add = |id: u16, origin: Point, characters: &str| {
                let number = self.numbers.remap(id);
                self.characters.entry(number).or_insert_with(|| characters.into());
                let is_in_line = |([_, direction], _): &&mut ([Point; 2], _)| {
                    *direction == glyph.direction && direction.cross(origin - pen).abs() < 0.01
                };
                match stretches.last_mut().filter(is_in_line) {
                    Some((_, glyphs)) => glyphs.push((dot(origin - pen, glyph.direction) / run.size, number)),
                    None => stretches.push(([origin, glyph.direction], vec![(0.0, number)])),
                }
                pen = origin + glyph.direction * (advance(&face, id) * run.size);
            };
            // A run has no glyph for a space, but a reader that copies the text needs one.
            let own = &glyph.letters;
            let between =
                last.and_then(|last| run.text.get(last.end.min(own.end)..last.start.max(own.start)));
            if let Some(GlyphId(space)) = between.filter(|it| it.contains(' ')).and(face.glyph_index(' ')) {
                add(space, glyph.origin - glyph.direction * (advance(&face, space) * run.size), " ");
            }
            add(
                glyph.id,
                glyph.origin,
                if last == Some(own) { "" } else { run.text.get(own.clone()).unwrap_or_default() },
            );
            last = Some(own);
        }
        for ([origin, Point { x, y }], glyphs) in stretches {
            // The page's y runs down, and a glyph's up.
            content.set_text_matrix([
                x as f32,
                y as f32,
                y as f32,
                -x as f32,
                short(origin.x),
                short(origin.y),
            ]);
            let mut shown = content.show_positioned();
            let mut items = shown.items();
            for touching in glyphs.chunk_by(|_, (gap, _)| gap.abs() < 1e-5) {
                if touching[0].0.abs() >= 1e-5 {
                    items.adjust(short(-1000.0 * touching[0].0));
                }
                items
                    .show(Str(&Vec::from_iter(touching.iter().flat_map(|(_, number)| number.to_be_bytes()))));
            }
        }
        Ok(())
    }

    /// Writes its objects, and gives that of the font.
    pub(super) fn write(self, file: &mut File) -> Result<Ref, Failure> {
        let face = face(&self.file)?;
        let subset = subsetter::subset(&self.file.bytes, self.file.index, &self.numbers);
        let subset =
            deflated(&subset.map_err(|error| Error::Encode(format!("a font cannot be embedded: {error}")))?)?;
        let (is_postscript, name) = (face.tables().glyf.is_none(), self.name(&face));
        let name = Name(name.as_bytes());
        let program = file.add(|chunk, id| {
            let mut stream = chunk.stream(id, &subset);
            stream.filter(Filter::FlateDecode);
            if is_postscript {
                stream.pair(Name(b"Subtype"), Name(b"OpenType"));
            }
        })?;
        let descriptor = file.add(|chunk, id| {
            let (unit, bounds) = (1000.0 / f32::from(face.units_per_em()), face.global_bounding_box());
            let [left, bottom, right, top, ascent, descent] =
                [bounds.x_min, bounds.y_min, bounds.x_max, bounds.y_max, face.ascender(), face.descender()]
                    .map(|it| unit * f32::from(it));
            let mut descriptor = chunk.font_descriptor(id);
            descriptor
                .name(name)
                .flags(FontFlags::SYMBOLIC)
                .bbox(Rect::new(left, bottom, right, top))
                .italic_angle(face.italic_angle());
            descriptor
                .ascent(ascent)
                .descent(descent)
                .cap_height(face.capital_height().map_or(ascent, |it| unit * f32::from(it)));
            descriptor.stem_v(if face.is_bold() { 150.0 } else { 90.0 });
            _ = if is_postscript { descriptor.font_file3(program) } else { descriptor.font_file2(program) };
        })?;
        let glyphs = file.add(|chunk, id| {
            let mut font = chunk.cid_font(id);
            font.subtype(if is_postscript { CidFontType::Type0 } else { CidFontType::Type2 });
            font.base_font(name).system_info(IDENTITY).font_descriptor(descriptor);
            if !is_postscript {
                font.cid_to_gid_map_predefined(Name(b"Identity"));
            }
            font.widths()
                .consecutive(0, self.numbers.remapped_gids().map(|id| short(1000.0 * advance(&face, id))));
        })?;
        let mut map = UnicodeCmap::<u16>::new(Name(b"Custom"), IDENTITY);
        for (number, characters) in self.characters.iter().filter(|(_, characters)| !characters.is_empty()) {
            map.pair_with_multiple(*number, characters.chars());
        }
        let map = map.finish();
        let characters = file.add(|chunk, id| _ = chunk.stream(id, &map))?;
        Ok(file.add(|chunk, id| {
            let mut font = chunk.type0_font(id);
            font.base_font(name)
                .encoding_predefined(Name(b"Identity-H"))
                .descendant_font(glyphs)
                .to_unicode(characters);
        })?)
    }

    /// Its PostScript name, after the six capitals that mark a subset and tell it from others.
    fn name(&self, face: &Face) -> String {
        let own = face
            .names()
            .into_iter()
            .filter(|it| it.name_id == name_id::POST_SCRIPT_NAME)
            .find_map(|it| it.to_string());
        let hash = self
            .numbers
            .remapped_gids()
            .fold(self.file.hash, |hash, id| hash.wrapping_mul(31).wrapping_add(id.into()));
        let tag = String::from_iter((0..6).map(|nth| char::from(b'A' + (hash / 26_u64.pow(nth) % 26) as u8)));
        format!("{tag}+{}", own.as_deref().unwrap_or("Font"))
    }
}
