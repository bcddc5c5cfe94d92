//! The files on disk that a layer's `source` names. A watched folder is listed twice a second, so each file is looked at once.

use std::collections::HashSet;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use mps_cube::Zarr;
use mps_raster::Error;
use walkdir::{DirEntry, WalkDir};

use super::zarr;
use crate::catalog::snapshot::stamp;
use crate::config::{Entry, LayerSpec, Location};
use crate::fingerprint::Fingerprint;

/// The most files in a folder of Parquet.
pub(super) const MOST_PARTS: usize = 10_000;
const WILDCARDS: [char; 3] = ['*', '?', '['];

/// A file or a store, as it was when it was listed.
pub(in crate::catalog) struct Listed {
    pub(in crate::catalog) path: PathBuf,
    /// `None` if there is no such file.
    pub(in crate::catalog) stamp: Option<Fingerprint>,
    pub(in crate::catalog) companions: Vec<PathBuf>,
    is_file: bool,
    pub(super) is_empty: bool,
    /// Whether it is a folder of Zarr, or one of the documents in that.
    pub(super) is_zarr: bool,
}

/// What each of a source's paths names.
pub(in crate::catalog) struct Listing(pub(super) Vec<Result<Vec<Listed>, Error>>);

impl Listing {
    pub(in crate::catalog) fn of(entry: &Entry<LayerSpec>) -> Self {
        let source = &entry.settings.source;
        let list = |path: &PathBuf| match is_glob(&entry.directory, path) {
            true => matches(&entry.directory, path, source.unfinished.as_deref().unwrap_or_default()),
            false => parts(Listed::new(entry.directory.join(path), true)),
        };
        let paths = source
            .locations
            .iter()
            .filter_map(|it| if let Location::Path(path) = it { Some(path) } else { None });
        Self(paths.map(list).collect())
    }

    /// All the files. Opening the layer reports a glob that fails.
    pub(in crate::catalog) fn files(&self) -> impl Iterator<Item = &Listed> {
        self.0.iter().flatten().flatten()
    }
}

impl Listed {
    fn new(path: PathBuf, may_have_sidecars: bool) -> Self {
        let file = path.metadata().ok();
        let is_file = file.as_ref().is_some_and(|file| file.is_file());
        let is_zarr = (!is_file || Zarr::is_document(&path)) && Zarr::folder_at(&path).is_some();
        Self {
            stamp: file.as_ref().map(stamp),
            companions: if is_zarr || may_have_sidecars {
                companions(&path)
            } else {
                mps_features::companions(&path)
            },
            is_empty: is_file && file.is_some_and(|file| file.len() == 0),
            is_file,
            is_zarr,
            path,
        }
    }
}

/// The files in a folder of Parquet, or else the file or the folder itself.
fn parts(own: Listed) -> Result<Vec<Listed>, Error> {
    if own.is_file || own.is_zarr {
        return Ok(vec![own]);
    }
    let is_part = |path: &PathBuf| {
        path.strip_prefix(&own.path)
            .is_ok_and(|inner| mps_features::is_parquet_part(&inner.to_string_lossy()))
            && path.is_file()
    };
    // Only partitions are entered, so that a folder which is named by mistake is not searched to its depth.
    let is_entered = |it: &DirEntry| {
        it.depth() == 0 || !it.file_type().is_dir() || it.file_name().to_string_lossy().contains('=')
    };
    let entries =
        WalkDir::new(&own.path).follow_links(true).sort_by_file_name().into_iter().filter_entry(is_entered);
    let parts =
        Vec::from_iter(entries.flatten().map(DirEntry::into_path).filter(is_part).take(MOST_PARTS + 1));
    if parts.len() > MOST_PARTS {
        let problem = format!("has more than {MOST_PARTS} files, which is the limit. Name a folder in it.");
        return Err(Error::about(own.path.display(), problem));
    }
    Ok(if parts.is_empty() {
        vec![own]
    } else {
        parts.into_iter().map(|path| Listed::new(path, false)).collect()
    })
}

/// The files beside a source that are a part of it.
pub(super) fn companions(path: &Path) -> Vec<PathBuf> {
    match Zarr::folder_at(path) {
        Some(folder) => zarr::watched(folder),
        None => [mps_raster::companions(path), mps_features::companions(path)].concat(),
    }
}

/// Whether a path is a pattern. A file's own name beats that.
pub(super) fn is_glob(directory: &Path, path: &Path) -> bool {
    path.to_string_lossy().contains(WILDCARDS) && !directory.join(path).exists()
}

/// The files that a glob matches, in alphabetical order, without some that are `unfinished`.
fn matches(directory: &Path, path: &Path, unfinished: &[PathBuf]) -> Result<Vec<Listed>, Error> {
    let problem = |problem: String| Error::about(directory.join(path).display(), problem);
    let no_glob = |error: glob::PatternError| problem(format!("is no glob: {}.", error.msg));
    let lenient =
        glob::MatchOptions { case_sensitive: false, require_literal_leading_dot: true, ..Default::default() };
    // All of a folder is listed, which also tells whether it has any sidecars to look for.
    let name = path.file_name().map(OsStr::to_string_lossy).filter(|it| it.contains(WILDCARDS) && it != "**");
    let wanted = name.map(|name| glob::Pattern::new(&name)).transpose().map_err(no_glob)?;
    let pattern = Path::new(&glob::Pattern::escape(&directory.to_string_lossy())).join(if wanted.is_some() {
        path.with_file_name("*")
    } else {
        path.into()
    });
    let paths = glob::glob_with(&pattern.to_string_lossy(), lenient).map_err(no_glob)?;
    let paths = paths.collect::<Result<Vec<_>, _>>();
    let paths = paths.map_err(|error| problem(format!("cannot be listed: {error}.")))?;
    let has_sidecars = wanted.is_none() || paths.iter().any(|path| mps_raster::may_be_companion(path));
    let is_wanted = |path: &PathBuf| {
        let both = wanted.as_ref().zip(path.file_name());
        both.is_none_or(|(wanted, name)| wanted.matches_with(&name.to_string_lossy(), lenient))
    };
    let paths = paths.into_iter().filter(|path| is_wanted(path) && !unfinished.contains(path));
    let mut files = Vec::from_iter(paths.map(|path| Listed::new(path, has_sidecars)));
    // A pattern such as `scenes/*` also matches the world files beside the pictures.
    let others = files.iter().flat_map(|file| file.companions.iter().filter(|other| **other != file.path));
    let sidecars = HashSet::<PathBuf>::from_iter(others.cloned());
    files.retain(|file| {
        (file.is_file || file.is_zarr) && (sidecars.is_empty() || !sidecars.contains(&file.path))
    });
    Ok(files)
}
