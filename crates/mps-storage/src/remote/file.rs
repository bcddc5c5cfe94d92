//! A remote file, read in pages. Neighbouring pages come in one request.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::{Arc, mpsc};

use bytes::Bytes;
use futures_util::future::try_join_all;
use mps_input::{Error, Input, RangeReader};
use tokio::runtime::Runtime;
use xxhash_rust::xxh3::xxh3_64;

use super::downloads::{BUDGET, Download, Downloads, Duty};
use super::origin::{Origin, Version};
use super::runtime;

const PAGE: u64 = 16 << 10;

/// The pages that are fetched on opening. They hold the header of a COG or of a PMTiles archive.
const HEAD: u64 = 4;

/// The most unwanted pages that are fetched to spare a request. They take less time than its round trip.
const GAP: u64 = 4;

/// The most pages in one request.
const LONGEST: u64 = 256;

/// The most pages that one reader has fetched at a time, so that they are still there when it reads them.
const AHEAD: usize = (BUDGET / PAGE / 4) as usize;

/// A remote file that is open.
pub struct RemoteFile {
    /// Its bytes.
    pub input: Input,
    /// Text that changes when the file does, but not when the key in its URL does.
    pub version: String,
}

/// Opens files at `https://`, `http://` and `s3://` URLs, with one request each, side by side.
pub fn open_files<'a>(urls: impl Iterator<Item = &'a str>) -> Result<Vec<RemoteFile>, Error> {
    let origins: Vec<_> = urls.map(Origin::new).collect::<Result<_, _>>()?;
    if origins.is_empty() {
        return Ok(Vec::new());
    }
    let (runtime, (sender, receiver)) = (runtime()?, mpsc::channel());
    let files = origins.into_iter().map(move |(origin, name)| open(origin, name, runtime));
    runtime.spawn(async move { drop(sender.send(try_join_all(files).await)) });
    receiver.recv().unwrap_or_else(|_| Err(Error::Upstream("opening a remote file was broken off".into())))
}

async fn open(origin: Origin, name: String, runtime: &'static Runtime) -> Result<RemoteFile, Error> {
    let (head, version) = origin.get(0..HEAD * PAGE).await.map_err(|problem| failure(&name, &problem))?;
    let (size, text) =
        (version.size, format!("{name} {} {} {:x}", version.size, version.stamp, xxh3_64(&head)));
    let downloads = Downloads::new();
    deliver(&Vec::from_iter((0..HEAD).filter_map(|page| downloads.claim(page).1)), &Ok(head));
    let pages = Pages { file: Arc::new(File { origin, name: name.clone(), version }), downloads, runtime };
    Ok(RemoteFile { input: Input::remote(&name, size, Arc::new(pages)), version: text })
}

fn failure(name: &str, problem: &str) -> Error {
    Error::Upstream(format!("{name} cannot be read: its server {problem}"))
}

struct File {
    origin: Origin,
    name: String,
    /// As it was on opening.
    version: Version,
}

impl File {
    async fn get(&self, pages: Range<u64>) -> Result<Bytes, Error> {
        let range = pages.start * PAGE..pages.end.saturating_mul(PAGE).min(self.version.size);
        let (bytes, version) =
            self.origin.get(range).await.map_err(|problem| failure(&self.name, &problem))?;
        let changed = || format!("{} has changed since it was opened; reload the server", self.name);
        (version == self.version).then_some(bytes).ok_or_else(|| Error::Upstream(changed()))
    }
}

struct Pages {
    file: Arc<File>,
    downloads: Downloads,
    runtime: &'static Runtime,
}

impl Pages {
    /// The downloads of some pages, in ascending order. Those that nobody has asked for yet are started.
    fn start(&self, pages: impl IntoIterator<Item = u64>) -> Vec<Download> {
        let (downloads, duties): (Vec<_>, Vec<_>) =
            pages.into_iter().map(|page| self.downloads.claim(page)).unzip();
        let mut duties = duties.into_iter().flatten().peekable();
        while let Some(first) = duties.next() {
            let (mut span, mut run) = (first.part()..first.part() + 1, vec![first]);
            while let Some(next) =
                duties.next_if(|next| next.part() <= span.end + GAP && next.part() < span.start + LONGEST)
            {
                span.end = next.part() + 1;
                run.push(next);
            }
            let file = self.file.clone();
            self.runtime.spawn(async move { deliver(&run, &file.get(span).await) });
        }
        downloads
    }
}

/// Ends the downloads of some pages, with bytes that start at the first of them.
fn deliver(run: &[Duty], bytes: &Result<Bytes, Error>) {
    for duty in run {
        let index = (duty.part() - run[0].part()) as usize;
        // Copied, since a slice would keep all of the reply in memory.
        let page = |bytes: &Bytes| bytes.chunks(PAGE as usize).nth(index).map(Bytes::copy_from_slice);
        duty.end(bytes.as_ref().map(page).map_err(Error::clone));
    }
}

fn pages_of(range: &Range<u64>) -> Range<u64> {
    if range.is_empty() { 0..0 } else { range.start / PAGE..range.end.div_ceil(PAGE) }
}

impl RangeReader for Pages {
    fn read(&self, offset: u64, mut buffer: &mut [u8]) -> Result<(), Error> {
        let (pages, mut skip) = (pages_of(&(offset..offset + buffer.len() as u64)), (offset % PAGE) as usize);
        for first in pages.clone().step_by(AHEAD) {
            for download in self.start((first..pages.end).take(AHEAD)) {
                let page = download.wait()?.unwrap_or_default();
                let wanted = &page[std::mem::take(&mut skip)..];
                let (filled, rest) = buffer.split_at_mut(wanted.len().min(buffer.len()));
                filled.copy_from_slice(&wanted[..filled.len()]);
                buffer = rest;
            }
        }
        Ok(())
    }

    fn prefetch(&self, ranges: &[Range<u64>]) {
        let inside = ranges.iter().filter(|range| range.end <= self.file.version.size);
        self.start(BTreeSet::from_iter(inside.flat_map(pages_of).take(AHEAD)));
    }

    fn forget(&self) {
        self.downloads.forget();
    }
}
