//! A finished tile or picture, with its headers made once.

use bytes::Bytes;
use http::HeaderValue;
use mps_input::Compression;
use mps_raster::{Format, GeoTiff};
use xxhash_rust::xxh3::xxh3_64;

/// The bytes of a picture's file, or of a gzipped vector tile. Clones are cheap.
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
    /// Whether it is a vector tile, and so gzipped.
    pub fn is_vector(&self) -> bool {
        Compression::of_tile(&self.bytes) == Compression::Gzip
    }

    /// Whether it is a vector tile with nothing in it.
    pub fn is_empty(&self) -> bool {
        is_empty(&self.bytes)
    }

    pub(crate) fn new(bytes: &[u8]) -> Self {
        let format = Format::of(bytes)
            .unwrap_or_else(|| if GeoTiff::is_whole(bytes) { Format::Tiff } else { Format::Mvt });
        Self::of_type(bytes, format.media_type())
    }

    pub(crate) fn of_type(bytes: &[u8], media_type: &'static str) -> Self {
        let media_type = HeaderValue::from_static(media_type);
        let etag = format!("\"{:016x}\"", xxh3_64(bytes)).try_into().expect("hex digits suit a header");
        // The copy leaves an encoder's spare capacity behind, which the cache would hold but not count.
        Self { bytes: Bytes::copy_from_slice(bytes), media_type, etag }
    }
}

/// Whether bytes are a gzip stream of none. Such a stream ends with its size.
pub(crate) fn is_empty(bytes: &[u8]) -> bool {
    Compression::of_tile(bytes) == Compression::Gzip && bytes.ends_with(&[0; 8])
}
