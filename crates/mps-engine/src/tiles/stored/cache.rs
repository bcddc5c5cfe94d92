//! A store as a server uses it: whatever goes wrong, it costs a short wait and a render.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use bytes::Bytes;
use mps_input::Compression;
use mps_raster::{Format, GeoTiff};
use mps_storage::store::Store;
use tokio::runtime::Handle;
use tokio::sync::{OwnedSemaphorePermit, Semaphore, oneshot};
use tokio::task::JoinHandle;
use tokio::time::timeout;

use super::health::Health;
use super::key::KeyStem;
use crate::metrics::Metrics;
use crate::render::{Class, Load, Rendered, Renderer};
use crate::tiles::request::TileRequest;
use crate::{Catalog, Error, Layer};

/// The most reads in flight, and the most writes. A file store takes one of tokio's 512 threads for each.
const IN_FLIGHT: u32 = 192;

/// How long an operation goes on after its request has stopped waiting, so that a slow connect can finish.
const PATIENCE: Duration = Duration::from_secs(4);

/// While writes take less than this, a reply follows its write, so that every replica has the tile by then.
const QUICK_WRITE: Duration = Duration::from_millis(100);

/// Sources of this many bytes are hashed before they are served.
const SMALL_SOURCE: u64 = 64 << 20;

/// How long a start or a reload waits for the hashes of larger ones.
const HASHING: Duration = Duration::from_millis(300);

pub(crate) struct StoreCache {
    store: Store,
    timeout: Duration,
    reads: Lane,
    writes: Lane,
    writes_are_quick: AtomicBool,
    /// Whether the log has told of a changed source since the last reload.
    has_warned: AtomicBool,
    metrics: Arc<Metrics>,
}

/// Reads and writes fare apart, since a store that is full or read-only is still worth reading.
struct Lane {
    places: Arc<Semaphore>,
    health: Health,
}

impl StoreCache {
    pub(crate) fn new(url: &str, timeout: Duration, metrics: Arc<Metrics>) -> Result<Arc<Self>, Error> {
        let lane =
            |verb| Lane { places: Semaphore::new(IN_FLIGHT as usize).into(), health: Health::new(verb) };
        let cache = Arc::new(Self {
            store: Store::open(url, PATIENCE.max(2 * timeout))?,
            timeout,
            reads: lane("read"),
            writes: lane("written"),
            writes_are_quick: AtomicBool::new(true),
            has_warned: AtomicBool::new(false),
            metrics,
        });
        let this = cache.clone();
        cache.spawn(async move { this.record(&this.reads, this.store.prepare().await) });
        Ok(cache)
    }

    /// Works out the fingerprints of a catalog's layers. A large layer does without the store until then.
    pub(crate) async fn identify(&self, catalog: &Catalog) {
        self.has_warned.store(false, Ordering::Relaxed);
        let is_small = |layer: &Arc<Layer>| layer.identity.size() <= SMALL_SOURCE;
        let (small, large) = catalog.layers().iter().cloned().partition(is_small);
        drop(identify_apart(small).await);
        if timeout(HASHING, identify_apart(large)).await.is_err() {
            tracing::info!(
                "large sources are being hashed, and their layers use the store once that is done"
            );
        }
    }

    /// The place of a tile, unless one of its layers has no fingerprint yet.
    pub(crate) async fn slot<'a>(
        self: &'a Arc<Self>,
        request: &'a TileRequest,
        renderer: &Renderer,
    ) -> Result<Option<Slot<'a>>, Error> {
        let layers = request.stack.layers();
        let stem = match layers.iter().any(|layer| layer.is_series()).then(|| request.clone()) {
            Some(own) => {
                renderer.run(Load::new(Class::Query, layers, 0), move || Ok(KeyStem::of(&own))).await?
            }
            None => KeyStem::of(request),
        };
        self.metrics.store_skips.increment(stem.is_none().into());
        Ok(stem.map(|stem| Slot { cache: self, request, stem }))
    }

    /// Waits for the writes in flight.
    pub(crate) async fn flush(&self) {
        if timeout(PATIENCE, self.writes.places.acquire_many(IN_FLIGHT)).await.is_err() {
            tracing::warn!("some tiles were still being written to the store at shutdown");
        }
    }

    fn admit(&self, lane: &Lane) -> Option<OwnedSemaphorePermit> {
        let place =
            lane.places.clone().try_acquire_owned().ok().filter(|_| lane.health.admits(Instant::now()));
        self.metrics.store_skips.increment(place.is_none().into());
        place
    }

    fn record<T>(&self, lane: &Lane, result: Result<T, impl Into<Error>>) -> Option<T> {
        let result = result.map_err(Into::into);
        match &result {
            Ok(_) => lane.health.succeeded(),
            Err(error) => {
                self.metrics.store_errors.increment(1);
                lane.health.failed(error);
            }
        }
        result.ok()
    }

    /// Runs an operation to its end, whoever waits for it.
    fn spawn<T: Send + 'static>(&self, work: impl Future<Output = T> + Send + 'static) -> JoinHandle<T> {
        match self.store.blocks() {
            true => tokio::task::spawn_blocking(|| Handle::current().block_on(work)),
            false => tokio::spawn(work),
        }
    }

    /// Whether what has been drawn of some layers is what their fingerprints stand for.
    async fn are_unchanged(&self, layers: Vec<Arc<Layer>>) -> bool {
        let check = move || layers.iter().try_for_each(|layer| layer.identity.check_unchanged());
        let checked = match self.store.blocks() {
            true => check(),
            false => tokio::task::spawn_blocking(check).await.unwrap_or(Err(Error::Panicked)),
        };
        let Err(error) = checked else { return true };
        self.metrics.store_skips.increment(1);
        if !self.has_warned.swap(true, Ordering::Relaxed) {
            tracing::warn!("{error} Its tiles are not stored until a reload; send SIGHUP, or use --watch.");
        }
        false
    }
}

