//! The ways in which tiles and the parts of archives are compressed.

use std::io::Read;

use flate2::bufread::{GzDecoder, ZlibDecoder};
use libdeflater::{CompressionLvl, Compressor};

const DAMAGED: &str = "is cut off, damaged or of another format";
const TOO_LONG: &str = "is longer than it may be";

/// A way to compress a tile.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Compression {
    /// The bytes as they are.
    None,
    /// RFC 1952.
    Gzip,
    /// RFC 1950.
    Zlib,
    /// RFC 7932.
    Brotli,
    /// RFC 8878.
    Zstd,
}

impl Compression {
    /// The most bytes to which anything is inflated: 16 MiB.
    pub const LARGEST: u64 = 16 << 20;

    /// The compression of a vector tile, from its first bytes. Brotli has no mark, so it is what is left.
    pub fn of_tile(bytes: &[u8]) -> Self {
        match *bytes {
            [0x1f, 0x8b, ..] => Self::Gzip,
            [0x28, 0xb5, 0x2f, 0xfd, ..] => Self::Zstd,
            [first, second, ..] if first & 15 == 8 && u16::from_be_bytes([first, second]) % 31 == 0 => {
                Self::Zlib
            }
            [] | [0x1a, ..] => Self::None,
            _ => Self::Brotli,
        }
    }

    /// The bytes inflated. The error continues a sentence about them.
    pub fn inflate(self, packed: &[u8]) -> Result<Vec<u8>, &'static str> {
        self.inflate_within(packed, Self::LARGEST)
            .map_err(|error| if error == TOO_LONG { "takes more than 16 MiB" } else { error })
    }

    /// The same with another limit on the bytes.
    pub fn inflate_within(self, packed: &[u8], most: u64) -> Result<Vec<u8>, &'static str> {
        let reader: Box<dyn Read> = match self {
            Self::None => Box::new(packed),
            Self::Gzip => Box::new(GzDecoder::new(packed)),
            Self::Zlib => Box::new(ZlibDecoder::new(packed)),
            Self::Brotli => Box::new(brotli_decompressor::Decompressor::new(packed, 4096)),
            Self::Zstd => Box::new(ruzstd::decoding::StreamingDecoder::new(packed).map_err(|_| DAMAGED)?),
        };
        // The size that a stream states may be false.
        let mut plain = Vec::new();
        reader.take(most + 1).read_to_end(&mut plain).map_err(|_| DAMAGED)?;
        if plain.len() as u64 > most { Err(TOO_LONG) } else { Ok(plain) }
    }
}

/// Compresses bytes with gzip, for speed more than for size.
pub fn gzip(plain: &[u8]) -> Vec<u8> {
    let mut compressor = Compressor::new(CompressionLvl::new(1).expect("1 is a level"));
    let mut packed = vec![0; compressor.gzip_compress_bound(plain.len())];
    let length = compressor.gzip_compress(plain, &mut packed).expect("the bound is enough");
    packed.truncate(length);
    packed
}
