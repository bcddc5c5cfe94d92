//! Hashes of everything that decides a tile's bytes, so that a stale tile is never served.

use std::path::PathBuf;

use mps_projection::Frame;
use xxhash_rust::xxh3::xxh3_64;

use crate::config::LayerConfig;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Fingerprint(u64);

impl Fingerprint {
    pub(super) fn of_builtin(name: &str) -> Self {
        Self(xxh3_64(name.as_bytes()))
    }

    pub(super) fn of_layer(
        settings: &LayerConfig,
        files: &[PathBuf],
        remote_versions: &[String],
    ) -> Result<Self, mps_raster::Error> {
        let stamps =
            files.iter().map(|file| file.metadata().and_then(|file| Ok((file.len(), file.modified()?))).ok());
        Ok(Self(xxh3_64(format!("{settings:?}{:?}{remote_versions:?}", Vec::from_iter(stamps)).as_bytes())))
    }

    pub(super) fn of_frame(frame: &Frame) -> Self {
        Self(xxh3_64(format!("{frame:?}").as_bytes()))
    }

    /// The fingerprint of several things in their order.
    pub(super) fn of_all(parts: impl Iterator<Item = Self>) -> Self {
        let both =
            |sum: Self, part: Self| Self(xxh3_64([sum.0.to_le_bytes(), part.0.to_le_bytes()].as_flattened()));
        parts.reduce(both).unwrap_or(Self(0))
    }
}
