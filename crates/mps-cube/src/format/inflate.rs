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
    let (mut plain, stream) = (Vec::new(), ruzstd::decoding::StreamingDecoder::new(packed).ok()?);
    stream.take(most as u64 + 1).read_to_end(&mut plain).ok()?;
    Some(plain).filter(|plain| plain.len() <= most)
}

/// Of a block of LZ4 with no frame.
pub(super) fn lz4(packed: &[u8], most: usize) -> Inflated {
    lz4_flex::block::decompress(packed, most).ok()
}

/// From the first bytes of all numbers, then their second ones and so on, to one number of `size` bytes after another.
pub(super) fn unshuffled(shuffled: &[u8], size: usize) -> Vec<u8> {
    fn gather<const N: usize>(shuffled: &[u8], count: usize) -> Vec<u8> {
        let planes: [_; N] = std::array::from_fn(|byte| &shuffled[byte * count..][..count]);
        Vec::<[u8; N]>::from_iter((0..count).map(|nth| planes.map(|plane| plane[nth]))).into_flattened()
    }
    let count = shuffled.len() / size.max(1);
    let mut plain = match size {
        2 => gather::<2>(shuffled, count),
        4 => gather::<4>(shuffled, count),
        8 => gather::<8>(shuffled, count),
        _ => (0..count * size).map(|nth| shuffled[nth % size * count + nth / size]).collect(),
    };
    plain.extend(&shuffled[plain.len()..]);
    plain
}
