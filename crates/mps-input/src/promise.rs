//! A value that one thread makes and others wait for.

use std::sync::{Condvar, Mutex, PoisonError};

use crate::{Error, Work};

/// Like a `OnceLock`, but a thread stops waiting for it when its [`Work`] stops.
pub struct Promise<T> {
    value: Mutex<Option<T>>,
    is_set: Condvar,
}

impl<T> Default for Promise<T> {
    fn default() -> Self {
        Self { value: Mutex::new(None), is_set: Condvar::new() }
    }
}

impl<T: Clone> Promise<T> {
    /// The value, if it has been set.
    pub fn get(&self) -> Option<T> {
        self.value.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// Sets the value, unless there is one, and wakes those who wait.
    pub fn set(&self, value: T) {
        self.value.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert(value);
        self.is_set.notify_all();
    }

    /// Blocks until the value is set, or until this thread's work stops.
    pub fn wait(&self) -> Result<T, Error> {
        Work::wait(|| {
            let value = self.value.lock().unwrap_or_else(PoisonError::into_inner);
            let waited = self.is_set.wait_timeout_while(value, Work::POLL, |value| value.is_none());
            waited.unwrap_or_else(PoisonError::into_inner).0.clone()
        })
    }
}
