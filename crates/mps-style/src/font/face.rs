//! One font of a file, and what it is known by.

use std::borrow::Cow;
use std::sync::Arc;

use mps_paint::FontFile;
use ttf_parser::{Face, name_id};

use super::file;

/// Words in a font's name with their weights. One that holds another comes before it.
const WEIGHTS: [(&str, u16); 10] = [
    ("thin", 100),
    ("extralight", 200),
    ("light", 300),
    ("medium", 500),
    ("semibold", 600),
    ("demibold", 600),
    ("extrabold", 800),
    ("bold", 700),
    ("black", 900),
    ("heavy", 900),
];

/// A weight, from 100 to 900, and a slant.
#[derive(Clone, Copy)]
pub(super) struct FontVariant {
    weight: u16,
    is_italic: bool,
}

impl FontVariant {
    /// The cut that a name such as `Open Sans Semibold Italic` asks for.
    pub(super) fn named(name: &str) -> Self {
        let name = plain_name(name);
        let weight = WEIGHTS.iter().find(|(word, _)| name.contains(word)).map_or(400, |(_, weight)| *weight);
        Self { weight, is_italic: name.contains("italic") || name.contains("oblique") }
    }

    /// The slant counts for more than any weight, as in CSS.
    pub(super) fn distance(self, other: Self) -> (bool, u16) {
        (self.is_italic != other.is_italic, self.weight.abs_diff(other.weight))
    }
}

/// A name without its case, spaces and hyphens.
pub(super) fn plain_name(name: &str) -> String {
    name.chars().filter(|letter| letter.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

pub(super) struct Font {
    bytes: Arc<Cow<'static, [u8]>>,
    /// Which member of a collection it is.
    index: u32,
    /// Each is a [`plain_name`].
    pub(super) names: Vec<String>,
    pub(super) cut: FontVariant,
    /// A hash of its file and its place there.
    pub(super) hash: u64,
}

impl Font {
    /// The fonts in a file. An error says what is wrong with it.
    pub(super) fn all_in(bytes: Cow<'static, [u8]>) -> Result<Vec<Self>, String> {
        let (hash, bytes) = (xxhash_rust::xxh3::xxh3_64(&bytes), Arc::new(bytes));
        let font = |index| {
            let face = Face::parse(&bytes, index).map_err(|error| error.to_string())?;
            let tables = face.tables();
            if tables.cmap.is_none() || (tables.glyf.is_none() && tables.cff.is_none()) {
                return Err("it has no outlines for characters".to_owned());
            }
            let cut = FontVariant {
                weight: face.weight().to_number(),
                is_italic: face.is_italic() || face.is_oblique(),
            };
            Ok(Self {
                bytes: Arc::clone(&bytes),
                index,
                names: names(&face),
                cut,
                hash: hash.wrapping_add(index.into()),
            })
        };
        (0..ttf_parser::fonts_in_collection(&bytes).unwrap_or(1).max(1)).map(font).collect()
    }

    pub(super) fn face(&self) -> Option<Face<'_>> {
        Face::parse(&self.bytes, self.index).ok()
    }

    pub(super) fn source(&self) -> FontFile {
        FontFile { bytes: self.bytes.clone(), index: self.index, hash: self.hash }
    }

    /// The font as a file. Browsers do not read collections.
    pub(super) fn file(&self) -> Vec<u8> {
        match self.face() {
            Some(face) if ttf_parser::fonts_in_collection(&self.bytes).is_some() => {
                file::of_tables(&file::tables(&face))
            }
            _ => self.bytes.to_vec(),
        }
    }
}

fn names(face: &Face) -> Vec<String> {
    let name = |id: u16| {
        let mut records = face.names().into_iter().filter(|record| record.name_id == id);
        records.find_map(|record| record.to_string()).map(|name| plain_name(&name))
    };
    let family = name(name_id::TYPOGRAPHIC_FAMILY).or_else(|| name(name_id::FAMILY));
    let member =
        name(name_id::TYPOGRAPHIC_SUBFAMILY).or_else(|| name(name_id::SUBFAMILY)).unwrap_or_default();
    let both = family.as_ref().map(|family| format!("{family}{member}"));
    let alone = family.filter(|_| member == "regular");
    let all = [both, alone, name(name_id::FULL_NAME), name(name_id::POST_SCRIPT_NAME)];
    all.into_iter().flatten().filter(|name| !name.is_empty()).collect()
}
