//! An SQLite file whose queries end, whatever its views are.

use std::path::Path;
use std::sync::{Arc, Condvar, Mutex, PoisonError};

use mps_input::{Error, Input, QueryBudget, Work, catch_panic};
use percent_encoding::{NON_ALPHANUMERIC, percent_encode};
use rusqlite::limits::Limit;
use rusqlite::{Connection, ErrorCode, OpenFlags};

pub(super) struct Database {
    pub(super) input: Input,
    budget: Arc<QueryBudget>,
    /// The only one, so that a file which is replaced stays the old one until the reload. A read is over
    /// long before its tile is decoded. It is taken out for a query, so that a thread which waits for it can stop.
    connection: Mutex<Option<Connection>>,
    is_back: Condvar,
}

impl Database {
    pub(super) fn open(input: &Input, path: &Path) -> Result<Self, Error> {
        let budget = Arc::new(QueryBudget::new(path));
        let connection = connect(path, &budget).map_err(|error| input.damaged(error))?;
        Ok(Self {
            input: input.clone(),
            budget,
            connection: Some(connection).into(),
            is_back: Condvar::new(),
        })
    }

    /// Runs a query within the budget.
    pub(super) fn query<T>(
        &self,
        query: impl FnOnce(&Connection) -> rusqlite::Result<T>,
    ) -> Result<T, Error> {
        let lock = || self.connection.lock().unwrap_or_else(PoisonError::into_inner);
        let connection = Work::wait(|| {
            let waited = self.is_back.wait_timeout_while(lock(), Work::POLL, |free| free.is_none());
            waited.unwrap_or_else(PoisonError::into_inner).0.take()
        })?;
        self.budget.restart();
        let result = catch_panic(self.input.name(), || {
            query(&connection).map_err(|error| match is_interruption(&error) {
                true => QueryBudget::interruption(self.input.name()),
                false => self.input.damaged(error),
            })
        });
        *lock() = Some(connection);
        self.is_back.notify_one();
        result
    }
}

pub(super) fn is_interruption(error: &rusqlite::Error) -> bool {
    error.sqlite_error_code() == Some(ErrorCode::OperationInterrupted)
}

fn connect(path: &Path, budget: &Arc<QueryBudget>) -> rusqlite::Result<Connection> {
    let escaped = percent_encode(path.as_os_str().as_encoded_bytes(), NON_ALPHANUMERIC);
    let flags =
        OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_URI | OpenFlags::SQLITE_OPEN_NO_MUTEX;
    let open = |options: &str| {
        let (mut connection, budget) =
            (Connection::open_with_flags(format!("file:{escaped}{options}"), flags)?, budget.clone());
        connection.set_limit(Limit::SQLITE_LIMIT_LENGTH, budget.longest_value())?;
        connection.progress_handler(QueryBudget::INTERVAL, Some(move || budget.step()))?;
        Ok(connection)
    };
    let connection = open("")?;
    match connection
        .query_row("SELECT count(*) FROM sqlite_master", [], |_| Ok(()))
        .map_err(|error| error.sqlite_error_code())
    {
        // A database with a write-ahead log wants to make files beside itself, which a read-only volume forbids.
        Err(Some(ErrorCode::CannotOpen | ErrorCode::ReadOnly)) => open("?immutable=1"),
        _ => Ok(connection),
    }
}

#[cfg(test)]
mod tests {
    use super::super::mbtiles;
    use super::*;

    const ENDLESS: &str = "WITH RECURSIVE c(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM c)";
    const TILES: &str = "SELECT 0 zoom_level, 0 tile_column, 0 tile_row, x'07' tile_data";

    fn database(script: &str) -> (tempfile::TempDir, Input) {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("a.mbtiles");
        Connection::open(&path).unwrap().execute_batch(script).unwrap();
        (folder, Input::file(path).unwrap())
    }

    #[test]
    fn an_archive_with_a_view_that_never_ends_is_refused() {
        for script in [
            format!(
                "CREATE VIEW tiles AS {ENDLESS} SELECT 30 + n zoom_level, 0 tile_column, 0 tile_row, n tile_data FROM c"
            ),
            format!(
                "CREATE TABLE tiles AS {TILES}; CREATE VIEW metadata AS {ENDLESS} SELECT n name, n value FROM c"
            ),
        ] {
            let message = mbtiles::open(&database(&script).1).map(drop).unwrap_err().to_string();
            assert!(message.contains("a.mbtiles has a view that takes far more work"), "{message}");
        }
    }

    #[test]
    fn a_large_view_with_no_index_is_read_any_number_of_times() {
        let (_folder, input) = database(&format!(
            "CREATE TABLE map AS {ENDLESS} SELECT 9 zoom_level, n % 512 tile_column, n / 512 tile_row, n % 2 id FROM c LIMIT 200000;
             CREATE TABLE images AS SELECT 0 id, x'07' tile_data UNION SELECT 1, x'08';
             CREATE VIEW tiles AS SELECT * FROM map JOIN images USING (id)"
        ));
        let archive = mbtiles::open(&input).unwrap();
        for x in 0..80 {
            let tile = mps_projection::TileAddress { zoom: *archive.zooms.end(), x, y: 511 - 389 };
            assert_eq!(archive.reader.read(tile), Ok(Some(vec![7 + x as u8 % 2])));
        }
    }

    #[test]
    fn a_query_stops_with_its_work_and_so_does_one_that_waits_for_it() {
        let (_folder, input) = database("CREATE TABLE t (n)");
        let database = Database::open(&input, input.path().unwrap()).unwrap();
        let count = |rows: u32| {
            let query = format!("{ENDLESS} SELECT count(*) FROM (SELECT n FROM c LIMIT {rows})");
            database.query(|connection| connection.query_row(&query, [], |row| row.get::<_, u32>(0)))
        };
        assert_eq!(Work::run(|| false, || count(1000)), Err(Error::Stopped));
        assert_eq!(database.query(|_| Ok(Work::run(|| false, || count(1)))), Ok(Err(Error::Stopped)));
        assert_eq!(count(1000), Ok(1000));
    }
}
