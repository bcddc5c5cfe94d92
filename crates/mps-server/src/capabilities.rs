//! The capabilities documents that have been written. One has a box for every layer in many grids, which takes long.

use std::sync::{Arc, Weak};

use axum::body::Bytes;
use mps_engine::AsyncCache;

use crate::jobs::Jobs;
use crate::{Catalog, Error};

const CAPACITY: u64 = 32 << 20;

/// About the most memory that a layer takes while a document is written, and that each step of its dimensions adds.
const LAYER_BYTES: u64 = 80 << 10;
const STEP_BYTES: u64 = 400;
const MOST_BYTES: u64 = 1 << 30;

/// The address of a catalog, and whatever else decides the document.
type Key = (usize, String);

/// The pointer keeps another catalog from getting that address.
type Document = (Bytes, Weak<Catalog>);

pub(crate) struct CapabilitiesCache(AsyncCache<Key, Document>);

impl Default for CapabilitiesCache {
    fn default() -> Self {
        Self(AsyncCache::new(CAPACITY, |(_, name), (bytes, _)| name.len() + bytes.len()))
    }
}

impl CapabilitiesCache {
    /// The document of a catalog that has a `name`. Simultaneous requests for a missing one wait for a single `write`.
    pub(crate) async fn get_or_write(
        &self,
        engine: &Jobs,
        (catalog, name): (Arc<Catalog>, String),
        write: impl FnOnce(&Catalog) -> Result<Vec<u8>, Error> + Send + 'static,
    ) -> Result<Bytes, Error> {
        let (address, pointer, catalog) =
            (Arc::as_ptr(&catalog).addr(), Arc::downgrade(&catalog), catalog.at_present());
        // The default time of a layer that follows the clock is a part of the document.
        let moving = catalog.layers().iter().filter(|layer| layer.follows_clock());
        let key = (
            address,
            moving.flat_map(|layer| layer.dimensions()).fold(name, |name, (_, label)| name + &label),
        );
        let written = async {
            let bytes = engine.compute_within(memory(&catalog)?, move || write(&catalog)).await?;
            Ok::<_, Error>((bytes.into_boxed_slice().into(), pointer))
        };
        Ok(self.0.get_or_make(&key, written).await?.0)
    }
}

fn memory(catalog: &Catalog) -> Result<u64, Error> {
    let dimensions = catalog.layers().iter().flat_map(|layer| layer.dimensions());
    let steps = dimensions.map(|(dimension, _)| dimension.labels().len() as u64).sum::<u64>();
    if steps * STEP_BYTES > MOST_BYTES {
        return Err(Error::Setup(format!(
            "the layers have {steps} times and levels, and capabilities can list {}; serve fewer, or use /layers",
            MOST_BYTES / STEP_BYTES
        )));
    }
    Ok(catalog.layers().len() as u64 * LAYER_BYTES + steps * STEP_BYTES)
}
