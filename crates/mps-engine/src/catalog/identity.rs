//! What tells a layer's tiles from those of any other data, in this process and in a store.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock, Mutex, OnceLock, PoisonError};
use std::time::Instant;

use super::Snapshot;
use super::file_hash::file_hash;
use super::sources::SeriesFiles;
use super::thematic::AreaLabels;
use super::vectors::Vectors;
use crate::Error;
use crate::fingerprint::Fingerprint;
use crate::source_kind::SourceKind;

/// A value that may take long to find, and that only a store needs. Clones share it.
pub(super) type Deferred<T> = Arc<LazyLock<T, Box<dyn FnOnce() -> T + Send>>>;

pub(super) fn deferred<T>(find: impl FnOnce() -> T + Send + 'static) -> Deferred<T> {
    Arc::new(LazyLock::new(Box::new(find)))
}

/// How a source's key in a store differs from the one that the second release gave it. A miss falls back on that one.
#[derive(Clone)]
pub(super) struct NewKey {
    /// The versions that it leaves out.
    pub(super) without: Vec<String>,
    /// What it has in their place. With `None`, the source keeps the released key.
    pub(super) with: Deferred<Option<Fingerprint>>,
    /// About the bytes that are read to find that.
    pub(super) size: u64,
}

/// What a layer is drawn from, beside its settings.
#[derive(Clone)]
pub(super) struct SourceData {
    pub(super) files: Vec<PathBuf>,
    pub(super) embedded: &'static [u8],
    /// See [`Opened::versions`](super::sources::Opened::versions).
    pub(super) versions: Vec<String>,
    /// See [`mps_raster::Paint::corrections`].
    pub(super) corrections: Deferred<Vec<String>>,
    pub(super) new_key: Option<NewKey>,
    /// The fingerprint of the names of the properties that every vector tile keeps, if that depends on the settings.
    pub(super) kept: Option<Fingerprint>,
    /// Where the remote sources are. Two files on one server may report the same version.
    pub(super) urls: Vec<Fingerprint>,
    /// See [`Opened::series`](super::sources::Opened::series).
    pub(super) series: Option<Arc<SeriesFiles>>,
}

impl SourceData {
    /// That of a layer in the binary.
    pub(super) fn embedded(embedded: &'static [u8]) -> Self {
        let (files, versions, urls, corrections) = (Vec::new(), Vec::new(), Vec::new(), deferred(Vec::new));
        Self { files, embedded, versions, corrections, new_key: None, kept: None, urls, series: None }
    }
}

/// What stores know a layer by.
#[derive(Debug, Clone, Copy)]
pub(crate) struct StoreKeys {
    pub(crate) current: Fingerprint,
    /// That of the second release, which is mostly the same. Tiles are read under it, and never written.
    pub(crate) released: Fingerprint,
    /// Whether its pictures have one label for each area. The second release repeated them; its vector tiles are right.
    pub(crate) has_area_labels: bool,
}

