//! Ranges of a file from a web server, in the many ways that servers answer for them.

use std::ops::Range;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use bytes::Bytes;
use mps_input::Error;
use reqwest::header::{CONTENT_RANGE, ETAG, LAST_MODIFIED};
use reqwest::{StatusCode, Url};

use super::Headers;
use super::host::{self, Host, Reply};
use super::outcome::{Miss, Version};

/// How long the target of a redirect is asked in place of the URL. One that runs out sooner is asked for anew.
const TARGET_LIFE: Duration = Duration::from_secs(300);

pub(super) struct Web {
    host: Host,
    url: Url,
    /// Where the URL last led, and when.
    target: Mutex<Option<(Url, Instant)>>,
}

impl Web {
    pub(super) fn new(url: Url, headers: &Headers) -> Result<Self, Error> {
        Ok(Self { host: Host::of(&url, headers)?, url, target: Mutex::default() })
    }

    pub(super) fn beside(&self, extension: &str) -> Self {
        let mut url = self.url.clone();
        url.set_path(&format!("{}.{extension}", self.url.path()));
        Self { host: self.host.clone(), url, target: Mutex::default() }
    }

    pub(super) fn within(&self, key: &str) -> Option<Self> {
        let mut url = self.url.clone();
        url.path_segments_mut().ok()?.pop_if_empty().extend(key.split('/'));
        Some(Self { host: self.host.clone(), url, target: Mutex::default() })
    }

    /// The bytes of a range, up to the file's end. A server that sends less is asked for the rest.
    pub(super) async fn range(&self, range: Range<u64>) -> Result<(Bytes, Version), Miss> {
        let (first, mut version) = self.start_of(range.clone()).await?;
        let (mut end, mut parts) = (range.start + first.len() as u64, vec![first]);
        while end < version.size.unwrap_or(u64::MAX).min(range.end) {
            match self.start_of(end..range.end).await {
                Ok((more, its))
                    if its.size == version.size && (its.etag == version.etag || its.date == version.date) =>
                {
                    end += more.len() as u64;
                    parts.push(more);
                }
                Ok(_) => return Err(Miss::other_bytes()),
                Err(Miss::PastTheEnd) if version.size.is_none() => version.size = Some(end),
                Err(miss) => return Err(miss),
            }
        }
        Ok((if parts.len() == 1 { parts.swap_remove(0) } else { parts.concat().into() }, version))
    }

    /// All of the file, in one reply.
    pub(super) async fn whole(&self, limit: u64) -> Result<(Bytes, Version), Miss> {
        let reply = self.ask(None, limit).await?;
        match reply.status {
            StatusCode::OK if reply.is_whole => {
                Ok((reply.body.clone(), version(&reply, Some(reply.body.len() as u64))))
            }
            StatusCode::OK => Err(Miss::Other(host::too_long(limit))),
            status => Err(refusal(status)),
        }
    }

    /// The size of a file of at least `known` bytes, from a server that does not say it, by trying single bytes.
    pub(super) async fn measure(&self, mut known: u64) -> Result<u64, Miss> {
        let mut too_many = None;
        while too_many != Some(known + 1) {
            let guess = too_many.map_or(known.checked_mul(16), |more: u64| Some(more.midpoint(known)));
            let guess = guess.ok_or_else(Miss::other_bytes)?;
            match self.start_of(guess - 1..guess).await {
                Ok(_) => known = guess,
                Err(Miss::PastTheEnd) => too_many = Some(guess),
                Err(miss) => return Err(miss),
            }
        }
        Ok(known)
    }

    /// At least the first byte of a range.
    async fn start_of(&self, range: Range<u64>) -> Result<(Bytes, Version), Miss> {
        let reply = self.ask(Some(range.clone()), range.end - range.start).await?;
        match reply.status {
            StatusCode::PARTIAL_CONTENT => match reply.header(CONTENT_RANGE).and_then(start_and_size) {
                Some((start, size)) if start == range.start && reply.is_whole && !reply.body.is_empty() => {
                    Ok((reply.body.clone(), version(&reply, size)))
                }
                _ => Err(Miss::other_bytes()),
            },
            // A file that is no longer than the range may come whole.
            StatusCode::OK if range.start == 0 && reply.is_whole => {
                Ok((reply.body.clone(), version(&reply, Some(reply.body.len() as u64))))
            }
            StatusCode::OK => Err(Miss::NoRanges(reply.body)),
            status => Err(refusal(status)),
        }
    }

    async fn ask(&self, range: Option<Range<u64>>, limit: u64) -> Result<Reply, Miss> {
        let target = self.target().clone().filter(|(_, found)| found.elapsed() < TARGET_LIFE);
        if let Some((url, _)) = target {
            match self.host.get(&url, range.clone(), limit).await {
                Ok(reply) if reply.status.is_success() => return Ok(reply),
                _ => *self.target() = None,
            }
        }
        let reply = self.host.get(&self.url, range, limit).await.map_err(Miss::Other)?;
        if reply.status.is_success() && reply.url != self.url {
            *self.target() = Some((reply.url.clone(), Instant::now()));
        }
        Ok(reply)
    }

    fn target(&self) -> MutexGuard<'_, Option<(Url, Instant)>> {
        self.target.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn version(reply: &Reply, size: Option<u64>) -> Version {
    let [etag, date] = [ETAG, LAST_MODIFIED].map(|name| reply.header(name).map(String::from));
    Version { size, etag, date }
}

fn refusal(status: StatusCode) -> Miss {
    match status.as_u16() {
        404 | 410 => Miss::Absent(host::answered(status)),
        400 | 401 | 403 => Miss::Denied(host::answered(status)),
        416 => Miss::PastTheEnd,
        _ => Miss::Other(host::answered(status)),
    }
}

/// From a `Content-Range` such as `bytes 0-499/1234` or `bytes 0-499/*`.
fn start_and_size(content_range: &str) -> Option<(u64, Option<u64>)> {
    let (range, size) = content_range.strip_prefix("bytes ")?.split_once('/')?;
    Some((range.split_once('-')?.0.parse().ok()?, if size == "*" { None } else { Some(size.parse().ok()?) }))
}
