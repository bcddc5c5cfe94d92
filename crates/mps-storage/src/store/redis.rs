//! Tiles as strings in Redis.

use std::time::Duration;

use bytes::Bytes;
use futures_util::stream::{self, BoxStream};
use futures_util::{FutureExt, StreamExt, TryFutureExt, TryStreamExt};
use redis::aio::MultiplexedConnection;
use redis::{
    AsyncConnectionConfig, Client, Cmd, ConnectionAddr, FromRedisValue, RedisError, RedisResult, cmd,
};
use tokio::sync::Mutex;

use super::StoreError;
use super::{Backend, Cause, Pending};

pub(super) struct Redis {
    client: Client,
    config: AsyncConnectionConfig,
    /// The one connection, and the number of those before it.
    connection: Mutex<(Option<MultiplexedConnection>, u64)>,
}

impl Redis {
    pub(super) fn new(url: &str, patience: Duration) -> Result<Self, StoreError> {
        let form = "redis[s]://[[USER]:PASSWORD@]HOST[:PORT][/DATABASE], with the password percent-encoded";
        crate::remote::install_tls();
        let client = Client::open(url).map_err(|_| StoreError::Url(format!("a Redis URL must be {form}")))?;
        // Sooner than the caller gives up, so that a connection that has gone silent is seen and replaced.
        let timeout = Some(patience / 2);
        let config =
            AsyncConnectionConfig::new().set_connection_timeout(timeout).set_response_timeout(timeout);
        Ok(Self { client, config, connection: Mutex::default() })
    }

    pub(super) fn name(&self) -> String {
        let address = self.client.get_connection_info().addr();
        format!(
            "{}://{address}",
            if matches!(address, ConnectionAddr::TcpTls { .. }) { "rediss" } else { "redis" }
        )
    }

    async fn ask<T: FromRedisValue>(&self, command: Cmd) -> Result<T, Cause> {
        let answer = match self.ask_once(&command).await {
            // A connection from before Redis was restarted says nothing of Redis as it is now.
            Err(error) if error.is_connection_dropped() || is_demoted(&error) => {
                self.ask_once(&command).await
            }
            answer => answer,
        };
        answer.map_err(|error| error.to_string())
    }

    async fn ask_once<T: FromRedisValue>(&self, command: &Cmd) -> RedisResult<T> {
        let (mut connection, number) = self.connect().await?;
        let answer = command.query_async(&mut connection).await;
        if answer
            .as_ref()
            .is_err_and(|error| error.is_io_error() || error.is_unrecoverable_error() || is_demoted(error))
        {
            let mut shared = self.connection.lock().await;
            if shared.1 == number {
                *shared = (None, number + 1);
            }
        }
        answer
    }

    async fn connect(&self) -> RedisResult<(MultiplexedConnection, u64)> {
        let mut shared = self.connection.lock().await;
        let connection = match shared.0.take() {
            Some(connection) => connection,
            None => self.client.get_multiplexed_async_connection_with_config(&self.config).await?,
        };
        Ok((shared.0.insert(connection).clone(), shared.1))
    }
}

/// Whether the connection is to a node that a failover has made a replica. The address then leads to another.
fn is_demoted(error: &RedisError) -> bool {
    error.code() == Some("READONLY")
}

impl Backend for Redis {
    fn prepare(&self) -> Pending<'_, ()> {
        self.ask(cmd("PING")).boxed()
    }

    fn get<'a>(&'a self, keys: &'a [String]) -> Pending<'a, Option<Bytes>> {
        let first = |values: Vec<Option<Vec<u8>>>| values.into_iter().flatten().next().map(Bytes::from);
        self.ask(cmd("MGET").arg(keys).take()).map_ok(first).boxed()
    }

    fn contains<'a>(&'a self, key: &'a str) -> Pending<'a, bool> {
        self.ask(cmd("EXISTS").arg(key).take()).boxed()
    }

    fn put<'a>(&'a self, key: &'a str, bytes: Bytes, _media_type: &'static str) -> Pending<'a, ()> {
        self.ask(cmd("SET").arg(key).arg(&*bytes).take()).boxed()
    }

    fn list<'a>(&'a self, root: &'a str) -> BoxStream<'a, Result<String, Cause>> {
        let pages = stream::try_unfold(Some(0), move |cursor: Option<u64>| async move {
            let Some(cursor) = cursor else { return Ok::<_, Cause>(None) };
            let scan =
                cmd("SCAN").arg(cursor).arg("MATCH").arg(format!("{root}/*")).arg("COUNT").arg(1000).take();
            let (next, keys): (u64, Vec<Vec<u8>>) = self.ask(scan).await?;
            let keys = keys.into_iter().filter_map(|key| String::from_utf8(key).ok()).map(Ok);
            Ok(Some((stream::iter(keys), (next != 0).then_some(next))))
        });
        pages.try_flatten().boxed()
    }

    fn remove<'a>(&'a self, keys: &'a [String]) -> Pending<'a, ()> {
        self.ask(cmd("UNLINK").arg(keys).take()).boxed()
    }
}
