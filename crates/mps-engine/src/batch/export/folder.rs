//! A directory that is exported into.

use std::fs;

use mps_storage::store::Directory;

use super::Export;
use crate::Error;

pub(in crate::batch) struct Folder<'a> {
    export: &'a Export,
    directory: Directory,
}

impl<'a> Folder<'a> {
    /// Makes the directory, unless it is there. One that has files is refused, unless the export overwrites.
    pub(in crate::batch) fn open(export: &'a Export) -> Result<Self, Error> {
        fs::create_dir_all(&export.path).map_err(|error| export.failure(error))?;
        let is_empty = fs::read_dir(&export.path).map_err(|error| export.failure(error))?.next().is_none();
        if !is_empty && !export.overwrites {
            return Err(
                export.failure("it is not empty. Choose another directory, or write into it with --force.")
            );
        }
        let directory = Directory::new(&export.path, "tiles");
        directory.sweep();
        Ok(Self { export, directory })
    }

    /// Writes a file whole, at a path that has `/` between its parts.
    pub(in crate::batch) fn write(&self, path: &str, bytes: &[u8]) -> Result<(), Error> {
        self.directory.write(path, bytes).map_err(|error| self.export.failure(error))
    }
}
