//! Giving a running server other layers and frames.

use std::fmt::Display;
use std::sync::Arc;

use tokio::runtime::Handle;

use crate::{CacheConfig, Catalog, Config, Engine, Error, ServerConfig};

/// What else has to take a new config and its catalog. An error leaves the old ones.
type Prepare = Box<dyn Fn(&Config, &Catalog) -> Result<(), Error> + Send + Sync>;

/// Swaps a server's catalog. Requests in flight finish with the one that they began with.
pub struct Reloader {
    engine: Arc<Engine>,
    /// The config with which the server started.
    first: Config,
    prepare: Prepare,
}

impl Reloader {
    /// The reloader of an engine that was made with the config `first`. Each new catalog goes to `prepare` just
    /// before the engine, and an error there fails the reload.
    pub fn new(engine: Arc<Engine>, first: Config, prepare: Prepare) -> Self {
        Self { engine, first, prepare }
    }

    /// Opens a config's layers and frames and serves them, or else leaves the old ones. It logs which.
    ///
    /// It blocks, so call it from a thread that is not one of the workers of the server's `runtime`.
    pub fn reload(&self, runtime: &Handle, config: &Config) {
        let catalog = match self.engine.catalog().reopen(config) {
            Ok(catalog) => catalog,
            Err(error) => return self.fail(error),
        };
        if let Some(store) = &self.engine.tiles.store {
            runtime.block_on(store.identify(&catalog));
        }
        if let Err(error) = (self.prepare)(config, &catalog) {
            return self.fail(error);
        }
        let layers = catalog.layers().len();
        self.engine.catalog.store(Arc::new(catalog));
        let settings = needing_a_restart(&self.first, config).join(", ");
        if !settings.is_empty() {
            tracing::warn!("these settings have changed, but take effect only at a restart: {settings}");
        }
        tracing::info!(layers, "reloaded");
        self.engine.metrics.reloads.increment(1);
    }

    /// Records a reload that failed, such as one whose config cannot be read.
    pub fn fail(&self, cause: impl Display) {
        tracing::error!("the reload failed, so the old config is still being served: {cause}");
        self.engine.metrics.reload_failures.increment(1);
    }
}

fn needing_a_restart(old: &Config, new: &Config) -> Vec<&'static str> {
    // Every field is named, so that a new one cannot be forgotten.
    #[rustfmt::skip]
    let ServerConfig {
        builtin: _, fonts: _, max_picture: _, listen, public_url, cors, threads, render_queue, render_memory, timeout,
        render_timeout, tls: _, rate: _, trusted_proxies: _,
    } = &new.server;
    let CacheConfig { directory: _, memory, max_age, store, store_timeout, blocks } = &new.cache;
    let settings = [
        ("server.listen", *listen == old.server.listen),
        ("server.public_url", *public_url == old.server.public_url),
        ("server.cors", *cors == old.server.cors),
        ("server.threads", *threads == old.server.threads),
        ("server.render_queue", *render_queue == old.server.render_queue),
        ("server.render_memory", *render_memory == old.server.render_memory),
        ("server.timeout", *timeout == old.server.timeout),
        ("server.render_timeout", *render_timeout == old.server.render_timeout),
        ("cache.memory", *memory == old.cache.memory),
        ("cache.max_age", *max_age == old.cache.max_age),
        ("cache.store", *store == old.cache.store),
        ("cache.store_timeout", *store_timeout == old.cache.store_timeout),
        ("cache.blocks", *blocks == old.cache.blocks),
    ];
    settings.into_iter().filter(|(_, is_same)| !is_same).map(|(name, _)| name).collect()
}
