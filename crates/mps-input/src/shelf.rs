//! Where what is built from a source is kept, under names that change when the source does.

use std::fs;
use std::hash::{Hash, Hasher};
use std::io;
use std::path::{Path, PathBuf};
use std::time::Duration;

use tempfile::{NamedTempFile, TempDir};
use xxhash_rust::xxh3::Xxh3;

/// An unfinished file that has not grown for this long was left by a process that was killed.
const ABANDONED: Duration = Duration::from_secs(3600);

/// The directory of one source under one set of options, within the cache directory.
pub struct Shelf {
    directory: PathBuf,
    /// Stands for the present state of the source, and starts the name of each file.
    stamp: String,
    _scratch: Option<TempDir>,
}

impl Shelf {
    /// The shelf of a `source` among those of a `kind`. What it holds under any other `stamp` is deleted. The default
    /// `cache` is in the user's cache directory, or else in the temporary one.
    pub fn new(cache: Option<&Path>, kind: &str, source: impl Hash, stamp: String) -> io::Result<Self> {
        let shelf = Self { directory: root(cache, kind)?.join(Self::digest(source)), stamp, _scratch: None };
        fs::create_dir_all(&shelf.directory).map_err(|error| about(&shelf.directory, &error))?;
        shelf.tidy();
        Ok(shelf)
    }

    /// A shelf that is deleted when it is dropped.
    pub fn scratch(cache: Option<&Path>, kind: &str) -> io::Result<Self> {
        let parent = if cache.is_some() { root(cache, kind)? } else { std::env::temp_dir() };
        let scratch = tempfile::tempdir_in(parent)?;
        Ok(Self { directory: scratch.path().into(), stamp: "scratch".into(), _scratch: Some(scratch) })
    }

    /// A stamp for the present state of some files, and for the `version` of what is built from them.
    pub fn stamp(version: &str, files: impl IntoIterator<Item = PathBuf>) -> io::Result<String> {
        let states = files.into_iter().map(|path| state(&path)).collect::<io::Result<Vec<_>>>()?;
        Ok(Self::digest((version, states)))
    }

    /// Sixteen digits that stand for a value.
    pub fn digest(value: impl Hash) -> String {
        let mut hasher = Xxh3::new();
        value.hash(&mut hasher);
        format!("{:016x}", hasher.finish())
    }

    /// Where the file with a name is, if it has been put.
    pub fn path(&self, name: &str) -> PathBuf {
        self.directory.join(format!("{}-{name}", self.stamp))
    }

    /// Has `write` fill a file, which gets its name only when it is whole.
    pub fn put<E: From<io::Error>>(
        &self,
        name: &str,
        write: impl FnOnce(&NamedTempFile) -> Result<(), E>,
    ) -> Result<PathBuf, E> {
        let path = self.path(name);
        let file = NamedTempFile::new_in(&self.directory).map_err(|error| about(&path, &error))?;
        write(&file)?;
        file.as_file().sync_data().map_err(|error| about(&path, &error))?;
        file.persist(&path).map_err(|error| about(&path, &error.error))?;
        Ok(path)
    }

    fn tidy(&self) {
        for entry in fs::read_dir(&self.directory).into_iter().flatten().flatten() {
            let is_old = || {
                entry
                    .metadata()
                    .and_then(|file| file.modified())
                    .is_ok_and(|at| at.elapsed().is_ok_and(|age| age > ABANDONED))
            };
            let name = entry.file_name().to_string_lossy().into_owned();
            let is_stale = if name.starts_with('.') { is_old() } else { !name.starts_with(&self.stamp) };
            if is_stale {
                // What cannot be deleted only wastes room.
                let _ = fs::remove_file(entry.path()).or_else(|_| fs::remove_dir_all(entry.path()));
            }
        }
    }
}

/// The first of the possible directories that exists or can be made.
fn root(cache: Option<&Path>, kind: &str) -> io::Result<PathBuf> {
    let made = |base: &Path| {
        let root = base.join(kind);
        fs::create_dir_all(&root).map_err(|error| about(&root, &error)).map(|()| root)
    };
    match cache {
        Some(directory) => made(directory),
        None => dirs::cache_dir()
            .and_then(|cache| made(&cache.join("mps")).ok())
            .map_or_else(|| made(&std::env::temp_dir().join("mps")), Ok),
    }
}

/// What changes when a file does.
fn state(path: &Path) -> io::Result<impl Hash + use<>> {
    let file = fs::metadata(path)?;
    // A copy can keep the size and the time of modification, but not the time at which the inode changed.
    #[cfg(unix)]
    let changed =
        (std::os::unix::fs::MetadataExt::ctime(&file), std::os::unix::fs::MetadataExt::ctime_nsec(&file));
    #[cfg(not(unix))]
    let changed = file.created().ok();
    Ok((path.file_name().map(ToOwned::to_owned), file.len(), file.modified().ok(), changed))
}

fn about(path: &Path, error: &io::Error) -> io::Error {
    io::Error::new(error.kind(), format!("{}: {error}", path.display()))
}
