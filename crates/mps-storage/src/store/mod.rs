//! Tile stores, which outlive a process and which replicas share. docs/stores.md describes them.

mod bucket;

mod directory;

mod redis;

use std::time::Duration;

use bytes::Bytes;

pub use directory::Directory;
use futures_util::future::BoxFuture;
use futures_util::stream::BoxStream;

/// The first part of every key. Its number is the version of this layout.
pub const ROOT: &str = "mps-v1";

/// Why a store cannot be opened or used. No message holds a secret.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum StoreError {
    /// Its URL is malformed.
    #[error("{0}")]
    Url(String),
    /// The settings of its bucket are wrong.
    #[error(transparent)]
    Bucket(#[from] mps_input::Error),
    /// An operation failed.
    #[error("{0}")]
    Failed(String),
}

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
    fn put<'a>(&'a self, key: &'a str, bytes: Bytes, media_type: &'static str) -> Pending<'a, ()>;

    /// The keys under a first part, in any order.
    fn list<'a>(&'a self, root: &'a str) -> BoxStream<'a, Result<String, Cause>>;

    fn remove<'a>(&'a self, keys: &'a [String]) -> Pending<'a, ()>;

    /// Whether the futures do their work on the thread that polls them, with no network to wait for.
    fn blocks(&self) -> bool {
        false
    }
}

/// A backend, with messages that name it and a limit on each wait.
pub struct Store {
    /// The URL without its secrets.
    name: String,
    backend: Box<dyn Backend>,
    patience: Duration,
}

impl Store {
    /// The store at a URL. It makes no request, and later ones fail if they take longer than `patience`.
    pub fn open(url: &str, patience: Duration) -> Result<Self, StoreError> {
        let (scheme, rest) = url.split_once("://").unwrap_or_default();
        let (name, backend): (_, Box<dyn Backend>) = match &*scheme.to_ascii_lowercase() {
            "file" if !rest.is_empty() => (url.into(), Box::new(Directory::new(rest.as_ref(), ROOT))),
            _ if crate::remote::is_bucket(url) => (url.into(), Box::new(bucket::Bucket::new(url)?)),
            "redis" | "rediss" => {
                let redis = redis::Redis::new(url, patience)?;
                (redis.name(), Box::new(redis))
            }
            // The URL is not quoted, since it may hold a password.
            _ => {
                let forms = "file://DIR, s3://BUCKET/PREFIX, gs://BUCKET/PREFIX, az://CONTAINER/PREFIX or redis://HOST:PORT";
                return Err(StoreError::Url(format!("the store must be {forms}")));
            }
        };
        Ok(Self { name, backend, patience })
    }

    /// Whether its operations do their work on the thread that polls them.
    pub fn blocks(&self) -> bool {
        self.backend.blocks()
    }

    /// Checks that the store answers, and clears away what a killed writer left.
    pub async fn prepare(&self) -> Result<(), StoreError> {
        self.wait("used", self.backend.prepare()).await
    }

    /// The bytes under any one of some keys.
    pub async fn get(&self, keys: &[String]) -> Result<Option<Bytes>, StoreError> {
        self.wait("read", self.backend.get(keys)).await
    }

    /// Whether there is a tile under a key.
    pub async fn contains(&self, key: &str) -> Result<bool, StoreError> {
        self.wait("read", self.backend.contains(key)).await
    }

    /// Writes all of the bytes, or none.
    pub async fn put(&self, key: &str, bytes: Bytes, media_type: &'static str) -> Result<(), StoreError> {
        self.wait("written", self.backend.put(key, bytes, media_type)).await
    }

    /// The keys that may be tiles.
    pub fn list(&self) -> BoxStream<'_, Result<String, StoreError>> {
        let keys = self.backend.list(ROOT);
        Box::pin(futures_util::TryStreamExt::map_err(keys, |cause| self.failure("listed", &cause)))
    }

    /// Removes those of some keys that are there.
    pub async fn remove(&self, keys: &[String]) -> Result<(), StoreError> {
        self.wait("written", self.backend.remove(keys)).await
    }

    async fn wait<T>(&self, verb: &str, work: Pending<'_, T>) -> Result<T, StoreError> {
        let result = tokio::time::timeout(self.patience, work).await;
        result.unwrap_or_else(|_| Err(silence(self.patience))).map_err(|cause| self.failure(verb, &cause))
    }

    /// The error for a caller that has stopped waiting for the store to be "read" or "written".
    pub fn silent(&self, verb: &str, waited: Duration) -> StoreError {
        self.failure(verb, &silence(waited))
    }

    fn failure(&self, verb: &str, cause: &str) -> StoreError {
        StoreError::Failed(format!("the store {} cannot be {verb}: {cause}", self.name))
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
            "az://me:secret@tiles",
            "ftp://me:secret@127.0.0.1",
            "me:secret@127.0.0.1",
        ] {
            assert!(!shown(url).contains("secret"), "{url}");
        }
        assert_eq!(shown("redis://me:secret@127.0.0.1:1/2"), "redis://127.0.0.1:1");
    }
}
