use mps_input::Lru;
use proptest::prelude::*;

const CAPACITY: usize = 20;

proptest! {
    #![proptest_config(crate::seeded())]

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
