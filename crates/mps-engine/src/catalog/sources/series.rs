//! Sources of several files, which may gain and lose some at each reload. What is known of the others is kept.

use std::collections::HashMap;
use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use mps_cube::OpenFiles;
use mps_raster::{Error, Input, OpenOptions};

use super::conversion;
use super::formats::{self, Format};
use super::listing::{Listed, is_glob};
use crate::catalog::file_hash::file_hash;
use crate::config::{Entry, LayerSpec, Location};
use crate::fingerprint::Fingerprint;

/// One state of one file.
pub(in crate::catalog) struct KnownFile {
    pub(super) input: Input,
    pub(super) format: &'static Format,
    /// It and the files beside it that have a say in it.
    pub(super) parts: Vec<PathBuf>,
    hashes: OnceLock<Vec<Fingerprint>>,
}

impl KnownFile {
    pub(super) fn open(path: &Path, options: &OpenOptions) -> Result<Self, Error> {
        let (input, parts) = conversion::readable(path, options)?;
        Ok(Self { format: formats::recognise(&input)?, input, parts, hashes: OnceLock::new() })
    }

    pub(in crate::catalog) fn size(&self) -> u64 {
        self.input.size()
    }

    /// The hash of each part. The first call reads them, and its error names the one that cannot be.
    pub(in crate::catalog) fn hashes(
        &self,
        cache: Option<&Path>,
    ) -> Result<&[Fingerprint], (&Path, io::Error)> {
        if let Some(hashes) = self.hashes.get() {
            return Ok(hashes);
        }
        let hashes = self.parts.iter().map(|part| file_hash(part, cache).map_err(|error| (&**part, error)));
        let hashes = hashes.collect::<Result<_, _>>()?;
        Ok(self.hashes.get_or_init(|| hashes))
    }

    /// The hash of all its parts, once they have been read.
    pub(in crate::catalog) fn hash(&self) -> Option<Fingerprint> {
        Some(Fingerprint::of_all(self.hashes.get()?.iter().copied()))
    }
}

type Known = HashMap<OsString, (Fingerprint, Result<Arc<KnownFile>, Error>)>;

/// What the layers of one entry hand on to those that the next reload makes of it.
#[derive(Default)]
pub(in crate::catalog) struct Series {
    /// By path, each with the stamp of its state.
    known: Mutex<Known>,
    cubes: Mutex<OpenFiles>,
    /// The state of the grid file that those were placed by.
    grid: Option<Fingerprint>,
}

/// A series with the files that it had at one time.
pub(in crate::catalog) struct SeriesFiles {
    pub(in crate::catalog) series: Arc<Series>,
    pub(in crate::catalog) files: Vec<Arc<KnownFile>>,
    /// The place of each in that list, by the id of its input.
    places: HashMap<u64, usize>,
}

impl SeriesFiles {
    pub(super) fn new(series: Arc<Series>, files: Vec<Arc<KnownFile>>) -> Self {
        let places = files.iter().enumerate().map(|(nth, file)| (file.input.id(), nth)).collect();
        Self { series, files, places }
    }

    pub(in crate::catalog) fn get(&self, input: &Input) -> Option<&KnownFile> {
        Some(&self.files[*self.places.get(&input.id())?])
    }
}

impl Series {
    /// The series of an entry whose sources are a glob or several files, all on disk. It is the `earlier` one if there is
    /// any.
    pub(in crate::catalog) fn of(entry: &Entry<LayerSpec>, earlier: Option<Arc<Self>>) -> Option<Arc<Self>> {
        let source = &entry.settings.source;
        let paths =
            source.locations.iter().map(|it| if let Location::Path(path) = it { Some(path) } else { None });
        let paths = paths.collect::<Option<Vec<_>>>()?;
        let has_glob = paths.iter().any(|path| is_glob(&entry.directory, path));
        if !has_glob && paths.len() < 2 {
            return None;
        }
        let waits = has_glob
            && (earlier.is_some() || source.unfinished.is_some() || entry.settings.access.max_age.is_some());
        let grid = entry.grid_file().map(|path| crate::Snapshot::of_files([path]).fingerprint());
        let grid = grid.or_else(|| {
            if let Location::Url(url) = source.grid.as_ref()? { Some(Fingerprint::of(url)) } else { None }
        });
        let series = earlier
            .filter(|it| it.grid == grid)
            .unwrap_or_else(|| Arc::new(Self { grid, ..Self::default() }));
        series.cubes().waits = waits;
        Some(series)
    }

    pub(super) fn cubes(&self) -> MutexGuard<'_, OpenFiles> {
        self.cubes.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Whether its files come while it is served. It may then have none, and one that cannot be read is left out.
    pub(super) fn waits(&self) -> bool {
        self.cubes().waits
    }

    /// Each of some files, which is opened only if it has changed. The flag says that it is.
    pub(super) fn files(
        &self,
        listed: &[&Listed],
        options: &OpenOptions,
    ) -> Vec<(Result<Arc<KnownFile>, Error>, bool)> {
        let mut known = self.known.lock().unwrap_or_else(PoisonError::into_inner);
        let mut earlier = std::mem::replace(&mut *known, HashMap::with_capacity(listed.len()));
        let file = |listed: &&Listed| {
            let beside = crate::Snapshot::of_files(listed.companions.iter().cloned()).fingerprint();
            let stamp = Fingerprint::of_all(listed.stamp.into_iter().chain([beside]));
            let same = earlier.remove_entry(listed.path.as_os_str()).filter(|(_, (own, _))| *own == stamp);
            let is_new = same.is_none();
            let open = || {
                (listed.path.clone().into(), (stamp, KnownFile::open(&listed.path, options).map(Arc::new)))
            };
            let (path, (_, file)) = same.unwrap_or_else(open);
            // A file that GDAL has converted may have parts that no listing shows.
            if file.as_ref().map_or(true, |file| file.parts.len() == 1 + listed.companions.len()) {
                known.insert(path, (stamp, file.clone()));
            }
            (file, is_new)
        };
        listed.iter().map(file).collect()
    }
}
