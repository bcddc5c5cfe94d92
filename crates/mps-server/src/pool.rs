//! The threads that render.

use crossbeam_channel::{Sender, unbounded};
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::Error;

type Job = Box<dyn FnOnce() + Send>;

/// Threads that take small jobs in their order, and as many of rayon's that share the large ones.
///
/// A tile is not handed to rayon: that wakes idle threads to look for a share of it, which costs a lone tile a
/// tenth more processor time, and it would wait there behind large pictures.
pub(crate) struct Pool {
    small: Sender<Job>,
    large: ThreadPool,
}

impl Pool {
    /// A pool of this many threads, or of one for each core if that is zero. They end when it is dropped.
    pub(crate) fn new(name: &'static str, threads: usize) -> Result<Self, Error> {
        let (large, (small, receiver)) = (rayon_pool(name, threads)?, unbounded::<Job>());
        for _ in 0..large.current_num_threads() {
            let jobs = receiver.clone();
            let work = move || jobs.into_iter().for_each(|job| job());
            std::thread::Builder::new().name(name.into()).spawn(work).map_err(not_started)?;
        }
        Ok(Self { small, large })
    }

    /// Queues a job, which must not panic.
    pub(crate) fn spawn(&self, is_large: bool, job: impl FnOnce() + Send + 'static) {
        if is_large {
            self.large.spawn(job);
        } else {
            self.small.send(Box::new(job)).expect("the threads run as long as the pool lives");
        }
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
