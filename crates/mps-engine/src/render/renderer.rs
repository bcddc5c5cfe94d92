//! Rendering off the async workers, behind a bounded queue.

use std::num::NonZeroUsize;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use mps_raster::Work;
use tokio::runtime::Handle;
use tokio::sync::{OwnedSemaphorePermit, Semaphore, oneshot};

use super::picture::Rendered;
use super::pool::Pool;
use super::queue::Queue;
use crate::metrics::Metrics;
use crate::{Error, ServerConfig};

/// Threads for layers that wait on the network. They mostly sleep, so there are more than cores.
pub(crate) const REMOTE_THREADS: usize = 32;

/// The memory budget is counted in these, since a semaphore's permits are 32 bits.
const MEMORY_UNIT: u64 = 1 << 20;

/// What an `@2x` tile takes. A picture that takes more is large: it is drawn in parts, within the budget.
const TILE_MEMORY: u64 = 3 << 20;

/// No quick tile takes this long.
const QUICK: Duration = Duration::from_millis(100);

const STOPPED: Error = Error::Source(mps_raster::Error::Stopped);

pub(crate) struct Renderer {
    local: Pool,
    /// Apart, so that a slow upstream cannot hold up the layers that need none.
    remote: OnceLock<Result<Pool, Error>>,
    /// The places in the local pool's queue, and in the remote one's.
    queues: [Arc<Queue>; 2],
    deadline: Duration,
    memory: Arc<Semaphore>,
    /// The half of `memory` that remote pictures may hold, since they hold it while they wait.
    remote_memory: Arc<Semaphore>,
    memory_units: u64,
    metrics: Arc<Metrics>,
}

impl Renderer {
    pub(crate) fn new(config: &ServerConfig, metrics: Arc<Metrics>) -> Result<Self, Error> {
        let queue_length = config.render_queue.get().min(1 << 20);
        let memory_units = (config.render_memory.0 / MEMORY_UNIT).clamp(1, 1 << 28);
        Ok(Self {
            local: Pool::new("render", config.threads.map_or(0, NonZeroUsize::get))?,
            remote: OnceLock::new(),
            queues: [(); 2].map(|()| Queue::new(queue_length)),
            deadline: config.render_timeout,
            memory: Arc::new(Semaphore::new(memory_units as usize)),
            remote_memory: Arc::new(Semaphore::new(memory_units.div_ceil(2) as usize)),
            memory_units,
            metrics,
        })
    }

    /// The number of jobs that are waiting or running.
    pub(crate) fn depth(&self) -> usize {
        self.queues.iter().map(|queue| queue.depth()).sum()
    }

    /// Makes a quick tile on this very thread, if nothing else is being rendered and the runtime has another.
    ///
    /// Waking a render thread, and then this one again, would take a quarter as long as the tile.
    pub(crate) fn in_place(
        &self,
        render: impl FnOnce() -> Result<Rendered, Error>,
    ) -> Option<Result<Rendered, Error>> {
        let _place = self.queues[0].join(true, false).ok()?;
        let is_spare =
            self.depth() == 1 && Handle::current().metrics().num_workers() > 1 && self.deadline > QUICK;
        is_spare.then(|| unless_it_panics(timed(&self.metrics, render)))
    }

    /// Makes a tile or a picture that takes `memory` bytes, and records the time that it took.
    pub(crate) async fn rendered(
        &self,
        is_tile: bool,
        is_remote: bool,
        memory: u64,
        render: Box<dyn FnOnce() -> Result<Rendered, Error> + Send>,
    ) -> Result<Rendered, Error> {
        self.queued(is_tile, is_remote, memory, timed(&self.metrics, render)).await
    }

