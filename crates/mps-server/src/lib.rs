//! The HTTP side of the mps tile server: its routes and protocols, over an [`mps_engine::Engine`].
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

mod access_log;
mod capabilities;
mod connection;
mod gate;
mod jobs;
mod known;
mod problem;
mod requests;
mod routes;
mod server;
mod service;
mod timeouts;
mod tls;
mod transfers;

pub use mps_engine::{
    CacheConfig, Catalog, Choice, Config, Contact, Error, Export, Figure, FigureDescription, FigureFormat,
    FigureOptions, Job, Kind, Layer, LayerDefinition, Listen, Picture, Plan, Progress, Prune, Pruned,
    PublicUrl, Reloader, ServerConfig, Shard, Site, Size, SliceParameters, Snapshot, Stack, Tally, Tls,
    Zooms,
};
pub use routes::Located;
pub use server::Server;
