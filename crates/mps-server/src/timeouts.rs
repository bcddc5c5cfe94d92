//! Giving up on a client that stalls in its body or does not read its reply.

use std::io::{self, ErrorKind, IoSlice};
use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::task::{Context, Poll, ready};
use std::time::Duration;

use axum::body::{Body, HttpBody};
use futures_util::{StreamExt, stream};
use hyper::body::Incoming;
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::net::TcpStream;
use tokio::time::{Instant, Sleep, sleep, timeout_at};

/// A request's body that fails unless all of it arrives in time.
pub(crate) fn due_within(timeout: Duration, body: Incoming) -> Body {
    if body.is_end_stream() {
        return Body::empty();
    }
    let deadline = Instant::now() + timeout;
    Body::from_stream(stream::try_unfold(Body::new(body).into_data_stream(), move |mut chunks| async move {
        let chunk = timeout_at(deadline, chunks.next()).await.map_err(axum::Error::new)?.transpose()?;
        Ok::<_, axum::Error>(chunk.map(|chunk| (chunk, chunks)))
    }))
}

/// What shows that a connection is in use. HTTP/2 has no other way to see one that is idle, or takes no reply.
#[derive(Default)]
pub(crate) struct Activity {
    has_written: AtomicBool,
    /// Each request that has no reply yet holds it.
    requests: Arc<()>,
}

impl Activity {
    pub(crate) fn at_work(&self) -> Arc<()> {
        self.requests.clone()
    }

    /// Ends once there has been none for `timeout`.
    pub(crate) async fn cease(&self, timeout: Duration) {
        let mut is_alive = true;
        while is_alive {
            let was_at_work = Arc::strong_count(&self.requests) > 1;
            sleep(timeout).await;
            is_alive = self.has_written.swap(false, Ordering::Relaxed)
                || was_at_work
                || Arc::strong_count(&self.requests) > 1;
        }
    }
}

/// A connection whose writes fail once the client has taken nothing for too long.
pub(crate) struct TimedStream {
    stream: TcpStream,
    timeout: Duration,
    /// Runs only while the socket's buffer is full, so an ordinary reply sets no timer.
    stall: Option<Pin<Box<Sleep>>>,
    activity: Arc<Activity>,
}

impl TimedStream {
    pub(crate) fn new(stream: TcpStream, timeout: Duration, activity: Arc<Activity>) -> Self {
        Self { stream, timeout, stall: None, activity }
    }
}

impl AsyncWrite for TimedStream {
    fn poll_write(self: Pin<&mut Self>, context: &mut Context, bytes: &[u8]) -> Poll<io::Result<usize>> {
        self.poll_write_vectored(context, &[IoSlice::new(bytes)])
    }

    fn poll_write_vectored(
        self: Pin<&mut Self>,
        context: &mut Context,
        parts: &[IoSlice],
    ) -> Poll<io::Result<usize>> {
        let Self { stream, timeout, stall, activity } = self.get_mut();
        if let Poll::Ready(written) = Pin::new(&mut *stream).poll_write_vectored(context, parts) {
            *stall = None;
            activity.has_written.store(true, Ordering::Relaxed);
            return Poll::Ready(written);
        }
        ready!(stall.get_or_insert_with(|| Box::pin(sleep(*timeout))).as_mut().poll(context));
        // Else the system would keep the unread bytes for minutes more.
        drop(stream.set_zero_linger());
        Poll::Ready(Err(ErrorKind::TimedOut.into()))
    }

    fn is_write_vectored(&self) -> bool {
        self.stream.is_write_vectored()
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_flush(context)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_shutdown(context)
    }
}

impl AsyncRead for TimedStream {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context,
        buffer: &mut ReadBuf,
    ) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_read(context, buffer)
    }
}
