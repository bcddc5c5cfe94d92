//! The bound on the jobs that are waiting or running.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::Class;
use crate::Error;

pub(super) struct Queue {
    length: usize,
    all: AtomicUsize,
    /// The jobs that are not for the threads of tiles.
    others: AtomicUsize,
}

/// One job's place, which it has until this is dropped.
pub(super) struct Place(Arc<Queue>, usize);

/// How a job comes to the queue.
#[derive(Clone, Copy)]
pub(crate) enum Arrival {
    Tile,
    Other,
    /// It has been stopped to make way for shorter jobs, and starts again.
    Again,
}

impl Queue {
    pub(super) fn new(length: usize) -> Arc<Self> {
        Arc::new(Self { length, all: 0.into(), others: 0.into() })
    }

    pub(super) fn depth(&self) -> usize {
        self.all.load(Ordering::Relaxed)
    }

    /// A tile does not count the jobs of other threads, since it waits for none. So a flood of those turns no tile away.
    pub(super) fn join(self: &Arc<Self>, arrival: Arrival, class: Class) -> Result<Place, Error> {
        let length = match (arrival, class) {
            (Arrival::Tile, Class::Tile) => self.length + self.others.load(Ordering::Relaxed),
            // Tiles and other jobs may each have filled the queue, and it was let in before them.
            (Arrival::Again, _) => 3 * self.length,
            _ => self.length,
        };
        let joined = self
            .all
            .fetch_update(Ordering::Relaxed, Ordering::Relaxed, |all| (all < length).then_some(all + 1));
        joined.map_err(|_| Error::Overloaded)?;
        let other = usize::from(class != Class::Tile);
        self.others.fetch_add(other, Ordering::Relaxed);
        Ok(Place(self.clone(), other))
    }
}

impl Drop for Place {
    fn drop(&mut self) {
        self.0.others.fetch_sub(self.1, Ordering::Relaxed);
        self.0.all.fetch_sub(1, Ordering::Relaxed);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn other_jobs_turn_away_all_but_tiles() {
        let queue = Queue::new(2);
        let others = [Class::Picture, Class::Long].map(|class| queue.join(Arrival::Other, class).unwrap());
        assert!(Class::ALL.into_iter().all(|class| queue.join(Arrival::Other, class).is_err()));
        assert!(queue.join(Arrival::Tile, Class::Picture).is_err());
        let tiles = [(); 3].map(|()| queue.join(Arrival::Tile, Class::Tile));
        assert_eq!(tiles.each_ref().map(Result::is_ok), [true, true, false]);
        let again = [(); 3].map(|()| queue.join(Arrival::Again, Class::Query));
        assert_eq!(again.each_ref().map(Result::is_ok), [true, true, false]);
        drop((others, tiles, again));
        assert_eq!(queue.depth(), 0);
    }
}
