//! A segmented LRU, bounded in bytes.
//!
//! In a plain LRU, each sweep over new ground pushes out the low zooms. The libraries' policies that resist
//! that may turn a new entry away, though its neighbours want it at once, and most readily a large one.

use std::hash::Hash;

use hashlink::LinkedHashMap;

pub(super) struct Segmented<K, V> {
    /// Wanted once, or not for long. It has all the room that the other leaves.
    new: Segment<K, V>,
    /// Wanted again. It may take three quarters of the room.
    proven: Segment<K, V>,
    capacity: u64,
}

/// Values with their bytes, the oldest first.
struct Segment<K, V> {
    entries: LinkedHashMap<K, (V, u64)>,
    bytes: u64,
}

impl<K: Copy + Eq + Hash, V: Clone> Segmented<K, V> {
    pub(super) fn new(capacity: u64) -> Self {
        let [new, proven] = [(); 2].map(|()| Segment { entries: LinkedHashMap::new(), bytes: 0 });
        Self { new, proven, capacity }
    }

    pub(super) fn bytes(&self) -> u64 {
        self.new.bytes + self.proven.bytes
    }

    pub(super) fn contains(&self, key: &K) -> bool {
        self.new.entries.contains_key(key) || self.proven.entries.contains_key(key)
    }

    pub(super) fn get(&mut self, key: &K) -> Option<V> {
        if let Some((value, _)) = self.proven.entries.to_back(key) {
            return Some(value.clone());
        }
        let (value, bytes) = self.new.remove(key)?;
        self.proven.push(*key, (value.clone(), bytes));
        while self.proven.bytes > self.capacity / 4 * 3
            && let Some((key, entry)) = self.proven.pop()
        {
            self.new.push(key, entry);
        }
        Some(value)
    }

    /// Gives a key its value, as a new entry. It stays for now, unless it is larger than the whole.
    pub(super) fn insert(&mut self, key: K, value: V, bytes: u64) {
        self.new.remove(&key).or_else(|| self.proven.remove(&key));
        if bytes <= self.capacity {
            while self.bytes() + bytes > self.capacity {
                self.new.pop().or_else(|| self.proven.pop());
            }
            self.new.push(key, (value, bytes));
        }
    }
}

impl<K: Eq + Hash, V> Segment<K, V> {
    fn push(&mut self, key: K, entry: (V, u64)) {
        self.bytes += entry.1;
        self.entries.insert(key, entry);
    }

    fn remove(&mut self, key: &K) -> Option<(V, u64)> {
        self.entries.remove(key).inspect(|(_, bytes)| self.bytes -= bytes)
    }

    fn pop(&mut self) -> Option<(K, (V, u64))> {
        self.entries.pop_front().inspect(|(_, (_, bytes))| self.bytes -= bytes)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    /// Asks for a key, and adds it if it is missing. Tells whether it was there.
    fn ask(cache: &mut Segmented<u64, ()>, key: u64, bytes: u64) -> bool {
        cache.get(&key).ok_or_else(|| cache.insert(key, (), bytes)).is_ok()
    }

    #[test]
    fn a_sweep_has_all_the_room_that_is_free_and_spares_what_was_wanted_again() {
        let mut cache = Segmented::new(100);
        assert_eq!([0, 0].map(|key| ask(&mut cache, key, 10)), [false, true]);
        (1..1000).for_each(|key| assert!(!ask(&mut cache, key, 1)));
        assert!((0..1000).filter(|key| cache.contains(key)).eq([0].into_iter().chain(910..1000)));
    }

    proptest! {
        #![proptest_config(seeded(200))]

        #[test]
        fn whatever_came_before_the_bound_holds_and_new_entries_stay(
            history in prop::collection::vec(0..140u64, 0..400),
            bytes in 1..=100u64,
        ) {
            let mut cache = Segmented::new(100);
            for key in history {
                ask(&mut cache, key, if key < 110 { 1 + key % 3 } else { 4 * (key - 109) });
                let entries = cache.new.entries.values().chain(cache.proven.entries.values());
                prop_assert_eq!(entries.map(|(_, bytes)| bytes).sum::<u64>(), cache.bytes());
                prop_assert!(cache.bytes() <= 100);
            }
            // A quarter of the room, or one entry of any size that fits.
            let keys = 1000..1000 + (25 / bytes).max(1);
            prop_assert!(keys.clone().all(|key| !ask(&mut cache, key, bytes)));
            prop_assert!(keys.into_iter().all(|key| ask(&mut cache, key, bytes)));
        }
    }
}
