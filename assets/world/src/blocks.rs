//! The blocks of the index, each inflated when it is first read.

use std::io::Read;
use std::sync::{LazyLock, OnceLock};

use flate2::bufread::DeflateDecoder;

static INDEX: &[u8] = include_bytes!("../data/places.bin");

pub(crate) const AREAS: usize = 0;
pub(crate) const AREAS_OF_PLACES: usize = 1;
pub(crate) const FIRST_KEYS: usize = 2;
/// The first block of keys. Those of places follow the last.
pub(crate) const KEYS: usize = 3;

/// A little-endian number of any width.
pub(crate) fn number(bytes: &[u8]) -> usize {
    bytes.iter().rev().fold(0, |number, &byte| number << 8 | usize::from(byte))
}

pub(crate) fn block(which: usize) -> &'static [u8] {
    static INFLATED: LazyLock<Vec<OnceLock<Vec<u8>>>> = LazyLock::new(|| vec![OnceLock::new(); header(0)]);
    INFLATED[which].get_or_init(|| {
        let start = if which == 0 { 4 + 4 * header(0) } else { header(which) };
        let packed = &INDEX[start..header(which + 1)];
        // With room for it all, a block inflates in one pass.
        let mut bytes = Vec::with_capacity(3 * packed.len());
        DeflateDecoder::new(packed).read_to_end(&mut bytes).expect("the embedded index inflates");
        bytes
    })
}

/// A block that starts with a count: its rows of `width` bytes, and what follows them.
pub(crate) fn table(which: usize, width: usize) -> (&'static [u8], &'static [u8]) {
    let (count, rest) = block(which).split_at(2);
    rest.split_at(number(count) * width)
}

pub(crate) fn text(bytes: &[u8]) -> &str {
    str::from_utf8(bytes).expect("the embedded index is UTF-8")
}

fn header(field: usize) -> usize {
    number(&INDEX[4 * field..][..4])
}
