//! Work that waits for the network, done on a few threads of its own.

use mps_input::Work;

/// The most threads.
const THREADS: usize = 8;

/// What `work` makes of each item, in their order.
pub(crate) fn map<T: Sync, U: Send>(items: &[T], is_remote: bool, work: impl Fn(&T) -> U + Sync) -> Vec<U> {
    Work::side_by_side(items, if is_remote { THREADS } else { 1 }, work)
}
