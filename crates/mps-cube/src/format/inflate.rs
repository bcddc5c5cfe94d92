//! The compressions of chunks. Each refuses to give more than `most` bytes.

use std::io::Read;

use libdeflater::Decompressor;

/// `None` if they are damaged, or too many.
pub(super) type Inflated = Option<Vec<u8>>;

/// Of a stream of zlib or of gzip.
pub(super) fn deflate(packed: &[u8], most: usize) -> Inflated {
    let (mut plain, mut decompressor) = (vec![0; most], Decompressor::new());
    let length = match packed.starts_with(&[0x1f, 0x8b]) {
        true => decompressor.gzip_decompress(packed, &mut plain),
        false => decompressor.zlib_decompress(packed, &mut plain),
    };
    plain.truncate(length.ok()?);
    Some(plain)
}

pub(super) fn zstd(packed: &[u8], most: usize) -> Inflated {
    let (mut plain, mut stream) = (Vec::new(), ruzstd::decoding::StreamingDecoder::new(packed).ok()?);
    stream.by_ref().take(most as u64 + 1).read_to_end(&mut plain).ok()?;
    let stated = stream.decoder.get_checksum_from_data();
    Some(plain).filter(|plain| {
        plain.len() <= most && (stated.is_none() || stated == stream.decoder.get_calculated_checksum())
    })
}

/// Of a block of LZ4 with no frame.
pub(super) fn lz4(packed: &[u8], most: usize) -> Inflated {
    lz4_flex::block::decompress(packed, most).ok()
}

/// From the first bytes of all numbers, then their second ones and so on, to one number of `size` bytes after another.
pub(super) fn unshuffled(shuffled: &[u8], size: usize) -> Vec<u8> {
    let count = shuffled.len() / size.max(1);
    let plane = |nth: usize| shuffled[nth * count..][..count].iter();
    // Words that are joined by shifts vectorise.
    let words =
        |nth| plane(nth).zip(plane(nth + 1)).map(|(low, high)| u16::from(*low) | u16::from(*high) << 8);
    let doubles =
        |nth| words(nth).zip(words(nth + 2)).map(|(low, high)| u32::from(low) | u32::from(high) << 16);
    let mut plain = match size {
        2 => Vec::from_iter(words(0).map(u16::to_le_bytes)).into_flattened(),
        4 => Vec::from_iter(doubles(0).map(u32::to_le_bytes)).into_flattened(),
        8 => Vec::from_iter(
            doubles(0)
                .zip(doubles(4))
                .map(|(low, high)| (u64::from(low) | u64::from(high) << 32).to_le_bytes()),
        )
        .into_flattened(),
        _ => (0..count * size).map(|nth| shuffled[nth % size * count + nth / size]).collect(),
    };
    plain.extend(&shuffled[plain.len()..]);
    plain
}
