//! What has been fetched or is on its way, so that no two readers ask for the same bytes.

use std::pin::pin;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use bytes::Bytes;
use mps_input::{Error, Lru, Promise, Work};

/// What an entry takes beside its bytes.
const OVERHEAD: usize = 256;

/// How often a download asks whether anyone still wants it.
const RECHECK: Duration = Duration::from_millis(50);

/// The bytes, or `None` if the server says that there are none.
type Outcome = Result<Option<Bytes>, Error>;

/// A source's generation, and the number of one of its parts.
type Key = (u64, u64);

/// The bytes that some remote sources have fetched, within one budget. Clones share them.
#[derive(Clone)]
pub struct DownloadCache(Arc<Lru<Key, Download>>);

impl DownloadCache {
    /// The bytes need only last until they are decoded.
    pub const DEFAULT_BYTES: u64 = 64 << 20;
    /// A smaller cache could drop what one read has asked for before it is used.
    const LEAST_BYTES: u64 = 16 << 20;

    /// A cache of about so many bytes, and at least 16 MiB.
    pub fn new(bytes: u64) -> Self {
        Self(Arc::new(Lru::new(bytes.max(Self::LEAST_BYTES))))
    }
}

impl Default for DownloadCache {
    fn default() -> Self {
        Self::new(Self::DEFAULT_BYTES)
    }
}

/// One source's share of the downloads.
pub(super) struct Downloads {
    cache: DownloadCache,
    generation: AtomicU64,
}

impl Downloads {
    pub(super) fn new(cache: &DownloadCache) -> Self {
        Self { cache: cache.clone(), generation: unused_generation().into() }
    }

    /// The bytes that it shares with other sources.
    pub(super) fn budget(&self) -> u64 {
        self.cache.0.capacity()
    }

    /// The download of a part. The first to ask also gets the pending fetch, and must make it.
    pub(super) fn claim(&self, part: u64) -> (Download, Option<PendingFetch>) {
        let key = (self.generation.load(Ordering::Relaxed), part);
        let fresh = Download::default();
        let found = self.cache.0.get_or_insert(key, fresh.clone(), OVERHEAD);
        let pending =
            found.is_none().then(|| PendingFetch { cache: self.cache.clone(), key, download: fresh.clone() });
        let download = found.unwrap_or(fresh);
        if download.0.outcome.get().is_none() {
            download.readers().push(Work::current());
        }
        (download, pending)
    }

    /// Has every part fetched again when it is next wanted.
    pub(super) fn forget(&self) {
        self.generation.store(unused_generation(), Ordering::Relaxed);
    }
}

fn unused_generation() -> u64 {
    static NEXT: AtomicU64 = AtomicU64::new(0);
    NEXT.fetch_add(1, Ordering::Relaxed)
}

#[derive(Clone, Default)]
pub(super) struct Download(Arc<State>);

#[derive(Default)]
struct State {
    outcome: Promise<Outcome>,
    /// The work of each reader that asked for it while it was on its way.
    readers: Mutex<Vec<Work>>,
}

impl Download {
    /// Blocks until the download has ended, or this thread's work has stopped. If the download was given up just as
    /// this reader came, `again` starts another.
    pub(super) fn wait(self, again: impl Fn() -> Self) -> Outcome {
        let mut download = self;
        loop {
            match download.0.outcome.wait()? {
                Err(Error::Stopped) => download = Work::check().map(|()| again())?,
                outcome => return outcome,
            }
        }
    }

    fn readers(&self) -> MutexGuard<'_, Vec<Work>> {
        self.0.readers.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Makes some pending fetches, but gives up once the work of all their readers has stopped. Otherwise clients
/// that ask and leave could queue any number of requests for another server.
pub(super) async fn while_wanted<T>(
    pending_fetches: &[PendingFetch],
    fetch: impl Future<Output = Result<T, Error>>,
) -> Result<T, Error> {
    let mut fetch = pin!(fetch);
    while pending_fetches.iter().any(|pending| !pending.download.readers().iter().all(Work::is_stopped)) {
        if let Ok(outcome) = tokio::time::timeout(RECHECK, &mut fetch).await {
            return outcome;
        }
    }
    Err(Error::Stopped)
}

/// A download that its holder must end, since others may be waiting for it.
pub(super) struct PendingFetch {
    cache: DownloadCache,
    key: Key,
    download: Download,
}

impl PendingFetch {
    pub(super) fn part(&self) -> u64 {
        self.key.1
    }

    /// Wakes those who wait. A failure reaches them and no one later.
    pub(super) fn end(&self, outcome: Outcome) {
        match &outcome {
            // A new entry, which does not hold on to the readers' work.
            Ok(bytes) => {
                let ended = Download::default();
                ended.0.outcome.set(outcome.clone());
                self.cache.0.insert(self.key, ended, OVERHEAD + bytes.as_ref().map_or(0, Bytes::len));
            }
            Err(_) => drop(self.cache.0.remove(&self.key)),
        }
        self.download.0.outcome.set(outcome);
    }
}

impl Drop for PendingFetch {
    fn drop(&mut self) {
        if self.download.0.outcome.get().is_none() {
            self.end(Err(Error::Upstream("a download was broken off".into())));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn of_threads_that_want_one_part_only_one_fetches_it() {
        let (downloads, turn) = (Downloads::new(&DownloadCache::default()), AtomicU64::new(0));
        // Each part is claimed four times, as nearly at once as may be.
        let claim = || {
            Vec::from_iter(
                (0..5000).filter_map(|_| downloads.claim(turn.fetch_add(1, Ordering::Relaxed) / 4).1),
            )
        };
        let pending_fetches = std::thread::scope(|scope| {
            [(); 4].map(|()| scope.spawn(claim)).map(|thread| thread.join().unwrap())
        });
        assert_eq!(pending_fetches.iter().flatten().count(), 5000);
    }
}
