//! A range of glyphs in Mapbox's `glyphs.proto`.

use ttf_parser::Face;

use super::distance::{Field, Spread};
use super::outline;

/// The pixels in an em.
const SIZE: f32 = 24.0;
/// The pixels from the line that a glyph's `top` is measured from down to the baseline. MapLibre puts that line
/// 17 above the middle of a row of text, so this centres capitals. One figure for all fonts keeps a label
/// that mixes them on one baseline.
const ASCENT: i32 = 26;

/// The 256 code points from `first` on, each from the first face that has it.
pub(super) fn encode(stack: &str, first: u32, faces: &[Face]) -> Vec<u8> {
    let last = first.saturating_add(255);
    let mut fontstack =
        Message::default().bytes(1, stack.as_bytes()).bytes(2, format!("{first}-{last}").as_bytes());
    for character in (first..=last).filter_map(char::from_u32).filter(|character| !character.is_control()) {
        if let Some(glyph) = faces.iter().find_map(|face| glyph(face, character)) {
            fontstack = fontstack.bytes(3, &glyph.0);
        }
    }
    Message::default().bytes(1, &fontstack.0).0
}

fn glyph(face: &Face, character: char) -> Option<Message> {
    // Glyph 0 is the box that stands for a missing one.
    let id = face.glyph_index(character).filter(|id| id.0 != 0)?;
    let scale = SIZE / f32::from(face.units_per_em());
    let advance = (f32::from(face.glyph_hor_advance(id)?) * scale).round() as u32;
    let field = Field::of(&outline::edges(face, id, scale)?, Spread::CLIENT);
    let message = Message::default().number(1, character.into());
    let message = if field.levels.is_empty() { message } else { message.bytes(2, &field.levels) };
    let message = message.number(3, field.width as u32).number(4, field.height as u32);
    Some(message.signed(5, field.left).signed(6, field.top - ASCENT).number(7, advance))
}

/// A protocol buffer that is being written.
#[derive(Default)]
struct Message(Vec<u8>);

impl Message {
    fn varint(mut self, mut value: u32) -> Self {
        while value >= 0x80 {
            self.0.push(value as u8 | 0x80);
            value >>= 7;
        }
        self.0.push(value as u8);
        self
    }

    fn number(self, field: u32, value: u32) -> Self {
        self.varint(field << 3).varint(value)
    }

    fn signed(self, field: u32, value: i32) -> Self {
        self.number(field, ((value << 1) ^ (value >> 31)) as u32)
    }

    fn bytes(self, field: u32, bytes: &[u8]) -> Self {
        let mut message = self.varint(field << 3 | 2).varint(bytes.len() as u32);
        message.0.extend_from_slice(bytes);
        message
    }
}
