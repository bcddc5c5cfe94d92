//! `mps serve`.

use std::io::{self, Write};
use std::net::{Ipv4Addr, SocketAddr};

use mps_server::{Config, Listen, PublicUrl, Server, Size};

use crate::sources::{self, Sources};

#[derive(Clone, clap::Args)]
#[group(skip)]
pub(crate) struct Args {
    #[command(flatten)]
    sources: Sources,
    /// The address to listen on [default: 127.0.0.1:8080]
    #[arg(long, short, env = "MPS_LISTEN", value_name = "HOST:PORT")]
    listen: Option<Listen>,
    /// The URL at which clients reach the server, behind a proxy
    #[arg(long, env = "MPS_PUBLIC_URL", value_name = "URL")]
    public_url: Option<PublicUrl>,
    /// The memory for cached tiles; 0 turns the cache off [default: 512MiB]
    #[arg(long, env = "MPS_CACHE_MEMORY", value_name = "SIZE")]
    cache_memory: Option<Size>,
}

impl Args {
    fn config(&self) -> anyhow::Result<Config> {
        let mut config = self.sources.config()?;
        config.server.listen = self.listen.unwrap_or(config.server.listen);
        config.server.public_url = self.public_url.clone().or(config.server.public_url);
        config.cache.memory = self.cache_memory.unwrap_or(config.cache.memory);
        Ok(config)
    }
}

pub(crate) fn run(args: Args) -> anyhow::Result<()> {
    let config = args.config()?;
    let runtime = tokio::runtime::Runtime::new()?;
    // A port in use is told at once, before a large source is opened.
    let listener = runtime.block_on(Server::listen(&config))?;
    let (address, catalog) = (listener.local_addr()?, sources::open(&config)?);
    let mut greeting = Vec::new();
    writeln!(greeting, "mps is serving at http://{}/", reachable(address))?;
    sources::list(&catalog, &mut greeting)?;

    runtime.block_on(async {
        let (server, stop) = (Server::new(&config, catalog).await?, stop_signal()?);
        // Nobody need be reading: a server runs on without its standard output.
        drop(io::stdout().write_all(&greeting));
        tracing::info!(%address, version = env!("CARGO_PKG_VERSION"), "listening");
        server.run(listener, stop).await;
        tracing::info!("stopped");
        Ok(())
    })
}

/// The address that a browser on this machine can open.
fn reachable(address: SocketAddr) -> SocketAddr {
    if address.ip().is_unspecified() { (Ipv4Addr::LOCALHOST, address.port()).into() } else { address }
}

#[cfg(unix)]
fn stop_signal() -> io::Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};
    let (mut terminate, mut interrupt) = (signal(SignalKind::terminate())?, signal(SignalKind::interrupt())?);
    Ok(async move {
        tokio::select! { _ = terminate.recv() => {}, _ = interrupt.recv() => {} }
    })
}

#[cfg(not(unix))]
fn stop_signal() -> io::Result<impl Future<Output = ()>> {
    Ok(async { drop(tokio::signal::ctrl_c().await) })
}
