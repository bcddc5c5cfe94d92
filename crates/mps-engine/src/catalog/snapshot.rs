//! Noticing that files have changed, without reading them.

use std::fs::Metadata;
use std::path::{Path, PathBuf};
use std::time::UNIX_EPOCH;

use mps_style::{Fonts, Style};

use super::sources;
use crate::Config;
use crate::config::{Entry, LayerSpec, Location};
use crate::fingerprint::Fingerprint;

/// What the file system says of some files. It changes when one is written, replaced, added or removed.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Snapshot(Vec<(PathBuf, Option<Fingerprint>)>);

impl Snapshot {
    /// The files at these paths, which need not exist. Links are followed.
    pub fn of_files(paths: impl IntoIterator<Item = PathBuf>) -> Self {
        Self(
            paths
                .into_iter()
                .map(|path| (stamp_at(&path), path))
                .map(|(stamp, path)| (path, stamp))
                .collect(),
        )
    }

    /// Every file that a config names or matches with a glob, their sidecars, and the files of its styles, fonts and TLS.
    pub fn of_config(config: &Config) -> Self {
        let frames = config.frames.iter().filter_map(Entry::file);
        let styles = config.layers.iter().filter_map(|entry| entry.map_style().file());
        let styles = styles.flat_map(|path| Style::files(&path)).chain(Fonts::files(&config.server.fonts));
        let tls = config.server.tls.iter().flat_map(|tls| [tls.certificate.clone(), tls.key.clone()]);
        Self::of_files(config.layers.iter().flat_map(files).chain(frames).chain(styles).chain(tls))
    }

    pub(super) fn of_layer(entry: &Entry<LayerSpec>) -> Self {
        Self::of_files(files(entry))
    }

    /// That of those of some files which it lacks.
    pub(super) fn of_others(&self, files: &[PathBuf]) -> Self {
        let own = std::collections::HashSet::<&PathBuf>::from_iter(self.0.iter().map(|(path, _)| path));
        Self::of_files(files.iter().filter(|file| !own.contains(file)).cloned())
    }

    /// The first of the files that is no longer as it was.
    pub(super) fn changed(&self) -> Option<&Path> {
        self.0.iter().find(|(path, stamp)| stamp_at(path) != *stamp).map(|(path, _)| &**path)
    }

    pub(super) fn fingerprint(&self) -> Fingerprint {
        let parts = self.0.iter().map(|(path, stamp)| (path.as_os_str().as_encoded_bytes(), *stamp));
        Fingerprint::of_all(parts.flat_map(|(path, stamp)| [Fingerprint::of(path)].into_iter().chain(stamp)))
    }
}

fn files(entry: &Entry<LayerSpec>) -> Vec<PathBuf> {
    let matches = |location: &Location| match location {
        // Opening the layer reports a glob that fails.
        Location::Path(path) => sources::expand(&entry.directory, path).unwrap_or_default(),
        Location::Url(_) | Location::Memory(_) | Location::Builtin(_) => Vec::new(),
    };
    let with_sidecars = |path: PathBuf| sources::companions(&path).into_iter().chain([path]);
    let own = entry.settings.source.locations.iter().flat_map(matches).flat_map(with_sidecars);
    own.chain(entry.joined_table()).collect()
}

fn stamp_at(path: &Path) -> Option<Fingerprint> {
    path.metadata().ok().as_ref().map(stamp)
}

/// Stands for one state of one file. A copy has another.
pub(super) fn stamp(file: &Metadata) -> Fingerprint {
    let modified = file.modified().ok().and_then(|time| time.duration_since(UNIX_EPOCH).ok());
    let numbers = [file.len(), modified.unwrap_or_default().as_nanos() as u64].into_iter();
    // `cp -p` sets the modification time back, but nothing can set back the time of the last change.
    #[cfg(unix)]
    let numbers = {
        use std::os::unix::fs::MetadataExt;
        numbers.chain([file.ino(), file.ctime() as u64, file.ctime_nsec() as u64])
    };
    Fingerprint::of_all(numbers.map(Fingerprint))
}
