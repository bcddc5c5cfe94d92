//! A cache whose values are made by futures.

use std::collections::HashMap;
use std::hash::Hash;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use mps_input::Lru;
use tokio::sync::OnceCell;

use crate::Error;

type Outcome<V> = Arc<OnceCell<Result<V, Error>>>;

/// A cache that evicts what was used least recently. Tasks that want the same missing value wait for one of them to make it.
pub struct AsyncCache<K, V> {
    weigh: fn(&K, &V) -> usize,
    kept: Lru<K, V>,
    /// The values that are being made, each with the number of tasks that wait for it.
    pending: Mutex<HashMap<K, (Outcome<V>, usize)>>,
}

impl<K: Clone + Eq + Hash, V: Clone> AsyncCache<K, V> {
    /// A cache whose entries weigh at most `capacity` together.
    pub fn new(capacity: u64, weigh: fn(&K, &V) -> usize) -> Self {
        Self { weigh, kept: Lru::new(capacity), pending: Mutex::default() }
    }

    pub(crate) fn get(&self, key: &K) -> Option<V> {
        self.kept.get(key)
    }

    pub(crate) fn weight(&self) -> u64 {
        self.kept.weight()
    }

    /// The value of a key. Those who waited share a failure, which is not kept. If the task that makes the value is
    /// dropped, another that waits makes it instead.
    pub async fn get_or_make(
        &self,
        key: &K,
        make: impl Future<Output = Result<V, Error>>,
    ) -> Result<V, Error> {
        let waiter = Waiter::join(self, key);
        let find_or_make = async || {
            if let Some(value) = self.get(key) {
                return Ok(value);
            }
            let value = make.await?;
            self.kept.insert(key.clone(), value.clone(), (self.weigh)(key, &value));
            Ok(value)
        };
        waiter.outcome.get_or_init(find_or_make).await.clone()
    }

    fn pending(&self) -> MutexGuard<'_, HashMap<K, (Outcome<V>, usize)>> {
        self.pending.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// A task that waits for a value. The first to leave with the outcome, or the last to leave without, ends the wait.
struct Waiter<'a, K: Clone + Eq + Hash, V: Clone> {
    cache: &'a AsyncCache<K, V>,
    key: &'a K,
    outcome: Outcome<V>,
}

impl<'a, K: Clone + Eq + Hash, V: Clone> Waiter<'a, K, V> {
    fn join(cache: &'a AsyncCache<K, V>, key: &'a K) -> Self {
        let mut pending = cache.pending();
        let (outcome, waiters) = pending.entry(key.clone()).or_default();
        *waiters += 1;
        Self { cache, key, outcome: outcome.clone() }
    }
}

impl<K: Clone + Eq + Hash, V: Clone> Drop for Waiter<'_, K, V> {
    fn drop(&mut self) {
        let mut pending = self.cache.pending();
        if let Some((outcome, waiters)) = pending.get_mut(self.key)
            && Arc::ptr_eq(outcome, &self.outcome)
        {
            *waiters -= 1;
            if *waiters == 0 || outcome.initialized() {
                pending.remove(self.key);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::future::{pending, ready};
    use std::task::Poll;

    use futures_util::FutureExt;
    use tokio::sync::oneshot;

    use super::*;

    type Cache = AsyncCache<(), u32>;

    fn poll<T>(future: &mut (impl Future<Output = T> + Unpin)) -> Poll<T> {
        future.now_or_never().map_or(Poll::Pending, Poll::Ready)
    }

    #[test]
    fn waiters_share_an_outcome_and_only_a_value_is_kept() {
        for outcome in [Ok(7), Err(Error::Interrupted)] {
            let (cache, (send, receive)) = (Cache::new(1, |(), _| 1), oneshot::channel());
            let mut maker = Box::pin(cache.get_or_make(&(), async { receive.await.unwrap() }));
            let mut waiter = Box::pin(cache.get_or_make(&(), ready(Ok(8))));
            assert!(poll(&mut maker).is_pending() && poll(&mut waiter).is_pending());
            send.send(outcome.clone()).unwrap();
            assert_eq!(poll(&mut maker), Poll::Ready(outcome.clone()));
            let later = cache.get_or_make(&(), ready(Ok(9))).now_or_never();
            assert_eq!(later, Some(outcome.clone().or(Ok(9))));
            assert_eq!(poll(&mut waiter), Poll::Ready(outcome));
            assert!(cache.pending().is_empty());
        }
    }

    #[test]
    fn a_waiter_takes_over_from_a_maker_that_is_dropped() {
        let cache = Cache::new(1, |(), _| 1);
        let [mut maker, mut leaver] = [(); 2].map(|()| Box::pin(cache.get_or_make(&(), pending())));
        let mut waiter = Box::pin(cache.get_or_make(&(), ready(Ok(8))));
        assert!(poll(&mut maker).is_pending() && poll(&mut leaver).is_pending());
        assert!(poll(&mut waiter).is_pending());
        drop((leaver, maker));
        assert_eq!(poll(&mut waiter), Poll::Ready(Ok(8)));
    }

    #[test]
    fn nothing_is_left_when_every_waiter_is_dropped() {
        let cache = Cache::new(1, |(), _| 1);
        let mut waiters = [(); 2].map(|()| Box::pin(cache.get_or_make(&(), pending())));
        assert!(waiters.iter_mut().all(|waiter| poll(waiter).is_pending()));
        drop(waiters);
        assert!(cache.pending().is_empty());
    }
}
