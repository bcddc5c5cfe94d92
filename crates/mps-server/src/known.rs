//! The tile URLs that are asked for again and again, each with what it was parsed to.
//!
//! Routing and parsing cost a cache hit as much as the rest of its work outside the kernel.

use std::sync::{Arc, Weak};

use arc_swap::ArcSwapOption;
use mps_engine::{Catalog, Engine, TileKey};
use xxhash_rust::xxh3::xxh3_64;

const SLOTS: usize = 1 << 14;
const LONGEST_URL: usize = 200;

pub(crate) struct Known {
    url: Box<str>,
    /// The names in a URL mean something else after a reload.
    catalog: Weak<Catalog>,
    pub(crate) key: TileKey,
}

/// Each URL has one slot, and takes it from any other. So the table is bounded, and needs no lock or upkeep.
pub(crate) struct KnownUrls(Box<[ArcSwapOption<Known>]>);

impl KnownUrls {
    pub(crate) fn new() -> Self {
        Self((0..SLOTS).map(|_| ArcSwapOption::empty()).collect())
    }

    pub(crate) fn remember(&self, url: &str, catalog: &Arc<Catalog>, key: TileKey) {
        // A colormap would make the entry large.
        if url.len() <= LONGEST_URL && key.variant().style.colormap.is_none() {
            self.slot(url).store(Some(Arc::new(Known {
                url: url.into(),
                catalog: Arc::downgrade(catalog),
                key,
            })));
        }
    }

    pub(crate) fn get(&self, url: &str, engine: &Engine) -> Option<Arc<Known>> {
        self.slot(url).load_full().filter(|known| *known.url == *url && engine.serves(known.catalog.as_ptr()))
    }

    fn slot(&self, url: &str) -> &ArcSwapOption<Known> {
        &self.0[xxh3_64(url.as_bytes()) as usize % SLOTS]
    }
}