/// Hashes on a thread of its own, which a shutdown does not wait for.
fn identify_apart(layers: Vec<Arc<Layer>>) -> oneshot::Receiver<()> {
    let (done, receiver) = oneshot::channel();
    std::thread::spawn(move || {
        for error in layers.into_iter().filter_map(|layer| layer.identity.identify().err()) {
            tracing::warn!("{error} Its layer does not use the store until a reload.");
        }
        done.send(())
    });
    receiver
}

/// One tile's place in the store.
pub(crate) struct Slot<'a> {
    cache: &'a Arc<StoreCache>,
    request: &'a TileRequest,
    stem: KeyStem,
}

impl Slot<'_> {
    pub(crate) async fn get(&self) -> Option<Bytes> {
        let (cache, start) = (self.cache, Instant::now());
        let place = cache.admit(&cache.reads)?;
        let (this, keys) = (cache.clone(), self.stem.keys(self.request.key.variant.format));
        let read = cache.spawn(async move { (this.store.get(&keys).await, place).0 });
        let result = match timeout(cache.timeout, read).await {
            Ok(joined) => joined.map_or(Err(Error::Panicked), |read| Ok(read?)),
            Err(_) => Err(cache.store.silent("read", cache.timeout).into()),
        };
        cache.metrics.store_read_seconds.record(start.elapsed());
        let bytes = cache.record(&cache.reads, result)?.filter(|bytes| is_whole(bytes));
        if bytes.is_some() { &cache.metrics.store_hits } else { &cache.metrics.store_misses }.increment(1);
        bytes
    }

    pub(crate) async fn put(self, tile: Rendered) {
        let (cache, start) = (self.cache, Instant::now());
        let Some(place) = cache.admit(&cache.writes) else { return };
        let (this, key, layers) = (cache.clone(), self.stem.key(&tile), self.request.stack.layers().to_vec());
        let write = cache.spawn(async move {
            if this.are_unchanged(layers).await {
                let is_written = this
                    .record(
                        &this.writes,
                        this.store.put(&key, tile.bytes.into(), tile.format.media_type()).await,
                    )
                    .is_some();
                this.metrics.store_writes.increment(is_written.into());
                this.writes_are_quick.store(is_written && start.elapsed() < QUICK_WRITE, Ordering::Relaxed);
            }
            drop(place);
        });
        let is_worth_waiting =
            cache.writes_are_quick.load(Ordering::Relaxed) && !cache.reads.health.is_failing();
        if is_worth_waiting && timeout(QUICK_WRITE, write).await.is_err() {
            cache.writes_are_quick.store(false, Ordering::Relaxed);
        }
    }
}

/// Whether bytes end as a tile's file does. A power cut can leave less, which then counts as a miss.
fn is_whole(bytes: &[u8]) -> bool {
    match Format::of(bytes) {
        Some(Format::Jpeg) => bytes.ends_with(&[0xff, 0xd9]),
        Some(Format::Png) => bytes.ends_with(b"IEND\xae\x42\x60\x82"),
        Some(Format::Webp) => bytes[4..8] == (bytes.len() as u32 - 8).to_le_bytes(),
        _ => GeoTiff::is_whole(bytes) || Compression::Gzip.inflate(bytes).is_ok(),
    }
}
