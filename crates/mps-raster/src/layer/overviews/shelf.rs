//! Where a source's overviews are kept, under names that change when the source does.

use std::fs;
use std::hash::{Hash, Hasher};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use tempfile::TempDir;
use xxhash_rust::xxh3::Xxh3;

use super::stored::{Stored, Writer};
use super::{Failure, Overviews};
use crate::pyramid::Level;
use crate::{Input, OpenOptions, Resampling, companions};

/// An unfinished file that has not grown for this long was left by a process that was killed.
const ABANDONED: Duration = Duration::from_secs(3600);

/// The directory of one source under one set of options.
pub(super) struct Shelf {
    directory: PathBuf,
    /// Stands for the present state of the source's files, and starts the name of each level.
    stamp: String,
    scratch: Option<Arc<TempDir>>,
}

impl Shelf {
    /// The shelf for pixels of `pixel_size` bytes. What it holds of the source's earlier states is deleted.
    pub(super) fn new(overviews: &Overviews, pixel_size: usize) -> io::Result<Self> {
        let Some(paths) = overviews.inputs.iter().map(Input::path).collect::<Option<Vec<_>>>() else {
            // Nothing tells when a remote file has changed, so its overviews are not kept.
            let parent = match overviews.options.cache_dir {
                Some(_) => root(overviews.options)?,
                None => std::env::temp_dir(),
            };
            let scratch = Arc::new(tempfile::tempdir_in(parent)?);
            return Ok(Self {
                directory: scratch.path().into(),
                stamp: "remote".into(),
                scratch: Some(scratch),
            });
        };
        let OpenOptions { bounds, crs, bands, nodata, style, .. } = overviews.options;
        let colours =
            (style.colormap.is_some(), style.rescale.is_some(), overviews.resampling == Resampling::Nearest);
        let recipe = format!(
            "{:?}",
            (bounds, crs.as_ref().map(ToString::to_string), bands, nodata, colours, pixel_size)
        );
        let recipe = if overviews.options.has_alpha { recipe } else { recipe + " opaque" };
        let directory = root(overviews.options)?
            .join(digest((paths.iter().map(fs::canonicalize).collect::<io::Result<Vec<_>>>()?, recipe)));
        let files = paths.iter().flat_map(|path| [path.to_path_buf()].into_iter().chain(companions(path)));
        let states = files.map(|path| state(&path)).collect::<io::Result<Vec<_>>>()?;
        let mut stamp = digest((env!("CARGO_PKG_VERSION"), states));
        if !overviews.corrections.is_empty() {
            stamp = digest((stamp, overviews.corrections));
        }
        let shelf = Self { directory, stamp, scratch: None };
        fs::create_dir_all(&shelf.directory).map_err(|error| about(&shelf.directory, &error))?;
        shelf.tidy();
        Ok(shelf)
    }

    /// The file of a level, which `build` fills if it is missing. It gets its name only when it is whole.
    pub(super) fn get_or_build(
        &self,
        level: Level,
        build: impl FnOnce(&mut Writer) -> Result<(), Failure>,
    ) -> Result<Stored, Failure> {
        let path = self.directory.join(format!("{}-{}x{}", self.stamp, level.width, level.height));
        let open = || Stored::open(&path, level, self.scratch.clone());
        if let Some(stored) = open() {
            return Ok(stored);
        }
        let failed = |error: io::Error| Failure::Write(about(&path, &error));
        let file = tempfile::NamedTempFile::new_in(&self.directory).map_err(failed)?;
        let mut writer = Writer::new(file.as_file(), level);
        build(&mut writer)?;
        writer.finish().and_then(|()| file.as_file().sync_data()).map_err(failed)?;
        file.persist(&path).map_err(|error| failed(error.error))?;
        open().ok_or_else(|| failed(io::Error::other("it cannot be read back")))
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
                let _ = fs::remove_file(entry.path());
            }
        }
    }
}

/// The first of the possible directories that exists or can be made.
fn root(options: &OpenOptions) -> io::Result<PathBuf> {
    let made = |base: PathBuf| {
        let root = base.join("overviews");
        fs::create_dir_all(&root).map_err(|error| about(&root, &error)).map(|()| root)
    };
    match &options.cache_dir {
        Some(directory) => made(directory.clone()),
        None => dirs::cache_dir()
            .and_then(|cache| made(cache.join("mps")).ok())
            .map_or_else(|| made(std::env::temp_dir().join("mps")), Ok),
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

fn digest(value: impl Hash) -> String {
    let mut hasher = Xxh3::new();
    value.hash(&mut hasher);
    format!("{:016x}", hasher.finish())
}

fn about(path: &Path, error: &io::Error) -> io::Error {
    io::Error::new(error.kind(), format!("{}: {error}", path.display()))
}
