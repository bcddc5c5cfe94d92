//! What tells a layer's tiles from those of any other data, in this process and in a store.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::Instant;

use super::Snapshot;
use super::file_hash::file_hash;
use crate::Error;
use crate::fingerprint::Fingerprint;
use crate::source_kind::SourceKind;

/// What a layer is drawn from, beside its settings.
#[derive(Clone, Default)]
pub(super) struct SourceData {
    pub(super) files: Vec<PathBuf>,
    pub(super) embedded: &'static [u8],
    /// See [`Opened::versions`](super::sources::Opened::versions).
    pub(super) versions: Vec<String>,
    /// See [`mps_raster::Paint::corrections`].
    pub(super) corrections: Vec<String>,
    /// Where the remote sources are. Two files on one server may report the same version.
    pub(super) urls: Vec<Fingerprint>,
}

pub(crate) struct Identity {
    /// For the memory cache. It needs no reading, and means nothing to another process.
    pub(super) version: Fingerprint,
    pub(super) kind: SourceKind,
    settings: Fingerprint,
    /// That of the style and the fonts, if the layer is drawn with any.
    look: Option<Fingerprint>,
    pub(super) data: SourceData,
    /// The files as they were before they were opened.
    snapshot: Snapshot,
    cache_directory: Option<PathBuf>,
    fingerprint: OnceLock<Result<Fingerprint, Error>>,
    /// When the latest look at the files began, or what it found changed.
    checked: Mutex<Result<Instant, Error>>,
}

impl Identity {
    pub(super) fn new(
        kind: SourceKind,
        settings: Fingerprint,
        data: SourceData,
        snapshot: Snapshot,
        cache: Option<&Path>,
    ) -> Self {
        let remote = data.versions.iter().map(Fingerprint::of).chain(data.urls.iter().copied());
        Self {
            version: Fingerprint::of_all([settings, snapshot.fingerprint()].into_iter().chain(remote)),
            kind,
            settings,
            look: None,
            data,
            snapshot,
            cache_directory: cache.map(PathBuf::from),
            fingerprint: OnceLock::new(),
            checked: Mutex::new(Ok(Instant::now())),
        }
    }

    /// The identity of the same data in some look.
    pub(super) fn with_look(self: &Arc<Self>, look: Option<Fingerprint>) -> Arc<Self> {
        if self.look == look {
            return self.clone();
        }
        let (data, snapshot) = (self.data.clone(), self.snapshot.clone());
        let plain = Self::new(self.kind, self.settings, data, snapshot, self.cache_directory.as_deref());
        Arc::new(Self {
            version: Fingerprint::of_all([plain.version].into_iter().chain(look)),
            look,
            ..plain
        })
    }

    /// Whether these settings and files are the ones that were opened, and all that has a say.
    pub(super) fn is_still(&self, settings: Fingerprint, snapshot: &Snapshot) -> bool {
        self.data.versions.is_empty()
            && (self.settings, &self.snapshot) == (settings, snapshot)
            && self.check_unchanged().is_ok()
    }

    /// The bytes that [`Self::identify`] may have to read.
    pub(crate) fn size(&self) -> u64 {
        self.data.files.iter().filter_map(|file| file.metadata().ok()).map(|file| file.len()).sum()
    }

    /// The fingerprint for stores, which any copy of the data shares. The first call reads every byte.
    pub(crate) fn identify(&self) -> Result<Fingerprint, Error> {
        self.fingerprint.get_or_init(|| self.read()).clone()
    }

    /// The same, if it is known already.
    pub(crate) fn fingerprint(&self) -> Option<Fingerprint> {
        self.fingerprint.get()?.as_ref().ok().copied()
    }

    fn read(&self) -> Result<Fingerprint, Error> {
        let mut parts = vec![self.settings, Fingerprint::of(self.data.embedded)];
        parts.extend(self.data.versions.iter().chain(&self.data.corrections).map(Fingerprint::of));
        parts.extend(self.look);
        for file in &self.data.files {
            let hash = file_hash(file, self.cache_directory.as_deref());
            parts.push(hash.map_err(|error| failure(file, format!("cannot be read: {error}.")))?);
        }
        self.check_unchanged()?;
        Ok(Fingerprint::of_drawing(self.kind, parts))
    }

    /// Checks that all that has been drawn so far came from the files that were opened. A failure is final.
    pub(crate) fn check_unchanged(&self) -> Result<(), Error> {
        let asked = Instant::now();
        let mut checked = self.checked.lock().unwrap_or_else(PoisonError::into_inner);
        // One look serves all who asked before it began, which matters for a layer of thousands of scenes.
        if checked.as_ref().is_ok_and(|began| *began <= asked) {
            let began = Instant::now();
            let changed =
                self.snapshot.changed().map(|file| failure(file, "has changed since it was opened."));
            *checked = changed.map_or(Ok(began), Err);
        }
        checked.clone().map(drop)
    }
}

fn failure(file: &Path, problem: impl Into<String>) -> Error {
    Error::Source(mps_raster::Error::about(file.display(), problem.into()))
}
