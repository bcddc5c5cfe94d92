//! Small files and ranges, each of which is fetched at one go.

use std::collections::HashMap;
use std::sync::{Mutex, PoisonError};

use mps_input::Error;

use super::file::failure;
use super::origin::Origin;
use super::outcome::Miss;
use super::{Headers, Link, Object, is_bucket, wait};
use crate::Span;

const UNUSABLE_NAME: &str = "has a name that its server cannot take.";

pub(crate) struct RemoteFolder(Origin);

impl RemoteFolder {
    /// The folder, and what messages call it.
    pub(crate) fn new(url: &str, headers: &Headers) -> Result<(Self, String), Error> {
        Origin::new(url, headers).map(|(origin, name)| (Self(origin), name))
    }

    fn within(&self, key: &str, name: &str) -> Result<Origin, Error> {
        self.0.within(key).ok_or_else(|| Error::about(name, UNUSABLE_NAME))
    }

    pub(crate) fn read(
        &self,
        key: &str,
        name: &str,
        span: Span,
        gives_others: impl FnOnce() -> bool,
    ) -> Result<Option<Vec<u8>>, Error> {
        match fetch(self.within(key, name)?, span)? {
            Ok(bytes) => Ok(Some(bytes)),
            Err(Miss::Absent(_)) => Ok(None),
            Err(Miss::Denied(_)) if gives_others() => Ok(None),
            Err(miss) => Err(failure(name, &miss)),
        }
    }

    pub(crate) fn folders(&self, key: &str, name: &str) -> Result<Option<Vec<String>>, Error> {
        let origin = self.within(key, name)?;
        wait(async move { origin.folders().await })?.map_err(|miss| failure(name, &miss))
    }
}

/// Files at any URLs. Those in one bucket share its client.
pub(crate) struct RemoteFiles {
    headers: Headers,
    buckets: Mutex<HashMap<String, Object>>,
}

impl RemoteFiles {
    pub(crate) fn new(headers: &Headers) -> Self {
        Self { headers: headers.clone(), buckets: Mutex::default() }
    }

    /// Some bytes of a file that must be there. Messages call them `name`.
    pub(crate) fn read(&self, file: &Link, name: &str, span: Span) -> Result<Vec<u8>, Error> {
        let url = file.url().unwrap_or_default();
        let (origin, own) = match url.match_indices('/').nth(2).filter(|_| is_bucket(&url)) {
            None => Origin::new(&url, &self.headers)?,
            Some((end, _)) => {
                let mut buckets = self.buckets.lock().unwrap_or_else(PoisonError::into_inner);
                if !buckets.contains_key(&url[..end]) {
                    buckets.insert(url[..end].into(), Object::at(&url[..end])?);
                }
                let file = buckets[&url[..end]].with_key(url[end + 1..].into());
                (Origin::Bucket(file.ok_or_else(|| Error::about(name, UNUSABLE_NAME))?), url.to_string())
            }
        };
        fetch(origin, span)?.map_err(|miss| failure(&format!("{name}, from {own},"), &miss))
    }
}

fn fetch(origin: Origin, span: Span) -> Result<Result<Vec<u8>, Miss>, Error> {
    wait(async move {
        let range = match span {
            Span::Whole(most) => {
                let (bytes, _) = origin.get(0..most + 1).await?;
                let too_long = || Miss::Other(format!("sent more than the {most} bytes that it may have"));
                return (bytes.len() as u64 <= most).then(|| bytes.into()).ok_or_else(too_long);
            }
            Span::Within(range) => range,
            Span::Last(length) => {
                let (_, version) = origin.get(0..1).await?;
                let size = version.size.ok_or_else(|| Miss::Other("does not say its size".into()))?;
                size.checked_sub(length).ok_or(Miss::PastTheEnd)?..size
            }
        };
        let (bytes, _) = origin.get(range.clone()).await?;
        (bytes.len() as u64 == range.end - range.start).then(|| bytes.into()).ok_or(Miss::PastTheEnd)
    })
}
