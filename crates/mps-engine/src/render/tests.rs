//! Which jobs wait for which.

use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};
use std::time::Duration;

use futures_util::FutureExt;
use mps_raster::{Format, Work};

use super::*;
use crate::metrics::Metrics;
use crate::{Error, ServerConfig, Size};

const QUERY: Load = Load { class: Class::Query, is_remote: false, memory: 0 };
const TILE: Load = Load { class: Class::Tile, ..QUERY };

fn picture(is_remote: bool, mebibytes: u64) -> Load {
    Load { class: Class::Picture, is_remote, memory: mebibytes << 20 }
}

fn renderer(threads: usize, queue: usize) -> Renderer {
    let (threads, render_queue) = (NonZeroUsize::new(threads), NonZeroUsize::new(queue).unwrap());
    let config = ServerConfig { threads, render_queue, render_memory: Size(10 << 20), ..Default::default() };
    Renderer::new(&config, Arc::new(Metrics::new())).unwrap()
}

/// Work that ends when the sender is dropped.
fn held() -> (mpsc::Sender<()>, impl FnOnce() -> Result<bool, Error> + Send) {
    let (release, wait) = mpsc::channel();
    (release, move || Ok(wait.recv().is_err()))
}

/// Work that says when it has begun, and ends only when it is stopped.
fn endless<T>(begun: mpsc::Sender<()>) -> impl Fn() -> Result<T, Error> + Send + Sync {
    move || {
        _ = begun.send(());
        loop {
            Work::check()?;
            std::thread::sleep(Duration::from_millis(1));
        }
    }
}

/// A render that gives the name of its thread.
fn thread_name() -> Result<Rendered, Error> {
    let name = std::thread::current().name().unwrap().into();
    Ok(Rendered { bytes: name, format: Format::Png, is_best: true })
}

async fn tile(renderer: &Renderer) -> Vec<u8> {
    renderer.rendered(Arrival::Tile, TILE, Arc::new(thread_name)).await.unwrap().bytes
}

#[tokio::test]
async fn a_panic_fails_its_own_job_alone() {
    let renderer = renderer(1, 1);
    assert_eq!(renderer.run::<()>(QUERY, || panic!("on purpose")).await, Err(Error::Panicked));
    assert_eq!(renderer.run(QUERY, || Ok(7)).await, Ok(7));
}

#[tokio::test]
async fn a_full_queue_refuses_at_once_and_spares_the_other_pool() {
    let (renderer, (release, work)) = (renderer(1, 1), held());
    let mut first = Box::pin(renderer.run(QUERY, work));
    assert_eq!((&mut first).now_or_never(), None);
    assert_eq!(renderer.run(QUERY, || Ok(())).await, Err(Error::Overloaded));
    assert_eq!(renderer.run(Load { is_remote: true, ..QUERY }, || Ok(())).await, Ok(()));
    drop(release);
    assert_eq!(first.await, Ok(true));
}

#[tokio::test]
async fn a_tile_waits_for_no_other_kind_of_job() {
    let renderer = renderer(1, 3);
    let (releases, mut others): (Vec<_>, Vec<_>) = [Class::Query, Class::Long, Class::Picture]
        .map(|class| (class, held()))
        .map(|(class, (release, work))| (release, Box::pin(renderer.run(Load { class, ..QUERY }, work))))
        .into_iter()
        .unzip();
    assert!(others.iter_mut().all(|job| job.now_or_never().is_none()));
    assert_eq!(tile(&renderer).await, b"render-tile");
    drop(releases);
}

#[tokio::test]
async fn a_slow_tile_makes_way_for_others_and_is_finished_among_long_jobs() {
    let (renderer, (begun, has_begun)) = (renderer(1, 9), mpsc::channel());
    let endless = endless(begun);
    let is_long = || std::thread::current().name() == Some("render-long");
    let render = Arc::new(move || if is_long() { thread_name() } else { endless() });
    let mut slow = Box::pin(renderer.rendered(Arrival::Tile, TILE, render));
    assert!((&mut slow).now_or_never().is_none());
    has_begun.recv().unwrap();
    // The one thread of each kind is free for these only if the slow tile has left it.
    assert_eq!(tile(&renderer).await, b"render-tile");
    assert!((&mut slow).now_or_never().is_none());
    has_begun.recv().unwrap();
    assert_eq!(renderer.run(QUERY, || Ok(7)).await, Ok(7));
    assert_eq!(slow.await.unwrap().bytes, b"render-long");
}

