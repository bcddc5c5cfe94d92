//! Tables and queries of a PostGIS database. Calls block, as those of [remote](crate::remote) files do.

mod table;
mod tls;

use std::sync::Arc;
use std::time::Duration;

use deadpool_postgres::{Manager, Object, Pool};
use futures_util::future::join;
use mps_input::Error;
use tokio_postgres::config::Host;
use tokio_postgres::{Client, Config};

pub use self::table::{Relation, Table};
use crate::remote::{root_cause, wait};

/// The most connections to a database.
const CONNECTIONS: usize = 8;
/// Adds the schema of the extension to the end of the search path, for one transaction.
const FIND_POSTGIS: &str = "SELECT set_config('search_path',
        concat_ws(',', nullif(current_setting('search_path'), ''), extnamespace::regnamespace), true)
    FROM pg_extension WHERE extname = 'postgis'";

/// A pool of read-only connections, each of which is made when it is needed. Clones share it.
#[derive(Clone)]
pub struct Database {
    /// Its host, port and name, and never its password.
    name: String,
    pool: Pool,
    timeout: Duration,
}

impl Database {
    /// Whether a source is the URL of a database.
    pub fn is_named_by(url: &str) -> bool {
        url.starts_with("postgresql://") || url.starts_with("postgres://")
    }

    /// The database at a URL of libpq's. No request to it takes longer than a `timeout`.
    pub fn new(url: &str, timeout: Duration) -> Result<Self, Error> {
        let (url, tls) = tls::settle(url)?;
        // The parser's own message may quote a part of the password.
        let cure = "write it as postgresql://USER:PASSWORD@HOST:PORT/DATABASE, with any @ / ? or % in the password percent-encoded";
        let faulty = || Error::Invalid(format!("the database's URL cannot be read; {cure}"));
        let mut config: Config =
            url.parse().ok().filter(|_| url.matches('@').count() < 2).ok_or_else(faulty)?;
        if let Some(password) = std::env::var("PGPASSWORD").ok().filter(|_| config.get_password().is_none()) {
            config.password(password);
        }
        config.application_name("mps");
        let host = match config.get_hosts().first().ok_or_else(faulty)? {
            Host::Tcp(name) => name.clone(),
            #[cfg(unix)]
            Host::Unix(folder) => folder.display().to_string(),
        };
        let name = format!(
            "the database {host}:{}/{}",
            config.get_ports().first().unwrap_or(&5432),
            config.get_dbname().unwrap_or_default()
        );
        let pool =
            Pool::builder(Manager::new(config, tls)).max_size(CONNECTIONS).build().map_err(|_| faulty())?;
        Ok(Self { name, pool, timeout })
    }

    /// The schema and the name of each table or view that has geometry and may be read.
    pub fn tables(&self) -> Result<Vec<(String, String)>, Error> {
        const LISTED: &str = "SELECT f_table_schema::text, f_table_name::text FROM geometry_columns
            UNION SELECT f_table_schema::text, f_table_name::text FROM geography_columns ORDER BY 1, 2";
        self.ask(|client| async move {
            client
                .query_typed(LISTED, &[])
                .await?
                .iter()
                .map(|row| Ok((row.try_get(0)?, row.try_get(1)?)))
                .collect()
        })
    }

    /// Does some work on a connection. One whose work is cut short is closed, so that none is used half way through.
    ///
    /// PgBouncer refuses settings at the start of a connection, and may give each transaction another one. So the work
    /// is one transaction with its own settings, and must use no named statement.
    fn ask<T: Send + 'static, Work: Future<Output = Result<T, tokio_postgres::Error>> + Send>(
        &self,
        work: impl FnOnce(PooledConnection) -> Work + Send + 'static,
    ) -> Result<T, Error> {
        let Self { name, pool, timeout } = self.clone();
        let answer = wait(async move {
            let deadline = tokio::time::Instant::now() + timeout;
            let late = || format!("it gave no answer within {}", humantime::format_duration(timeout));
            let object = tokio::time::timeout_at(deadline, pool.get()).await.map_err(|_| late())?;
            let client = Arc::new(object.map_err(|error| root_cause(&error))?);
            let mut busy = BusyConnection(Some(client.clone()));
            let begin = format!(
                "BEGIN READ ONLY; SET LOCAL statement_timeout = {}; {FIND_POSTGIS}",
                timeout.as_millis()
            );
            let transaction = async move {
                // The two are sent together, in this order.
                let (begun, answer) =
                    join(client.batch_execute(&begin), work(PooledConnection(client.clone()))).await;
                let ended = client.batch_execute("ROLLBACK").await;
                begun.and(answer).and_then(|answer| ended.map(|()| answer))
            };
            let answer = tokio::time::timeout_at(deadline, transaction).await.map_err(|_| late())?;
            busy.0 = None;
            answer.map_err(|error| root_cause(&error))
        })?;
        answer.map_err(|cause| Error::Upstream(format!("{name} failed: {cause}")))
    }
}

/// A connection that is in the middle of some work. If it is dropped as such, it leaves the pool.
struct BusyConnection(Option<Arc<Object>>);

impl Drop for BusyConnection {
    fn drop(&mut self) {
        drop(self.0.take().and_then(Arc::into_inner).map(Object::take));
    }
}

/// A connection of the pool.
struct PooledConnection(Arc<Object>);

impl std::ops::Deref for PooledConnection {
    type Target = Client;
    fn deref(&self) -> &Client {
        &self.0
    }
}
