//! Bytes to read, wherever they are kept.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use bytesize::ByteSize;

use crate::Error;

/// Storage from which any range of bytes can be read.
pub trait RangeReader: Send + Sync {
    /// Fills `buffer` from `offset` on. The range is always inside the file.
    fn read(&self, offset: u64, buffer: &mut [u8]) -> Result<(), Error>;

    /// Says that these ranges will be read next, so that slow storage can fetch them together.
    fn prefetch(&self, _ranges: &[std::ops::Range<u64>]) {}

    /// Says that some bytes made no sense, so that storage which keeps what it has fetched fetches it again.
    fn forget(&self) {}
}

/// One file of a source. Clones are cheap.
#[derive(Clone)]
pub struct Input {
    id: u64,
    name: Arc<str>,
    size: u64,
    place: Place,
    /// The files beside a remote one, each with what its name adds.
    companions: Arc<[(&'static str, Self)]>,
}

#[derive(Clone)]
enum Place {
    /// Opened for each read, so that a layer of a thousand scenes holds no descriptors.
    Disk(Arc<Path>),
    Memory(&'static [u8]),
    Remote(Arc<dyn RangeReader>),
}

impl Input {
    /// A file on disk.
    pub fn file(path: impl Into<PathBuf>) -> Result<Self, Error> {
        let path = path.into();
        let name = path.display().to_string();
        let metadata = path.metadata().map_err(|error| unreadable(&name, &error))?;
        if metadata.is_dir() {
            let files = path.join("*.tif");
            return Err(Error::about(
                &name,
                format!("is a directory. Name its files, as in \"{}\".", files.display()),
            ));
        }
        #[cfg(unix)]
        if std::os::unix::fs::FileTypeExt::is_fifo(&metadata.file_type()) {
            return Err(Error::about(&name, "is a pipe, which can be read only once. Save it to a file."));
        }
        File::open(&path).map_err(|error| unreadable(&name, &error))?;
        Ok(Self {
            id: unused_id(),
            name: name.into(),
            size: metadata.len(),
            place: Place::Disk(path.into()),
            companions: Arc::default(),
        })
    }

    /// A file that is part of the program.
    pub fn embedded(name: &str, bytes: &'static [u8]) -> Self {
        Self {
            id: unused_id(),
            name: name.into(),
            size: bytes.len() as u64,
            place: Place::Memory(bytes),
            companions: Arc::default(),
        }
    }

    /// A file of `size` bytes on another machine. Messages show its `name`, which must hold no secret.
    pub fn remote(name: &str, size: u64, reader: Arc<dyn RangeReader>) -> Self {
        Self {
            id: unused_id(),
            name: name.into(),
            size,
            place: Place::Remote(reader),
            companions: Arc::default(),
        }
    }

    /// The same file under another name in messages.
    pub fn named(self, name: &str) -> Self {
        Self { name: name.into(), ..self }
    }

    /// The same remote file, with those that were found beside it: `("msk", …)` for `a.tif.msk`.
    pub fn with_companions(self, companions: Vec<(&'static str, Self)>) -> Self {
        Self { companions: companions.into(), ..self }
    }

    /// The file beside a remote one whose name adds an extension to it.
    pub fn companion(&self, extension: &str) -> Option<&Self> {
        self.companions.iter().find(|(added, _)| *added == extension).map(|(_, file)| file)
    }

    /// A number that only its clones share. Opening the same file again gives another.
    pub fn id(&self) -> u64 {
        self.id
    }

    /// What messages call the file.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The number of bytes.
    pub fn size(&self) -> u64 {
        self.size
    }

    /// Where the file is, if it is on disk.
    pub fn path(&self) -> Option<&Path> {
        match &self.place {
            Place::Disk(path) => Some(path),
            _ => None,
        }
    }

    /// Whether reading waits for the network.
    pub fn is_remote(&self) -> bool {
        matches!(self.place, Place::Remote(_))
    }

    /// `length` bytes from `offset` on. A range that passes the end is refused before memory is taken.
    pub fn read(&self, offset: u64, length: u64) -> Result<Vec<u8>, Error> {
        if offset.checked_add(length).is_none_or(|end| end > self.size) {
            return Err(self.damaged("it ends before its data does"));
        }
        let mut buffer = vec![0; length as usize];
        match &self.place {
            Place::Disk(path) => File::open(path)
                .and_then(|mut file| {
                    file.seek(SeekFrom::Start(offset)).and_then(|_| file.read_exact(&mut buffer))
                })
                .map_err(|error| unreadable(&self.name, &error))?,
            Place::Memory(bytes) => buffer.copy_from_slice(&bytes[offset as usize..][..length as usize]),
            Place::Remote(reader) => reader.read(offset, &mut buffer)?,
        }
        Ok(buffer)
    }

    /// Says that these ranges will be read next.
    pub fn prefetch(&self, ranges: &[std::ops::Range<u64>]) {
        if let Place::Remote(reader) = &self.place {
            reader.prefetch(ranges);
        }
    }

    /// The first bytes, by which a format is known: `length`, or as many as there are.
    pub fn head(&self, length: u64) -> Result<Vec<u8>, Error> {
        self.read(0, length.min(self.size))
    }

    /// The whole file, unless it has more than `limit` bytes.
    pub fn read_all(&self, limit: u64) -> Result<Vec<u8>, Error> {
        if self.size > limit {
            let (size, limit) = (ByteSize(self.size), ByteSize(limit));
            return Err(Error::about(
                &self.name,
                format!("is {size}, and the limit for such a file is {limit}."),
            ));
        }
        self.read(0, self.size)
    }

    /// Has a remote file fetch its bytes again, since some made no sense and may have been damaged on the way.
    pub fn forget(&self) {
        if let Place::Remote(reader) = &self.place {
            reader.forget();
        }
    }

    /// The error for a file whose content makes no sense. It also [forgets](Self::forget) that content.
    pub fn damaged(&self, cause: impl std::fmt::Display) -> Error {
        self.forget();
        Error::about(&self.name, format!("is cut off or damaged ({cause}). Copy or export it again."))
    }
}

impl std::fmt::Debug for Input {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.debug_tuple("Input").field(&self.name).finish()
    }
}

fn unused_id() -> u64 {
    static NEXT: AtomicU64 = AtomicU64::new(0);
    NEXT.fetch_add(1, Ordering::Relaxed)
}

fn unreadable(name: &str, error: &io::Error) -> Error {
    match error.kind() {
        io::ErrorKind::NotFound => Error::about(name, "does not exist. Check the path."),
        io::ErrorKind::PermissionDenied => {
            Error::about(name, "may not be read by this user. Check its permissions.")
        }
        _ => Error::about(name, format!("cannot be read: {error}.")),
    }
}
