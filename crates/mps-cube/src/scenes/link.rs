//! Where a file is that a document names.

use std::path::PathBuf;

use mps_raster::{Error, Input};
use mps_storage::remote::{Headers, Wants, open_files};
use percent_encoding::percent_decode_str;
use url::Url;

/// No file is looked for beside an asset, since a catalog lists all that it has.
const WANTS: Wants = Wants {
    is_read_whole: |head| !mps_raster::recognises(head),
    companions: |_| Vec::new(),
    is_companion: |_| false,
};

#[derive(Clone)]
pub(super) enum Link {
    Open(Input),
    Path(PathBuf),
    /// It may hold a secret.
    Url(Url),
}

impl Link {
    /// The file that a reference in this one means. A document on another server cannot mean a file on this disk.
    pub(super) fn follow(&self, href: &str) -> Option<Self> {
        let is_remote = |url: &Url| matches!(url.scheme(), "http" | "https" | "s3");
        let folder = match self {
            Self::Url(base) => return base.join(href).ok().filter(is_remote).map(Self::Url),
            Self::Open(input) => input.path()?.parent()?,
            Self::Path(path) => path.parent()?,
        };
        match Url::parse(href).ok().filter(|url| url.scheme().len() > 1) {
            Some(url) if is_remote(&url) => Some(Self::Url(url)),
            Some(url) => url.to_file_path().ok().map(Self::Path),
            // An href is a URI, but many catalogs on disk have a file's name as it is.
            None => {
                let paths = [folder.join(&*percent_decode_str(href).decode_utf8_lossy()), folder.join(href)];
                let found = paths.iter().rev().find_map(|path| path.canonicalize().ok());
                Some(Self::Path(found.unwrap_or_else(|| paths[0].clone())))
            }
        }
    }

    /// Text that is the same for two links to one file.
    pub(super) fn key(&self) -> String {
        match self {
            Self::Open(input) => input.name().into(),
            Self::Path(path) => path.display().to_string(),
            Self::Url(url) => url.to_string(),
        }
    }

    /// Opens some files, and the remote ones side by side.
    pub(super) fn open_all<'a>(
        links: impl Iterator<Item = &'a Self> + Clone,
        headers: &Headers,
    ) -> Result<Vec<Input>, Error> {
        let urls = Vec::from_iter(links.clone().filter_map(|link| match link {
            // A key in S3 is read as it is written.
            Self::Url(url) if url.scheme() == "s3" => {
                Some(percent_decode_str(url.as_str()).decode_utf8_lossy())
            }
            Self::Url(url) => Some(url.as_str().into()),
            _ => None,
        }));
        let mut remote = open_files(urls.iter().map(|url| &**url), headers, WANTS)?.into_iter();
        let open = |link: &Self| match link {
            Self::Open(input) => Some(Ok(input.clone())),
            Self::Path(path) => Some(Input::file(path)),
            Self::Url(_) => remote.next().map(|file| Ok(file.input)),
        };
        links.filter_map(open).collect()
    }
}
