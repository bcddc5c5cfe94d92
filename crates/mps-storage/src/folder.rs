//! A folder of many small files, on disk, on a web server, in a bucket, or as references to other files.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use mps_input::{Error, Input};

use crate::references::References;
use crate::remote::{Headers, RemoteFolder};

/// A folder whose files are known by keys, with `/` between their parts. Clones are cheap.
#[derive(Clone)]
pub struct Folder {
    name: Arc<str>,
    place: Place,
}

#[derive(Clone)]
enum Place {
    Disk(PathBuf),
    Remote(Arc<RemoteFolder>),
    References(Arc<References>),
}

/// Some of a file's bytes.
#[derive(Debug, Clone)]
pub enum Span {
    /// All of them, which may be at most so many.
    Whole(u64),
    /// A range that is not empty.
    Within(Range<u64>),
    /// So many at its end.
    Last(u64),
}

impl Span {
    pub(crate) fn of(self, input: &Input) -> Result<Vec<u8>, Error> {
        match self {
            Self::Whole(most) => input.read_all(most),
            Self::Within(range) => input.read(range.start, range.end - range.start),
            Self::Last(length) => input.read(input.size().saturating_sub(length), length),
        }
    }
}

impl Folder {
    /// One on disk.
    pub fn on_disk(path: impl Into<PathBuf>) -> Self {
        let path = path.into();
        Self { name: path.display().to_string().into(), place: Place::Disk(path) }
    }

    /// One on a web server or in a bucket. A query goes with each of its files.
    pub fn at(url: &str, headers: &Headers) -> Result<Self, Error> {
        let (folder, name) = RemoteFolder::new(url, headers)?;
        Ok(Self { name: name.into(), place: Place::Remote(Arc::new(folder)) })
    }

    /// The one that a document of Kerchunk's references describes, and the files on disk that it refers to. A remote
    /// document has a `url`.
    pub fn of_references(
        input: &Input,
        url: Option<&str>,
        headers: &Headers,
    ) -> Result<(Self, Vec<PathBuf>), Error> {
        let references = Arc::new(References::read(input, url, headers)?);
        let paths = references.paths();
        Ok((Self { name: input.name().into(), place: Place::References(references) }, paths))
    }

    /// What messages call it. It holds no secret.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether reading waits for the network.
    pub fn is_remote(&self) -> bool {
        match &self.place {
            Place::Disk(_) => false,
            Place::Remote(_) => true,
            Place::References(references) => references.is_remote,
        }
    }

    /// Some bytes of a file. `None` if there is no such file.
    pub fn read(&self, key: &str, span: Span) -> Result<Option<Vec<u8>>, Error> {
        self.read_unless_hidden(key, span, || false)
    }

    /// The same, but a file that a server refuses counts as missing if the server `gives_others`. S3 refuses a missing
    /// file to those who may not list its bucket.
    pub fn read_unless_hidden(
        &self,
        key: &str,
        span: Span,
        gives_others: impl FnOnce() -> bool,
    ) -> Result<Option<Vec<u8>>, Error> {
        let name = format!("{key} in {}", self.name);
        // A key may come from a document in the folder, and must not lead out of it.
        if key.split(['/', '\\']).any(|part| matches!(part, "" | "." | "..") || part.contains(':')) {
            return Err(Error::about(name, "is no name of a file in that folder."));
        }
        match &self.place {
            Place::Remote(folder) => folder.read(key, &name, span, gives_others),
            Place::References(references) => references.get(key, &name, span),
            Place::Disk(folder) if folder.join(key).try_exists().is_ok_and(|exists| !exists) => Ok(None),
            Place::Disk(folder) => span.of(&Input::file(folder.join(key))?).map(Some),
        }
    }

    /// The names of the folders in the one with a key, which is empty for itself. A web server does not tell.
    pub fn folders(&self, key: &str) -> Result<Option<Vec<String>>, Error> {
        match &self.place {
            Place::Remote(folder) => folder.folders(key, &self.name),
            Place::References(references) => Ok(Some(references.folders(key))),
            Place::Disk(folder) => {
                let entries = std::fs::read_dir(folder.join(key)).into_iter().flatten().flatten();
                Ok(Some(
                    entries
                        .filter(|entry| entry.path().is_dir())
                        .filter_map(|entry| entry.file_name().into_string().ok())
                        .collect(),
                ))
            }
        }
    }
}
