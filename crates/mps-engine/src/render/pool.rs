//! The threads that do jobs.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::{self, Thread};

use rayon::{ThreadPool, ThreadPoolBuilder};
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use crate::Error;

type Job = Box<dyn FnOnce() + Send>;

/// Threads that take jobs in their order. Each is started when it is first needed, and all end when this is dropped.
///
/// A job is not handed to rayon: that wakes idle threads to look for a share of it, which costs a lone tile a tenth
/// more processor time. Nor do large pictures queue in rayon, whose threads would begin new ones while they wait for
/// the parts of older ones.
pub(super) struct Pool {
    name: String,
    threads: usize,
    queue: JobQueue,
    turns: Arc<Semaphore>,
}

/// The jobs that wait for a pool's threads, and the threads that wait for jobs.
#[derive(Clone, Default)]
pub(super) struct JobQueue(Arc<Mutex<State>>);

#[derive(Default)]
struct State {
    jobs: VecDeque<Job>,
    /// The one that has rested least is last, and is woken first, since its caches and its heap are warm.
    idle: Vec<Thread>,
    started: usize,
    is_dismissed: bool,
}

impl Pool {
    pub(super) fn new(name: String, threads: usize) -> Self {
        Self { name, threads, queue: JobQueue::default(), turns: Arc::new(Semaphore::new(threads)) }
    }

    pub(super) fn queue(&self) -> JobQueue {
        self.queue.clone()
    }

    /// Waits until fewer jobs hold a turn than there are threads. A job that reserves memory takes a turn first, so
    /// that it holds none while it queues.
    pub(super) async fn turn(&self) -> OwnedSemaphorePermit {
        self.turns.clone().acquire_owned().await.expect("it is never closed")
    }

    /// Queues a job, which must not panic.
    pub(super) fn spawn(&self, job: Job) -> Result<(), Error> {
        let mut state = self.queue.lock();
        let idle = state.idle.pop();
        if idle.is_none() && state.started < self.threads {
            let queue = self.queue();
            let work = move || std::iter::from_fn(|| queue.next_job()).for_each(|job| job());
            match thread::Builder::new().name(self.name.clone()).spawn(work) {
                Ok(_) => state.started += 1,
                Err(error) if state.started == 0 => return Err(not_started(error)),
                // Those that there are will do it.
                Err(_) => {}
            }
        }
        state.jobs.push_back(job);
        drop(state);
        idle.iter().for_each(Thread::unpark);
        Ok(())
    }
}

impl JobQueue {
    /// Whether a job is waiting for a thread.
    pub(super) fn has_backlog(&self) -> bool {
        !self.lock().jobs.is_empty()
    }

    /// Waits for a job, unless the pool is gone.
    fn next_job(&self) -> Option<Job> {
        let own = thread::current();
        loop {
            let mut state = self.lock();
            // A thread may wake with no cause.
            state.idle.retain(|idle| idle.id() != own.id());
            if !state.jobs.is_empty() || state.is_dismissed {
                return state.jobs.pop_front();
            }
            state.idle.push(own.clone());
            drop(state);
            thread::park();
        }
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        let mut state = self.queue.lock();
        state.is_dismissed = true;
        state.idle.iter().for_each(Thread::unpark);
    }
}

/// A pool of rayon's with this many threads, or with one for each core if that is zero.
pub(crate) fn rayon_pool(name: &'static str, threads: usize) -> Result<ThreadPool, Error> {
    let pool =
        ThreadPoolBuilder::new().num_threads(threads).thread_name(move |index| format!("{name}-{index}"));
    pool.build().map_err(not_started)
}

fn not_started(error: impl std::fmt::Display) -> Error {
    Error::Setup(format!("the render threads cannot be started: {error}; lower `threads`"))
}
