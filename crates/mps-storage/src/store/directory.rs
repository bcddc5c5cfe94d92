//! Tiles as files. Each is written aside and then renamed, so that none is ever seen in part.

use std::fs::{self, File};
use std::hash::{BuildHasher, RandomState};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use bytes::Bytes;
use futures_util::stream::{self, BoxStream};
use futures_util::{FutureExt, StreamExt, future};
use walkdir::WalkDir;

use super::{Backend, Cause, Pending};

/// A directory of tiles.
pub struct Directory {
    root: PathBuf,
    /// Where files are until they are whole. Having one place makes it cheap to clear up after a kill.
    aside: PathBuf,
}

impl Directory {
    /// Files under `root`. `own` is the subdirectory that belongs to mps.
    pub fn new(root: &Path, own: &str) -> Self {
        Self { root: root.into(), aside: root.join(own).join(".partial") }
    }

    /// Removes what killed writers have left. A writer that is alive starts its file again.
    pub fn sweep(&self) {
        let files = fs::read_dir(&self.aside).into_iter().flatten().flatten();
        files.for_each(|file| drop(fs::remove_file(file.path())));
        drop(fs::remove_dir(&self.aside));
    }

    /// Writes a file whole, at a path under the root that has `/` between its parts.
    pub fn write(&self, key: &str, bytes: &[u8]) -> io::Result<()> {
        let target = self.root.join(key);
        // Directories are made only when they prove to be missing, and may be swept or pruned meanwhile.
        for _ in 0..16 {
            match self.try_write(&target, bytes) {
                Err(error) if error.kind() == ErrorKind::NotFound => drop(fs::create_dir_all(&self.aside)),
                result => return result,
            }
        }
        fs::create_dir_all(&self.aside)?;
        self.try_write(&target, bytes)
    }

    fn try_write(&self, target: &Path, bytes: &[u8]) -> io::Result<()> {
        // A process id would not do, since every container has the same.
        let partial = self.aside.join(format!("{:016x}", RandomState::new().hash_one(target)));
        let written = File::create_new(&partial)?.write_all(bytes).and_then(|()| {
            fs::rename(&partial, target).or_else(|_| {
                fs::create_dir_all(target.parent().unwrap_or(target))?;
                fs::rename(&partial, target)
            })
        });
        written.inspect_err(|_| drop(fs::remove_file(&partial)))
    }

    /// Removes a file, and the directories that this leaves empty.
    fn remove_file(&self, key: &str) -> io::Result<()> {
        if_there(fs::remove_file(self.root.join(key)))?;
        let parents = Path::new(key).ancestors().skip(1).take_while(|parent| parent.file_name().is_some());
        drop(parents.map(|parent| self.root.join(parent)).try_for_each(fs::remove_dir));
        Ok(())
    }
}

impl Drop for Directory {
    fn drop(&mut self) {
        // It fails, as it should, while another writer has a file there.
        drop(fs::remove_dir(&self.aside));
    }
}

fn if_there<T>(result: io::Result<T>) -> io::Result<Option<T>> {
    result.map(Some).or_else(|error| if error.kind() == ErrorKind::NotFound { Ok(None) } else { Err(error) })
}

fn now<'a, T>(work: impl FnOnce() -> io::Result<T> + Send + 'a) -> Pending<'a, T> {
    future::lazy(|_| work().map_err(|error| error.to_string())).boxed()
}

impl Backend for Directory {
    fn prepare(&self) -> Pending<'_, ()> {
        now(|| fs::create_dir_all(&self.root).map(|()| self.sweep()))
    }

    fn get<'a>(&'a self, keys: &'a [String]) -> Pending<'a, Option<Bytes>> {
        let read = |key| if_there(fs::read(self.root.join(key)).map(Bytes::from)).transpose();
        now(move || keys.iter().find_map(read).transpose())
    }

    fn contains<'a>(&'a self, key: &'a str) -> Pending<'a, bool> {
        // A power cut can leave a file empty.
        now(move || Ok(if_there(self.root.join(key).metadata())?.is_some_and(|file| file.len() > 0)))
    }

    fn put<'a>(&'a self, key: &'a str, bytes: Bytes, _media_type: &'static str) -> Pending<'a, ()> {
        now(move || self.write(key, &bytes))
    }

    fn list<'a>(&'a self, root: &'a str) -> BoxStream<'a, Result<String, Cause>> {
        let key = |entry: walkdir::Result<walkdir::DirEntry>| match entry {
            Ok(entry) => {
                let path =
                    entry.path().strip_prefix(&self.root).ok().filter(|_| entry.file_type().is_file())?;
                Some(Ok(path.iter().map(|part| part.to_str()).collect::<Option<Vec<_>>>()?.join("/")))
            }
            Err(error) if error.io_error().is_some_and(|error| error.kind() == ErrorKind::NotFound) => None,
            Err(error) => Some(Err(error.to_string())),
        };
        match fs::read_dir(&self.root) {
            Ok(_) => stream::iter(WalkDir::new(self.root.join(root)).into_iter().filter_map(key)).boxed(),
            Err(error) => stream::iter([Err(error.to_string())]).boxed(),
        }
    }

    fn remove<'a>(&'a self, keys: &'a [String]) -> Pending<'a, ()> {
        now(|| keys.iter().try_for_each(|key| self.remove_file(key)))
    }

    fn blocks(&self) -> bool {
        true
    }
}
