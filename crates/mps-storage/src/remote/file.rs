//! A remote file, read in pages. Neighbouring pages come in one request.

use std::collections::{BTreeSet, HashSet};
use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

use bytes::Bytes;

use mps_input::{Error, Input, RangeReader};
use tokio::runtime::Runtime;
use xxhash_rust::xxh3::xxh3_64;

use super::downloads::{Download, DownloadCache, Downloads, PendingFetch, while_wanted};
use super::origin::Origin;
use super::outcome::{Miss, Version};

const PAGE: u64 = 16 << 10;

/// The pages that are fetched on opening. They hold the header of a COG or of a PMTiles archive.
const HEAD: u64 = 4;

/// The most unwanted pages that are fetched to spare a request. They take less time than its round trip.
const GAP: u64 = 4;

/// The most pages in one request.
const LONGEST: u64 = 256;

/// The most bytes in a file that has to be fetched whole.
const LARGEST_WHOLE: u64 = 1 << 30;

/// The most ETags that are remembered for one file.
const MIRRORS: usize = 64;

pub(super) fn failure(name: &str, problem: &Miss) -> Error {
    Error::Upstream(format!("{name} cannot be read: its server {problem}"))
}

pub(super) struct File {
    origin: Origin,
    name: String,
    pub(super) size: u64,
    /// As it was on opening.
    version: Version,
    /// The hash of its first pages.
    pub(super) head: u64,
    /// The ETags of mirrors that have the same file.
    other_tags: Mutex<HashSet<String>>,
    /// All of it, if its server has no ranges.
    whole: Option<Bytes>,
}

impl File {
    /// Fetches the first pages, and gives them too. From a server with no ranges, a file is taken only if it
    /// `is_read_whole`.
    pub(super) async fn open(
        origin: Origin,
        name: String,
        is_read_whole: fn(&[u8]) -> bool,
    ) -> Result<(Self, Bytes), Miss> {
        let ((head, version), whole) = match (origin.get(0..HEAD * PAGE).await, &origin) {
            (Err(Miss::NoRanges(start)), Origin::Http(web)) if is_read_whole(&start) => {
                let (all, version) = web.whole(LARGEST_WHOLE).await?;
                ((all.slice(..all.len().min((HEAD * PAGE) as usize)), version), Some(all))
            }
            (first, _) => (first?, None),
        };
        let size = match (version.size, &origin) {
            (None, Origin::Http(web)) => web.measure(head.len() as u64).await?,
            (size, _) => size.unwrap_or_default(),
        };
        Ok((
            Self { origin, name, size, version, head: xxh3_64(&head), other_tags: Mutex::default(), whole },
            head,
        ))
    }

    pub(super) fn origin(&self) -> &Origin {
        &self.origin
    }

    /// Text that changes when the file does, but not when the key in its URL does.
    pub(super) fn version(&self) -> String {
        let stamp = self.version.etag.as_deref().or(self.version.date.as_deref()).unwrap_or_default();
        format!("{} {} {stamp} {:x}", self.name, self.size, self.head)
    }

    /// The file, to be read by page. `head` is what [`Self::open`] gave.
    pub(super) fn into_input(self, head: Bytes, runtime: &'static Runtime, cache: &DownloadCache) -> Input {
        let downloads = Downloads::new(cache);
        deliver(&Vec::from_iter((0..HEAD).filter_map(|page| downloads.claim(page).1)), &Ok(head));
        let file = Arc::new(self);
        Input::remote(&file.name, file.size, Arc::new(Pages { file: file.clone(), downloads, runtime }))
    }

    async fn get(&self, pages: Range<u64>) -> Result<Bytes, Error> {
        let range = pages.start * PAGE..pages.end.saturating_mul(PAGE).min(self.size);
        if let Some(whole) = &self.whole {
            return Ok(whole.slice(range.start as usize..range.end as usize));
        }
        let (bytes, version) = self.origin.get(range).await.map_err(|miss| failure(&self.name, &miss))?;
        let changed = || format!("{} has changed since it was opened; reload the server", self.name);
        let is_same = self.is_still(version).await.map_err(|miss| failure(&self.name, &miss))?;
        is_same.then_some(bytes).ok_or_else(|| Error::Upstream(changed()))
    }

