//! The files under one URL, each of which is fetched at one go.

use mps_input::Error;

use super::file::failure;
use super::origin::Origin;
use super::outcome::Miss;
use super::{Headers, wait};
use crate::Span;

pub(crate) struct RemoteFolder(Origin);

impl RemoteFolder {
    /// The folder, and what messages call it.
    pub(crate) fn new(url: &str, headers: &Headers) -> Result<(Self, String), Error> {
        Origin::new(url, headers).map(|(origin, name)| (Self(origin), name))
    }

    fn within(&self, key: &str, name: &str) -> Result<Origin, Error> {
        self.0.within(key).ok_or_else(|| Error::about(name, "has a name that its server cannot take."))
    }

    pub(crate) fn read(
        &self,
        key: &str,
        name: &str,
        span: Span,
        gives_others: impl FnOnce() -> bool,
    ) -> Result<Option<Vec<u8>>, Error> {
        let origin = self.within(key, name)?;
        let fetched = wait(async move {
            let range = match span {
                Span::Whole(most) => {
                    let (bytes, _) = origin.get(0..most + 1).await?;
                    let too_long =
                        || Miss::Other(format!("sent more than the {most} bytes that it may have"));
                    return (bytes.len() as u64 <= most).then_some(bytes).ok_or_else(too_long);
                }
                Span::Within(range) => range,
                Span::Last(length) => {
                    let size = origin
                        .get(0..1)
                        .await?
                        .1
                        .size
                        .ok_or_else(|| Miss::Other("does not say its size".into()))?;
                    size.checked_sub(length).ok_or(Miss::PastTheEnd)?..size
                }
            };
            let (bytes, _) = origin.get(range.clone()).await?;
            (bytes.len() as u64 == range.end - range.start).then_some(bytes).ok_or(Miss::PastTheEnd)
        })?;
        match fetched {
            Ok(bytes) => Ok(Some(bytes.into())),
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