#[tokio::test]
async fn work_that_nobody_waits_for_is_dropped() {
    static RAN: AtomicBool = AtomicBool::new(false);
    let (renderer, (release, work)) = (renderer(1, 3), held());
    let mut first = Box::pin(renderer.run(QUERY, work));
    assert_eq!((&mut first).now_or_never(), None);
    assert_eq!(renderer.run(QUERY, || Ok(RAN.swap(true, Ordering::SeqCst))).now_or_never(), None);
    drop(release);
    assert_eq!(renderer.run(QUERY, || Ok(RAN.load(Ordering::SeqCst))).await, Ok(false));
}

#[tokio::test]
async fn work_stops_when_its_caller_leaves_and_at_the_deadline() {
    let (mut renderer, (begun, has_begun)) = (renderer(1, 3), mpsc::channel());
    renderer.deadline = Duration::MAX;
    let mut left = Box::pin(renderer.run(QUERY, endless::<()>(begun.clone())));
    assert_eq!((&mut left).now_or_never(), None);
    has_begun.recv().unwrap();
    drop(left);
    // The one thread is free for this only if the other has stopped.
    renderer.deadline = Duration::from_millis(20);
    assert_eq!(renderer.run(QUERY, endless::<()>(begun)).await, Err(Error::TimedOut(renderer.deadline)));
}

#[tokio::test]
async fn what_a_job_returns_after_it_was_stopped_is_discarded() {
    let mut renderer = renderer(1, 1);
    renderer.deadline = Duration::from_millis(20);
    let partial = || Ok(endless::<()>(mpsc::channel().0)().is_ok());
    assert_eq!(renderer.run(QUERY, partial).await, Err(Error::TimedOut(renderer.deadline)));
}

#[tokio::test]
async fn large_pictures_wait_for_memory_and_tiles_do_not() {
    static RAN: AtomicBool = AtomicBool::new(false);
    let (renderer, (release, work)) = (renderer(2, 9), held());
    let mut first = Box::pin(renderer.run(picture(false, 6), work));
    let mut second = Box::pin(renderer.run(picture(false, 6), || Ok(RAN.swap(true, Ordering::SeqCst))));
    assert_eq!([(&mut first).now_or_never(), (&mut second).now_or_never()], [None, None]);
    let tile = Load { memory: 1 << 20, ..TILE };
    assert_eq!(renderer.run(tile, || Ok(RAN.load(Ordering::SeqCst))).await, Ok(false));
    drop(release);
    assert_eq!(second.await, Ok(false));
}

#[tokio::test]
async fn jobs_that_wait_for_a_thread_hold_no_memory() {
    let (renderer, (release, work)) = (renderer(1, 9), held());
    let long = Load { class: Class::Long, ..picture(false, 4) };
    let (mut first, mut second) =
        (Box::pin(renderer.run(long, work)), Box::pin(renderer.run(long, || Ok(true))));
    assert_eq!([(&mut first).now_or_never(), (&mut second).now_or_never()], [None, None]);
    assert_eq!(renderer.run(picture(false, 6), || Ok(7)).await, Ok(7));
    drop(release);
}

#[tokio::test]
async fn remote_pictures_leave_half_of_the_memory_to_local_ones() {
    let (renderer, (releases, works)): (_, (Vec<_>, Vec<_>)) =
        (renderer(1, 9), (0..3).map(|_| held()).unzip());
    let mut remote =
        Vec::from_iter(works.into_iter().map(|work| Box::pin(renderer.run(picture(true, 40), work))));
    assert!(remote.iter_mut().all(|picture| picture.now_or_never().is_none()));
    assert!(renderer.memory.try_reserve((5 << 20) + 1).is_none());
    assert_eq!(renderer.run(picture(false, 5), || Ok(7)).await, Ok(7));
    drop(releases);
    assert_eq!(futures_util::future::join_all(remote).await, [Ok(true), Ok(true), Ok(true)]);
}
