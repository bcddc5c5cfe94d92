//! A source that has been opened.

use std::path::PathBuf;
use std::sync::Arc;

use mps_cube::Cube;
use mps_features::FeatureSource;
use mps_raster::Paint;

use super::series::SeriesFiles;
use crate::catalog::identity::{Deferred, NewKey, deferred};
use crate::source_kind::SourceKind;

/// What a source holds.
#[derive(Clone)]
pub(in crate::catalog) enum Source {
    /// Finished colours.
    Picture(Arc<dyn Paint>),
    /// Stored numbers, with any further dimensions.
    Values(Cube),
    /// Points, lines and polygons.
    Features(Arc<dyn FeatureSource>),
}

impl Source {
    /// Its pixels or its values. Features have none.
    #[cfg(test)]
    pub(super) fn raster(&self) -> Option<Arc<dyn Paint>> {
        match self {
            Self::Picture(paint) => Some(paint.clone()),
            Self::Values(cube) => Some(cube.painter()),
            Self::Features(_) => None,
        }
    }

    fn corrections(&self) -> Vec<String> {
        match self {
            Self::Picture(paint) => paint.corrections(),
            Self::Values(cube) => cube.painter().corrections(),
            Self::Features(features) => features.corrections(),
        }
    }
}

/// A layer's data, ready to be drawn.
pub(in crate::catalog) struct Opened {
    pub(in crate::catalog) source: Source,
    pub(in crate::catalog) kind: SourceKind,
    /// The credit that the data itself gives.
    pub(in crate::catalog) attribution: Option<String>,
    /// Every file on disk that has a say in the picture, in order.
    pub(in crate::catalog) files: Vec<PathBuf>,
    /// What has a say beside the files' bytes, as text that holds no secret: each remote source's version, the variable
    /// of a cube, or names that give dates. Only opening the source tells whether these have changed.
    pub(in crate::catalog) versions: Vec<String>,
    /// See [`Paint::corrections`].
    pub(in crate::catalog) corrections: Deferred<Vec<String>>,
    pub(in crate::catalog) new_key: Option<NewKey>,
    /// It is there if each slice is made of only some of the files.
    pub(in crate::catalog) series: Option<Arc<SeriesFiles>>,
}

impl Opened {
    pub(super) fn new(kind: SourceKind, source: Source) -> Self {
        // Each variable of a file has tiles of its own.
        let variable =
            if let Source::Values(cube) = &source { cube.variable().map(String::from) } else { None };
        let (versions, own) = (Vec::from_iter(variable), source.clone());
        let corrections = deferred(move || own.corrections());
        Self {
            source,
            kind,
            attribution: None,
            files: Vec::new(),
            versions,
            corrections,
            new_key: None,
            series: None,
        }
    }

    /// The same with further corrections, which are found when a store first needs them.
    pub(super) fn corrected(self, more: impl FnOnce() -> Vec<String> + Send + 'static) -> Self {
        let own = self.corrections;
        Self { corrections: deferred(move || [Vec::clone(&own), more()].concat()), ..self }
    }

    pub(super) fn of_raster(kind: SourceKind, raster: Arc<dyn Paint>) -> Self {
        Self::new(kind, Source::Values(Cube::of_raster(raster)))
    }

    /// The same, having been read from some more files.
    pub(super) fn of(mut self, files: &[PathBuf], versions: &[String]) -> Self {
        self.files.extend_from_slice(files);
        self.versions.extend_from_slice(versions);
        self
    }
}
