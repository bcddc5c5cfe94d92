//! Fonts, and the glyphs that MapLibre draws labels with.

mod distance;
mod face;
mod file;
mod folder;
mod glyph;
mod lettering;
mod outline;
mod range;
mod shaping;
mod wrapping;

use std::path::PathBuf;
use std::sync::LazyLock;

use mps_input::Error;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use self::face::{Font, FontVariant, plain_name};
pub use self::file::font_for_the_web;
use self::glyph::ShapeCache;
pub(crate) use self::glyph::{Shape, icon_distance};
pub use self::lettering::{Paragraph, TextStyle, Writer};
pub(crate) use self::shaping::{Section, Setting, Text, Typesetter};

static BUILT_IN: LazyLock<Vec<Font>> = LazyLock::new(|| {
    let files: [&'static [u8]; 3] = [
        include_bytes!("../../fonts/NotoSans-Regular.ttf"),
        include_bytes!("../../fonts/NotoSans-Bold.ttf"),
        include_bytes!("../../fonts/NotoSans-Italic.ttf"),
    ];
    files.into_iter().flat_map(|file| Font::all_in(file.into())).flatten().collect()
});

/// The built-in font, and those in some folders.
///
/// A stack is a list of fonts' names with commas between them, such as `Inter Bold,Noto Sans Bold`.
#[derive(Default)]
pub struct Fonts {
    added: Vec<Font>,
    shapes: ShapeCache,
}

impl Fonts {
    /// Reads the TTF, OTF and TTC files in and below the folders. A damaged one is passed over with a warning.
    pub fn open(folders: &[PathBuf]) -> Result<Self, Error> {
        let mut added = Vec::new();
        for path in folders {
            added.extend(folder::read(path)?);
        }
        Ok(Self { added, shapes: ShapeCache::default() })
    }

    /// The files that [`Self::open`] reads.
    pub fn files(folders: &[PathBuf]) -> Vec<PathBuf> {
        folders.iter().flat_map(|path| folder::files(path).unwrap_or_default()).collect()
    }

    /// A hash of the fonts that have been added, the same on every machine. `None` if there are none.
    pub fn hash(&self) -> Option<u64> {
        self.added
            .iter()
            .map(|font| font.hash)
            .reduce(|sum, hash| xxh3_64_with_seed(&hash.to_le_bytes(), sum))
    }

    /// The signed-distance glyphs of 256 code points from `first` on, in Mapbox's protocol buffer.
    /// Each comes from the first font that has it.
    pub fn glyphs(&self, stack: &str, first: u32) -> Vec<u8> {
        let faces: Vec<_> = self.resolve(stack).into_iter().filter_map(Font::face).collect();
        range::encode(stack, first, &faces)
    }

    /// The file of the font that a stack resolves to. A member of a collection becomes a file of its own.
    pub fn file(&self, stack: &str) -> Vec<u8> {
        self.resolve(stack).first().map(|font| font.file()).unwrap_or_default()
    }

    /// Every font, best first: those that the stack names, then the built-in one of the nearest cut, and then
    /// the rest by their cut.
    fn resolve(&self, stack: &str) -> Vec<&Font> {
        let names: Vec<_> = stack.split(',').map(plain_name).collect();
        let cut = FontVariant::named(stack.split(',').next().unwrap_or_default());
        let fallback = BUILT_IN.iter().min_by_key(|font| font.cut.distance(cut));
        let mut fonts: Vec<_> = self.added.iter().chain(BUILT_IN.iter()).collect();
        fonts.sort_by_cached_key(|font| {
            let named = names.iter().position(|name| font.names.contains(name)).unwrap_or(usize::MAX);
            let is_fallback = named == usize::MAX && fallback.is_some_and(|other| std::ptr::eq(other, *font));
            (named, !is_fallback, font.cut.distance(cut))
        });
        fonts
    }
}
