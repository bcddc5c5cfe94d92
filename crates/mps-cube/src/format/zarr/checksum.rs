//! The checksums of four bytes that a chunk or the index of a shard may carry.

use serde_json::Value;

#[derive(Clone, Copy)]
pub(super) struct Checksum {
    of: fn(&[u8]) -> u32,
    is_first: bool,
}

impl Checksum {
    pub(super) const CRC32C: Self = Self { of: crc32c::crc32c, is_first: false };

    /// That of a codec, if it is one.
    pub(super) fn named(name: &str, settings: &Value) -> Option<Self> {
        let usual = match name {
            "crc32c" => Self::CRC32C,
            "fletcher32" => Self { of: hdf5_reader::checksum::fletcher32, is_first: false },
            "crc32" => Self { of: libdeflater::crc32, is_first: true },
            "adler32" => Self { of: libdeflater::adler32, is_first: true },
            _ => return None,
        };
        Some(Self {
            is_first: settings["location"].as_str().map_or(usual.is_first, |it| it == "start"),
            ..usual
        })
    }

    /// Some bytes without their checksum. `None` if they do not have the one that they state.
    pub(super) fn verified(self, mut bytes: Vec<u8>) -> Option<Vec<u8>> {
        let start = bytes.len().checked_sub(4).map(|last| if self.is_first { 0 } else { last })?;
        let stated = Vec::from_iter(bytes.drain(start..start + 4));
        (stated == (self.of)(&bytes).to_le_bytes()).then_some(bytes)
    }
}
