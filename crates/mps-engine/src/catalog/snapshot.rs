//! Noticing that files have changed, without reading them.

use std::collections::HashSet;
use std::fs::Metadata;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::UNIX_EPOCH;

use mps_style::{Fonts, Style};

use super::sources::Listing;
use crate::Config;
use crate::config::{Entry, LayerSpec};
use crate::fingerprint::Fingerprint;

/// What the file system says of some files. It changes when one is written, replaced, added or removed.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Snapshot(Arc<[(PathBuf, Option<Fingerprint>)]>);

impl Snapshot {
    /// The files at these paths, which need not exist. Links are followed.
    pub fn of_files(paths: impl IntoIterator<Item = PathBuf>) -> Self {
        Self(paths.into_iter().map(stamped).collect())
    }

    /// Every file that a config names or matches with a glob, their sidecars, and the files of its styles, fonts and TLS.
    pub fn of_config(config: &Config) -> Self {
        let frames = config.frames.iter().filter_map(Entry::file);
        let styles = config.layers.iter().filter_map(|entry| entry.map_style().file());
        let styles = styles.flat_map(|path| Style::files(&path)).chain(Fonts::files(&config.server.fonts));
        let tls = config.server.tls.iter().flat_map(|tls| [tls.certificate.clone(), tls.key.clone()]);
        let layers = config.layers.iter().flat_map(|entry| files(entry, &Listing::of(entry)));
        Self(layers.chain(frames.chain(styles).chain(tls).map(stamped)).collect())
    }

    pub(super) fn of_layer(entry: &Entry<LayerSpec>, listing: &Listing) -> Self {
        Self(files(entry, listing).into())
    }

    /// The files that it has, and that an earlier snapshot lacks or has in another state.
    pub fn changed_since(&self, earlier: &Self) -> Vec<PathBuf> {
        let known = HashSet::<_>::from_iter(earlier.0.iter().map(|(path, stamp)| (path.as_os_str(), stamp)));
        let changed = self.0.iter().filter(|(path, stamp)| !known.contains(&(path.as_os_str(), stamp)));
        changed.map(|(path, _)| path.clone()).collect()
    }

    /// Whether it has a file, in any state.
    pub fn has(&self, path: &Path) -> bool {
        self.0.iter().any(|(own, _)| own.as_os_str() == path.as_os_str())
    }

    /// That of those of some files which it lacks.
    pub(super) fn of_others(&self, files: &[PathBuf]) -> Self {
        // Mostly they are the same files in the same order.
        let same = self
            .0
            .iter()
            .zip(files)
            .take_while(|((own, _), file)| own.as_os_str() == file.as_os_str())
            .count();
        let own = HashSet::<&PathBuf>::from_iter(
            self.0.iter().take_while(|_| same < files.len()).map(|(path, _)| path),
        );
        Self::of_files(files[same..].iter().filter(|file| !own.contains(file)).cloned())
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

fn files(entry: &Entry<LayerSpec>, listing: &Listing) -> Vec<(PathBuf, Option<Fingerprint>)> {
    let own = listing.files().flat_map(|file| {
        file.companions.iter().cloned().map(stamped).chain([(file.path.clone(), file.stamp)])
    });
    own.chain([entry.joined_table(), entry.grid_file()].into_iter().flatten().map(stamped)).collect()
}

fn stamped(path: PathBuf) -> (PathBuf, Option<Fingerprint>) {
    let stamp = stamp_at(&path);
    (path, stamp)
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
