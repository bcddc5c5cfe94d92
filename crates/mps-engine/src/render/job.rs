//! One run of a job on a thread: when it stops, and what becomes of its result.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Weak;
use std::time::{Duration, Instant};

use mps_input::{Supervisor, Work};

use super::Budget;
use super::pool::JobQueue;
use crate::Error;

/// What a run is held to.
pub(super) struct Limits {
    /// It lives while somebody waits for the result.
    pub(super) caller: Weak<()>,
    pub(super) deadline: Duration,
    /// The time after which it makes way for a job that waits in a queue.
    pub(super) time_slice: Option<(Duration, JobQueue)>,
    /// For the buffers whose size a file decides.
    pub(super) buffers: Budget,
}

/// How a run has ended.
pub(super) enum Outcome<T> {
    Finished(Result<T, Error>),
    /// Its caller has left, or its deadline has passed.
    Abandoned,
    /// It has made way for shorter jobs, after running for so long.
    Preempted(Duration),
}

struct Running {
    limits: Limits,
    start: Instant,
}

impl Supervisor for Running {
    fn is_wanted(&self) -> bool {
        let (Limits { caller, deadline, time_slice, .. }, elapsed) = (&self.limits, self.start.elapsed());
        let is_in_the_way = |(slice, queue): &(Duration, JobQueue)| elapsed > *slice && queue.has_backlog();
        caller.strong_count() > 0 && elapsed < *deadline && !time_slice.as_ref().is_some_and(is_in_the_way)
    }

    fn try_reserve(&self, bytes: u64) -> Option<Box<dyn Any>> {
        Some(Box::new(self.limits.buffers.try_reserve(bytes)?))
    }
}

impl Limits {
    /// Runs a job on this thread.
    pub(super) fn run<T>(self, job: impl FnOnce() -> Result<T, Error>) -> Outcome<T> {
        let (caller, deadline, start) = (self.caller.clone(), self.deadline, Instant::now());
        let work = Work::new(Running { limits: self, start });
        let result = unless_it_panics(|| {
            work.enter(|| {
                Work::check()?;
                job()
            })
        });
        match start.elapsed() {
            _ if !work.is_stopped() => Outcome::Finished(result),
            elapsed if caller.strong_count() > 0 && elapsed < deadline => Outcome::Preempted(elapsed),
            _ => Outcome::Abandoned,
        }
    }
}

pub(super) fn unless_it_panics<T>(job: impl FnOnce() -> Result<T, Error>) -> Result<T, Error> {
    catch_unwind(AssertUnwindSafe(job)).unwrap_or(Err(Error::Panicked))
}
