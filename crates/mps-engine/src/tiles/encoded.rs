//! A finished picture, with its headers made once.

use bytes::Bytes;
use http::HeaderValue;
use mps_raster::Format;
use xxhash_rust::xxh3::xxh3_64;

/// The bytes of a picture's file. Clones are cheap.
#[derive(Debug, Clone)]
pub struct Encoded {
    /// The file.
    pub bytes: Bytes,
    /// Its `Content-Type`.
    pub media_type: HeaderValue,
    /// A hash of the bytes, so that every replica gives the same one.
    pub etag: HeaderValue,
}

impl Encoded {
    pub(crate) fn new(bytes: &[u8]) -> Self {
        let media_type = HeaderValue::from_static(
            Format::of(bytes).map_or("application/octet-stream", Format::media_type),
        );
        let etag = format!("\"{:016x}\"", xxh3_64(bytes)).try_into().expect("hex digits suit a header");
        // The copy leaves an encoder's spare capacity behind, which the cache would hold but not count.
        Self { bytes: Bytes::copy_from_slice(bytes), media_type, etag }
    }
}
