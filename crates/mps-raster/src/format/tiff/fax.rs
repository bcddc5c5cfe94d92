//! CCITT's run-length codes, in which scans of black and white come.

use hayro_ccitt::{DecodeSettings, Decoder, EncodingMode};
use tiff_reader::Ifd;

use super::shape::Shape;

const MODIFIED_HUFFMAN: u16 = 2;
const GROUP_3: u16 = 3;
const GROUP_4: u16 = 4;
pub(super) const SCHEMES: [u16; 3] = [MODIFIED_HUFFMAN, GROUP_3, GROUP_4];
/// The tag whose lowest bit says that Group 3 codes rows by those above them.
const GROUP_3_OPTIONS: u16 = 292;

struct Rows {
    width: usize,
    bytes: Vec<u8>,
}

impl Decoder for Rows {
    fn push_row(&mut self, changes: &[u32]) {
        let start = self.bytes.len();
        for (end, nth) in
            changes.iter().map(|end| self.width.min(*end as usize)).chain([self.width]).zip(0u32..)
        {
            self.bytes.resize(self.bytes.len().max(start + end), (nth % 2) as u8);
        }
    }
}

/// The wanted rows, with a byte for each bit.
pub(super) fn decode(ifd: &Ifd, mut stored: Vec<u8>, shape: Shape) -> Result<Vec<u8>, String> {
    if ifd.fill_order() == 2 {
        stored.iter_mut().for_each(|byte| *byte = byte.reverse_bits());
    }
    let options = ifd.tag(GROUP_3_OPTIONS).and_then(|tag| tag.value.as_u32()).unwrap_or(0);
    let settings = DecodeSettings {
        columns: shape.width as u32,
        rows: shape.rows as u32,
        end_of_block: false,
        end_of_line: ifd.compression() == GROUP_3,
        rows_are_byte_aligned: ifd.compression() == MODIFIED_HUFFMAN,
        encoding: match ifd.compression() {
            GROUP_4 => EncodingMode::Group4,
            GROUP_3 if options & 1 == 1 => EncodingMode::Group3_2D,
            _ => EncodingMode::Group3_1D,
        },
        strict: true,
        cancel: None,
    };
    let mut rows = Rows { width: shape.width, bytes: Vec::new() };
    hayro_ccitt::decode(&stored, &mut rows, &settings)
        .map_err(|error| format!("a block is no valid fax: {error}"))?;
    Ok(rows.bytes)
}
