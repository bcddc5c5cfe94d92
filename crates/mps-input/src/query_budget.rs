//! The limit on the queries of an SQLite file. Any of its tables may be a view, and a view may never end.

use std::path::Path;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use crate::{Error, Work};

/// The steps of SQLite's machine that any file gets, and those that each of its bytes adds. To read every row of a
/// table takes about one for each byte.
const STEPS: [u64; 2] = [1_000_000, 16];
/// One step may be a function of a long text. Time is the limit only for those, so it allows for the slowest disk.
const MICROSECONDS: [u64; 2] = [10_000_000, 10];

/// What the queries of one SQLite file may take, in proportion to its size.
pub struct QueryBudget {
    size: u64,
    /// The steps since the last restart, and the time of that.
    spent: Mutex<(u64, Instant)>,
}

impl QueryBudget {
    /// The steps between two calls of [`Self::step`].
    pub const INTERVAL: i32 = 200;

    /// That of a database and its write-ahead log.
    pub fn new(path: &Path) -> Self {
        let mut log = path.as_os_str().to_owned();
        log.push("-wal");
        let size = [path, log.as_ref()].into_iter().filter_map(|it| Some(it.metadata().ok()?.len())).sum();
        Self { size, spent: Mutex::new((0, Instant::now())) }
    }

    /// The most bytes in a text or a blob. No stored one is longer than its file.
    pub fn longest_value(&self) -> i32 {
        self.size.clamp(1 << 16, 1_000_000_000) as i32
    }

    /// Gives the next query the whole budget.
    pub fn restart(&self) {
        *self.spent.lock().unwrap_or_else(PoisonError::into_inner) = (0, Instant::now());
    }

    /// SQLite's progress handler: whether the query is to be interrupted.
    pub fn step(&self) -> bool {
        let mut spent = self.spent.lock().unwrap_or_else(PoisonError::into_inner);
        let most = |[least, each]: [u64; 2]| self.size.saturating_mul(each).saturating_add(least);
        spent.0 += Self::INTERVAL as u64;
        spent.0 > most(STEPS)
            || spent.1.elapsed() > Duration::from_micros(most(MICROSECONDS))
            || Work::check().is_err()
    }

    /// The error for a query of the file with a `name` that was interrupted.
    pub fn interruption(name: &str) -> Error {
        let problem = "has a view that takes far more work than a file of its size can need. Store its rows in a table.";
        Work::check().err().unwrap_or_else(|| Error::about(name, problem))
    }
}
