//! Tiles as objects in a bucket.

use std::sync::Arc;

use bytes::Bytes;
use futures_util::stream::{self, BoxStream, FuturesUnordered};
use futures_util::{FutureExt, StreamExt, TryStreamExt, future};
use object_store::path::Path;
use object_store::{Attribute, Attributes, ObjectStore, ObjectStoreExt};

use super::StoreError;
use super::{Backend, Cause, Pending, ROOT};
use crate::remote::{Cloud, Object, root_cause};

pub(super) struct Bucket {
    cloud: &'static Cloud,
    objects: Arc<dyn ObjectStore>,
    prefix: Path,
}

impl Bucket {
    pub(super) fn new(url: &str) -> Result<Self, StoreError> {
        let Object { cloud, store: objects, key: prefix } = Object::at(url)?;
        Ok(Self { cloud, objects, prefix })
    }

    fn path(&self, key: &str) -> object_store::Result<Path> {
        // `Path::from` would escape the `%` of a name a second time.
        Ok(Path::parse(format!("{}/{key}", self.prefix))?)
    }

    async fn read(&self, key: &str) -> object_store::Result<Bytes> {
        self.objects.get(&self.path(key)?).await?.bytes().await
    }

    fn if_there<T>(&self, result: object_store::Result<T>) -> Result<Option<T>, Cause> {
        match result {
            Err(object_store::Error::NotFound { .. }) => Ok(None),
            result => result.map(Some).map_err(|error| self.cause(error)),
        }
    }

    /// The server's code for a refusal, or else the innermost error. A whole reply may quote a key or a session's token.
    fn cause(&self, error: object_store::Error) -> Cause {
        let innermost = root_cause(&error);
        let code = innermost.split_once("<Code>").and_then(|(_, rest)| rest.split('<').next());
        let said =
            code.or(innermost.split(['<', '\n']).next()).unwrap_or_default().trim_end_matches([':', ' ']);
        format!("{said}; check the bucket's name and {}", self.cloud.settings)
    }
}

impl Backend for Bucket {
    fn prepare(&self) -> Pending<'_, ()> {
        // To a reader that may not list, S3 refuses a missing tile in place of saying that it is missing.
        async { self.list(ROOT).try_next().await.map(drop) }.boxed()
    }

    fn get<'a>(&'a self, keys: &'a [String]) -> Pending<'a, Option<Bytes>> {
        let reads: FuturesUnordered<_> =
            keys.iter().map(|key| self.read(key).map(|result| self.if_there(result))).collect();
        async { reads.try_filter_map(future::ok).try_next().await }.boxed()
    }

    fn contains<'a>(&'a self, key: &'a str) -> Pending<'a, bool> {
        async {
            Ok(self
                .if_there(self.objects.head(&self.path(key).map_err(|error| self.cause(error))?).await)?
                .is_some())
        }
        .boxed()
    }

    fn put<'a>(&'a self, key: &'a str, bytes: Bytes, media_type: &'static str) -> Pending<'a, ()> {
        let options = Attributes::from_iter([(Attribute::ContentType, media_type)]).into();
        let write = async { self.objects.put_opts(&self.path(key)?, bytes.into(), options).await };
        write.map(|written| written.map(drop).map_err(|error| self.cause(error))).boxed()
    }

    fn list<'a>(&'a self, root: &'a str) -> BoxStream<'a, Result<String, Cause>> {
        let objects = stream::iter([self.path(root)]).map_ok(|root| self.objects.list(Some(&root)));
        let key = |path: &str| path[self.prefix.as_ref().len()..].trim_start_matches('/').to_owned();
        objects
            .try_flatten()
            .map_ok(move |object| key(object.location.as_ref()))
            .map_err(|error| self.cause(error))
            .boxed()
    }

    fn remove<'a>(&'a self, keys: &'a [String]) -> Pending<'a, ()> {
        let paths: Vec<_> = keys.iter().map(|key| self.path(key)).collect();
        let removed = self.objects.delete_stream(stream::iter(paths).boxed());
        removed.map(|result| self.if_there(result)).try_for_each(|_| future::ok(())).boxed()
    }
}
