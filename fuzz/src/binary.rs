//! Changes to binary files that leave their offsets and their checksums right.

use hdf5_reader::checksum::jenkins_lookup3;
use libfuzzer_sys::fuzzer_mutate;

use crate::dice;

/// Counts and offsets at the limits of their types.
const LARGE: [u64; 10] = [0, 1, 255, 5000, 65535, 1 << 22, (1 << 31) - 1, u32::MAX as u64, 1 << 40, u64::MAX];

/// Changes a few of the first `size` bytes and moves no other, or now and then makes any change. Gives the new size.
pub fn mutate_in_place(bytes: &mut [u8], size: usize, most: usize, seed: u32) -> usize {
    let mut below = dice(seed);
    if size == 0 || size > most || below(6) == 0 {
        return fuzzer_mutate(bytes, size, most);
    }
    // Much of a file may be padding.
    let near = (0..8).map(|_| below(size)).find(|at| bytes[*at] != 0).unwrap_or(0);
    let rest = &mut bytes[near.saturating_sub(below(8))..size];
    if below(3) == 0 {
        let (length, number) = (rest.len().min(1 << below(4)), LARGE[below(LARGE.len())]);
        rest[..length].copy_from_slice(&number.to_le_bytes()[..length]);
        rest[..length * below(2)].reverse();
    } else {
        let length = rest.len().min(1 + below(32));
        fuzzer_mutate(&mut rest[..length], length, length);
    }
    size
}

/// The same for HDF5, whose object headers end in a checksum. So do the nodes of its newer indexes.
pub fn mutate_hdf5(bytes: &mut [u8], size: usize, most: usize, seed: u32) -> usize {
    let sealed = Vec::from_iter((0..size).filter_map(|at| Some(at..at + sealed_length(&bytes[at..size])?)));
    let size = mutate_in_place(bytes, size, most, seed);
    for block in sealed.into_iter().filter(|block| block.end + 4 <= size) {
        let checksum = jenkins_lookup3(&bytes[block.clone()]);
        bytes[block.end..][..4].copy_from_slice(&checksum.to_le_bytes());
    }
    size
}

/// How many bytes come before the checksum, if a block that has one starts here.
fn sealed_length(bytes: &[u8]) -> Option<usize> {
    match *bytes.first_chunk()? {
        [b'O', b'H', b'D', b'R', _, flags] => {
            let (at, width) = (6 + usize::from((flags & 32) / 2 + (flags & 16) / 4), 1 << (flags & 3));
            let length =
                bytes.get(at..at + width)?.iter().rfold(0, |sum, byte| sum << 8 | usize::from(*byte));
            length.checked_add(at + width).filter(|length| *length < bytes.len())
        }
        [a, b, c, d, ..] if SHORT_BLOCKS.contains(&&[a, b, c, d]) => {
            let is_end =
                |end: &usize| bytes[*end..].starts_with(&jenkins_lookup3(&bytes[..*end]).to_le_bytes());
            (8..bytes.len().min(400)).find(is_end)
        }
        _ => None,
    }
}

/// The marks of the blocks that do not state their length.
const SHORT_BLOCKS: [&[u8; 4]; 9] =
    [b"\x89HDF", b"OCHK", b"FRHP", b"BTHD", b"BTLF", b"FAHD", b"FADB", b"EAHD", b"EAIB"];
