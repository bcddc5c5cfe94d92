//! The bound on the work that is waiting or running.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use crate::Error;

pub(super) struct Queue {
    length: usize,
    all: AtomicUsize,
    large: AtomicUsize,
}

/// One job's place, which it has until this is dropped.
pub(super) struct Place(Arc<Queue>, usize);

impl Queue {
    pub(super) fn new(length: usize) -> Arc<Self> {
        Arc::new(Self { length, all: 0.into(), large: 0.into() })
    }

    pub(super) fn depth(&self) -> usize {
        self.all.load(Ordering::Relaxed)
    }

    /// A tile does not count the large pictures, since it waits for none. So a flood of those turns no tile away.
    pub(super) fn join(self: &Arc<Self>, is_tile: bool, is_large: bool) -> Result<Place, Error> {
        // A tile that is large itself would make room for the next, without end.
        let length = self.length + if is_tile && !is_large { self.large.load(Ordering::Relaxed) } else { 0 };
        let joined = self
            .all
            .fetch_update(Ordering::Relaxed, Ordering::Relaxed, |all| (all < length).then_some(all + 1));
        joined.map_err(|_| Error::Overloaded)?;
        self.large.fetch_add(is_large.into(), Ordering::Relaxed);
        Ok(Place(self.clone(), is_large.into()))
    }
}

impl Drop for Place {
    fn drop(&mut self) {
        self.0.large.fetch_sub(self.1, Ordering::Relaxed);
        self.0.all.fetch_sub(1, Ordering::Relaxed);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn large_pictures_turn_away_all_but_tiles() {
        let queue = Queue::new(2);
        let large = [(); 2].map(|()| queue.join(false, true).unwrap());
        assert!(queue.join(false, true).is_err() && queue.join(false, false).is_err());
        assert!(queue.join(true, true).is_err());
        let tiles = [(); 3].map(|()| queue.join(true, false));
        assert_eq!(tiles.each_ref().map(Result::is_ok), [true, true, false]);
        drop((large, tiles));
        assert_eq!(queue.depth(), 0);
    }
}
