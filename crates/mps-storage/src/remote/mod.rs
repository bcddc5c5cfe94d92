//! Reaching other servers: files that are read by range, and upstream tiles.
//!
//! Requests run on a runtime of this module's own, and callers block until they end. So a source works the
//! same in a command that has no runtime and on any thread of one that has.

mod bucket;
mod downloads;
mod file;
mod folder;
mod headers;
mod host;
mod link;
mod listing;
mod name;
mod open;
mod origin;
mod outcome;
mod template;
mod upstream;
mod web;
mod wms;

use std::sync::LazyLock;
use std::sync::mpsc::{self, RecvTimeoutError};

pub use bucket::is_bucket;
pub(crate) use bucket::{Cloud, Object};
pub use downloads::DownloadCache;
pub(crate) use folder::{RemoteFiles, RemoteFolder};
pub use headers::Headers;
pub use link::Link;
pub use listing::partitions;
use mps_input::{Error, Work};
pub use open::{RemoteFile, Wants, download, open_files};
pub use template::Template;
use tokio::runtime::{Builder, Runtime};
pub use upstream::{Check, Upstream};

const USER_AGENT: &str = concat!("mps/", env!("CARGO_PKG_VERSION"));

/// Gives rustls its cryptography, unless the program that embeds this crate has chosen its own.
#[allow(deprecated, reason = "ring lacks post-quantum key exchange, but is far quicker to build")]
pub(crate) fn install_tls() {
    drop(rustls::crypto::ring::default_provider().install_default());
}

/// The runtime, which starts when the first remote source is opened.
fn runtime() -> Result<&'static Runtime, Error> {
    static RUNTIME: LazyLock<std::io::Result<Runtime>> = LazyLock::new(|| {
        Builder::new_multi_thread().worker_threads(2).thread_name("fetch").enable_all().build()
    });
    RUNTIME
        .as_ref()
        .map_err(|error| Error::Upstream(format!("the network's threads cannot be started: {error}")))
}

/// Runs a request on the network's threads and waits for it. It is dropped if this thread's [`Work`] stops.
pub(crate) fn wait<T: Send + 'static>(request: impl Future<Output = T> + Send + 'static) -> Result<T, Error> {
    let (sender, receiver) = mpsc::channel();
    let task = runtime()?.spawn(async move { drop(sender.send(request.await)) });
    let answer = Work::wait(|| match receiver.recv_timeout(Work::POLL) {
        Err(RecvTimeoutError::Timeout) => None,
        ended => Some(ended),
    });
    task.abort();
    answer?.map_err(|_| Error::Upstream("a request to another server was broken off".into()))
}

/// The innermost cause of an error. The outer ones quote the URL, which may hold a key.
pub(crate) fn root_cause(error: &(dyn std::error::Error + 'static)) -> String {
    std::iter::successors(Some(error), |error| error.source())
        .last()
        .map(ToString::to_string)
        .unwrap_or_default()
}
