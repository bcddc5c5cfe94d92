use std::collections::BTreeMap;

use mps_style::Fonts;
use ttf_parser::{Face, Tag};

use crate::Folder;

const REGULAR: &[u8] = include_bytes!("../../fonts/NotoSans-Regular.ttf");
const BOLD: &[u8] = include_bytes!("../../fonts/NotoSans-Bold.ttf");
const ITALIC: &[u8] = include_bytes!("../../fonts/NotoSans-Italic.ttf");

fn varint(bytes: &mut &[u8]) -> usize {
    let length = bytes.iter().position(|byte| *byte < 0x80).expect("an end") + 1;
    let digits = bytes.split_off(..length).expect("digits");
    digits.iter().rev().fold(0, |value, digit| value << 7 | usize::from(digit & 0x7f))
}

/// The fields of a protocol buffer: the tag, and a number or some bytes.
fn fields(mut message: &[u8]) -> Vec<(usize, usize, &[u8])> {
    let mut fields = Vec::new();
    while !message.is_empty() {
        let (key, number) = (varint(&mut message), varint(&mut message));
        fields.push((
            key >> 3,
            number,
            message.split_off(..if key & 7 == 2 { number } else { 0 }).expect("bytes"),
        ));
    }
    fields
}

/// The width, height, left, top and advance of each code point, and its bitmap.
fn glyphs(fonts: &Fonts, stack: &str, first: u32) -> BTreeMap<usize, ([i32; 5], Vec<u8>)> {
    let range = fonts.glyphs(stack, first);
    let glyph = |message| {
        let fields = fields(message);
        let field = |tag| fields.iter().find(|field| field.0 == tag);
        let number = |tag| field(tag).expect("a required field").1 as i32;
        let signed = |tag| (number(tag) >> 1) ^ -(number(tag) & 1);
        let bitmap = field(2).map(|field| field.2.to_vec()).unwrap_or_default();
        (number(1) as usize, ([number(3), number(4), signed(5), signed(6), number(7)], bitmap))
    };
    fields(fields(&range)[0].2).into_iter().filter(|field| field.0 == 3).map(|field| glyph(field.2)).collect()
}

/// Where a font file has a table.
fn table(file: &[u8], tag: &[u8; 4]) -> usize {
    let records = Face::parse(file, 0).expect("a font").raw_face().table_records;
    records.into_iter().find(|record| record.tag == Tag::from_bytes(tag)).expect("a table").offset as usize
}

/// The bold font as `Toto Sans Bold`, whose only character is ア, drawn as its glyph 40.
fn katakana() -> Vec<u8> {
    let mut file = BOLD.to_vec();
    for at in table(BOLD, b"name")..file.len() - 8 {
        if file[at..].starts_with(b"\0N\0o\0t\0o") {
            file[at + 1] = b'T';
        }
    }
    // A directory of one Unicode subtable, in format 6.
    let cmap: Vec<_> =
        [0, 1, 0, 3, 0, 12, 6, 12, 0, 0x30a2, 1, 40].into_iter().flat_map(u16::to_be_bytes).collect();
    file[table(BOLD, b"cmap")..][..cmap.len()].copy_from_slice(&cmap);
    file
}

fn built_in() -> Fonts {
    Fonts::open(&[]).expect("no folder to fail")
}

#[test]
fn capital_has_its_fonts_measures_and_is_centred_on_maplibres_line() {
    // fontTools gives H a box from (97, 0) to (643, 714) and an advance of 741, in an em of 1000.
    let ([width, height, left, top, advance], bitmap) = &glyphs(&built_in(), "Noto Sans Regular", 0)[&72];
    assert_eq!([*width, *height, *left, *advance], [13, 17, 2, 18]);
    // MapLibre's shaping puts the top of a glyph -17 - top below the line.
    assert!((f64::from(-17 - top) + f64::from(*height) / 2.0).abs() <= 0.5);
    assert_eq!(bitmap.len(), (13 + 6) * (17 + 6));
    // Its shader has the edge at 0.75: ink in the left stem, and paper between the stems.
    assert!(bitmap[6 * 19 + 4] > 192 && bitmap[6 * 19 + 9] < 192);
}

