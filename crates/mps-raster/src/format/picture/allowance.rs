//! The limit on the memory that decoded pictures take.

use std::sync::atomic::{AtomicU64, Ordering};

use bytesize::ByteSize;

use crate::{Error, Input};

/// The bytes to which the pictures of one layer may decode together.
pub(crate) struct DecodeBudget {
    limit: u64,
    taken: AtomicU64,
}

impl DecodeBudget {
    pub(crate) fn new(limit: u64) -> Self {
        Self { limit, taken: AtomicU64::new(0) }
    }

    /// Sets memory aside for a picture, or refuses it.
    pub(super) fn take(
        &self,
        input: &Input,
        width: u32,
        height: u32,
        bytes_per_pixel: u8,
    ) -> Result<(), Error> {
        let size = (u64::from(width) * u64::from(height)).saturating_mul(bytes_per_pixel.max(4).into());
        let add = |taken: u64| taken.checked_add(size).filter(|total| *total <= self.limit);
        let Err(taken) = self.taken.fetch_update(Ordering::Relaxed, Ordering::Relaxed, add) else {
            return Ok(());
        };
        let others = if size > self.limit {
            String::new()
        } else {
            format!(" beside the layer's other {}", ByteSize(taken))
        };
        let (size, limit) = (ByteSize(size), ByteSize(self.limit));
        let problem = format!(
            "is {width}×{height} and would decode to {size}{others}, but the limit is {limit}. Convert it with \
             `gdal_translate -of COG`, so that it can be read in parts, or raise --max-picture."
        );
        Err(Error::about(input.name(), problem))
    }
}

/// The most bytes that a decoder may take for anything but pixels. A PNG's colour profile inflates a thousandfold.
pub(super) fn beside_pixels(file: &[u8]) -> usize {
    (64 << 20) + 4 * file.len()
}
