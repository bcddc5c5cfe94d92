//! Long work that can be stopped, and that counts what it has read.

use std::cell::RefCell;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::Error;

thread_local! {
    static CURRENT: RefCell<Work> = const { RefCell::new(Work(None)) };
}

/// One picture, statistic or series that is being made. Clones share it.
///
/// It is asked between the parts of those, and never within what a cache makes, since others may wait for that.
#[derive(Clone)]
pub struct Work(Option<Arc<State<dyn Fn() -> bool + Send + Sync>>>);

struct State<F: ?Sized> {
    pixels: AtomicU64,
    is_wanted: F,
}

impl Work {
    /// Runs `work` on this thread. It fails with [`Error::Stopped`] soon after `is_wanted` gives false.
    pub fn run<T>(is_wanted: impl Fn() -> bool + Send + Sync + 'static, work: impl FnOnce() -> T) -> T {
        /// A thread of rayon's takes up other work while it waits for the parts of its own.
        struct Outer(Work);
        impl Drop for Outer {
            fn drop(&mut self) {
                CURRENT.set(self.0.clone());
            }
        }
        let _outer = Outer(CURRENT.replace(Self(Some(Arc::new(State { pixels: 0.into(), is_wanted })))));
        work()
    }

    /// The work that this thread runs. Outside [`Self::run`] it never stops.
    pub fn current() -> Self {
        CURRENT.with_borrow(Self::clone)
    }

    /// Asks whether to go on with a part that reads so many pixels.
    pub fn go_on(&self, pixels: u64) -> Result<(), Error> {
        let Some(state) = &self.0 else { return Ok(()) };
        state.pixels.fetch_add(pixels, Ordering::Relaxed);
        (state.is_wanted)().then_some(()).ok_or(Error::Stopped)
    }

    /// The pixels of the parts so far.
    pub fn pixels(&self) -> u64 {
        self.0.as_ref().map_or(0, |state| state.pixels.load(Ordering::Relaxed))
    }
}
