//! Blocking work, off the async workers and behind a bounded queue.

use std::num::NonZeroUsize;
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use rayon::ThreadPool;
use tokio::runtime::Handle;
use tokio::sync::oneshot;

use super::job::{Limits, Outcome, unless_it_panics};
use super::load::TILE_MEMORY;
use super::pool::Pool;
use super::queue::Queue;
use super::{Arrival, Budget, Class, Load, Rendered, Share, rayon_pool};
use crate::metrics::Metrics;
use crate::{Error, ServerConfig};

/// Threads for layers that wait on the network. They mostly sleep, so there are more than cores.
pub(crate) const REMOTE_THREADS: usize = 32;
/// Long jobs of such layers do not mostly sleep.
const LONG_REMOTE_THREADS: usize = 8;

/// No quick tile takes this long.
const QUICK: Duration = Duration::from_millis(100);

/// Draws a tile or a picture. It may be called again, if it was stopped to make way for others.
pub(crate) type Render = Arc<dyn Fn() -> Result<Rendered, Error> + Send + Sync>;

/// The threads for either local layers or remote ones.
struct Workers {
    /// One for each [`Class`].
    pools: [Pool; 4],
    /// It draws the parts of large pictures.
    rayon: Arc<ThreadPool>,
    queue: Arc<Queue>,
}

impl Workers {
    /// With so many threads in each pool, or with one for each core if that is zero.
    fn new(name: &'static str, threads: usize, most_long: usize, queue: usize) -> Result<Self, Error> {
        let rayon = Arc::new(rayon_pool(name, threads)?);
        let pool = |class: Class| {
            let most = if class == Class::Long { most_long } else { usize::MAX };
            Pool::new(format!("{name}-{}", class.name()), rayon.current_num_threads().min(most))
        };
        Ok(Self { pools: Class::ALL.map(pool), rayon, queue: Queue::new(queue) })
    }
}

pub(crate) struct Renderer {
    local: Workers,
    /// Apart, so that a slow upstream cannot hold up the layers that need none.
    remote: OnceLock<Result<Workers, Error>>,
    queue_length: usize,
    pub(super) deadline: Duration,
    /// For what a job is known to take before it begins.
    pub(super) memory: Budget,
    /// The half of `memory` that remote jobs may hold, since they hold it while they wait.
    remote_memory: (Budget, u64),
    /// For the large blocks and chunks that jobs decode. A job that holds `memory` cannot wait for more of that.
    buffers: Budget,
    metrics: Arc<Metrics>,
}

impl Renderer {
    pub(crate) fn new(config: &ServerConfig, metrics: Arc<Metrics>) -> Result<Self, Error> {
        let (queue_length, memory) = (config.render_queue.get().min(1 << 20), config.render_memory.0);
        let threads = config.threads.map_or(0, NonZeroUsize::get);
        Ok(Self {
            local: Workers::new("render", threads, usize::MAX, queue_length)?,
            remote: OnceLock::new(),
            queue_length,
            deadline: config.render_timeout,
            memory: Budget::new(memory),
            remote_memory: (Budget::new(memory / 2), memory / 2),
            buffers: Budget::new(memory / 2),
            metrics,
        })
    }

    /// The number of jobs that are waiting or running.
    pub(crate) fn depth(&self) -> usize {
        let remote = self.remote.get().and_then(|workers| workers.as_ref().ok());
        self.local.queue.depth() + remote.map_or(0, |workers| workers.queue.depth())
    }

    /// Makes a quick tile on this very thread, if nothing else is being rendered and the runtime has another.
    ///
    /// Waking a render thread, and then this one again, would take a quarter as long as the tile.
    pub(crate) fn in_place(
        &self,
        render: impl FnOnce() -> Result<Rendered, Error>,
    ) -> Option<Result<Rendered, Error>> {
        let _place = self.local.queue.join(Arrival::Tile, Class::Tile).ok()?;
        let is_spare =
            self.depth() == 1 && Handle::current().metrics().num_workers() > 1 && self.deadline > QUICK;
        is_spare.then(|| {
            let _running = self.metrics.running_jobs.add();
            unless_it_panics(|| timed(&self.metrics, render))
        })
    }

