//! Hashes of what decides a tile's bytes, the same in every build and on every machine.

use std::fmt;
use std::hash::{Hash, Hasher};

use mps_raster::Style;
use xxhash_rust::xxh3::{Xxh3, xxh3_64};

use crate::source_kind::SourceKind;

/// It prints as 16 hexadecimal digits.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Fingerprint(pub(crate) u64);

impl Fingerprint {
    pub(crate) fn of(bytes: impl AsRef<[u8]>) -> Self {
        Self(xxh3_64(bytes.as_ref()))
    }

    /// The fingerprint of a request's style. It tells ramps apart, but not the values of a config's stops.
    pub(crate) fn of_style(style: &Style) -> Self {
        let mut hasher = PortableHasher(Xxh3::new());
        style.hash(&mut hasher);
        Self(hasher.finish())
    }

    /// The fingerprint of several things in their order.
    pub(crate) fn of_all(parts: impl IntoIterator<Item = Self>) -> Self {
        let both = |sum: Self, part: Self| Self::of([sum.0, part.0].map(u64::to_le_bytes).as_flattened());
        parts.into_iter().reduce(both).unwrap_or(Self(0))
    }

    /// The fingerprint of the pictures that this version of mps draws of some things.
    pub(crate) fn of_drawing(kind: SourceKind, parts: impl IntoIterator<Item = Self>) -> Self {
        Self::of_all([Self(kind.rendering_version())].into_iter().chain(parts))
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
struct PortableHasher(Xxh3);

impl Hasher for PortableHasher {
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
