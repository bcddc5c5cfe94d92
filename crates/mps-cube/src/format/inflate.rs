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
    fn gather<const N: usize>(shuffled: &[u8], plain: &mut [u8]) {
        let (numbers, _) = plain.as_chunks_mut::<N>();
        let planes: [_; N] = std::array::from_fn(|byte| &shuffled[byte * numbers.len()..][..numbers.len()]);
        numbers
            .iter_mut()
            .enumerate()
            .for_each(|(nth, number)| *number = std::array::from_fn(|byte| planes[byte][nth]));
    }
    let (mut plain, count) = (shuffled.to_vec(), shuffled.len() / size.max(1));
    match size {
        0 | 1 => {}
        2 => gather::<2>(shuffled, &mut plain),
        4 => gather::<4>(shuffled, &mut plain),
        8 => gather::<8>(shuffled, &mut plain),
        _ => (0..count * size).for_each(|nth| plain[nth] = shuffled[nth % size * count + nth / size]),
    }
    plain
}
