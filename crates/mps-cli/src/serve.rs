//! `mps serve`.

use std::io::{self, Write};
use std::net::{Ipv4Addr, SocketAddr};
use std::num::NonZeroUsize;
use std::path::PathBuf;

use mps_server::{Config, Listen, PublicUrl, Server, Size};
use tokio::net::TcpListener;

use crate::reload::Reloads;
use crate::signals;
use crate::sources::{self, Sources};
use crate::store::Store;

/// How many ports after the default one are tried, before the system picks any.
const NEXT_PORTS: usize = 20;

#[derive(Clone, clap::Args)]
#[group(skip)]
pub(crate) struct Args {
    #[command(flatten)]
    sources: Sources,
    /// The address to listen on [default: 127.0.0.1:8080, or another port if that one is taken]
    #[arg(long, short, env = "MPS_LISTEN", value_name = "HOST:PORT")]
    listen: Option<Listen>,
    /// The URL at which clients reach the server, behind a proxy
    #[arg(long, env = "MPS_PUBLIC_URL", value_name = "URL")]
    public_url: Option<PublicUrl>,
    /// The memory for cached tiles; 0 turns the cache off [default: 512MiB]
    #[arg(long, env = "MPS_CACHE_MEMORY", value_name = "SIZE")]
    cache_memory: Option<Size>,
    #[command(flatten)]
    store: Store,
    /// The threads that render [default: one for each core]
    #[arg(long, env = "MPS_THREADS", value_name = "N")]
    threads: Option<NonZeroUsize>,
    /// Add a line for each request to this file; - is standard output
    #[arg(long, env = "MPS_ACCESS_LOG", value_name = "FILE")]
    access_log: Option<PathBuf>,
    /// Reload when the config or a source changes, as SIGHUP does
    #[arg(long, env = "MPS_WATCH", value_parser = clap::builder::FalseyValueParser::new())]
    watch: bool,
    /// Open the viewer in your browser
    #[arg(long)]
    open: bool,
}

impl Args {
    fn config(&self) -> anyhow::Result<Config> {
        let mut config = self.sources.config()?;
        config.server.listen = self.listen.unwrap_or(config.server.listen);
        config.server.public_url = self.public_url.clone().or(config.server.public_url);
        config.cache.memory = self.cache_memory.unwrap_or(config.cache.memory);
        config.cache.store = self.store.url(&config);
        config.server.threads = self.threads.or(config.server.threads);
        config.server.access_log = self.access_log.clone().or(config.server.access_log);
        if self.watch {
            config.watch(&[]);
        }
        Ok(config)
    }
}

pub(crate) fn run(args: Args) -> anyhow::Result<()> {
    // Each connection takes a descriptor, and the usual soft limit is only 1,024.
    drop(rlimit::increase_nofile_limit(u64::MAX));
    let runtime = tokio::runtime::Runtime::new()?;
    let (file, is_watching) = (args.sources.config.clone(), args.watch);
    let (has_listen, opens) = (args.listen.is_some(), args.open);
    let reloads = runtime.block_on(async { Reloads::new(file, Box::new(move || args.config())) })?;
    let config = reloads.config.clone();
    // A port in use is told at once, before a large source is opened.
    let listener = runtime.block_on(listen(&config, has_listen || config.has_listen()))?;
    let (address, catalog) = (listener.local_addr()?, sources::open(&config)?);
    let mut greeting = Vec::new();
    let scheme = if config.server.tls.is_some() { "https" } else { "http" };
    let url = format!("{scheme}://{}/", reachable(address));
    writeln!(greeting, "mps is serving at {url}")?;
    sources::list(&catalog, &mut greeting)?;

    let served = runtime.block_on(async {
        let (server, stop) = (Server::new(&config, catalog).await?, signals::stop()?);
        reloads.start(server.reloader(), is_watching)?;
        // Nobody need be reading: a server runs on without its standard output.
        drop(io::stdout().write_all(&greeting));
        tracing::info!(%address, version = env!("CARGO_PKG_VERSION"), "listening");
        if opens {
            open_browser(url);
        }
        server.run(listener, stop).await;
        tracing::info!("stopped");
        Ok(())
    });
    // A store on a file system that hangs would hold a thread for ever.
    runtime.shutdown_background();
    served
}

/// Takes the config's address. If nobody has chosen that and it is taken, the next free port will do.
async fn listen(config: &Config, is_chosen: bool) -> anyhow::Result<TcpListener> {
    let refusal = match Server::listen(config).await {
        Err(refusal) if !is_chosen => refusal,
        outcome => return Ok(outcome?),
    };
    let usual = config.server.listen.0;
    for port in (usual.port() + 1..).take(NEXT_PORTS).chain([0]) {
        if let Ok(listener) = TcpListener::bind((usual.ip(), port)).await {
            let port = listener.local_addr()?.port();
            tracing::warn!(
                "Port {} is taken, so mps uses port {port}. Choose one with --listen.",
                usual.port()
            );
            return Ok(listener);
        }
    }
    Err(refusal.into())
}

/// A browser in the terminal returns only when it is closed, so this does not wait.
fn open_browser(url: String) {
    std::thread::spawn(move || {
        if let Err(error) = webbrowser::open(&url) {
            tracing::warn!("No browser could be opened: {error}. Open {url} yourself.");
        }
    });
}

/// The address that a browser on this machine can open.
fn reachable(address: SocketAddr) -> SocketAddr {
    if address.ip().is_unspecified() { (Ipv4Addr::LOCALHOST, address.port()).into() } else { address }
}
