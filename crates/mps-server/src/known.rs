//! The tile URLs that are asked for again and again, each with what it was parsed to.
//!
//! Routing and parsing cost a cache hit as much as the rest of its work outside the kernel.

use std::sync::{Arc, Weak};

use arc_swap::ArcSwapOption;
use axum::http::HeaderValue;
use mps_engine::{Catalog, TileKey};
use xxhash_rust::xxh3::xxh3_64_with_seed;

const SLOTS: usize = 1 << 14;
const LONGEST_URL: usize = 200;

pub(crate) struct ParsedUrl {
    url: Box<str>,
    /// The names in a URL mean something else after a reload, and to one who has another key or none.
    catalog: Weak<Catalog>,
    pub(crate) key: TileKey,
    pub(crate) cache_control: HeaderValue,
}

/// Each URL has one slot, and takes it from any other. So the table is bounded, and needs no lock or upkeep.
pub(crate) struct KnownUrls(Box<[ArcSwapOption<ParsedUrl>]>);

impl KnownUrls {
    pub(crate) fn new() -> Self {
        Self((0..SLOTS).map(|_| ArcSwapOption::empty()).collect())
    }

    pub(crate) fn remember(
        &self,
        url: &str,
        catalog: &Arc<Catalog>,
        key: TileKey,
        cache_control: HeaderValue,
    ) {
        if url.len() <= LONGEST_URL {
            self.slot(url, Arc::as_ptr(catalog)).store(Some(Arc::new(ParsedUrl {
                url: url.into(),
                catalog: Arc::downgrade(catalog),
                key,
                cache_control,
            })));
        }
    }

    pub(crate) fn get(&self, url: &str, catalog: *const Catalog) -> Option<Arc<ParsedUrl>> {
        self.slot(url, catalog)
            .load_full()
            .filter(|known| known.catalog.as_ptr() == catalog && *known.url == *url)
    }

    fn slot(&self, url: &str, catalog: *const Catalog) -> &ArcSwapOption<ParsedUrl> {
        &self.0[xxh3_64_with_seed(url.as_bytes(), catalog.addr() as u64) as usize % SLOTS]
    }
}
