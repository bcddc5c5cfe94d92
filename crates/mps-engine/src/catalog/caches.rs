//! The caches that all the layers of an engine share, each within its budget from the config.

use mps_features::VectorTileCache;
use mps_raster::BlockCache;
use mps_storage::remote::DownloadCache;
use mps_style::LabelCache;

use crate::CacheConfig;

/// They are handed on at a reload, so that old layers and new share one budget. Clones are cheap.
#[derive(Clone)]
pub(super) struct Caches {
    pub(super) blocks: BlockCache,
    pub(super) vector_tiles: VectorTileCache,
    pub(super) labels: LabelCache,
    pub(super) downloads: DownloadCache,
}

impl Caches {
    pub(super) fn new(config: &CacheConfig) -> Self {
        Self {
            blocks: BlockCache::new(config.blocks.0),
            vector_tiles: VectorTileCache::new(config.vector_tiles.0),
            labels: LabelCache::new(config.labels.0),
            downloads: DownloadCache::new(config.downloads.0),
        }
    }
}