    /// Runs blocking work that takes `memory` bytes. It stops once the caller is dropped, or at the deadline.
    pub(crate) async fn run<T: Send + 'static>(
        &self,
        is_remote: bool,
        memory: u64,
        work: impl FnOnce() -> Result<T, Error> + Send + 'static,
    ) -> Result<T, Error> {
        self.queued(false, is_remote, memory, work).await
    }

    async fn queued<T: Send + 'static>(
        &self,
        is_tile: bool,
        is_remote: bool,
        memory: u64,
        work: impl FnOnce() -> Result<T, Error> + Send + 'static,
    ) -> Result<T, Error> {
        let place = self.queues[usize::from(is_remote)].join(is_tile, memory > TILE_MEMORY)?;
        let memory = self.reserve(is_remote, memory).await;
        let pool = match is_remote {
            true => self
                .remote
                .get_or_init(|| Pool::new("remote", REMOTE_THREADS))
                .as_ref()
                .map_err(Error::clone)?,
            false => &self.local,
        };
        let (sender, receiver) = oneshot::channel();
        let (abandoned, deadline, interest) =
            (self.metrics.renders_abandoned.clone(), self.deadline, Arc::new(()));
        let caller = Arc::downgrade(&interest);
        pool.spawn(!memory.is_empty(), move || {
            let start = Instant::now();
            let is_wanted = move || caller.strong_count() > 0 && start.elapsed() < deadline;
            let work = || Work::run(is_wanted, || if sender.is_closed() { Err(STOPPED) } else { work() });
            let result = match unless_it_panics(work) {
                Err(error) if error == STOPPED => {
                    abandoned.increment(1);
                    Err(Error::TimedOut(deadline))
                }
                result => result,
            };
            drop((place, memory));
            // The caller may have left meanwhile, and then nobody wants the result.
            drop(sender.send(result));
        });
        receiver.await.unwrap_or(Err(Error::Panicked))
    }

    /// Waits for a share of the memory budget. Tiles need none, so they never wait behind a large picture.
    async fn reserve(&self, is_remote: bool, bytes: u64) -> Vec<OwnedSemaphorePermit> {
        let mut shares = Vec::new();
        if bytes > TILE_MEMORY {
            let units = (bytes / MEMORY_UNIT).min(self.memory_units.div_ceil(if is_remote { 2 } else { 1 }));
            for budget in is_remote.then_some(&self.remote_memory).into_iter().chain([&self.memory]) {
                shares.extend(budget.clone().acquire_many_owned(units as u32).await);
            }
        }
        shares
    }
}

/// The same rendering, whose time is recorded if it succeeds.
fn timed<F>(metrics: &Metrics, render: F) -> impl FnOnce() -> Result<Rendered, Error> + use<F>
where
    F: FnOnce() -> Result<Rendered, Error>,
{
    let seconds = metrics.render_seconds.clone();
    move || {
        let start = Instant::now();
        render().inspect(|_| seconds.record(start.elapsed()))
    }
}

