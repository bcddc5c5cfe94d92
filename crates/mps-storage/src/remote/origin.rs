//! One range of a file, over HTTP or from S3.

use std::ops::Range;
use std::sync::Arc;

use bytes::Bytes;
use mps_input::Error;
use object_store::path::Path;
use object_store::{GetOptions, ObjectStore};
use tokio::sync::Semaphore;

use super::host;
use super::outcome::{Miss, Version};
use super::region::OtherRegion;
use super::web::Web;
use super::{Headers, name, object_store, root_cause};

/// Where a remote file is.
pub(super) enum Origin {
    Http(Web),
    S3(Arc<dyn ObjectStore>, Path),
}

impl Origin {
    /// The origin of a URL, and what messages call the file.
    pub(super) fn new(url: &str, headers: &Headers) -> Result<(Self, String), Error> {
        if url.split_once("://").is_some_and(|(scheme, _)| scheme.eq_ignore_ascii_case("s3")) {
            return object_store(url).map(|(store, key)| (Self::S3(store, key), url.into()));
        }
        let url = name::parse(url)?;
        let name = name::file(&url);
        Ok((Self::Http(Web::new(url, headers)?), name))
    }

    /// The file whose name adds an extension to this one's.
    pub(super) fn beside(&self, extension: &str) -> Option<Self> {
        match self {
            Self::Http(web) => Some(Self::Http(web.beside(extension))),
            Self::S3(store, key) => {
                Some(Self::S3(store.clone(), Path::parse(format!("{key}.{extension}")).ok()?))
            }
        }
    }

    /// The file with a key in the folder that this is.
    pub(super) fn within(&self, key: &str) -> Option<Self> {
        Some(match self {
            Self::Http(web) => Self::Http(web.within(key)?),
            Self::S3(store, folder) => Self::S3(store.clone(), Path::parse(format!("{folder}/{key}")).ok()?),
        })
    }

    /// The names of the folders in the one that this is. A web server does not tell.
    pub(super) async fn folders(&self) -> Result<Option<Vec<String>>, Miss> {
        let Self::S3(store, folder) = self else { return Ok(None) };
        let listed = tokio::time::timeout(host::DEADLINE, store.list_with_delimiter(Some(folder))).await;
        let listed =
            listed.map_err(|_| Miss::Other(host::too_slow()))?.map_err(|error| s3_problem(&error))?;
        Ok(Some(listed.common_prefixes.iter().filter_map(|inner| Some(inner.filename()?.into())).collect()))
    }

    /// The bytes of a range, up to the file's end.
    pub(super) async fn get(&self, range: Range<u64>) -> Result<(Bytes, Version), Miss> {
        let (bytes, version) = match self {
            Self::Http(web) => web.range(range.clone()).await?,
            Self::S3(store, key) => tokio::time::timeout(host::DEADLINE, from_s3(store, key, range.clone()))
                .await
                .map_err(|_| Miss::Other(host::too_slow()))?
                .map_err(|error| s3_problem(&error))?,
        };
        let end = range.start + bytes.len() as u64;
        let is_whole = version.size.is_none_or(|size| end == range.end.min(size));
        is_whole.then_some((bytes, version)).ok_or_else(Miss::other_bytes)
    }
}

async fn from_s3(
    store: &Arc<dyn ObjectStore>,
    key: &Path,
    range: Range<u64>,
) -> object_store::Result<(Bytes, Version)> {
    /// S3 is made for many more requests at a time than a web server.
    static TURNS: Semaphore = Semaphore::const_new(4 * host::CONCURRENCY);
    let _turn = TURNS.acquire().await;
    let result =
        store.get_opts(key, GetOptions { range: Some(range.into()), ..GetOptions::default() }).await?;
    let (etag, date) = (result.meta.e_tag.clone(), Some(result.meta.last_modified.to_string()));
    let version = Version { size: Some(result.meta.size), etag, date };
    Ok((result.bytes().await?, version))
}

fn s3_problem(error: &object_store::Error) -> Miss {
    match error {
        object_store::Error::NotFound { .. } => {
            Miss::Absent("has no such bucket or key; check the URL".into())
        }
        object_store::Error::PermissionDenied { .. } | object_store::Error::Unauthenticated { .. } => {
            Miss::Denied(
                "refuses access; check AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY or AWS_PROFILE, and AWS_REGION".into(),
            )
        }
        _ if std::iter::successors(Some(error as &dyn std::error::Error), |it| it.source()).any(<dyn std::error::Error>::is::<OtherRegion>) => {
            Miss::Other(root_cause(error))
        }
        _ if root_cause(error).contains("InvalidRange") => Miss::PastTheEnd,
        // The XML of S3's errors may quote the access key.
        _ => {
            let cause = root_cause(error);
            let cause = cause.split('<').next().unwrap_or_default().trim_end_matches([' ', ':']);
            Miss::Other(format!("failed ({cause}); check AWS_REGION and AWS_ENDPOINT_URL"))
        }
    }
}
