//! Files in memory, and work that says how much memory it asks for.

use std::any::Any;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use mps_cube::{Cube, CubeOptions};
use mps_input::{Error, Input, RangeReader, Supervisor, Work};
use mps_projection::LatLon;
use mps_raster::OpenOptions;

/// A file that counts the bytes that are read of it.
pub(crate) struct Counted {
    bytes: Vec<u8>,
    read: AtomicU64,
}

impl RangeReader for Counted {
    fn read(&self, offset: u64, buffer: &mut [u8]) -> Result<(), Error> {
        self.read.fetch_add(buffer.len() as u64, Ordering::Relaxed);
        buffer.copy_from_slice(&self.bytes[offset as usize..][..buffer.len()]);
        Ok(())
    }
}

impl Counted {
    pub(crate) fn new(bytes: impl Into<Vec<u8>>) -> Arc<Self> {
        Arc::new(Self { bytes: bytes.into(), read: 0.into() })
    }

    pub(crate) fn open(self: &Arc<Self>) -> Result<Vec<Cube>, Error> {
        let input = Input::remote("the file", self.bytes.len() as u64, self.clone());
        mps_cube::open(&[input], &CubeOptions::default(), &OpenOptions::default())
    }

    /// How many times over it has been read.
    pub(crate) fn passes(&self) -> f64 {
        self.read.load(Ordering::Relaxed) as f64 / self.bytes.len() as f64
    }
}

#[track_caller]
pub(crate) fn assert_refused<T>(result: Result<T, Error>, phrase: &str) {
    let message = result.map(drop).unwrap_err().to_string();
    assert!(message.contains(phrase), "{message:.500}");
}

pub(crate) fn place(lat: f64, lon: f64) -> LatLon {
    LatLon::new(lat, lon).unwrap()
}

struct Budget(Arc<AtomicU64>);

impl Supervisor for Budget {
    fn is_wanted(&self) -> bool {
        true
    }

    fn try_reserve(&self, bytes: u64) -> Option<Box<dyn Any>> {
        self.0.fetch_max(bytes, Ordering::Relaxed);
        Some(Box::new(()))
    }
}

/// The most bytes that some work reserves.
pub(crate) fn reserved(work: impl FnOnce()) -> u64 {
    let most = Arc::new(AtomicU64::new(0));
    Work::new(Budget(most.clone())).enter(work);
    most.load(Ordering::Relaxed)
}
