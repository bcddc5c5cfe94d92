//! Threads that each take a tile from the list and see it through, so that they share next to nothing.

use std::num::NonZeroUsize;
use std::ops::{Add, ControlFlow};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Mutex, OnceLock, PoisonError};
use std::thread::available_parallelism;

use mps_input::Compression;
use mps_raster::Format;
use rayon::ThreadPool;
use tokio::runtime::Runtime;
use tokio::sync::Semaphore;

use super::Job;
use crate::render::REMOTE_THREADS;
use crate::render::Rendered;
use crate::render::rayon_pool;
use crate::tiles::TileRequest;
use crate::{Error, Stack};

/// Hears of each tile that is done, from any thread. It may ask for the work to stop.
pub type Progress<'a> = &'a (dyn Fn(Tally) -> ControlFlow<()> + Sync);

/// What has been done.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Tally {
    /// Tiles that were rendered.
    pub rendered: u64,
    /// Tiles that were there already.
    pub skipped: u64,
    /// The size of what was written.
    pub bytes: u64,
}

impl Tally {
    /// One tile, of which these bytes were written.
    pub(super) fn of_tile(bytes: usize) -> Self {
        Self { rendered: (bytes > 0).into(), skipped: (bytes == 0).into(), bytes: bytes as u64 }
    }
}

impl Add for Tally {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self {
            rendered: self.rendered + other.rendered,
            skipped: self.skipped + other.skipped,
            bytes: self.bytes + other.bytes,
        }
    }
}

pub(super) struct Workers {
    pool: ThreadPool,
    /// The turns to render, where there are more threads for the sake of waiting.
    turns: Semaphore,
    pub(super) runtime: Runtime,
}

impl Workers {
    /// `waits` says that the tiles go over a network.
    pub(super) fn new(job: &Job, stack: &Stack, waits: bool) -> Result<Self, Error> {
        let cores = available_parallelism().unwrap_or(NonZeroUsize::MIN);
        let rendering = job.threads.map_or(cores, |threads| threads.min(cores)).get();
        let is_remote = stack.is_remote();
        let all = rendering + if waits || is_remote { REMOTE_THREADS } else { 0 };
        Ok(Self {
            pool: rayon_pool("render", all)?,
            // The render of a remote source is itself mostly waiting.
            turns: Semaphore::new(if is_remote { all } else { rendering }),
            runtime: super::runtime()?,
        })
    }

    pub(super) fn render(&self, request: &TileRequest) -> Result<Rendered, Error> {
        let _turn = self.runtime.block_on(self.turns.acquire());
        request.rendered()
    }

    /// A tile for a plain web server, which would not say that a vector tile is gzipped.
    pub(super) fn plain_file(&self, request: &TileRequest) -> Result<Vec<u8>, Error> {
        let Rendered { bytes, format, .. } = self.render(request)?;
        if format != Format::Mvt {
            return Ok(bytes);
        }
        Compression::Gzip.inflate(&bytes).map_err(|problem| Error::Store(format!("a tile {problem}")))
    }

    /// Works on every item, until one fails or `progress` says to stop.
    pub(super) fn run<T>(
        &self,
        items: impl Iterator<Item = T> + Send,
        progress: Progress,
        work: impl Fn(T) -> Result<Tally, Error> + Sync,
    ) -> Result<Tally, Error> {
        let (items, failure) = (Mutex::new(items.fuse()), OnceLock::new());
        let next = || {
            items.lock().unwrap_or_else(PoisonError::into_inner).next().filter(|_| failure.get().is_none())
        };
        let step = |item| {
            let done = catch_unwind(AssertUnwindSafe(|| work(item))).unwrap_or(Err(Error::Panicked))?;
            progress(done).continue_value().map(|()| done).ok_or(Error::Interrupted)
        };
        let sums = self.pool.broadcast(|_| {
            let done = std::iter::from_fn(next).map(step);
            let done = done.map_while(|done| done.map_err(|error| failure.set(error)).ok());
            done.fold(Tally::default(), Tally::add)
        });
        failure.into_inner().map_or_else(|| Ok(sums.into_iter().fold(Tally::default(), Tally::add)), Err)
    }
}
