//! One range of a file, over HTTP or from a bucket.

use std::ops::Range;

use bytes::Bytes;
use mps_input::Error;
use object_store::{GetOptions, ObjectStore};
use tokio::sync::Semaphore;

use super::bucket::{Cloud, Object, OtherRegion};
use super::host;
use super::outcome::{Miss, Version};
use super::web::Web;
use super::{Headers, is_bucket, name, root_cause};

/// Where a remote file is.
pub(super) enum Origin {
    Http(Web),
    Bucket(Object),
}

impl Origin {
    /// The origin of a URL, and what messages call the file.
    pub(super) fn new(url: &str, headers: &Headers) -> Result<(Self, String), Error> {
        if is_bucket(url) {
            return Object::at(url).map(|object| (Self::Bucket(object), url.into()));
        }
        let url = name::parse(url)?;
        let name = name::file(&url);
        Ok((Self::Http(Web::new(url, headers)?), name))
    }

    /// The file whose name adds an extension to this one's.
    pub(super) fn beside(&self, extension: &str) -> Option<Self> {
        match self {
            Self::Http(web) => Some(Self::Http(web.beside(extension))),
            Self::Bucket(file) => file.with_key(format!("{}.{extension}", file.key)).map(Self::Bucket),
        }
    }

    /// The file with a key in the folder that this is.
    pub(super) fn within(&self, key: &str) -> Option<Self> {
        Some(match self {
            Self::Http(web) => Self::Http(web.within(key)?),
            Self::Bucket(folder) => Self::Bucket(folder.with_key(format!("{}/{key}", folder.key))?),
        })
    }

    /// The names of the folders in the one that this is. A web server does not tell.
    pub(super) async fn folders(&self) -> Result<Option<Vec<String>>, Miss> {
        let Self::Bucket(Object { cloud, store, key: folder }) = self else { return Ok(None) };
        let listed = tokio::time::timeout(host::DEADLINE, store.list_with_delimiter(Some(folder))).await;
        let listed = listed
            .map_err(|_| Miss::Other(host::too_slow()))?
            .map_err(|error| bucket_problem(cloud, &error))?;
        Ok(Some(listed.common_prefixes.iter().filter_map(|inner| Some(inner.filename()?.into())).collect()))
    }

    /// The bytes of a range, up to the file's end.
    pub(super) async fn get(&self, range: Range<u64>) -> Result<(Bytes, Version), Miss> {
        let (bytes, version) = match self {
            Self::Http(web) => web.range(range.clone()).await?,
            Self::Bucket(file) => tokio::time::timeout(host::DEADLINE, from_bucket(file, range.clone()))
                .await
                .map_err(|_| Miss::Other(host::too_slow()))?
                .map_err(|error| bucket_problem(file.cloud, &error))?,
        };
        let end = range.start + bytes.len() as u64;
        let is_whole = version.size.is_none_or(|size| end == range.end.min(size));
        is_whole.then_some((bytes, version)).ok_or_else(Miss::other_bytes)
    }
}

async fn from_bucket(
    Object { store, key, .. }: &Object,
    range: Range<u64>,
) -> object_store::Result<(Bytes, Version)> {
    /// A bucket is made for many more requests at a time than a web server.
    static TURNS: Semaphore = Semaphore::const_new(4 * host::CONCURRENCY);
    let _turn = TURNS.acquire().await;
    let result =
        store.get_opts(key, GetOptions { range: Some(range.into()), ..GetOptions::default() }).await?;
    let (etag, date) = (result.meta.e_tag.clone(), Some(result.meta.last_modified.to_string()));
    let version = Version { size: Some(result.meta.size), etag, date };
    Ok((result.bytes().await?, version))
}

pub(super) fn bucket_problem(cloud: &Cloud, error: &object_store::Error) -> Miss {
    match error {
        object_store::Error::NotFound { .. } => {
            Miss::Absent("has no such bucket or key; check the URL".into())
        }
        object_store::Error::PermissionDenied { .. } | object_store::Error::Unauthenticated { .. } => {
            Miss::Denied(format!("refuses access; check {}", cloud.credentials))
        }
        _ if std::iter::successors(Some(error as &dyn std::error::Error), |it| it.source())
            .any(<dyn std::error::Error>::is::<OtherRegion>) =>
        {
            Miss::Other(root_cause(error))
        }
        _ if root_cause(error).contains("InvalidRange") => Miss::PastTheEnd,
        // The XML of an error may quote the access key.
        _ => {
            let cause = root_cause(error);
            let cause = cause.split('<').next().unwrap_or_default().trim_end_matches([' ', ':']);
            Miss::Other(format!("failed ({cause}); check the region and the endpoint in {}", cloud.settings))
        }
    }
}