fn unless_it_panics<T>(work: impl FnOnce() -> Result<T, Error>) -> Result<T, Error> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or(Err(Error::Panicked))
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicBool, Ordering};
    use std::sync::mpsc;

    use futures_util::FutureExt;

    use super::*;
    use crate::Size;

    fn renderer(threads: usize, queue: usize) -> Renderer {
        let (threads, render_queue) = (NonZeroUsize::new(threads), NonZeroUsize::new(queue).unwrap());
        let config =
            ServerConfig { threads, render_queue, render_memory: Size(10 << 20), ..Default::default() };
        Renderer::new(&config, Arc::new(Metrics::new())).unwrap()
    }

    /// Work that ends when the sender is dropped.
    fn held() -> (mpsc::Sender<()>, impl FnOnce() -> Result<bool, Error> + Send) {
        let (release, wait) = mpsc::channel();
        (release, move || Ok(wait.recv().is_err()))
    }

    #[tokio::test]
    async fn a_panic_fails_its_own_job_alone() {
        let renderer = renderer(1, 1);
        assert_eq!(renderer.run::<()>(false, 0, || panic!("on purpose")).await, Err(Error::Panicked));
        assert_eq!(renderer.run(false, 0, || Ok(7)).await, Ok(7));
    }

    #[tokio::test]
    async fn a_full_queue_refuses_at_once_and_spares_the_other_pool() {
        let (renderer, (release, work)) = (renderer(1, 1), held());
        let mut first = Box::pin(renderer.run(false, 0, work));
        assert_eq!((&mut first).now_or_never(), None);
        assert_eq!(renderer.run(false, 0, || Ok(())).await, Err(Error::Overloaded));
        assert_eq!(renderer.run(true, 0, || Ok(())).await, Ok(()));
        drop(release);
        assert_eq!(first.await, Ok(true));
    }

    #[tokio::test]
    async fn work_that_nobody_waits_for_is_dropped() {
        static RAN: AtomicBool = AtomicBool::new(false);
        let (renderer, (release, work)) = (renderer(1, 3), held());
        let mut first = Box::pin(renderer.run(false, 0, work));
        assert_eq!((&mut first).now_or_never(), None);
        assert_eq!(renderer.run(false, 0, || Ok(RAN.swap(true, Ordering::SeqCst))).now_or_never(), None);
        drop(release);
        assert_eq!(renderer.run(false, 0, || Ok(RAN.load(Ordering::SeqCst))).await, Ok(false));
    }

    /// Work that says when it has begun, and ends only when it is stopped.
    fn endless(begun: mpsc::Sender<()>) -> impl FnOnce() -> Result<(), Error> + Send {
        move || loop {
            _ = begun.send(());
            Work::current().go_on(1)?;
            std::thread::sleep(Duration::from_millis(1));
        }
    }

    #[tokio::test]
    async fn work_stops_when_its_caller_leaves_and_at_the_deadline() {
        let (mut renderer, (begun, has_begun)) = (renderer(1, 3), mpsc::channel());
        renderer.deadline = Duration::MAX;
        let mut left = Box::pin(renderer.run(false, 0, endless(begun.clone())));
        assert_eq!((&mut left).now_or_never(), None);
        has_begun.recv().unwrap();
        drop(left);
        // The one thread is free for this only if the other has stopped.
        renderer.deadline = Duration::from_millis(20);
        assert_eq!(renderer.run(false, 0, endless(begun)).await, Err(Error::TimedOut(renderer.deadline)));
    }

    #[tokio::test]
    async fn large_pictures_wait_for_memory_and_tiles_do_not() {
        static RAN: AtomicBool = AtomicBool::new(false);
        let (renderer, (release, work)) = (renderer(1, 9), held());
        let mut first = Box::pin(renderer.run(false, 6 << 20, work));
        let mut second = Box::pin(renderer.run(false, 6 << 20, || Ok(RAN.swap(true, Ordering::SeqCst))));
        assert_eq!([(&mut first).now_or_never(), (&mut second).now_or_never()], [None, None]);
        assert_eq!(renderer.run(false, 1 << 20, || Ok(RAN.load(Ordering::SeqCst))).await, Ok(false));
        drop(release);
        assert_eq!(second.await, Ok(false));
    }

    #[tokio::test]
    async fn remote_pictures_leave_half_of_the_memory_to_local_ones() {
        let (renderer, (releases, works)): (_, (Vec<_>, Vec<_>)) =
            (renderer(1, 9), (0..3).map(|_| held()).unzip());
        let mut remote =
            Vec::from_iter(works.into_iter().map(|work| Box::pin(renderer.run(true, 40 << 20, work))));
        assert!(remote.iter_mut().all(|picture| picture.now_or_never().is_none()));
        assert_eq!(renderer.memory.available_permits(), 5);
        assert_eq!(renderer.run(false, 5 << 20, || Ok(7)).await, Ok(7));
        drop(releases);
        assert_eq!(futures_util::future::join_all(remote).await, [Ok(true), Ok(true), Ok(true)]);
    }
}
