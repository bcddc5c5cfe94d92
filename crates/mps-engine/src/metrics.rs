//! What `/metrics` reports of the engine. No label holds a layer's name or a frame's id, so the series are few.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use metrics::{
    Counter, Gauge, Histogram, counter, describe_counter, describe_gauge, describe_histogram, gauge,
    histogram,
};
use metrics_exporter_prometheus::{PrometheusBuilder, PrometheusRecorder};

const SECONDS: [f64; 13] =
    [0.0001, 0.00025, 0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1.0, 5.0];

/// Each series is registered once, so that recording is an atomic addition.
pub(crate) struct Metrics {
    recorder: Arc<PrometheusRecorder>,

    pub(crate) tile_renders: Counter,
    pub(crate) cache_hits: Counter,
    pub(crate) cache_misses: Counter,
    pub(crate) cache_bytes: Gauge,
    pub(crate) queue_depth: Gauge,
    pub(crate) render_seconds: Histogram,
    pub(crate) renders_abandoned: Counter,
    pub(crate) renders_restarted: Counter,
    pub(crate) running_jobs: RunningJobs,
    pub(crate) oldest_job: Gauge,
    pub(crate) store_hits: Counter,
    pub(crate) store_misses: Counter,
    pub(crate) store_writes: Counter,
    pub(crate) store_errors: Counter,
    pub(crate) store_skips: Counter,
    pub(crate) store_read_seconds: Histogram,
    pub(crate) reloads: Counter,
    pub(crate) reload_failures: Counter,
}

impl Metrics {
    pub(crate) fn new() -> Self {
        let builder = PrometheusBuilder::new().set_buckets(&SECONDS).expect("there are buckets");
        let recorder = Arc::new(builder.build_recorder());
        let count = |name: &'static str, help: &'static str| {
            describe_counter!(name, help);
            counter!(name)
        };
        let level = |name: &'static str, help: &'static str| {
            describe_gauge!(name, help);
            gauge!(name)
        };
        metrics::with_local_recorder(&*recorder, || {
            describe_histogram!(
                "mps_render_seconds",
                "The time to draw and encode a picture, without its wait."
            );
            describe_histogram!("mps_store_read_seconds", "The time to look for a tile in the store.");

            Self {
                recorder: recorder.clone(),

                tile_renders: count(
                    "mps_tile_renders_total",
                    "Tiles really rendered, whatever the number of requests.",
                ),
                cache_hits: count("mps_cache_hits_total", "Tile requests that the memory cache answered."),
                cache_misses: count("mps_cache_misses_total", "Tile requests that it did not."),
                cache_bytes: level("mps_cache_bytes", "The size of the memory cache."),
                queue_depth: level("mps_render_queue_depth", "Jobs that are waiting or running."),
                render_seconds: histogram!("mps_render_seconds"),
                renders_abandoned: count(
                    "mps_renders_abandoned_total",
                    "Jobs stopped because their clients had left, or at render_timeout.",
                ),
                renders_restarted: count(
                    "mps_renders_restarted_total",
                    "Renders that kept shorter ones waiting, and started again among longer jobs.",
                ),
                running_jobs: RunningJobs::default(),
                oldest_job: level("mps_oldest_job_seconds", "The age of the oldest running job or reload."),
                store_hits: count("mps_store_hits_total", "Tiles that the store had."),
                store_misses: count("mps_store_misses_total", "Tiles that it did not have."),
                store_writes: count("mps_store_writes_total", "Tiles written to the store."),
                store_errors: count("mps_store_errors_total", "Reads and writes that failed or timed out."),
                store_skips: count(
                    "mps_store_skips_total",
                    "Reads and writes left out, since the store was down or busy or a source had changed.",
                ),
                store_read_seconds: histogram!("mps_store_read_seconds"),
                reloads: count("mps_reloads_total", "Reloads that took effect."),
                reload_failures: count(
                    "mps_reload_failures_total",
                    "Reloads that left the old layers serving.",
                ),
            }
        })
    }

    /// Runs code that registers further series.
    pub(crate) fn register<T>(&self, series: impl FnOnce() -> T) -> T {
        metrics::with_local_recorder(&*self.recorder, series)
    }

    /// Folds recorded durations into their buckets. Until then each takes memory.
    pub(crate) fn tidy(&self) {
        self.recorder.handle().run_upkeep();
    }

    /// Every series, in Prometheus's text format.
    pub(crate) fn report(&self) -> String {
        self.recorder.handle().render()
    }
}

/// When each running job began.
#[derive(Default)]
pub(crate) struct RunningJobs(Mutex<Vec<Instant>>);

/// A job that counts as running until this is dropped.
pub(crate) struct RunningJob<'a>(&'a RunningJobs, Instant);

impl RunningJobs {
    pub(crate) fn add(&self) -> RunningJob<'_> {
        let start = Instant::now();
        self.lock().push(start);
        RunningJob(self, start)
    }

    /// The age of the oldest, which is zero if there is none.
    pub(crate) fn oldest(&self) -> Duration {
        self.lock().iter().min().map(Instant::elapsed).unwrap_or_default()
    }

    fn lock(&self) -> MutexGuard<'_, Vec<Instant>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Drop for RunningJob<'_> {
    fn drop(&mut self) {
        let mut starts = self.0.lock();
        if let Some(own) = starts.iter().position(|start| *start == self.1) {
            starts.swap_remove(own);
        }
    }
}
