//! Listening, and the life of connections.

use std::convert::Infallible;
use std::io::ErrorKind;

use std::sync::Arc;
use std::time::{Duration, Instant};

use axum::body::Body;
use axum::http::Request;
use axum::response::Response;
use futures_util::TryFutureExt;
use futures_util::future::BoxFuture;
use hyper::body::Incoming;
use hyper::server::conn::http1;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::server::graceful::{GracefulShutdown, Watcher};
use tokio::net::{TcpListener, TcpStream};

use crate::requests::Requests;
use crate::service::Service;
use crate::timeouts::{Impatient, due_within};
use crate::{Catalog, Config, Error, Reloader, routes};

/// How long requests in flight may take once the server is told to stop.
const DRAIN: Duration = Duration::from_secs(8);

/// An HTTP server for a catalog.
pub struct Server {
    service: Arc<Service>,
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

    /// Sets up the cache, the render threads and the routes.
    pub async fn new(config: &Config, catalog: Catalog) -> Result<Self, Error> {
        if config.server.timeout.is_zero() {
            return Err(Error::Setup(
                "timeout is 0, which no client can meet; give a time such as 30s".into(),
            ));
        }
        let service = Arc::new(Service::new(config, catalog).await?);
        Ok(Self { service, config: config.clone() })
    }

    /// What gives the server another config while it runs.
    pub fn reloader(&self) -> Reloader {
        Reloader::new(self.service.engine.clone(), self.config.clone())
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
        self.service.engine.flush().await;
    }

    /// Boxed, so that HTTP is compiled with this crate's optimisation and not with that of the caller.
    fn accept<'a>(
        &'a self,
        listener: TcpListener,
        connections: &'a GracefulShutdown,
    ) -> BoxFuture<'a, Infallible> {
        let app = routes::app(self.service.clone(), &self.config.server);
        Box::pin(async move {
            let mut upkeep = tokio::time::interval(Duration::from_secs(1));
            loop {
                tokio::select! {
                    accepted = listener.accept() => match accepted {
                        Ok((stream, _)) => self.serve(app.clone(), stream, connections.watcher()),
                        Err(error) => {
                            // Usually there are no descriptors left, and only time gives some back.
                            tracing::warn!(%error, "a connection cannot be accepted");
                            tokio::time::sleep(Duration::from_millis(100)).await;
                        }
                    },
                    _ = upkeep.tick() => self.service.engine.tidy(),
                }
            }
        })
    }

    fn serve<A>(&self, app: A, stream: TcpStream, watcher: Watcher)
    where
        A: tower::Service<Request<Body>, Response = Response, Error = Infallible, Future: Send>
            + Clone
            + Send
            + 'static,
    {
        let service = self.service.clone();
        let timeout = self.config.server.timeout;
        let answer = hyper::service::service_fn(move |request: Request<Incoming>| {
            let (start, route, service) =
                (Instant::now(), Requests::route(request.uri().path()), service.clone());
            let logged = tracing::enabled!(tracing::Level::DEBUG)
                .then(|| (request.method().clone(), request.uri().clone()));
            app.clone().call(request.map(|body| due_within(timeout, body))).inspect_ok(move |reply| {
                let (status, duration) = (reply.status(), start.elapsed());
                service.requests.record(route, status, duration);
                if let Some((method, uri)) = logged {
                    tracing::debug!(%method, %uri, status = status.as_u16(), ?duration, "request");
                }
            })
        });
        // Without it, the end of a reply may wait for the client to acknowledge its start.
        drop(stream.set_nodelay(true));
        let mut http = http1::Builder::new();
        // It also closes a connection that is idle between requests.
        http.timer(TokioTimer::new()).header_read_timeout(timeout);
        let stream = TokioIo::new(Impatient::new(stream, timeout));
        tokio::spawn(watcher.watch(http.serve_connection(stream, answer)));
    }
}
