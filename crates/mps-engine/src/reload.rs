//! Giving a running server other layers and frames.

use std::collections::HashMap;
use std::fmt::Display;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use tokio::runtime::Handle;

use crate::{CacheConfig, Catalog, Config, Engine, Error, ServerConfig};

/// A search is not made more often, whatever its `refresh`.
const SHORTEST_REFRESH: Duration = Duration::from_secs(1);

/// What else has to take a new config and its catalog. An error leaves the old ones.
type Prepare = Box<dyn Fn(&Config, &Catalog) -> Result<(), Error> + Send + Sync>;

/// What takes a new config's keys before its layers are open, with the catalog that is being served.
type Interim = Box<dyn Fn(&Config, &Catalog) + Send + Sync>;

/// Swaps a server's catalog. Requests in flight finish with the one that they began with.
pub struct Reloader {
    engine: Arc<Engine>,
    /// The config with which the server started.
    first: Config,
    prepare: Prepare,
    interim: Option<Interim>,
    served: Mutex<Served>,
}

/// The config whose layers are being served.
struct Served {
    config: Config,
    since: Instant,
    /// When each of its searches was last made again, by the layer's name.
    searched: HashMap<String, Instant>,
}

impl Served {
    fn new(config: &Config) -> Self {
        Self { config: config.clone(), since: Instant::now(), searched: HashMap::new() }
    }
}

impl Reloader {
    /// The reloader of an engine that was made with the config `first`. Each new catalog goes to `prepare` just
    /// before the engine, and an error there fails the reload.
    pub fn new(engine: Arc<Engine>, first: Config, prepare: Prepare) -> Self {
        Self { served: Mutex::new(Served::new(&first)), engine, first, prepare, interim: None }
    }

    /// The same reloader, which first gives each new config and the old catalog to `interim`. What that changes, such as
    /// the keys, then holds however long the new layers take to open, and even if one fails to.
    pub fn with_interim(self, interim: impl Fn(&Config, &Catalog) + Send + Sync + 'static) -> Self {
        Self { interim: Some(Box::new(interim)), ..self }
    }

    /// Opens a config's layers and frames and serves them, or else leaves the old ones. It logs which.
    ///
    /// It blocks, so call it from a thread that is not one of the workers of the server's `runtime`.
    pub fn reload(&self, runtime: &Handle, config: &Config) {
        let _running = self.engine.metrics.running_jobs.add();
        let keys = if self.interim.is_some() { "; the new keys are in force" } else { "" };
        let catalog = match catch_unwind(AssertUnwindSafe(|| self.open(runtime, config))) {
            Ok(Ok(catalog)) => catalog,
            Ok(Err(error)) => {
                return self.count_failure(format_args!("layers are still being served{keys}: {error}"));
            }
            Err(_) => return self.fail("a fault in mps, which the log shows above"),
        };
        let layers = catalog.layers().len();
        self.engine.catalog.store(Arc::new(catalog));
        *self.served.lock().unwrap_or_else(PoisonError::into_inner) = Served::new(config);
        let settings = needing_a_restart(&self.first, config).join(", ");
        if !settings.is_empty() {
            tracing::warn!("these settings have changed, but take effect only at a restart: {settings}");
        }
        tracing::info!(layers, "reloaded");
        self.engine.metrics.reloads.increment(1);
    }

    fn open(&self, runtime: &Handle, config: &Config) -> Result<Catalog, Error> {
        let old = self.engine.catalog();
        self.interim.iter().for_each(|interim| interim(config, &old));
        self.prepared(runtime, config, old.reopen(config)?)
    }

