//! From files to something that can be painted. Each source format is registered here.

use std::sync::Arc;

use mps_projection::Bounds;

use crate::{BlockCache, Error, Input, Paint, picture};

/// What a user may say about a source, and the memory that it may take.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct OpenOptions {
    /// The extent of a picture that has no georeferencing of its own.
    pub bounds: Option<Bounds>,
    /// The most bytes that a picture may take once it is decoded. The default is 4 GiB.
    pub max_picture: u64,
    /// Where decoded blocks and reduced copies are kept. Sources should share one.
    pub blocks: BlockCache,
}

impl Default for OpenOptions {
    fn default() -> Self {
        Self { bounds: None, max_picture: 4 << 30, blocks: BlockCache::new(BlockCache::DEFAULT_BYTES) }
    }
}

/// Opens the files of one layer. Each is known by its content, whatever its extension.
pub fn open(inputs: Vec<Input>, options: &OpenOptions) -> Result<Arc<dyn Paint>, Error> {
    match &inputs[..] {
        [input] => Ok(Arc::new(picture::open(input, options)?)),
        _ => Err(Error::Invalid("a layer takes one picture".into())),
    }
}
