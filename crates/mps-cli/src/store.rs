//! The argument that names a tile store.

use anyhow::Context;
use mps_server::Config;

#[derive(Clone, clap::Args)]
pub(crate) struct Store {
    /// A tile store: file://DIR, s3://BUCKET/PREFIX, gs://BUCKET/PREFIX, az://CONTAINER/PREFIX or redis://HOST:PORT, which with TLS is rediss://
    // The variable may hold a password, which --help would show.
    #[arg(long, env = "MPS_STORE", value_name = "URL", hide_env_values = true)]
    store: Option<String>,
}

impl Store {
    /// The flag's URL, or else the config's. An empty one names no store.
    pub(crate) fn url(&self, config: &Config) -> Option<String> {
        self.store.clone().or(config.cache.store.clone()).filter(|url| !url.is_empty())
    }

    pub(crate) fn required(&self, config: &Config) -> anyhow::Result<String> {
        self.url(config)
            .context("there is no store. Give --store URL, or `store` under [cache] in the config.")
    }
}
