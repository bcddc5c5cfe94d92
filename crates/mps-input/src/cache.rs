//! A cache whose values are made by work that can be stopped.

use std::hash::Hash;
use std::sync::OnceLock;

use moka::policy::EvictionPolicy;

use crate::{Error, SingleFlight};

/// A cache that evicts what was used least recently, and makes each missing value in a [`SingleFlight`]. It takes no
/// memory until it is first used.
pub struct SharedCache<K, V> {
    capacity: u64,
    weigh: fn(&V) -> usize,
    kept: OnceLock<moka::sync::Cache<K, V>>,
    flights: SingleFlight<K, V>,
}

impl<K, V> SharedCache<K, V>
where
    K: Clone + Eq + Hash + Send + Sync + 'static,
    V: Clone + Send + Sync + 'static,
{
    /// A cache whose values weigh at most `capacity` together.
    pub fn new(capacity: u64, weigh: fn(&V) -> usize) -> Self {
        Self { capacity, weigh, kept: OnceLock::new(), flights: SingleFlight::default() }
    }

    /// Whether it has the value of a key.
    pub fn contains(&self, key: &K) -> bool {
        self.kept().contains_key(key)
    }

    /// The value of a key. A failure is not kept, and nor is anything that stopped work has made.
    pub fn get_or_make(&self, key: &K, make: impl FnOnce() -> Result<V, Error>) -> Result<V, Error> {
        let keep = |value: &V| self.kept().insert(key.clone(), value.clone());
        self.flights.get_or_make(key, || self.kept().get(key), make, keep)
    }

    fn kept(&self) -> &moka::sync::Cache<K, V> {
        let weigh = self.weigh;
        self.kept.get_or_init(|| {
            moka::sync::Cache::builder()
                .eviction_policy(EvictionPolicy::lru())
                .max_capacity(self.capacity)
                .weigher(move |_, value| weigh(value).try_into().unwrap_or(u32::MAX))
                .build()
        })
    }
}
