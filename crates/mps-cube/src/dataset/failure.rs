//! A large chunk that is damaged lies under hundreds of blocks, each of which would decode it again.

use std::sync::{Mutex, PoisonError};
use std::time::Instant;

use mps_input::Error;

/// How many times as long as it took a failure is remembered. It is not kept for good, since the file may be mended.
const MEMORY: u32 = 20;

/// The number of the chunk that failed last, its error, and when that is forgotten.
#[derive(Default)]
pub(super) struct LastFailure(Mutex<Option<(u64, Error, Instant)>>);

impl LastFailure {
    /// The error of the chunk with a number if that has just failed, or else what `decode` gives.
    pub(super) fn or_else<T>(
        &self,
        number: u64,
        decode: impl FnOnce() -> Result<T, Error>,
    ) -> Result<T, Error> {
        let (lock, start) = (|| self.0.lock().unwrap_or_else(PoisonError::into_inner), Instant::now());
        if let Some((_, error, _)) =
            lock().as_ref().filter(|(last, _, until)| *last == number && start < *until)
        {
            return Err(error.clone());
        }
        decode().inspect_err(|error| {
            if matches!(error, Error::Source { .. }) {
                *lock() = Some((number, error.clone(), Instant::now() + start.elapsed() * MEMORY));
            }
        })
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    #[test]
    fn damage_is_remembered_for_its_own_chunk_but_a_stop_is_not() {
        let (last, damage) = (LastFailure::default(), Error::about("a.nc", "is damaged"));
        let fail = |error: &Error| {
            last.or_else::<()>(7, || {
                std::thread::sleep(Duration::from_millis(300));
                Err(error.clone())
            })
        };
        assert_eq!([fail(&Error::Stopped), last.or_else(7, || Ok(()))], [Err(Error::Stopped), Ok(())]);
        assert_eq!([fail(&damage), last.or_else(7, || Ok(()))], [Err(damage.clone()), Err(damage)]);
        assert_eq!(last.or_else(8, || Ok(())), Ok(()));
    }
}
