//! Long work that can be stopped, that counts what it has read, and that reserves its large buffers.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::time::Duration;

use crate::Error;

/// How many calls of [`Work::tick`] share one check.
const TICKS: u32 = 64;

/// A buffer of up to this size needs no reservation.
const SMALL_BUFFER: u64 = 40 << 20;

thread_local! {
    static CURRENT: RefCell<Work> = const { RefCell::new(Work(None)) };
    static TICKS_LEFT: Cell<u32> = const { Cell::new(0) };
    static HAS_RESERVED: Cell<bool> = const { Cell::new(false) };
}

/// Decides whether work may go on, and lends it memory.
pub trait Supervisor: Send + Sync {
    /// Whether anyone still wants the result.
    fn is_wanted(&self) -> bool;

    /// Takes `bytes` from a budget until the result is dropped. `None` if they are not free now.
    fn try_reserve(&self, _bytes: u64) -> Option<Box<dyn Any>> {
        Some(Box::new(()))
    }
}

impl<F: Fn() -> bool + Send + Sync> Supervisor for F {
    fn is_wanted(&self) -> bool {
        self()
    }
}

/// One tile, picture, statistic or document that is being made. Clones share it.
///
/// A loop whose length a request or a file decides calls [`Work::check`] or [`Work::tick`]. Once a check has failed,
/// the work stays stopped, and [`Work::unless_stopped`] discards what it made. So a loop that cannot return an error
/// may simply end early: its partial result reaches no client and no cache.
#[derive(Clone, Default)]
pub struct Work(Option<Arc<State<dyn Supervisor>>>);

struct State<S: ?Sized> {
    pixels: AtomicU64,
    is_stopped: AtomicBool,
    supervisor: S,
}

impl Work {
    /// How long a waiting thread sleeps between two checks.
    pub const POLL: Duration = Duration::from_millis(10);

    /// Work that has not begun.
    pub fn new(supervisor: impl Supervisor + 'static) -> Self {
        Self(Some(Arc::new(State { pixels: 0.into(), is_stopped: false.into(), supervisor })))
    }

    /// Runs `work` on this thread. It fails with [`Error::Stopped`] soon after `is_wanted` gives false.
    pub fn run<T>(is_wanted: impl Fn() -> bool + Send + Sync + 'static, work: impl FnOnce() -> T) -> T {
        Self::new(is_wanted).enter(work)
    }

