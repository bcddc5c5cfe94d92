//! The threads that render.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::{self, Thread};

use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::Error;

type Job = Box<dyn FnOnce() + Send>;

/// Threads that take small jobs in their order, and as many that spread large ones over rayon's.
///
/// A tile is not handed to rayon: that wakes idle threads to look for a share of it, which costs a lone tile a
/// tenth more processor time. Nor do large jobs queue in rayon, whose threads would begin new ones while they
/// wait for the parts of older ones.
pub(crate) struct Pool {
    small: Crew,
    large: Crew,
}

impl Pool {
    /// A pool of this many threads, or of one for each core if that is zero. They end when it is dropped.
    pub(crate) fn new(name: &'static str, threads: usize) -> Result<Self, Error> {
        let shared = Arc::new(rayon_pool(name, threads)?);
        let threads = shared.current_num_threads();
        Ok(Self {
            small: Crew::new(name, threads, |job| job())?,
            large: Crew::new(name, threads, move |job| shared.install(job))?,
        })
    }

    /// Queues a job, which must not panic.
    pub(crate) fn spawn(&self, is_large: bool, job: impl FnOnce() + Send + 'static) {
        let mut state = lock(&if is_large { &self.large } else { &self.small }.0);
        state.jobs.push_back(Box::new(job));
        let idle = state.idle.pop();
        drop(state);
        idle.iter().for_each(Thread::unpark);
    }
}

/// Threads with one queue. The one that has rested least is woken first, since its caches and its heap are warm.
struct Crew(Arc<Mutex<State>>);

#[derive(Default)]
struct State {
    jobs: VecDeque<Job>,
    idle: Vec<Thread>,
    is_dismissed: bool,
}

fn lock(state: &Mutex<State>) -> MutexGuard<'_, State> {
    state.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Crew {
    /// Starts threads that `run` the jobs.
    fn new(name: &str, threads: usize, run: impl Fn(Job) + Clone + Send + 'static) -> Result<Self, Error> {
        let crew = Self(Arc::default());
        for _ in 0..threads {
            let (state, run) = (crew.0.clone(), run.clone());
            let work = move || std::iter::from_fn(|| next_job(&state)).for_each(run);
            thread::Builder::new().name(name.into()).spawn(work).map_err(not_started)?;
        }
        Ok(crew)
    }
}

/// Waits for a job, unless the crew is dismissed.
fn next_job(state: &Mutex<State>) -> Option<Job> {
    let own = thread::current();
    loop {
        let mut state = lock(state);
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

impl Drop for Crew {
    fn drop(&mut self) {
        let mut state = lock(&self.0);
        state.is_dismissed = true;
        state.idle.iter().for_each(Thread::unpark);
    }
}

pub(crate) fn rayon_pool(name: &'static str, threads: usize) -> Result<ThreadPool, Error> {
    let pool =
        ThreadPoolBuilder::new().num_threads(threads).thread_name(move |index| format!("{name}-{index}"));
    pool.build().map_err(not_started)
}

fn not_started(error: impl std::fmt::Display) -> Error {
    Error::Setup(format!("the render threads cannot be started: {error}; lower `threads`"))
}