    /// Makes again each STAC search whose `refresh` has passed, and says how long it is until the next is due. A search
    /// that fails keeps its items. It blocks, as [`Self::reload`] does.
    pub fn refresh(&self, runtime: &Handle) -> Option<Duration> {
        let Served { config, since, searched } =
            &mut *self.served.lock().unwrap_or_else(PoisonError::into_inner);
        let searches = config.layers.iter().filter(|entry| entry.settings.source.search.is_some());
        let waits = searches.filter_map(|entry| {
            let interval = entry.settings.source.refresh()?.max(SHORTEST_REFRESH);
            let last = searched.entry(entry.name.clone()).or_insert(*since);
            if last.elapsed() >= interval {
                *last = Instant::now();
                let found = self.engine.catalog().searched_again(entry);
                match found.and_then(|found| found.map(|it| self.prepared(runtime, config, it)).transpose()) {
                    Ok(found) => {
                        found.into_iter().for_each(|catalog| self.engine.catalog.store(Arc::new(catalog)));
                    }
                    Err(error) => self.count_failure(format_args!("items are still being served: {error}")),
                }
            }
            Some(interval.saturating_sub(last.elapsed()))
        });
        waits.min()
    }

    fn prepared(&self, runtime: &Handle, config: &Config, catalog: Catalog) -> Result<Catalog, Error> {
        if let Some(store) = &self.engine.tiles.store {
            runtime.block_on(store.identify(&catalog));
        }
        (self.prepare)(config, &catalog).map(|()| catalog)
    }

    /// The catalog that is being served.
    pub fn catalog(&self) -> Arc<Catalog> {
        self.engine.catalog()
    }

    /// Serves another catalog, with the keys of the first config. An error leaves the old one.
    pub fn serve(&self, catalog: Catalog) -> Result<(), Error> {
        (self.prepare)(&self.first, &catalog)?;
        self.engine.catalog.store(Arc::new(catalog));
        Ok(())
    }

    /// Records a reload that failed and changed nothing, such as one whose config cannot be read.
    pub fn fail(&self, cause: impl Display) {
        self.count_failure(format_args!("config is still being served: {cause}"));
    }

    fn count_failure(&self, rest: impl Display) {
        tracing::error!("the reload failed, so the old {rest}");
        self.engine.metrics.reload_failures.increment(1);
    }
}

fn needing_a_restart(old: &Config, new: &Config) -> Vec<&'static str> {
    // Every field is named, so that a new one cannot be forgotten.
    #[rustfmt::skip]
    let ServerConfig {
        builtin: _, fonts: _, max_picture: _, listen, public_url, cors, threads, render_queue, render_memory, timeout,
        render_timeout, tls: _, rate: _, trusted_proxies: _, access_log, title, description, contact,
    } = &new.server;
    let CacheConfig {
        directory: _,
        memory,
        max_age,
        store,
        store_timeout,
        blocks,
        vector_tiles,
        labels,
        downloads,
    } = &new.cache;
    let settings = [
        ("server.listen", *listen == old.server.listen),
        ("server.public_url", *public_url == old.server.public_url),
        ("server.cors", *cors == old.server.cors),
        ("server.threads", *threads == old.server.threads),
        ("server.render_queue", *render_queue == old.server.render_queue),
        ("server.render_memory", *render_memory == old.server.render_memory),
        ("server.timeout", *timeout == old.server.timeout),
        ("server.render_timeout", *render_timeout == old.server.render_timeout),
        ("server.access_log", *access_log == old.server.access_log),
        ("server.title", *title == old.server.title),
        ("server.description", *description == old.server.description),
        ("server.contact", *contact == old.server.contact),
        ("cache.memory", *memory == old.cache.memory),
        ("cache.max_age", *max_age == old.cache.max_age),
        ("cache.store", *store == old.cache.store),
        ("cache.store_timeout", *store_timeout == old.cache.store_timeout),
        ("cache.blocks", *blocks == old.cache.blocks),
        ("cache.vector_tiles", *vector_tiles == old.cache.vector_tiles),
        ("cache.labels", *labels == old.cache.labels),
        ("cache.downloads", *downloads == old.cache.downloads),
    ];
    settings.into_iter().filter(|(_, is_same)| !is_same).map(|(name, _)| name).collect()
}
