//! Where a file is that a document names.

use std::borrow::Cow;
use std::path::PathBuf;

use mps_input::{Error, Input};
use percent_encoding::percent_decode_str;
use reqwest::Url;

use super::{Headers, Wants, is_bucket, open_files};

/// A file, which may not be open yet.
#[derive(Clone)]
#[non_exhaustive]
pub enum Link {
    /// One that is open.
    Open(Input),
    /// One on disk.
    Path(PathBuf),
    /// One on another server. The URL may hold a secret.
    Url(Url),
}

impl Link {
    /// A document that is open, from its URL if it has one.
    pub fn to_document(input: &Input, url: Option<&str>) -> Self {
        url.and_then(|url| url.parse().ok()).map_or_else(|| Self::Open(input.clone()), Self::Url)
    }

    /// The file that a reference in this one means. A document on another server cannot mean a file on this disk.
    pub fn follow(&self, href: &str) -> Option<Self> {
        let is_remote = |url: &Url| matches!(url.scheme(), "http" | "https") || is_bucket(url.as_str());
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
    pub fn key(&self) -> String {
        match self {
            Self::Open(input) => input.name().into(),
            Self::Path(path) => path.display().to_string(),
            Self::Url(url) => url.to_string(),
        }
    }

    /// Its URL as a source's is written, in which a bucket's key is not percent-encoded.
    pub(super) fn url(&self) -> Option<Cow<'_, str>> {
        let Self::Url(url) = self else { return None };
        Some(match url.as_str() {
            url if is_bucket(url) => percent_decode_str(url).decode_utf8_lossy(),
            url => url.into(),
        })
    }

    /// Opens some files, and the remote ones side by side.
    pub fn open_all<'a>(
        links: impl Iterator<Item = &'a Self> + Clone,
        headers: &Headers,
        wants: Wants,
    ) -> Result<Vec<Input>, Error> {
        let urls = Vec::from_iter(links.clone().filter_map(Self::url));
        let mut remote = open_files(urls.iter().map(|url| &**url), headers, wants)?.into_iter();
        let open = |link: &Self| match link {
            Self::Open(input) => Some(Ok(input.clone())),
            Self::Path(path) => Some(Input::file(path)),
            Self::Url(_) => remote.next().map(|file| Ok(file.input)),
        };
        links.filter_map(open).collect()
    }
}