pub(crate) struct Identity {
    /// For the memory cache. It needs no reading, and means nothing to another process.
    pub(super) version: Fingerprint,
    pub(super) kind: SourceKind,
    settings: Fingerprint,
    /// That of the style and the fonts, if the layer is drawn with any.
    look: Option<Fingerprint>,
    /// See [`StoreKeys::has_area_labels`].
    area_labels: Option<AreaLabels>,
    pub(super) data: SourceData,
    /// The files that the config names, as they were before they were opened.
    snapshot: Snapshot,
    /// The files that those lead to, such as the sources of a VRT.
    linked: Snapshot,
    cache_directory: Option<PathBuf>,
    fingerprint: OnceLock<Result<StoreKeys, Error>>,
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
        let linked = snapshot.of_others(&data.files);
        Self::of_files(kind, settings, data, [snapshot, linked], cache)
    }

    fn of_files(
        kind: SourceKind,
        settings: Fingerprint,
        data: SourceData,
        [snapshot, linked]: [Snapshot; 2],
        cache: Option<&Path>,
    ) -> Self {
        let others =
            data.versions.iter().map(Fingerprint::of).chain(data.urls.iter().copied()).chain(data.kept);
        Self {
            version: Fingerprint::of_all(
                [settings, snapshot.fingerprint(), linked.fingerprint()].into_iter().chain(others),
            ),
            kind,
            settings,
            look: None,
            area_labels: None,
            data,
            snapshot,
            linked,
            cache_directory: cache.map(PathBuf::from),
            fingerprint: OnceLock::new(),
            checked: Mutex::new(Ok(Instant::now())),
        }
    }

    /// The identity of the same data, as the style of some `vectors` draws it.
    pub(super) fn with_look(self: &Arc<Self>, vectors: Option<&Vectors>) -> Arc<Self> {
        let look = vectors.and_then(Vectors::fingerprint);
        if self.look == look {
            return self.clone();
        }
        let (data, snapshots) = (self.data.clone(), [self.snapshot.clone(), self.linked.clone()]);
        let plain =
            Self::of_files(self.kind, self.settings, data, snapshots, self.cache_directory.as_deref());
        Arc::new(Self {
            version: Fingerprint::of_all([plain.version].into_iter().chain(look)),
            look,
            area_labels: vectors.and_then(Vectors::area_labels),
            ..plain
        })
    }

    /// Whether these settings and files are the ones that were opened, and all that has a say.
    pub(super) fn is_still(&self, settings: Fingerprint, kept: Fingerprint, snapshot: &Snapshot) -> bool {
        self.data.versions.is_empty()
            && self.data.kept.is_none_or(|own| own == kept)
            && (self.settings, &self.snapshot) == (settings, snapshot)
            && self.check_unchanged().is_ok()
    }

    /// The series that it was opened as, if that was with these settings.
    pub(super) fn series_for(&self, settings: Fingerprint) -> Option<&Arc<SeriesFiles>> {
        self.data.series.as_ref().filter(|_| self.settings == settings)
    }

    /// The fingerprints of all that decides its tiles but the data.
    pub(super) fn without_files(&self) -> impl Iterator<Item = Fingerprint> {
        [self.settings].into_iter().chain(self.look)
    }

    /// What stores know the slices of a series by, whose first file has a `hash`.
    pub(super) fn key_of_file(&self, hash: Fingerprint) -> Fingerprint {
        Fingerprint::of_drawing(self.kind, self.without_files().chain([Fingerprint::of("one file"), hash]))
    }

    /// Every key under which a store may have a tile of it that is still good. It reads every byte.
    pub(crate) fn all_keys(&self) -> Result<HashSet<Fingerprint>, Error> {
        let StoreKeys { current, released, .. } = self.identify()?;
        let files = self.data.series.iter().flat_map(|series| &series.files);
        Ok(files.filter_map(|file| Some(self.key_of_file(file.hash()?))).chain([current, released]).collect())
    }

    /// The bytes that [`Self::identify`] may have to read.
    pub(crate) fn size(&self) -> u64 {
        if let Some(series) = &self.data.series {
            return series.files.iter().filter(|file| file.hash().is_none()).map(|file| file.size()).sum();
        }
        let files = self.data.files.iter().filter_map(|file| file.metadata().ok()).map(|file| file.len());
        files.chain(self.data.new_key.as_ref().map(|key| key.size)).fold(0, u64::saturating_add)
    }

    /// The fingerprints for stores, which any copy of the data shares. The first call reads every byte.
    pub(crate) fn identify(&self) -> Result<StoreKeys, Error> {
        self.fingerprint.get_or_init(|| self.read()).clone()
    }

    /// The same, if they are known already.
    pub(crate) fn store_keys(&self) -> Option<StoreKeys> {
        self.fingerprint.get()?.as_ref().ok().copied()
    }

    fn read(&self) -> Result<StoreKeys, Error> {
        let mut parts = Vec::from_iter(self.data.corrections.iter().map(Fingerprint::of).chain(self.look));
        let (cache, unread) = (self.cache_directory.as_deref(), |(file, error)| {
            failure(file, format!("cannot be read: {error}."))
        });
        match &self.data.series {
            Some(series) => {
                series.files.iter().try_for_each(|file| file.hashes(cache).map(|own| parts.extend(own)))
            }
            None => self.data.files.iter().try_for_each(|file| {
                file_hash(file, cache).map(|hash| parts.push(hash)).map_err(|error| (&**file, error))
            }),
        }
        .map_err(unread)?;
        let key = |without: &[String], with: Option<Fingerprint>| {
            let without = HashSet::<&String>::from_iter(without);
            let versions = self.data.versions.iter().filter(|it| !without.contains(it)).map(Fingerprint::of);
            let all = [self.settings, Fingerprint::of(self.data.embedded)].into_iter().chain(versions);
            Fingerprint::of_drawing(self.kind, all.chain(parts.iter().copied()).chain(with))
        };
        let released = key(&[], None);
        let current = self.data.new_key.as_ref().and_then(|new| Some(key(&new.without, Some((**new.with)?))));
        self.check_unchanged()?;
        let has_area_labels = self.area_labels.as_ref().is_some_and(|labels| labels.points().is_some());
        Ok(StoreKeys { current: current.unwrap_or(released), released, has_area_labels })
    }

    /// Checks that all that has been drawn so far came from the files that were opened. A failure is final.
    pub(crate) fn check_unchanged(&self) -> Result<(), Error> {
        let asked = Instant::now();
        let mut checked = self.checked.lock().unwrap_or_else(PoisonError::into_inner);
        // One look serves all who asked before it began, which matters for a layer of thousands of scenes.
        if checked.as_ref().is_ok_and(|began| *began <= asked) {
            let began = Instant::now();
            let changed = self
                .snapshot
                .changed()
                .or_else(|| self.linked.changed())
                .map(|file| failure(file, "has changed since it was opened."));
            *checked = changed.map_or(Ok(began), Err);
        }
        checked.clone().map(drop)
    }
}

fn failure(file: &Path, problem: impl Into<String>) -> Error {
    Error::Source(mps_raster::Error::about(file.display(), problem.into()))
}
