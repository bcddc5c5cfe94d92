//! Blosc 1, which cuts a chunk into blocks, shuffles each and hands it to another compression.
//!
//! Its own library needs a C++ compiler, and brings second copies of those.

use super::inflate::{self, Inflated};

const SHUFFLED: u8 = 1;
const COPIED: u8 = 2;
const BITS_SHUFFLED: u8 = 4;
const NOT_SPLIT: u8 = 16;

pub(super) fn inflate(packed: &[u8], most: usize) -> Inflated {
    let number = |at: usize| Some(u32::from_le_bytes(*packed.get(at..)?.first_chunk()?) as usize);
    let (&[.., flags, size], total, block) =
        (packed.first_chunk::<4>()?, number(4).filter(|total| *total <= most)?, number(8)?);
    if flags & COPIED != 0 {
        return packed.get(16..16 + total).map(Vec::from);
    }
    let inflate = match flags >> 5 {
        0 => blosclz,
        1 => inflate::lz4,
        3 => inflate::deflate,
        4 => inflate::zstd,
        _ => return None,
    };
    let (mut plain, size) = (Vec::with_capacity(total), usize::from(size).max(1));
    // Blocks that shared one long stream would each read it again.
    let mut unread = packed.len();
    for nth in 0..total.div_ceil(Some(block).filter(|block| *block > 0)?) {
        let (mut at, length) = (number(16 + 4 * nth)?, block.min(total - nth * block));
        let mut bytes = Vec::with_capacity(length);
        let is_split = flags & NOT_SPLIT == 0 && size <= 16 && block / size >= 128 && length == block;
        let streams = if is_split { size } else { 1 };
        for _ in 0..streams {
            let stream = packed.get(at + 4..)?.get(..number(at)?)?;
            unread = unread.checked_sub(4 + stream.len())?;
            match stream.len() == length / streams {
                true => bytes.extend(stream),
                false => bytes.extend(inflate(stream, length / streams)?),
            }
            at += 4 + stream.len();
        }
        plain.extend(match Some(bytes).filter(|bytes| bytes.len() == length)? {
            bytes if flags & SHUFFLED != 0 => inflate::unshuffled(&bytes, size),
            bytes if flags & BITS_SHUFFLED != 0 => bits_unshuffled(&bytes, size),
            bytes => bytes,
        });
    }
    Some(plain)
}

/// From the first bits of all numbers, then their second ones and so on. Only a count that 8 divides is shuffled.
fn bits_unshuffled(shuffled: &[u8], size: usize) -> Vec<u8> {
    let (mut bytes, count) = (shuffled.to_vec(), shuffled.len() / size);
    if count == 0 || count % 8 != 0 {
        return bytes;
    }
    for (plane, bits) in bytes.chunks_exact_mut(count).zip(shuffled.chunks_exact(count)).take(size) {
        for (nth, eight) in plane.as_chunks_mut().0.iter_mut().enumerate() {
            // The transpose of 8×8 bits, by swapping ever larger squares.
            let rows = u64::from_le_bytes(std::array::from_fn(|bit| bits[bit * count / 8 + nth]));
            let swaps = [(7, 0x00aa_00aa_00aa_00aa), (14, 0x0000_cccc_0000_cccc), (28, 0xf0f0_f0f0)];
            let swap =
                |bits: u64, (by, mask): (u32, u64)| bits ^ (((bits ^ bits >> by) & mask) * (1 + (1 << by)));
            *eight = swaps.into_iter().fold(rows, swap).to_le_bytes();
        }
    }
    inflate::unshuffled(&bytes, size)
}

/// Blosc's own kind of LZ77.
fn blosclz(mut packed: &[u8], most: usize) -> Inflated {
    let next = |packed: &mut &[u8]| packed.split_off_first().map(|byte| usize::from(*byte));
    let (mut plain, mut code) = (Vec::with_capacity(most), next(&mut packed)? & 31);
    loop {
        if code < 32 {
            plain.extend_from_slice(packed.split_off(..code + 1)?);
        } else {
            let (mut length, mut more) = ((code >> 5) + 2, if code >> 5 == 7 { 255 } else { 0 });
            while more == 255 {
                more = next(&mut packed)?;
                length += more;
            }
            let mut distance = (code & 31) << 8 | next(&mut packed)?;
            if distance == 8191 {
                distance += next(&mut packed)? << 8 | next(&mut packed)?;
            }
            let start = plain.len().checked_sub(distance + 1).filter(|_| plain.len() + length <= most)?;
            (start..start + length).for_each(|from| plain.push(plain[from]));
        }
        let Some(following) = next(&mut packed) else {
            return Some(plain).filter(|plain| plain.len() <= most);
        };
        code = following;
    }
}
