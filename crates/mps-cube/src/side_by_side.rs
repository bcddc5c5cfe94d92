//! Work that waits for the network, done on a few threads of its own.
//!
//! Rayon would not do: a thread that waits there takes up other work, which may wait in turn for what it was making.

use mps_input::Work;

/// The most threads.
const THREADS: usize = 8;

/// What `work` makes of each item, in their order.
pub(crate) fn map<T: Sync, U: Send>(items: &[T], is_remote: bool, work: impl Fn(&T) -> U + Sync) -> Vec<U> {
    if !is_remote || items.len() < 2 {
        return items.iter().map(work).collect();
    }
    let whole = Work::current();
    std::thread::scope(|scope| {
        let shares = items.chunks(items.len().div_ceil(THREADS));
        let threads = Vec::from_iter(
            shares.map(|share| scope.spawn(|| whole.enter(|| Vec::from_iter(share.iter().map(&work))))),
        );
        threads
            .into_iter()
            .flat_map(|thread| thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
            .collect()
    })
}