    /// Makes a tile or a picture, and records the time that it took.
    ///
    /// Nothing tells beforehand how slow a tile will be. One that keeps others waiting past its [time
    /// slice](Class::time_slice) is stopped, and starts again among longer jobs. The blocks that it has made stay cached.
    pub(crate) async fn rendered(
        &self,
        mut arrival: Arrival,
        mut load: Load,
        render: Render,
    ) -> Result<Rendered, Error> {
        let mut deadline = self.deadline;
        loop {
            // A remote layer's time is spent waiting, and it would wait as long again.
            let slice = load.class.time_slice().filter(|_| !load.is_remote);
            let (render, metrics) = (render.clone(), self.metrics.clone());
            let job = move || timed(&metrics, &*render);
            match (self.attempt(arrival, load, deadline, slice.map(|(time, _)| time), job).await?, slice) {
                (Outcome::Finished(result), _) => return result,
                (Outcome::Preempted(spent), Some((_, next))) => {
                    self.metrics.renders_restarted.increment(1);
                    (arrival, load.class, deadline) = (Arrival::Again, next, deadline.saturating_sub(spent));
                }
                _ => return Err(Error::TimedOut(self.deadline)),
            }
        }
    }

    /// Does other blocking work. Like a render, it stops once the caller is dropped, or at the deadline.
    pub(crate) async fn run<T: Send + 'static>(
        &self,
        load: Load,
        job: impl FnOnce() -> Result<T, Error> + Send + 'static,
    ) -> Result<T, Error> {
        match self.attempt(Arrival::Other, load, self.deadline, None, job).await? {
            Outcome::Finished(result) => result,
            _ => Err(Error::TimedOut(self.deadline)),
        }
    }

    async fn attempt<T: Send + 'static>(
        &self,
        arrival: Arrival,
        load: Load,
        deadline: Duration,
        time_slice: Option<Duration>,
        job: impl FnOnce() -> Result<T, Error> + Send + 'static,
    ) -> Result<Outcome<T>, Error> {
        let workers = self.workers(load.is_remote)?;
        let (place, pool) = (workers.queue.join(arrival, load.class)?, &workers.pools[load.class as usize]);
        let memory = match load.memory > TILE_MEMORY {
            true => Some((pool.turn().await, self.reserve(load).await)),
            false => None,
        };
        let (interest, (sender, receiver)) = (Arc::new(()), oneshot::channel());
        let limits = Limits {
            caller: Arc::downgrade(&interest),
            deadline,
            time_slice: time_slice.map(|time| (time, pool.queue())),
            buffers: self.buffers.clone(),
        };
        let (metrics, rayon) =
            (self.metrics.clone(), (load.class == Class::Picture).then(|| workers.rayon.clone()));
        pool.spawn(Box::new(move || {
            let running = metrics.running_jobs.add();
            let outcome = match rayon {
                Some(rayon) => rayon.install(|| limits.run(job)),
                None => limits.run(job),
            };
            metrics.renders_abandoned.increment(matches!(outcome, Outcome::Abandoned).into());
            drop((running, place, memory));
            // The caller may have left meanwhile, and then nobody wants the result.
            drop(sender.send(outcome));
        }))?;
        receiver.await.map_err(|_| Error::Panicked)
    }

    fn workers(&self, is_remote: bool) -> Result<&Workers, Error> {
        let start = || Workers::new("remote", REMOTE_THREADS, LONG_REMOTE_THREADS, self.queue_length);
        if is_remote {
            self.remote.get_or_init(start).as_ref().map_err(Error::clone)
        } else {
            Ok(&self.local)
        }
    }

    async fn reserve(&self, Load { is_remote, memory, .. }: Load) -> (Option<Share>, Share) {
        let (remote, half) = &self.remote_memory;
        match is_remote {
            true => (Some(remote.reserve(memory).await), self.memory.reserve(memory.min(*half)).await),
            false => (None, self.memory.reserve(memory).await),
        }
    }
}

/// Renders, and records the time if that succeeds.
fn timed(metrics: &Metrics, render: impl FnOnce() -> Result<Rendered, Error>) -> Result<Rendered, Error> {
    let start = Instant::now();
    render().inspect(|_| metrics.render_seconds.record(start.elapsed()))
}
