//! The fonts of a catalog, and the glyphs that have been made of them.

use std::path::PathBuf;
use std::sync::Arc;

use bytes::Bytes;
use mps_input::Lru;

use crate::Error;

/// The memory for ranges of glyphs. One takes about 100 kB, and as long to make as several tiles.
const GLYPH_BYTES: u64 = 16 << 20;

/// The built-in font, and those of the config. Clones are cheap.
#[derive(Clone)]
pub struct Fonts(Arc<(Arc<mps_style::Fonts>, Ranges)>);

type Ranges = Lru<(String, u32), Bytes>;

impl Fonts {
    pub(super) fn open(folders: &[PathBuf]) -> Result<Self, Error> {
        let fonts = mps_style::Fonts::open(folders).map_err(|error| Error::Setup(error.to_string()))?;
        Ok(Self(Arc::new((Arc::new(fonts), Lru::new(GLYPH_BYTES)))))
    }

    pub(super) fn faces(&self) -> Arc<mps_style::Fonts> {
        self.0.0.clone()
    }

    /// The signed distances of 256 code points from `first` on, in a stack of fonts with commas. It blocks.
    pub fn glyphs(&self, stack: String, first: u32) -> Bytes {
        let ((fonts, ranges), key) = (&*self.0, (stack, first));
        ranges.get(&key).unwrap_or_else(|| {
            let bytes = Bytes::from(fonts.glyphs(&key.0, first));
            let weight = key.0.len() + bytes.len() + 256;
            ranges.insert(key, bytes.clone(), weight);
            bytes
        })
    }

    /// The file of the font that a stack stands for. It blocks.
    pub fn file(&self, stack: &str) -> Vec<u8> {
        self.0.0.file(stack)
    }
}
