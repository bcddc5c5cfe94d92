//! A cache whose values are made by work that can be stopped.

use std::hash::Hash;

use crate::{Error, Lru, SingleFlight};

/// A cache that evicts what was used least recently, and makes each missing value in a [`SingleFlight`].
pub struct SharedCache<K, V> {
    weigh: fn(&V) -> usize,
    kept: Lru<K, V>,
    flights: SingleFlight<K, V>,
}

impl<K: Clone + Eq + Hash, V: Clone> SharedCache<K, V> {
    /// A cache whose values weigh at most `capacity` together.
    pub fn new(capacity: u64, weigh: fn(&V) -> usize) -> Self {
        Self { weigh, kept: Lru::new(capacity), flights: SingleFlight::default() }
    }

    /// Whether it has the value of a key.
    pub fn contains(&self, key: &K) -> bool {
        self.kept.contains(key)
    }

    /// The value of a key. A failure is not kept, and nor is anything that stopped work has made.
    pub fn get_or_make(&self, key: &K, make: impl FnOnce() -> Result<V, Error>) -> Result<V, Error> {
        let keep = |value: &V| self.kept.insert(key.clone(), value.clone(), (self.weigh)(value));
        self.flights.get_or_make(key, || self.kept.get(key), make, keep)
    }
}
