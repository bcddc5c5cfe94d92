//! A segmented LRU, bounded in bytes.
//!
//! In a plain LRU, each sweep over new ground pushes out the low zooms. The libraries' policies that resist
//! that may turn a new entry away, though its neighbours want it at once, and most readily a large one.
//!
//! Nor does a sweep fill the cache. Fresh memory costs as much as decoding, so what can be made again passes
//! through a small segment, and only its key is remembered beyond that, as in 2Q (Johnson and Shasha 1994).

use std::hash::Hash;

use hashlink::LinkedHashMap;

/// How readily an entry is kept.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Priority {
    /// It stays for a moment, unless it is wanted again.
    Passing,
    /// The same, but one tile wants it many times, so only its coming back after that moment counts.
    Shared,
    /// It stays while there is room.
    Usual,
    /// It is spared from the start, like one that was wanted again.
    Dear,
}

pub(super) struct Segmented<K, V> {
    passing: Segment<K, V>,
    /// What has left `passing`, for as long as the whole cache could have held it.
    gone: Segment<K, ()>,
    /// Wanted once, or not for long. It has all the room that the others leave.
    new: Segment<K, V>,
    /// Wanted again. It may take three quarters of the room.
    proven: Segment<K, V>,
    capacity: u64,
    /// The most bytes in `passing`.
    passage: u64,
}

/// Values with their bytes, the oldest first.
struct Segment<K, V> {
    entries: LinkedHashMap<K, (V, u64)>,
    bytes: u64,
}

impl<K: Copy + Eq + Hash, V: Clone> Segmented<K, V> {
    pub(super) fn new(capacity: u64, passage: u64) -> Self {
        Self {
            passing: Segment::new(),
            gone: Segment::new(),
            new: Segment::new(),
            proven: Segment::new(),
            capacity,
            passage,
        }
    }

    pub(super) fn bytes(&self) -> u64 {
        self.passing.bytes + self.new.bytes + self.proven.bytes
    }

    pub(super) fn contains(&self, key: &K) -> bool {
        [&self.passing, &self.new, &self.proven].iter().any(|segment| segment.entries.contains_key(key))
    }

    pub(super) fn get(&mut self, key: &K, priority: Priority) -> Option<V> {
        let staying = self.proven.entries.to_back(key);
        if let Some((value, _)) =
            staying.or_else(|| self.passing.entries.to_back(key).filter(|_| priority == Priority::Shared))
        {
            return Some(value.clone());
        }
        let (value, bytes) = self.passing.remove(key).or_else(|| self.new.remove(key))?;
        self.prove(*key, (value.clone(), bytes));
        Some(value)
    }

    /// Adds a key that is missing. It stays for now, unless it is larger than the whole.
    pub(super) fn insert(&mut self, key: K, value: V, bytes: u64, priority: Priority) {
        if bytes > self.capacity {
            return;
        }
        let is_proven = self.gone.remove(&key).is_some() || priority == Priority::Dear;
        // A large one would be gone before its neighbours had come.
        let is_passing = !is_proven && priority != Priority::Usual && bytes <= self.passage / 4;
        while is_passing && self.passing.bytes + bytes > self.passage {
            self.let_pass();
        }
        while self.bytes() + bytes > self.capacity {
            // The usual ones are sure of a quarter, since their neighbours would have to fetch them again.
            match (self.passing.bytes, self.new.bytes) {
                (0, 0) => drop(self.proven.pop()),
                (_, 0) => self.let_pass(),
                (1.., new) if priority == Priority::Usual && new < self.capacity / 4 => self.let_pass(),
                _ => drop(self.new.pop()),
            }
        }
        match (is_proven, is_passing) {
            (true, _) => self.prove(key, (value, bytes)),
            (_, true) => self.passing.push(key, (value, bytes)),
            _ => self.new.push(key, (value, bytes)),
        }
    }

    fn prove(&mut self, key: K, entry: (V, u64)) {
        self.proven.push(key, entry);
        while self.proven.bytes > self.capacity / 4 * 3
            && let Some((key, entry)) = self.proven.pop()
        {
            self.new.push(key, entry);
        }
    }

    fn let_pass(&mut self) {
        if let Some((key, (_, bytes))) = self.passing.pop() {
            self.gone.push(key, ((), bytes));
        }
        while self.gone.bytes > self.capacity {
            self.gone.pop();
        }
    }
}

impl<K: Eq + Hash, V> Segment<K, V> {
    fn new() -> Self {
        Self { entries: LinkedHashMap::new(), bytes: 0 }
    }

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
        ask_for(cache, key, bytes, Priority::Usual)
    }

    fn ask_for(cache: &mut Segmented<u64, ()>, key: u64, bytes: u64, priority: Priority) -> bool {
        cache.get(&key, priority).ok_or_else(|| cache.insert(key, (), bytes, priority)).is_ok()
    }

    #[test]
    fn what_passes_takes_little_room_until_it_comes_back() {
        for (priority, times) in [(Priority::Passing, 1), (Priority::Shared, 3)] {
            let mut cache = Segmented::new(100, 20);
            let mut sweep = |keys: std::ops::Range<u64>| {
                let hits = keys
                    .flat_map(|key| vec![key; times])
                    .filter(|key| ask_for(&mut cache, *key, 2, priority));
                (hits.count(), cache.bytes())
            };
            assert_eq!(sweep(0..1000), (1000 * (times - 1), 20));
            assert_eq!(sweep(960..990), (30 * (times - 1), 80));
            assert_eq!(sweep(960..990), (30 * times, 80));
        }
    }

    #[test]
    fn a_sweep_has_all_the_room_that_is_free_and_spares_what_was_wanted_again() {
        let mut cache = Segmented::new(100, 20);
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
            let mut cache = Segmented::new(100, 20);
            for key in history {
                let priority = [Priority::Passing, Priority::Shared, Priority::Usual, Priority::Dear][key as usize % 4];
                ask_for(&mut cache, key, if key < 110 { 1 + key % 3 } else { 4 * (key - 109) }, priority);
                let entries = [&cache.passing, &cache.new, &cache.proven].into_iter().flat_map(|it| it.entries.values());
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
