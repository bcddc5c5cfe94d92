//! Opening remote files, with those that lie beside them.

use futures_util::future::{join_all, try_join_all};
use mps_input::{Error, Input};
use tokio::runtime::Runtime;

use super::file::{File, failure};
use super::origin::Origin;
use super::outcome::Miss;
use super::web::Web;
use super::{DownloadCache, Headers, name, runtime, wait};

/// A remote file that is open.
pub struct RemoteFile {
    /// Its bytes, and those of its companions.
    pub input: Input,
    /// Text that changes when one of them does, but not when the key in the URL does.
    pub version: String,
}

/// What is needed of a file that starts with some bytes.
#[derive(Clone, Copy)]
pub struct Wants {
    /// Whether all of it is read at once, so that a server with no ranges will do.
    pub is_read_whole: fn(&[u8]) -> bool,
    /// The extensions that make the names of its companions.
    pub companions: fn(&[u8]) -> Vec<&'static str>,
    /// Whether it can be one of those.
    pub is_companion: fn(&[u8]) -> bool,
}

/// Opens files on web servers and in buckets, side by side.
pub fn open_files<'a>(
    urls: impl Iterator<Item = &'a str>,
    headers: &Headers,
    wants: Wants,
) -> Result<Vec<RemoteFile>, Error> {
    let origins: Vec<_> = urls.map(|url| Origin::new(url, headers)).collect::<Result<_, _>>()?;
    if origins.is_empty() {
        return Ok(Vec::new());
    }
    let (runtime, downloads) = (runtime()?, headers.downloads.clone());
    let files =
        origins.into_iter().map(move |(origin, name)| open(origin, name, wants, runtime, downloads.clone()));
    let opened = wait(try_join_all(files))?;
    let (files, unseen): (Vec<_>, Vec<_>) = opened?.into_iter().unzip();
    if let Some((file, extensions)) = files.iter().zip(unseen).find(|(_, unseen)| !unseen.is_empty()) {
        tracing::warn!(
            "{} is drawn without any .{} beside it, since its server will not say whether there is one. A mask or \
             nodata that is kept there does not count.",
            file.input.name(),
            extensions.join(" or .")
        );
    }
    Ok(files)
}

/// A whole reply of at most `limit` bytes from a web server, in one request. Messages call it `name`.
pub fn download(url: &str, name: &str, headers: &Headers, limit: u64) -> Result<Vec<u8>, Error> {
    let web = Web::new(name::parse(url)?, headers)?;
    let fetched = wait(async move { web.whole(limit).await })?;
    fetched.map(|(bytes, _)| bytes.into()).map_err(|miss| failure(name, &miss))
}

/// The file, and the extensions of the companions that could not be looked for.
async fn open(
    origin: Origin,
    name: String,
    wants: Wants,
    runtime: &'static Runtime,
    downloads: DownloadCache,
) -> Result<(RemoteFile, Vec<&'static str>), Error> {
    let opened = File::open(origin, name.clone(), wants.is_read_whole).await;
    let (file, head) = opened.map_err(|miss| failure(&name, &miss))?;
    let kinds = (wants.companions)(&head).into_iter();
    let looks = kinds.filter_map(|extension| Some((extension, file.origin().beside(extension)?))).map(
        |(extension, origin)| {
            let name = format!("the .{extension} of {name}");
            async move { (extension, File::open(origin, name, |head| head.starts_with(b"<PAM")).await) }
        },
    );
    let (mut version, mut companions, mut unseen) = (file.version(), Vec::new(), Vec::new());
    for (extension, found) in join_all(looks).await {
        match found {
            // Some servers send a page or a message for any path, and some the file itself for any path that starts like its own.
            Ok((_, head)) if !(wants.is_companion)(&head) => {}
            Ok((other, _)) if (other.size, other.head) == (file.size, file.head) => {}
            Ok((other, head)) => {
                version += &format!(" {}", other.version());
                companions.push((extension, other.into_input(head, runtime, &downloads)));
            }
            Err(Miss::Absent(_) | Miss::PastTheEnd) => {}
            Err(_) => unseen.push(extension),
        }
    }
    Ok((
        RemoteFile { input: file.into_input(head, runtime, &downloads).with_companions(companions), version },
        unseen,
    ))
}
