//! The life of one connection.

use std::convert::Infallible;
use std::sync::Arc;
use std::time::{Duration, Instant};

use axum::body::Body;
use axum::http::{Method, Request, Version};
use axum::response::Response;
use futures_util::TryFutureExt;
use hyper::body::Incoming;
use hyper::server::conn::{http1, http2};
use hyper_util::rt::{TokioExecutor, TokioIo, TokioTimer};
use hyper_util::server::graceful::Watcher;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio_rustls::TlsAcceptor;
use tokio_rustls::server::TlsStream;
use tokio_util::either::Either;

use crate::access_log::AccessLog;
use crate::gate::{Gate, Peer, without_key};
use crate::requests::Requests;
use crate::timeouts::{Activity, TimedStream, due_within};
use crate::tls;

/// The requests that one connection of HTTP/2 may have at a time.
const STREAMS: u32 = 100;

const NO_TLS: &str = "HTTP/1.1 400 Bad Request\r\ncontent-type: text/plain\r\nconnection: close\r\n\r\nThis port speaks TLS. Use https://.\n";

/// What answers requests.
pub(crate) trait App:
    tower::Service<Request<(Peer, Body)>, Response = Response, Error = Infallible, Future: Send>
    + Clone
    + Send
    + Sync
    + 'static
{
}

impl<A> App for A where
    A: tower::Service<Request<(Peer, Body)>, Response = Response, Error = Infallible, Future: Send>
        + Clone
        + Send
        + Sync
        + 'static
{
}

pub(crate) struct Connection<A> {
    pub(crate) app: A,
    pub(crate) tls: Option<TlsAcceptor>,
    pub(crate) requests: Arc<Requests>,
    /// The access log, if there is one, with the gate that knows who a client is.
    pub(crate) log: Option<(AccessLog, Arc<Gate>)>,
    pub(crate) timeout: Duration,
    pub(crate) watcher: Watcher,
}

impl<A: App> Connection<A> {
    /// Answers a client until it leaves, stalls or is told to.
    pub(crate) async fn serve(self, stream: TcpStream, mut peer: Peer) {
        // Without it, the end of a reply may wait for the client to acknowledge its start.
        drop(stream.set_nodelay(true));
        let Self { app, tls: acceptor, requests, log, timeout, watcher } = self;
        let activity = Arc::new(Activity::default());
        peer.is_secure = acceptor.is_some();
        let (stream, is_http_2) = match acceptor {
            None => (Either::Left(TimedStream::new(stream, timeout, activity.clone())), false),
            Some(acceptor) => {
                let secured = Box::pin(tokio::time::timeout(
                    timeout,
                    secure(acceptor, stream, timeout, activity.clone()),
                ));
                let Ok(Some(stream)) = secured.await else { return };
                let is_http_2 = stream.get_ref().1.alpn_protocol() == Some(tls::HTTP_2);
                (Either::Right(Box::new(stream)), is_http_2)
            }
        };
        let own = activity.clone();
        let answer = hyper::service::service_fn(move |request: Request<Incoming>| {
            let (start, route, requests) =
                (Instant::now(), Requests::route(request.uri().path()), requests.clone());
            let logged = tracing::enabled!(tracing::Level::DEBUG)
                .then(|| (request.method().clone(), without_key(request.uri())));
            let line = log
                .as_ref()
                .map(|(log, gate)| Box::new(log.begin(gate.client(peer, request.headers()), &request)));
            let (lacks_body, at_work) =
                (request.version() == Version::HTTP_2 && request.method() == Method::HEAD, own.at_work());
            app.clone().call(request.map(|body| (peer, due_within(timeout, body)))).map_ok(move |reply| {
                let (status, duration) = (reply.status(), start.elapsed());
                requests.record(route, status, duration);
                if let Some((method, uri)) = logged {
                    tracing::debug!(%method, %uri, status = status.as_u16(), ?duration, "request");
                }
                if let Some(line) = line {
                    line.finish(&reply, duration);
                }
                drop(at_work);
                if lacks_body { reply.map(|_| Body::empty()) } else { reply }
            })
        });
        if is_http_2 {
            let mut http = http2::Builder::new(TokioExecutor::new());
            let served =
                Box::pin(watcher.watch(
                    http.max_concurrent_streams(STREAMS).serve_connection(TokioIo::new(stream), answer),
                ));
            tokio::select! {
                _ = served => {}
                () = activity.cease(timeout) => {}
            }
        } else {
            let mut http = http1::Builder::new();
            // It also closes a connection that is idle between requests.
            http.timer(TokioTimer::new()).header_read_timeout(timeout);
            drop(watcher.watch(http.serve_connection(TokioIo::new(stream), answer)).await);
        }
    }
}

/// Shakes hands, or tells a client that speaks plain HTTP why not.
async fn secure(
    acceptor: TlsAcceptor,
    mut stream: TcpStream,
    timeout: Duration,
    activity: Arc<Activity>,
) -> Option<TlsStream<TimedStream>> {
    let mut first = [0];
    stream.peek(&mut first).await.ok()?;
    if first[0].is_ascii_alphabetic() {
        stream.write_all(NO_TLS.as_bytes()).await.and(stream.shutdown().await).ok()?;
        // A request that is left unread would reset the connection, and the reply with it.
        drop(tokio::io::copy(&mut stream.take(1 << 16), &mut tokio::io::sink()).await);
        return None;
    }
    let secured = acceptor.accept(TimedStream::new(stream, timeout, activity)).await;
    secured.inspect_err(|error| tracing::debug!(%error, "a TLS handshake failed")).ok()
}
