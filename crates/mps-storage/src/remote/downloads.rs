//! What has been fetched or is on its way, so that no two readers ask for the same bytes.

use std::pin::pin;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::Duration;

use bytes::Bytes;
use moka::policy::EvictionPolicy;
use moka::sync::Cache;
use mps_input::{Error, Promise, Work};

/// What an entry takes beside its bytes.
const OVERHEAD: u32 = 256;

/// How often a download asks whether anyone still wants it.
const RECHECK: Duration = Duration::from_millis(50);

/// The bytes, or `None` if the server says that there are none.
type Outcome = Result<Option<Bytes>, Error>;

/// A source's generation, and the number of one of its parts.
type Key = (u64, u64);

/// The bytes that some remote sources have fetched, within one budget. Clones share them.
#[derive(Clone)]
pub struct DownloadCache {
    bytes: u64,
    kept: Arc<OnceLock<Cache<Key, Download>>>,
}

impl DownloadCache {
    /// The bytes need only last until they are decoded.
    pub const DEFAULT_BYTES: u64 = 64 << 20;
    /// A smaller cache could drop what one read has asked for before it is used.
    const LEAST_BYTES: u64 = 16 << 20;

    /// A cache of about so many bytes, and at least 16 MiB.
    pub fn new(bytes: u64) -> Self {
        Self { bytes: bytes.max(Self::LEAST_BYTES), kept: Arc::default() }
    }

    fn kept(&self) -> &Cache<Key, Download> {
        let weigh = |_: &Key, download: &Download| match download.0.outcome.get() {
            Some(Ok(Some(bytes))) => OVERHEAD + bytes.len() as u32,
            _ => OVERHEAD,
        };
        self.kept.get_or_init(|| {
            Cache::builder()
                .eviction_policy(EvictionPolicy::lru())
                .max_capacity(self.bytes)
                .weigher(weigh)
                .build()
        })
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
        self.cache.bytes
    }

    /// The download of a part. The first to ask also gets the pending fetch, and must make it.
    pub(super) fn claim(&self, part: u64) -> (Download, Option<PendingFetch>) {
        let key = (self.generation.load(Ordering::Relaxed), part);
        #[expect(clippy::unwrap_or_default, reason = "moka's `or_default` lets several threads insert")]
        let entry = self.cache.kept().entry(key).or_insert_with(Download::default);
        if entry.value().0.outcome.get().is_none() {
            entry.value().readers().push(Work::current());
        }
        let pending = entry.is_fresh().then(|| PendingFetch {
            cache: self.cache.clone(),
            key,
            download: entry.value().clone(),
        });
        (entry.into_value(), pending)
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
            // A new entry, since the cache weighs each only once.
            Ok(_) => {
                let ended = Download::default();
                ended.0.outcome.set(outcome.clone());
                self.cache.kept().insert(self.key, ended);
            }
            Err(_) => self.cache.kept().invalidate(&self.key),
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
