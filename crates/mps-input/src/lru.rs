//! A map that threads share, and that forgets what was used least recently.

use std::hash::Hash;
use std::sync::{Mutex, MutexGuard, PoisonError};

use hashlink::LinkedHashMap;

/// Values whose weights, such as their bytes, never add up to more than a capacity.
pub struct Lru<K, V> {
    capacity: u64,
    entries: Mutex<Entries<K, V>>,
}

struct Entries<K, V> {
    /// Each value with its weight. The next to be evicted is first.
    by_use: LinkedHashMap<K, (V, u64)>,
    weight: u64,
}

impl<K: Eq + Hash, V: Clone> Lru<K, V> {
    /// An empty one, which has taken no memory yet.
    pub fn new(capacity: u64) -> Self {
        Self { capacity, entries: Mutex::new(Entries { by_use: LinkedHashMap::new(), weight: 0 }) }
    }

    /// The most that the values may weigh together.
    pub fn capacity(&self) -> u64 {
        self.capacity
    }

    /// What they weigh now.
    pub fn weight(&self) -> u64 {
        self.lock().weight
    }

    /// Whether it has a key. This does not count as a use.
    pub fn contains(&self, key: &K) -> bool {
        self.lock().by_use.contains_key(key)
    }

    /// The value of a key.
    pub fn get(&self, key: &K) -> Option<V> {
        self.lock().get(key)
    }

    /// Sets the value of a key. A value that weighs more than the capacity is not kept, and evicts no other key.
    pub fn insert(&self, key: K, value: V, weight: usize) {
        self.put(self.lock(), key, value, weight);
    }

    /// The value of a key. If it has none, it is given this one, and the result is `None`.
    pub fn get_or_insert(&self, key: K, value: V, weight: usize) -> Option<V> {
        let mut entries = self.lock();
        let found = entries.get(&key);
        if found.is_none() {
            self.put(entries, key, value, weight);
        }
        found
    }

    /// Forgets a key.
    pub fn remove(&self, key: &K) -> Option<V> {
        self.lock().remove(key)
    }

    fn put(&self, mut entries: MutexGuard<Entries<K, V>>, key: K, value: V, weight: usize) {
        let (replaced, mut evicted) = (entries.remove(&key), Vec::new());
        if let Some(room) = self.capacity.checked_sub(weight as u64) {
            while entries.weight > room
                && let Some((_, (value, weight))) = entries.by_use.pop_front()
            {
                entries.weight -= weight;
                evicted.push(value);
            }
            entries.weight += weight as u64;
            entries.by_use.insert(key, (value, weight as u64));
        }
        // A value may take long to free, and other threads should not wait for that.
        drop(entries);
        drop((replaced, evicted));
    }

    fn lock(&self) -> MutexGuard<'_, Entries<K, V>> {
        self.entries.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<K: Eq + Hash, V: Clone> Entries<K, V> {
    fn get(&mut self, key: &K) -> Option<V> {
        self.by_use.to_back(key).map(|(value, _)| value.clone())
    }

    fn remove(&mut self, key: &K) -> Option<V> {
        let (value, weight) = self.by_use.remove(key)?;
        self.weight -= weight;
        Some(value)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    const CAPACITY: usize = 20;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

        /// Each value is its own weight.
        #[test]
        fn it_holds_what_a_list_in_order_of_use_would(steps in prop::collection::vec((0..4, 0..9u8, 0..24usize), 0..80)) {
            let (cache, mut list) = (Lru::new(CAPACITY as u64), Vec::<(u8, usize)>::new());
            let sum = |list: &[(u8, usize)]| list.iter().map(|(_, weight)| weight).sum::<usize>();
            for (kind, key, value) in steps {
                let old = list.iter().position(|(own, _)| *own == key).map(|nth| list.remove(nth).1);
                let (found, kept) = match kind {
                    0 => (cache.get(&key), old),
                    1 => (cache.remove(&key), None),
                    2 => (cache.get_or_insert(key, value, value), old.or(Some(value))),
                    _ => {
                        cache.insert(key, value, value);
                        (old, Some(value))
                    }
                };
                prop_assert_eq!(found, old);
                list.extend(kept.filter(|weight| *weight <= CAPACITY).map(|weight| (key, weight)));
                while sum(&list) > CAPACITY {
                    list.remove(0);
                }
                prop_assert_eq!(cache.weight(), sum(&list) as u64);
                prop_assert!((0..9).all(|key| cache.contains(&key) == list.iter().any(|(own, _)| *own == key)));
            }
        }
    }
}