    /// What `part` makes of each item, in their order, on at most so many new threads that share the current work.
    ///
    /// Rayon would not do: a thread that waits there takes up other work, which may wait in turn for what it was making.
    pub fn side_by_side<T: Sync, U: Send>(
        items: &[T],
        threads: usize,
        part: impl Fn(&T) -> U + Sync,
    ) -> Vec<U> {
        if threads < 2 || items.len() < 2 {
            return items.iter().map(part).collect();
        }
        let whole = Self::current();
        std::thread::scope(|scope| {
            let shares = items.chunks(items.len().div_ceil(threads));
            let threads = Vec::from_iter(
                shares.map(|share| scope.spawn(|| whole.enter(|| Vec::from_iter(share.iter().map(&part))))),
            );
            threads
                .into_iter()
                .flat_map(|thread| thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
                .collect()
        })
    }

    /// Runs a part of this work on this thread.
    pub fn enter<T>(&self, part: impl FnOnce() -> T) -> T {
        /// A thread of rayon's takes up other work while it waits for the parts of its own.
        struct Outer(Work);
        impl Drop for Outer {
            fn drop(&mut self) {
                CURRENT.set(self.0.clone());
            }
        }
        let _outer = Outer(CURRENT.replace(self.clone()));
        part()
    }

    /// The work that this thread runs. Outside [`Self::run`] and [`Self::enter`] it never stops.
    pub fn current() -> Self {
        CURRENT.with_borrow(Self::clone)
    }

    /// Asks whether to go on with a part that reads so many pixels.
    pub fn go_on(&self, pixels: u64) -> Result<(), Error> {
        let Some(state) = &self.0 else { return Ok(()) };
        state.pixels.fetch_add(pixels, Ordering::Relaxed);
        if self.is_stopped() || !state.supervisor.is_wanted() {
            state.is_stopped.store(true, Ordering::Relaxed);
            return Err(Error::Stopped);
        }
        Ok(())
    }

    /// Asks whether this thread's work is to go on. It costs about as much as reading the clock.
    pub fn check() -> Result<(), Error> {
        CURRENT.with_borrow(|work| work.go_on(0))
    }

    /// The same for a step that takes less than a millisecond. Most calls only count down.
    #[inline]
    pub fn tick() -> Result<(), Error> {
        match TICKS_LEFT.get().checked_sub(1) {
            Some(left) => TICKS_LEFT.set(left),
            None => Self::check().map(|()| TICKS_LEFT.set(TICKS))?,
        }
        Ok(())
    }

    /// Whether a check has failed.
    pub fn is_stopped(&self) -> bool {
        self.0.as_ref().is_some_and(|state| state.is_stopped.load(Ordering::Relaxed))
    }

    /// The result of this thread's work, unless a check has failed, after which it may be incomplete.
    pub fn unless_stopped<T, E: From<Error>>(result: Result<T, E>) -> Result<T, E> {
        if CURRENT.with_borrow(Self::is_stopped) { Err(Error::Stopped.into()) } else { result }
    }

    /// Calls `attempt` until it gives a value or this thread's work stops. It should block for [`Self::POLL`].
    pub fn wait<T>(mut attempt: impl FnMut() -> Option<T>) -> Result<T, Error> {
        loop {
            match attempt() {
                Some(value) => return Ok(value),
                None => Self::check()?,
            }
        }
    }

    /// Waits until the budget has room for buffers whose size a file decides.
    ///
    /// The holder must not wait for another thread. A second reservation of one thread is granted at once, since two
    /// threads that each held a part could wait for each other.
    pub fn reserve(bytes: u64) -> Result<Reservation, Error> {
        let state = (bytes > SMALL_BUFFER && !HAS_RESERVED.get()).then(|| Self::current().0).flatten();
        let Some(state) = state else { return Ok(Reservation(None)) };
        let share = Self::wait(|| {
            state.supervisor.try_reserve(bytes).or_else(|| {
                std::thread::sleep(Self::POLL);
                None
            })
        })?;
        HAS_RESERVED.set(true);
        Ok(Reservation(Some(share)))
    }

    /// The pixels of the parts so far.
    pub fn pixels(&self) -> u64 {
        self.0.as_ref().map_or(0, |state| state.pixels.load(Ordering::Relaxed))
    }
}

/// Memory that [`Work::reserve`] has granted, until this is dropped.
#[must_use]
pub struct Reservation(Option<Box<dyn Any>>);

impl Drop for Reservation {
    fn drop(&mut self) {
        if self.0.is_some() {
            HAS_RESERVED.set(false);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn work_that_was_stopped_once_stays_stopped_and_loses_its_result() {
        let answers = AtomicU64::new(0);
        Work::run(
            move || answers.fetch_add(1, Ordering::Relaxed) != 1,
            || {
                assert_eq!(Work::unless_stopped(Work::check().map(|()| 7)), Ok(7));
                assert_eq!([Work::check(), Work::check()], [Err(Error::Stopped), Err(Error::Stopped)]);
                assert_eq!(Work::unless_stopped(Ok(7)), Err(Error::Stopped));
            },
        );
        assert_eq!(Work::check(), Ok(()));
    }

    #[test]
    fn ticks_notice_a_stop_soon_and_then_every_time() {
        let passed = Work::run(|| false, || Vec::from_iter((0..200).map(|_| Work::tick().is_ok())));
        assert!(passed[TICKS as usize..].iter().all(|has_passed| !has_passed));
    }

    /// Lends to one holder at a time, and stops work that asks a third time.
    struct OneAtATime(Arc<()>, AtomicU64);

    impl Supervisor for OneAtATime {
        fn is_wanted(&self) -> bool {
            self.1.fetch_add(1, Ordering::Relaxed) < 2
        }

        fn try_reserve(&self, _: u64) -> Option<Box<dyn Any>> {
            (Arc::strong_count(&self.0) == 1).then(|| Box::new(self.0.clone()) as _)
        }
    }

    #[test]
    fn a_large_buffer_waits_for_the_budget_but_not_for_its_own_thread() {
        let (work, large) = (Work::new(OneAtATime(Arc::default(), 0.into())), SMALL_BUFFER + 1);
        let is_granted_elsewhere = |bytes| {
            std::thread::scope(|scope| {
                scope.spawn(|| work.enter(|| Work::reserve(bytes).is_ok())).join().unwrap()
            })
        };
        work.enter(|| {
            let _held = [Work::reserve(large).unwrap(), Work::reserve(large).unwrap()];
            assert_eq!([SMALL_BUFFER, large].map(is_granted_elsewhere), [true, false]);
        });
        assert!(is_granted_elsewhere(large));
    }
}
