//! Writing font files (OpenType 1.9, "Organization of an OpenType Font").

use std::collections::BTreeSet;

use mps_paint::FontFile;
use ttf_parser::Face;

/// A table's tag and its bytes.
type Table<'a> = ([u8; 4], &'a [u8]);

pub(super) fn tables<'a>(face: &Face<'a>) -> Vec<Table<'a>> {
    let raw = face.raw_face();
    // No font has more, and the directory's numbers then fit.
    let records = raw.table_records.into_iter().take(255);
    records.filter_map(|record| Some((record.tag.to_bytes(), raw.table(record.tag)?))).collect()
}

/// Some tables under a directory of their own.
pub(super) fn of_tables(tables: &[Table]) -> Vec<u8> {
    let count = tables.len() as u16;
    let power = count.max(1).ilog2() as u16;
    let mut file =
        if tables.iter().any(|(tag, _)| tag == b"CFF ") { b"OTTO".to_vec() } else { vec![0, 1, 0, 0] };
    let search = [count, 16 << power, power, (16 * count).saturating_sub(16 << power)];
    file.extend(search.into_iter().flat_map(u16::to_be_bytes));
    let mut body = Vec::new();
    for (tag, table) in tables {
        let start = body.len();
        body.extend_from_slice(table);
        body.resize(body.len().next_multiple_of(4), 0);
        let sum = body[start..]
            .as_chunks()
            .0
            .iter()
            .map(|word| u32::from_be_bytes(*word))
            .fold(0, u32::wrapping_add);
        let offset = (12 + 16 * tables.len() + start) as u32;
        file.extend(
            [*tag, sum.to_be_bytes(), offset.to_be_bytes(), (table.len() as u32).to_be_bytes()].concat(),
        );
    }
    [file, body].concat()
}

/// A font as a file of its own, in which all TrueType outlines but those of some glyphs are empty.
///
/// The glyphs keep their numbers, so a browser can still shape text with it. PostScript outlines are all kept.
pub fn font_for_the_web(font: &FontFile, glyphs: &BTreeSet<u16>) -> Vec<u8> {
    let Ok(face) = Face::parse(&font.bytes, font.index) else { return Vec::new() };
    let all = tables(&face);
    let find = |wanted: &[u8; 4]| all.iter().find(|(tag, _)| tag == wanted).map(|(_, table)| *table);
    let (Some(outlines), Some(offsets), Some(head)) = (find(b"glyf"), find(b"loca"), find(b"head")) else {
        return of_tables(&all);
    };
    let offsets = match head[51] {
        0 => Vec::from_iter(offsets.as_chunks().0.iter().map(|it| 2 * usize::from(u16::from_be_bytes(*it)))),
        _ => Vec::from_iter(offsets.as_chunks().0.iter().map(|it| u32::from_be_bytes(*it) as usize)),
    };
    let outline = |id: u16| outlines.get(*offsets.get(usize::from(id))?..*offsets.get(usize::from(id) + 1)?);
    let (mut kept, mut pending) = (BTreeSet::new(), Vec::from_iter(glyphs.iter().copied().chain([0])));
    while let Some(id) = pending.pop() {
        if kept.insert(id) {
            pending.extend(components(outline(id).unwrap_or_default()));
        }
    }
    let (mut new_outlines, mut new_offsets, mut head) = (Vec::new(), vec![0; 4], head.to_vec());
    for id in 0..face.number_of_glyphs() {
        new_outlines.extend(outline(id).filter(|_| kept.contains(&id)).unwrap_or_default());
        new_offsets.extend((new_outlines.len() as u32).to_be_bytes());
    }
    head[51] = 1;
    let new = [(*b"glyf", &new_outlines[..]), (*b"loca", &new_offsets), (*b"head", &head)];
    of_tables(&Vec::from_iter(all.iter().map(|old| *new.iter().find(|it| it.0 == old.0).unwrap_or(old))))
}

/// The glyphs that a composite outline is made of.
fn components(outline: &[u8]) -> Vec<u16> {
    let (mut found, mut rest) = (Vec::new(), outline.get(10..).filter(|_| outline[0] >= 128));
    while let Some(&[_, flags, high, low, ref after @ ..]) = rest {
        found.push(u16::from_be_bytes([high, low]));
        // Its offsets are bytes or words, and one, two or four numbers may scale it.
        let sizes =
            [(1, 2), (8, 2), (64, 4), (128, 8)].map(|(flag, size)| if flags & flag == 0 { 0 } else { size });
        rest = after.get(2 + sizes.iter().sum::<usize>()..).filter(|_| flags & 32 != 0);
    }
    found
}
