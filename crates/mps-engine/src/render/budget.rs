//! Memory that is reserved before it is taken.

use std::sync::Arc;

use tokio::sync::{OwnedSemaphorePermit, Semaphore};

/// A semaphore's permits are 32 bits, so they stand for this many bytes.
const UNIT: u64 = 1 << 16;

/// A number of bytes that several users share. One who wants more than all of it gets all of it. Clones share them.
#[derive(Clone)]
pub struct Budget {
    units: u64,
    free: Arc<Semaphore>,
}

/// A part of a [`Budget`], until it is dropped.
pub struct Share(#[expect(dead_code, reason = "it is only held")] OwnedSemaphorePermit);

impl Budget {
    /// A budget of which nothing is taken.
    pub fn new(bytes: u64) -> Self {
        let units = (bytes / UNIT).clamp(1, 1 << 28);
        Self { units, free: Arc::new(Semaphore::new(units as usize)) }
    }

    /// Waits until so many bytes are free. Those who asked earlier go first.
    pub async fn reserve(&self, bytes: u64) -> Share {
        Share(self.free.clone().acquire_many_owned(self.units_for(bytes)).await.expect("it is never closed"))
    }

    pub(super) fn try_reserve(&self, bytes: u64) -> Option<Share> {
        self.free.clone().try_acquire_many_owned(self.units_for(bytes)).ok().map(Share)
    }

    fn units_for(&self, bytes: u64) -> u32 {
        bytes.div_ceil(UNIT).min(self.units) as u32
    }
}
