//! What has been fetched or is on its way, so that no two readers ask for the same bytes.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, LazyLock, OnceLock};

use bytes::Bytes;
use moka::policy::EvictionPolicy;
use moka::sync::Cache;
use mps_input::Error;

/// The bytes that all remote sources hold together. They need only last until they are decoded.
pub(super) const BUDGET: u64 = 64 << 20;

/// What an entry takes beside its bytes.
const OVERHEAD: u32 = 256;

/// The bytes, or `None` if the server says that there are none.
type Outcome = Result<Option<Bytes>, Error>;

/// A source's generation, and the number of one of its parts.
type Key = (u64, u64);

static CACHE: LazyLock<Cache<Key, Download>> = LazyLock::new(|| {
    let weigh = |_: &Key, download: &Download| match download.0.get() {
        Some(Ok(Some(bytes))) => OVERHEAD + bytes.len() as u32,
        _ => OVERHEAD,
    };
    Cache::builder().eviction_policy(EvictionPolicy::lru()).max_capacity(BUDGET).weigher(weigh).build()
});

/// One source's share of the downloads.
pub(super) struct Downloads(AtomicU64);

impl Downloads {
    pub(super) fn new() -> Self {
        Self(unused_generation().into())
    }

    /// The download of a part. The first to ask also gets the duty to fetch it.
    pub(super) fn claim(&self, part: u64) -> (Download, Option<Duty>) {
        let key = (self.0.load(Ordering::Relaxed), part);
        #[expect(clippy::unwrap_or_default, reason = "moka's `or_default` lets several threads insert")]
        let entry = CACHE.entry(key).or_insert_with(Download::default);
        let duty = entry.is_fresh().then(|| Duty { key, download: entry.value().clone() });
        (entry.into_value(), duty)
    }

    /// Has every part fetched again when it is next wanted.
    pub(super) fn forget(&self) {
        self.0.store(unused_generation(), Ordering::Relaxed);
    }
}

fn unused_generation() -> u64 {
    static NEXT: AtomicU64 = AtomicU64::new(0);
    NEXT.fetch_add(1, Ordering::Relaxed)
}

#[derive(Clone, Default)]
pub(super) struct Download(Arc<OnceLock<Outcome>>);

impl Download {
    /// Blocks until the download has ended.
    pub(super) fn wait(&self) -> Outcome {
        self.0.wait().clone()
    }
}

/// The duty to end a download that others may be waiting for.
pub(super) struct Duty {
    key: Key,
    download: Download,
}

impl Duty {
    pub(super) fn part(&self) -> u64 {
        self.key.1
    }

    /// Wakes those who wait. A failure reaches them and no one later.
    pub(super) fn end(&self, outcome: Outcome) {
        match &outcome {
            // A new entry, since the cache weighs each only once.
            Ok(_) => CACHE.insert(self.key, Download(Arc::new(outcome.clone().into()))),
            Err(_) => CACHE.invalidate(&self.key),
        }
        self.download.0.get_or_init(|| outcome);
    }
}

impl Drop for Duty {
    fn drop(&mut self) {
        if self.download.0.get().is_none() {
            self.end(Err(Error::Upstream("a download was broken off".into())));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn of_threads_that_want_one_part_only_one_fetches_it() {
        let (downloads, turn) = (Downloads::new(), AtomicU64::new(0));
        // Each part is claimed four times, as nearly at once as may be.
        let claim = || {
            Vec::from_iter(
                (0..5000).filter_map(|_| downloads.claim(turn.fetch_add(1, Ordering::Relaxed) / 4).1),
            )
        };
        let duties = std::thread::scope(|scope| {
            [(); 4].map(|()| scope.spawn(claim)).map(|thread| thread.join().unwrap())
        });
        assert_eq!(duties.iter().flatten().count(), 5000);
    }
}
