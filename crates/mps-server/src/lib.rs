//! The mps tile server as a library: its config, its layers, its cache and its routes.
//!
//! ```no_run
//! use mps_server::{Catalog, Config, Server};
//!
//! # async fn serve() -> Result<(), mps_server::Error> {
//! let config = Config::read("mps.toml".as_ref())?;
//! let server = Server::new(&config, Catalog::open(&config)?).await?;
//! server.run(Server::listen(&config).await?, std::future::pending()).await;
//! # Ok(())
//! # }
//! ```

mod batch;
mod catalog;
mod config;
mod error;
mod fingerprint;
mod flat_box;
mod metrics;
mod picture;
mod pool;
mod reload;
mod remote;
mod renderer;
mod routes;
mod server;
mod service;
mod store;
mod tiles;
mod timeouts;

pub use batch::{Export, Job, Kind, Plan, Progress, Prune, Pruned, Shard, Tally, Zooms};
pub use catalog::{Catalog, Layer, Snapshot, Stack};
pub use config::{CacheConfig, Config, Listen, PublicUrl, ServerConfig, Size};
pub use error::Error;
pub use picture::Picture;
pub use reload::Reloader;
pub use routes::Located;
pub use server::Server;
