//! The fonts of a catalog, and the glyphs that have been made of them.

use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use bytes::Bytes;
use moka::sync::Cache;

use crate::Error;

/// The memory for ranges of glyphs. One takes about 100 kB, and as long to make as several tiles.
const GLYPH_BYTES: u64 = 16 << 20;

/// The built-in font, and those of the config. Clones are cheap.
#[derive(Clone)]
pub struct Fonts(Arc<(Arc<mps_style::Fonts>, OnceLock<Ranges>)>);

type Ranges = Cache<(String, u32), Bytes>;

impl Fonts {
    pub(super) fn open(folders: &[PathBuf]) -> Result<Self, Error> {
        let fonts = mps_style::Fonts::open(folders).map_err(|error| Error::Setup(error.to_string()))?;
        Ok(Self(Arc::new((Arc::new(fonts), OnceLock::new()))))
    }

    pub(super) fn faces(&self) -> Arc<mps_style::Fonts> {
        self.0.0.clone()
    }

    /// The signed distances of 256 code points from `first` on, in a stack of fonts with commas. It blocks.
    pub fn glyphs(&self, stack: String, first: u32) -> Bytes {
        let (fonts, ranges) = &*self.0;
        let weigh = |(stack, _): &(String, u32), bytes: &Bytes| (stack.len() + bytes.len() + 256) as u32;
        let ranges = ranges.get_or_init(|| Cache::builder().max_capacity(GLYPH_BYTES).weigher(weigh).build());
        ranges.get_with((stack.clone(), first), || fonts.glyphs(&stack, first).into())
    }

    /// The file of the font that a stack stands for. It blocks.
    pub fn file(&self, stack: &str) -> Vec<u8> {
        self.0.0.file(stack)
    }
}
