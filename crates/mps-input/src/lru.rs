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