#[test]
fn built_in_font_has_latin_greek_and_cyrillic() {
    for stack in ["Noto Sans Regular", "Noto Sans Bold", "Noto Sans Italic"] {
        for letter in " øŁșΩЖệ’".chars().map(u32::from) {
            assert!(glyphs(&built_in(), stack, letter & !255).contains_key(&(letter as usize)), "{letter}");
        }
    }
}

#[test]
fn range_that_no_font_has_is_empty() {
    for first in [0x4e00, 0xd800, 0x10_ff00, u32::MAX] {
        assert!(glyphs(&built_in(), "", first).is_empty());
    }
}

#[test]
fn unknown_name_gets_the_built_in_font_of_the_nearest_cut() {
    for (stack, file) in [
        ("Open Sans Semibold,Arial Unicode MS Bold", BOLD),
        ("Roboto Condensed Italic", ITALIC),
        ("Metropolis Light", REGULAR),
        ("Noto Sans Medium", REGULAR),
        ("Unknown Regular, noto-sans bold", BOLD),
        ("", REGULAR),
    ] {
        assert!(built_in().file(stack) == file, "{stack}");
    }
}

#[test]
fn added_font_is_found_by_name_and_fills_the_gaps_of_others() {
    let folder = Folder::new();
    folder.write("asia/toto.TTF", katakana());
    let fonts = Fonts::open(&[folder.path().to_owned()]).unwrap();
    assert!(fonts.file("Toto Sans Bold") == katakana() && fonts.file("Other Bold") == BOLD);
    assert!(glyphs(&fonts, "Noto Sans Regular", 0x3000).contains_key(&0x30a2));
    assert!(glyphs(&fonts, "Toto Sans Bold", 0) == glyphs(&built_in(), "Noto Sans Bold", 0));
}

#[test]
fn member_of_a_collection_is_served_as_a_file_of_its_own() {
    let mut member = katakana();
    for record in 0..usize::from(member[5]) {
        let offset = member[12 + 16 * record + 8..].first_chunk_mut().unwrap();
        *offset = (u32::from_be_bytes(*offset) + 16).to_be_bytes();
    }
    let folder = Folder::new();
    folder.write("toto.ttc", [&b"ttcf\0\x01\0\0\0\0\0\x01\0\0\0\x10"[..], &member].concat());
    let file = Fonts::open(&[folder.path().to_owned()]).unwrap().file("Toto Sans Bold");
    assert_eq!(file[..12], BOLD[..12]);
    assert_eq!(Face::parse(&file, 0).unwrap().glyph_index('ア').unwrap().0, 40);
}

#[test]
fn folder_with_no_sound_font_is_refused() {
    let folder = Folder::new();
    let file = folder.write("cut.ttf", &REGULAR[..2000]);
    for (path, cause) in [
        (folder.path().into(), "holds no TTF"),
        (file, "is a file"),
        (folder.path().join("x"), "does not exist"),
    ] {
        assert!(Fonts::open(&[path]).err().unwrap().to_string().contains(cause), "{cause}");
    }
}

#[test]
fn damaged_font_never_panics() {
    let mut seed = 1_u64;
    let mut random = || {
        seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (seed >> 33) as usize
    };
    for tag in [b"cmap", b"glyf", b"head", b"hhea", b"loca", b"maxp", b"name", b"OS/2"].repeat(2) {
        let (folder, mut file) = (Folder::new(), REGULAR.to_vec());
        let (span, count) = if tag == b"glyf" { (8000, 400) } else { (60, 6) };
        (0..count).for_each(|_| file[table(REGULAR, tag) + random() % span] = random() as u8);
        folder.write("damaged.ttf", file);
        if let Ok(fonts) = Fonts::open(&[folder.path().to_owned()]) {
            assert!(glyphs(&fonts, "Noto Sans Regular", 0).contains_key(&65));
        }
    }
}