    async fn is_still(&self, now: Version) -> Result<bool, Miss> {
        if now.size.is_some_and(|size| size != self.size) {
            return Ok(false);
        }
        // A proxy that may compress the file makes its ETag weak.
        let [first, tag] =
            [&self.version.etag, &now.etag].map(|tag| tag.as_deref().map(|it| it.trim_start_matches("W/")));
        let (Some(first), Some(tag)) = (first, tag) else {
            return Ok(now.date == self.version.date && (now.date.is_some() || first == tag));
        };
        let other_tags = || self.other_tags.lock().unwrap_or_else(PoisonError::into_inner);
        if first == tag {
            return Ok(true);
        }
        if now.date.is_none() || now.date != self.version.date {
            return Ok(false);
        }
        if other_tags().contains(tag) {
            return Ok(true);
        }
        // Mirrors make up ETags of their own. But a file can change within its second, so its start is compared too.
        let is_same = xxh3_64(&self.origin.get(0..HEAD * PAGE).await?.0) == self.head;
        if is_same && other_tags().len() < MIRRORS {
            other_tags().insert(tag.into());
        }
        Ok(is_same)
    }
}

struct Pages {
    file: Arc<File>,
    downloads: Downloads,
    runtime: &'static Runtime,
}

impl Pages {
    /// The most pages that one reader has fetched at a time, so that they are still there when it reads them.
    fn ahead(&self) -> usize {
        (self.downloads.budget() / PAGE / 4) as usize
    }

    /// The downloads of some pages, in ascending order. Those that nobody has asked for yet are started.
    fn start(&self, pages: impl IntoIterator<Item = u64>) -> Vec<Download> {
        let (downloads, pending_fetches): (Vec<_>, Vec<_>) =
            pages.into_iter().map(|page| self.downloads.claim(page)).unzip();
        let mut pending_fetches = pending_fetches.into_iter().flatten().peekable();
        while let Some(first) = pending_fetches.next() {
            let (mut span, mut run) = (first.part()..first.part() + 1, vec![first]);
            while let Some(next) = pending_fetches
                .next_if(|next| next.part() <= span.end + GAP && next.part() < span.start + LONGEST)
            {
                span.end = next.part() + 1;
                run.push(next);
            }
            let file = self.file.clone();
            self.runtime.spawn(async move { deliver(&run, &while_wanted(&run, file.get(span)).await) });
        }
        downloads
    }
}

/// Ends the downloads of some pages, with bytes that start at the first of them.
fn deliver(run: &[PendingFetch], bytes: &Result<Bytes, Error>) {
    for pending in run {
        let index = (pending.part() - run[0].part()) as usize;
        // Copied, since a slice would keep all of the reply in memory.
        let page = |bytes: &Bytes| bytes.chunks(PAGE as usize).nth(index).map(Bytes::copy_from_slice);
        pending.end(bytes.as_ref().map(page).map_err(Error::clone));
    }
}

fn pages_of(range: &Range<u64>) -> Range<u64> {
    if range.is_empty() { 0..0 } else { range.start / PAGE..range.end.div_ceil(PAGE) }
}

impl RangeReader for Pages {
    fn read(&self, offset: u64, mut buffer: &mut [u8]) -> Result<(), Error> {
        let (pages, mut skip) = (pages_of(&(offset..offset + buffer.len() as u64)), (offset % PAGE) as usize);
        for first in pages.clone().step_by(self.ahead()) {
            for (download, number) in
                self.start((first..pages.end).take(self.ahead())).into_iter().zip(first..)
            {
                let page = download.wait(|| self.start([number]).remove(0))?.unwrap_or_default();
                let wanted = &page[std::mem::take(&mut skip)..];
                let (filled, rest) = buffer.split_at_mut(wanted.len().min(buffer.len()));
                filled.copy_from_slice(&wanted[..filled.len()]);
                buffer = rest;
            }
        }
        Ok(())
    }

    fn prefetch(&self, ranges: &[Range<u64>]) {
        let inside = ranges.iter().filter(|range| range.end <= self.file.size);
        self.start(BTreeSet::from_iter(inside.flat_map(pages_of).take(self.ahead())));
    }

    fn forget(&self) {
        self.downloads.forget();
    }
}
