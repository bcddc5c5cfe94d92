//! Files of features as a layer.

use std::sync::Arc;

use mps_features::{FileOptions, open_files};
use mps_input::{Error, Input};
use mps_raster::OpenOptions;
use mps_style::SimpleStyle;

use crate::layer::styled;
use crate::{Features, LongEdges, VectorStyle};

/// What a user may say about files of features, beside their CRS.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct FeatureOptions {
    /// How they look.
    pub style: VectorStyle,
    /// How their long edges are read.
    pub long_edges: LongEdges,
    /// Text that has the name of each property that a style uses, in double quotes and in any case. Every vector tile
    /// keeps those.
    pub shown: String,
    /// For each remote file, text that changes when it does.
    pub remote_versions: Vec<String>,
}

/// A layer of files in any of the [formats](crate::FORMAT_NAMES). Of the `shared` options it takes the CRS, the cache
/// directory and the progress.
pub fn open_features(
    inputs: &[Input],
    options: &FeatureOptions,
    shared: &OpenOptions,
) -> Result<Arc<dyn Features>, Error> {
    let mut files = FileOptions::default();
    (files.long_edges, files.shown) = (options.long_edges, options.shown.clone());
    files.remote_versions.clone_from(&options.remote_versions);
    (files.crs, files.cache_dir, files.progress) =
        (shared.crs.clone(), shared.cache_dir.clone(), shared.progress.clone());
    Ok(styled(open_files(inputs, &files)?, SimpleStyle::new(options.style.clone())))
}
