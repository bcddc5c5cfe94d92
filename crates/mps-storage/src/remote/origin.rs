//! One range of a file, over HTTP or from S3.

use std::ops::Range;
use std::sync::Arc;

use bytes::Bytes;
use mps_input::Error;
use object_store::path::Path;
use object_store::{GetOptions, ObjectStore};
use reqwest::header::{CONTENT_RANGE, ETAG, LAST_MODIFIED};
use reqwest::{StatusCode, Url};
use tokio::sync::Semaphore;

use super::host::{self, Host};
use super::{name, object_store, root_cause};

/// Where a remote file is.
pub(super) enum Origin {
    Http(Arc<Host>, Url),
    S3(Arc<dyn ObjectStore>, Path),
}

/// What tells one state of a file from another.
#[derive(Debug, PartialEq, Eq)]
pub(super) struct Version {
    pub(super) size: u64,
    /// The ETag, or else the time of the last change. It is empty if the server gives neither.
    pub(super) stamp: String,
}

impl Origin {
    /// The origin of a URL, and what messages call the file.
    pub(super) fn new(url: &str) -> Result<(Self, String), Error> {
        if url.split_once("://").is_some_and(|(scheme, _)| scheme.eq_ignore_ascii_case("s3")) {
            return object_store(url).map(|(store, key)| (Self::S3(store, key), url.into()));
        }
        let url = name::parse(url)?;
        let name = name::file(&url);
        Ok((Self::Http(Host::of(&url)?, url), name))
    }

    /// The bytes of a range, up to the file's end. The error continues "the server …".
    pub(super) async fn get(&self, range: Range<u64>) -> Result<(Bytes, Version), String> {
        let (bytes, version) = match self {
            Self::Http(host, url) => from_http(host, url, range.clone()).await?,
            Self::S3(store, key) => tokio::time::timeout(host::DEADLINE, from_s3(store, key, range.clone()))
                .await
                .map_err(|_| host::too_slow())?
                .map_err(|error| s3_problem(&error))?,
        };
        let is_whole = range.start + bytes.len() as u64 == range.end.min(version.size);
        is_whole.then_some((bytes, version)).ok_or_else(other_bytes)
    }
}

async fn from_http(host: &Host, url: &Url, range: Range<u64>) -> Result<(Bytes, Version), String> {
    let reply = host.get(url, Some(range.clone()), range.end - range.start).await?;
    let header = |name| reply.headers.get(name).and_then(|value| value.to_str().ok());
    let stamp = header(ETAG).or(header(LAST_MODIFIED)).unwrap_or_default().to_owned();
    match (reply.status, reply.body) {
        (StatusCode::PARTIAL_CONTENT, Some(body)) => match header(CONTENT_RANGE).and_then(start_and_size) {
            Some((start, size)) if start == range.start => Ok((body, Version { size, stamp })),
            _ => Err(other_bytes()),
        },
        (StatusCode::PARTIAL_CONTENT, None) => Err(other_bytes()),
        // A file that is no longer than the range may come whole.
        (StatusCode::OK, Some(body)) if range.start == 0 => {
            let size = body.len() as u64;
            Ok((body, Version { size, stamp }))
        }
        (StatusCode::OK, _) => Err("ignores range requests; use another server, or download the file".into()),
        (StatusCode::RANGE_NOT_SATISFIABLE, _) => Err("says that it is empty, or shorter than it was".into()),
        (status, _) => Err(host::answered(status)),
    }
}

/// From a `Content-Range` such as `bytes 0-499/1234`.
fn start_and_size(content_range: &str) -> Option<(u64, u64)> {
    let (range, size) = content_range.strip_prefix("bytes ")?.split_once('/')?;
    Some((range.split_once('-')?.0.parse().ok()?, size.parse().ok()?))
}

fn other_bytes() -> String {
    "sent other bytes than were asked for".into()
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
    let stamp = result.meta.e_tag.clone().unwrap_or_else(|| result.meta.last_modified.to_string());
    let version = Version { size: result.meta.size, stamp };
    Ok((result.bytes().await?, version))
}

fn s3_problem(error: &object_store::Error) -> String {
    match error {
        object_store::Error::NotFound { .. } => "has no such bucket or key; check the URL".into(),
        object_store::Error::PermissionDenied { .. } | object_store::Error::Unauthenticated { .. } => {
            "refuses access; check AWS_ACCESS_KEY_ID, AWS_SECRET_ACCESS_KEY and AWS_REGION".into()
        }
        // The XML of S3's errors may quote the access key.
        _ => {
            let cause = root_cause(error);
            let cause = cause.split('<').next().unwrap_or_default().trim_end_matches([' ', ':']);
            format!("failed ({cause}); check AWS_REGION and AWS_ENDPOINT_URL")
        }
    }
}
