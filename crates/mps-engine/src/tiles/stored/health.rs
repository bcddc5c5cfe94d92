//! Leaving a failing store alone, and finding out when it is back.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use crate::Error;

/// After this many failures in a row, the store counts as down.
const FAILURES: u32 = 3;

/// How often a store that is down is tried.
const RETRY: Duration = Duration::from_secs(1);

/// How one kind of operation has fared. Only changes are logged, so an outage takes two lines.
pub(super) struct Health {
    /// "read" or "written".
    verb: &'static str,
    state: Mutex<State>,
}

struct State {
    failures: u32,
    last_tried: Instant,
}

impl Health {
    pub(super) fn new(verb: &'static str) -> Self {
        Self { verb, state: Mutex::new(State { failures: 0, last_tried: Instant::now() }) }
    }

    /// Whether to try an operation now.
    pub(super) fn admits(&self, now: Instant) -> bool {
        let mut state = self.state();
        let is_admitted = state.failures < FAILURES || now >= state.last_tried + RETRY;
        if is_admitted {
            state.last_tried = now;
        }
        is_admitted
    }

    pub(super) fn is_failing(&self) -> bool {
        self.state().failures > 0
    }

    pub(super) fn succeeded(&self) {
        if std::mem::take(&mut self.state().failures) > 0 {
            tracing::info!("the store can be {} again", self.verb);
        }
    }

    pub(super) fn failed(&self, error: &Error) {
        let mut state = self.state();
        state.failures = state.failures.saturating_add(1);
        if state.failures == 1 {
            tracing::warn!("{error}; serving goes on without it");
        }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_store_that_is_down_is_tried_once_a_second_until_it_answers() {
        let (health, start) = (Health::new("read"), Instant::now());
        for _ in 0..FAILURES {
            assert!(health.admits(start));
            health.failed(&Error::Store("down".into()));
        }
        let admits = |milliseconds| health.admits(start + Duration::from_millis(milliseconds));
        assert_eq!([999, 1000, 1001, 2000].map(admits), [false, true, false, true]);
        health.succeeded();
        assert_eq!([2001, 2002].map(admits), [true, true]);
    }
}
