//! What a format is told about the layer that it opens.

use std::path::Path;

use mps_raster::{Error, OpenOptions};
use mps_storage::remote::Headers;

use super::series::SeriesFiles;
use crate::catalog::caches::Caches;
use crate::config::{LookSpec, SourceSpec};

/// What is known of a layer beside its files.
#[derive(Clone, Copy)]
pub(super) struct OpenRequest<'a> {
    pub(super) source: &'a SourceSpec,
    pub(super) look: &'a LookSpec,
    /// See [`FileOptions::shown`](mps_features::FileOptions::shown).
    pub(super) kept_properties: &'a str,
    /// The file of the table that is joined to it.
    pub(super) joined_table: Option<&'a Path>,
    pub(super) options: &'a OpenOptions,
    pub(super) caches: &'a Caches,
    /// For each remote file, text that changes when the file does.
    pub(super) remote_versions: &'a [String],
    /// What is known of its files, if they are several on disk.
    pub(super) series: Option<&'a SeriesFiles>,
}

impl OpenRequest<'_> {
    /// How its requests to other servers are made.
    pub(super) fn headers(&self) -> Result<Headers, Error> {
        Ok(self.source.headers()?.with_downloads(self.caches.downloads.clone()))
    }
}
