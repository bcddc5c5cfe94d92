//! The threads that render.

use std::sync::Arc;

use crossbeam_channel::{Sender, unbounded};
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::Error;

type Job = Box<dyn FnOnce(&ThreadPool) + Send>;

/// Threads that take jobs in their order, and may spread a large one over as many of rayon's.
///
/// A tile is not handed to rayon itself: that wakes idle threads to look for a share of it, which costs a
/// lone tile a tenth more processor time.
pub(crate) struct Pool(Sender<Job>);

impl Pool {
    /// A pool of this many threads, or of one for each core if that is zero. They end when it is dropped.
    pub(crate) fn new(name: &'static str, threads: usize) -> Result<Self, Error> {
        let (shared, (sender, receiver)) = (Arc::new(rayon_pool(name, threads)?), unbounded::<Job>());
        for _ in 0..shared.current_num_threads() {
            let (shared, jobs) = (shared.clone(), receiver.clone());
            let work = move || jobs.into_iter().for_each(|job| job(&shared));
            std::thread::Builder::new().name(name.into()).spawn(work).map_err(not_started)?;
        }
        Ok(Self(sender))
    }

    /// Queues a job, which must not panic.
    pub(crate) fn spawn(&self, is_large: bool, job: impl FnOnce() + Send + 'static) {
        let job = move |shared: &ThreadPool| if is_large { shared.install(job) } else { job() };
        self.0.send(Box::new(job)).expect("the threads run as long as the pool lives");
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
