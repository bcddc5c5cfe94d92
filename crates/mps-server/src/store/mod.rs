//! Tile stores, which outlive a process and which replicas share. docs/stores.md describes them.

mod bucket;
mod cache;
mod directory;
mod health;
mod key;
mod redis;

use std::time::Duration;

use bytes::Bytes;
pub(crate) use cache::StoreCache;
pub(crate) use directory::Directory;
use futures_util::future::BoxFuture;
use futures_util::stream::BoxStream;
pub(crate) use key::{Owners, Part, Stem};

use crate::Error;

/// Why a backend failed, in words that hold no secret.
type Cause = String;

type Pending<'a, T> = BoxFuture<'a, Result<T, Cause>>;

/// One kind of storage. Keys are paths with `/` between their parts.
trait Backend: Send + Sync {
    /// Checks that the storage answers, and clears away what a killed writer left.
    fn prepare(&self) -> Pending<'_, ()>;

    /// The bytes under any one of some keys.
    fn get<'a>(&'a self, keys: &'a [String]) -> Pending<'a, Option<Bytes>>;

    fn contains<'a>(&'a self, key: &'a str) -> Pending<'a, bool>;

    /// Writes all of the bytes, or none.
    fn put<'a>(&'a self, key: &'a str, bytes: Bytes) -> Pending<'a, ()>;

    /// The keys under a first part, in any order.
    fn list<'a>(&'a self, root: &'a str) -> BoxStream<'a, Result<String, Cause>>;

    fn remove<'a>(&'a self, keys: &'a [String]) -> Pending<'a, ()>;

    /// Whether the futures do their work on the thread that polls them, with no network to wait for.
    fn blocks(&self) -> bool {
        false
    }
}

/// A backend, with messages that name it and a limit on each wait.
pub(crate) struct Store {
    /// The URL without its secrets.
    name: String,
    backend: Box<dyn Backend>,
    patience: Duration,
}

impl Store {
    /// The store at a URL. It makes no request, and later ones fail if they take longer than `patience`.
    pub(crate) fn open(url: &str, patience: Duration) -> Result<Self, Error> {
        let (scheme, rest) = url.split_once("://").unwrap_or_default();
        let (name, backend): (_, Box<dyn Backend>) = match &*scheme.to_ascii_lowercase() {
            "file" if !rest.is_empty() => (url.into(), Box::new(Directory::new(rest.as_ref(), key::ROOT))),
            "s3" => (url.into(), Box::new(bucket::Bucket::new(url)?)),
            "redis" | "rediss" => {
                let redis = redis::Redis::new(url, patience)?;
                (redis.name(), Box::new(redis))
            }
            // The URL is not quoted, since it may hold a password.
            _ => {
                let forms = "file://DIR, s3://BUCKET/PREFIX or redis://HOST:PORT";
                return Err(Error::Setup(format!("the store must be {forms}")));
            }
        };
        Ok(Self { name, backend, patience })
    }

    pub(crate) fn blocks(&self) -> bool {
        self.backend.blocks()
    }

    pub(crate) async fn prepare(&self) -> Result<(), Error> {
        self.wait("used", self.backend.prepare()).await
    }

    pub(crate) async fn get(&self, keys: &[String]) -> Result<Option<Bytes>, Error> {
        self.wait("read", self.backend.get(keys)).await
    }

    pub(crate) async fn contains(&self, key: &str) -> Result<bool, Error> {
        self.wait("read", self.backend.contains(key)).await
    }

    pub(crate) async fn put(&self, key: &str, bytes: Bytes) -> Result<(), Error> {
        self.wait("written", self.backend.put(key, bytes)).await
    }

    /// The keys that may be tiles.
    pub(crate) fn list(&self) -> BoxStream<'_, Result<String, Error>> {
        let keys = self.backend.list(key::ROOT);
        Box::pin(futures_util::TryStreamExt::map_err(keys, |cause| self.failure("listed", &cause)))
    }

    pub(crate) async fn remove(&self, keys: &[String]) -> Result<(), Error> {
        self.wait("written", self.backend.remove(keys)).await
    }

    async fn wait<T>(&self, verb: &str, work: Pending<'_, T>) -> Result<T, Error> {
        let result = tokio::time::timeout(self.patience, work).await;
        result.unwrap_or_else(|_| Err(silence(self.patience))).map_err(|cause| self.failure(verb, &cause))
    }

    fn failure(&self, verb: &str, cause: &str) -> Error {
        Error::Store(format!("the store {} cannot be {verb}: {cause}", self.name))
    }
}

fn silence(waited: Duration) -> Cause {
    format!("it did not answer within {}", humantime::format_duration(waited))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_message_holds_a_password() {
        let shown =
            |url| Store::open(url, Duration::MAX).map_or_else(|error| error.to_string(), |it| it.name);
        for url in [
            "redis://me:secret@127.0.0.1:1/2",
            "redis://:secret@127.0.0.1:1?x=secret",
            "redis://:secret/@127.0.0.1",
            "redis://:secret@127.0.0.1/secret",
            "s3://me:secret@tiles",
            "ftp://me:secret@127.0.0.1",
            "me:secret@127.0.0.1",
        ] {
            assert!(!shown(url).contains("secret"), "{url}");
        }
        assert_eq!(shown("redis://me:secret@127.0.0.1:1/2"), "redis://127.0.0.1:1");
    }
}
