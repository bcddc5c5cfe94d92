//! Hashes of what decides a tile's bytes, the same in every build and on every machine.

use std::fmt;
use std::hash::{Hash, Hasher};

use mps_raster::Style;
use xxhash_rust::xxh3::{Xxh3, xxh3_64};

/// The kinds of layer, each of which is drawn by code of its own.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Rendering {
    Raster,
    Cube,
    /// Dated files, or those of a STAC catalog.
    Scenes,
    TileSet,
    VectorTileSet,
    GeoJson,
    Overlay,
    Distortion,
}

impl Rendering {
    /// Raise a kind's number with a change to mps that makes its stored tiles wrong, or that would show beside
    /// them, so that stores drop the old. Users then lose what they have seeded, so a difference in rounding is
    /// no reason.
    fn version(self) -> u64 {
        match self {
            Self::Raster => 1,
            Self::Cube => 1,
            Self::Scenes => 1,
            Self::TileSet => 1,
            Self::VectorTileSet => 1,
            Self::GeoJson => 1,
            Self::Overlay => 1,
            Self::Distortion => 1,
        }
    }
}

/// It prints as 16 hexadecimal digits.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Fingerprint(pub(crate) u64);

impl Fingerprint {
    pub(crate) fn of(bytes: impl AsRef<[u8]>) -> Self {
        Self(xxh3_64(bytes.as_ref()))
    }

    /// The fingerprint of a request's style. It tells ramps apart, but not the values of a config's stops.
    pub(crate) fn of_style(style: &Style) -> Self {
        let mut hasher = Portable(Xxh3::new());
        style.hash(&mut hasher);
        Self(hasher.finish())
    }

    /// The fingerprint of several things in their order.
    pub(crate) fn of_all(parts: impl IntoIterator<Item = Self>) -> Self {
        let both = |sum: Self, part: Self| Self::of([sum.0, part.0].map(u64::to_le_bytes).as_flattened());
        parts.into_iter().reduce(both).unwrap_or(Self(0))
    }

    /// The fingerprint of the pictures that this version of mps draws of some things.
    pub(crate) fn of_drawing(kind: Rendering, parts: impl IntoIterator<Item = Self>) -> Self {
        Self::of_all([Self(kind.version())].into_iter().chain(parts))
    }

    /// Reads what `Display` writes, and nothing else.
    pub(crate) fn parse(text: &str) -> Option<Self> {
        u64::from_str_radix(text, 16).ok().map(Self).filter(|parsed| parsed.to_string() == text)
    }
}

impl fmt::Display for Fingerprint {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{:016x}", self.0)
    }
}

/// Gives lengths and discriminants one width on every processor.
struct Portable(Xxh3);

impl Hasher for Portable {
    fn finish(&self) -> u64 {
        self.0.digest()
    }

    fn write(&mut self, bytes: &[u8]) {
        self.0.update(bytes);
    }

    fn write_usize(&mut self, number: usize) {
        self.write(&(number as u64).to_le_bytes());
    }
}
