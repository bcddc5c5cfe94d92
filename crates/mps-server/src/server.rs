//! Listening, reloading and stopping.

use std::convert::Infallible;
use std::io::ErrorKind;
use std::sync::Arc;
use std::time::Duration;

use futures_util::future::BoxFuture;
use hyper_util::server::graceful::GracefulShutdown;
use mps_engine::Engine;
use tokio::net::TcpListener;

use crate::access_log::AccessLog;
use crate::connection::Connection;
use crate::gate::{Gate, Peer, Policy};
use crate::jobs::Jobs;
use crate::requests::Requests;
use crate::service::Service;
use crate::{Catalog, Config, Error, Reloader, routes};

/// How long requests in flight may take once the server is told to stop.
const DRAIN: Duration = Duration::from_secs(8);

/// An HTTP server for a catalog.
pub struct Server {
    engine: Arc<Engine>,
    gate: Arc<Gate>,
    requests: Arc<Requests>,
    access_log: Option<AccessLog>,
    config: Config,
}

impl Server {
    /// Takes the config's address. Connections wait there until [`Self::run`].
    pub async fn listen(config: &Config) -> Result<TcpListener, Error> {
        let address = config.server.listen.0;
        TcpListener::bind(address).await.map_err(|error| {
            let cause = match error.kind() {
                ErrorKind::AddrInUse => "it is already in use. Stop the program that has it, or".into(),
                _ => format!("{error}. Check the address, or"),
            };
            Error::Setup(format!(
                "cannot listen on {address}: {cause} choose another with --listen HOST:PORT."
            ))
        })
    }

    /// Checks what only a server needs of a config: its keys, and its files of TLS.
    pub fn check(config: &Config, catalog: &Catalog) -> Result<(), Error> {
        Policy::new(config, catalog).map(drop)
    }

    /// Sets up the cache, the render threads and the routes.
    pub async fn new(config: &Config, catalog: Catalog) -> Result<Self, Error> {
        for (key, time) in
            [("timeout", config.server.timeout), ("render_timeout", config.server.render_timeout)]
        {
            if time.is_zero() {
                return Err(Error::Setup(format!(
                    "{key} is 0, which no client can meet; give a time such as 30s"
                )));
            }
        }
        let policy = Policy::new(config, &catalog)?;
        let engine = Arc::new(Engine::new(config, catalog).await?);
        let gate = Arc::new(Gate::new(policy, Service::new(config, Jobs::new(engine.clone()))));
        let requests = Arc::new(engine.register_metrics(Requests::new));
        let access_log = config.server.access_log.as_deref().map(AccessLog::open).transpose()?;
        Ok(Self { engine, gate, requests, access_log, config: config.clone() })
    }

    /// What gives the server another config while it runs.
    pub fn reloader(&self) -> Reloader {
        let gate = self.gate.clone();
        let prepare = move |config: &Config, catalog: &Catalog| {
            Policy::new(config, catalog).map(|policy| gate.policy.store(Arc::new(policy)))
        };
        let gate = self.gate.clone();
        Reloader::new(self.engine.clone(), self.config.clone(), Box::new(prepare)).with_interim(
            move |config, catalog| gate.policy.store(Arc::new(gate.policy.load().interim(config, catalog))),
        )
    }

    /// Serves until `stop` completes, and then finishes the requests and the store's writes in flight.
    pub async fn run(&self, listener: TcpListener, stop: impl Future<Output = ()>) {
        let connections = GracefulShutdown::new();
        tokio::select! {
            never = self.accept(listener, &connections) => match never {},
            () = stop => {}
        }
        if tokio::time::timeout(DRAIN, connections.shutdown()).await.is_err() {
            tracing::warn!("some requests were still running at shutdown");
        }
        self.engine.flush().await;
        if let Some(log) = self.access_log.clone() {
            drop(tokio::task::spawn_blocking(move || log.flush()).await);
        }
    }

    /// Boxed, so that HTTP is compiled with this crate's optimisation and not with that of the caller.
    fn accept<'a>(
        &'a self,
        listener: TcpListener,
        connections: &'a GracefulShutdown,
    ) -> BoxFuture<'a, Infallible> {
        let app = routes::app(self.gate.clone(), &self.config.server);
        Box::pin(async move {
            let mut upkeep = tokio::time::interval(Duration::from_secs(1));
            loop {
                tokio::select! {
                    accepted = listener.accept() => match accepted {
                        Ok((stream, address)) => {
                            let connection = Connection {
                                app: app.clone(),
                                tls: self.gate.policy.load().tls.clone(),
                                requests: self.requests.clone(),
                                log: self.access_log.clone().map(|log| (log, self.gate.clone())),
                                timeout: self.config.server.timeout,
                                watcher: connections.watcher(),
                            };
                            tokio::spawn(connection.serve(stream, Peer { address: address.ip(), is_secure: false }));
                        }
                        Err(error) => {
                            // Usually there are no descriptors left, and only time gives some back.
                            tracing::warn!(%error, "a connection cannot be accepted");
                            tokio::time::sleep(Duration::from_millis(100)).await;
                        }
                    },
                    _ = upkeep.tick() => self.engine.tidy(),
                }
            }
        })
    }
}
