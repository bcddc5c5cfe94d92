//! Making a value once for all the threads that want it at the same time.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::hash::Hash;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::{Error, Promise, Work};

type Flight<V> = Arc<Promise<Result<V, Error>>>;

/// The values of a cache that are being made. It keeps none itself.
///
/// If the maker's [`Work`] stops or panics, a thread that still wants the value makes it instead.
pub struct SingleFlight<K, V>(Mutex<HashMap<K, Flight<V>>>);

impl<K, V> Default for SingleFlight<K, V> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<K: Clone + Eq + Hash, V: Clone> SingleFlight<K, V> {
    /// The value that `find` has, or else the one that some thread's `make` gives and its `keep` stores. Those who
    /// waited share a failure, which is not stored.
    pub fn get_or_make(
        &self,
        key: &K,
        find: impl Fn() -> Option<V>,
        make: impl FnOnce() -> Result<V, Error>,
        keep: impl FnOnce(&V),
    ) -> Result<V, Error> {
        let landing = loop {
            if let Some(value) = find() {
                return Ok(value);
            }
            Work::check()?;
            let other = match self.lock().entry(key.clone()) {
                Entry::Occupied(entry) => entry.get().clone(),
                Entry::Vacant(entry) => {
                    break FlightGuard { all: self, key, flight: entry.insert(Arc::default()).clone() };
                }
            };
            match other.wait()? {
                Err(Error::Stopped) => {}
                outcome => return outcome,
            }
        };
        // Another flight may have ended since the last look.
        let outcome = find().map_or_else(|| Work::unless_stopped(make()).inspect(keep), Ok);
        landing.flight.set(outcome.clone());
        outcome
    }

    fn lock(&self) -> MutexGuard<'_, HashMap<K, Flight<V>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Ends a flight when it is dropped, as it also is in a panic.
struct FlightGuard<'a, K: Clone + Eq + Hash, V: Clone> {
    all: &'a SingleFlight<K, V>,
    key: &'a K,
    flight: Flight<V>,
}

impl<K: Clone + Eq + Hash, V: Clone> Drop for FlightGuard<'_, K, V> {
    fn drop(&mut self) {
        self.all.lock().remove(self.key);
        self.flight.set(Err(Error::Stopped));
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicU64, Ordering};
    use std::thread::{scope, yield_now};

    use super::*;

    type Flights = SingleFlight<(), u32>;

    fn get(flights: &Flights, make: impl FnOnce() -> Result<u32, Error>) -> Result<u32, Error> {
        flights.get_or_make(&(), || None, make, |_| {})
    }

    /// Spins until so many threads have joined the flight, its maker among them.
    fn await_threads(flights: &Flights, count: usize) {
        while flights.lock().get(&()).is_none_or(|flight| Arc::strong_count(flight) <= count) {
            yield_now();
        }
    }

    #[test]
    fn threads_that_want_one_value_make_it_once() {
        let (flights, made) = (Flights::default(), AtomicU64::new(0));
        let make = || {
            made.fetch_add(1, Ordering::SeqCst);
            await_threads(&flights, 4);
            Ok(7)
        };
        let values =
            scope(|scope| [(); 4].map(|()| scope.spawn(|| get(&flights, make))).map(|it| it.join().unwrap()));
        assert_eq!((values, made.into_inner()), ([Ok(7), Ok(7), Ok(7), Ok(7)], 1));
        assert!(flights.lock().is_empty());
    }

    #[test]
    fn a_waiter_takes_over_from_a_maker_that_stops_or_panics() {
        for panics in [false, true] {
            let flights = Flights::default();
            let unfinished = || {
                await_threads(&flights, 2);
                assert!(!panics, "on purpose");
                // The error is swallowed, and the value is wrong.
                Work::check().map_or(Ok(0), |()| Ok(7))
            };
            let checks = AtomicU64::new(0);
            let is_wanted = move || checks.fetch_add(1, Ordering::SeqCst) == 0;
            let make = || flights.get_or_make(&(), || None, unfinished, |_| panic!("it must not be kept"));
            scope(|scope| {
                let first = scope.spawn(|| Work::run(is_wanted, make));
                await_threads(&flights, 1);
                assert_eq!(get(&flights, || Ok(7)), Ok(7));
                assert_eq!(first.join().ok(), (!panics).then_some(Err(Error::Stopped)));
            });
        }
    }

    #[test]
    fn a_waiter_whose_work_stops_leaves_the_maker_to_finish() {
        let (flights, checks) = (Flights::default(), AtomicU64::new(0));
        let is_wanted = move || checks.fetch_add(1, Ordering::SeqCst) == 0;
        let made = get(&flights, || {
            let waiter = || Work::run(is_wanted, || get(&flights, || Ok(0)));
            assert_eq!(scope(|scope| scope.spawn(waiter).join().unwrap()), Err(Error::Stopped));
            Ok(7)
        });
        assert_eq!(made, Ok(7));
    }
}
