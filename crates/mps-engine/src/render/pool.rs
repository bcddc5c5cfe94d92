//! The threads that render.

use std::sync::Arc;

use crossbeam_channel::{Sender, unbounded};
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::Error;

type Job = Box<dyn FnOnce() + Send>;

/// Threads that take small jobs in their order, and as many that spread large ones over rayon's.
///
/// A tile is not handed to rayon: that wakes idle threads to look for a share of it, which costs a lone tile a
/// tenth more processor time. Nor do large jobs queue in rayon, whose threads would begin new ones while they
/// wait for the parts of older ones.
pub(crate) struct Pool {
    small: Sender<Job>,
    large: Sender<Job>,
}

impl Pool {
    /// A pool of this many threads, or of one for each core if that is zero. They end when it is dropped.
    pub(crate) fn new(name: &'static str, threads: usize) -> Result<Self, Error> {
        let shared = Arc::new(rayon_pool(name, threads)?);
        let threads = shared.current_num_threads();
        Ok(Self {
            small: queue(name, threads, |job| job())?,
            large: queue(name, threads, move |job| shared.install(job))?,
        })
    }

    /// Queues a job, which must not panic.
    pub(crate) fn spawn(&self, is_large: bool, job: impl FnOnce() + Send + 'static) {
        let queue = if is_large { &self.large } else { &self.small };
        queue.send(Box::new(job)).expect("the threads run as long as the pool lives");
    }
}

/// Starts threads that `run` what is sent to them.
fn queue(
    name: &str,
    threads: usize,
    run: impl Fn(Job) + Clone + Send + 'static,
) -> Result<Sender<Job>, Error> {
    let (sender, receiver) = unbounded();
    for _ in 0..threads {
        let (jobs, run) = (receiver.clone(), run.clone());
        let work = move || jobs.into_iter().for_each(run);
        std::thread::Builder::new().name(name.into()).spawn(work).map_err(not_started)?;
    }
    Ok(sender)
}

pub(crate) fn rayon_pool(name: &'static str, threads: usize) -> Result<ThreadPool, Error> {
    let pool =
        ThreadPoolBuilder::new().num_threads(threads).thread_name(move |index| format!("{name}-{index}"));
    pool.build().map_err(not_started)
}

fn not_started(error: impl std::fmt::Display) -> Error {
    Error::Setup(format!("the render threads cannot be started: {error}; lower `threads`"))
}
