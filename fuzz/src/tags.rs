//! Changes to the tags of a little-endian TIFF that leave its directory whole.

use libfuzzer_sys::fuzzer_mutate;

use crate::{EXTREMES, dice};

/// The tags that say how pixels are stored.
const TAGS: [u16; 22] = [
    254, 256, 257, 258, 259, 262, 266, 274, 277, 278, 284, 292, 317, 320, 322, 323, 332, 338, 339, 530, 531,
    50674,
];
/// Sizes at the limits of their types, and the codes of compressions.
const LARGE: [u32; 14] =
    [24, 32, 64, 255, 4096, 32773, 34887, 34925, 50000, 50001, 65535, 1 << 26, 1 << 31, u32::MAX];
const SHORT: u16 = 3;
const LONG: u16 = 4;
const DOUBLE: u16 = 12;

/// Changes one tag of the TIFF in the first `size` bytes, or now and then the bytes themselves. Gives the new size.
pub fn mutate_tags(bytes: &mut [u8], size: usize, most: usize, seed: u32) -> usize {
    let mut below = dice(seed);
    let is_changed = below(4) > 0 && change(&mut bytes[..size], &mut below).is_some();
    if is_changed { size } else { fuzzer_mutate(bytes, size, most) }
}

fn change(file: &mut [u8], below: &mut impl FnMut(usize) -> usize) -> Option<()> {
    let short = |at: usize| Some(u16::from_le_bytes(*file.get(at..)?.first_chunk()?));
    let long = |at: usize| Some(u32::from_le_bytes(*file.get(at..)?.first_chunk()?) as usize);
    let mut directory = long(4).filter(|_| file.starts_with(b"II*"))?;
    while below(4) == 0 {
        directory = long(directory + 2 + 12 * usize::from(short(directory)?)).filter(|next| *next > 0)?;
    }
    let entry = directory + 2 + 12 * below(short(directory)?.max(1).into());
    let (kind, count, field) = (short(entry + 2)?, long(entry + 4)?, long(entry + 8)?);
    let number = if below(2) == 0 { below(17) as u32 } else { LARGE[below(LARGE.len())] }.to_le_bytes();
    let one = |kind: u16| [&kind.to_le_bytes()[..], &1_u32.to_le_bytes(), &number].concat();
    let (at, patch) = match (below(6), kind) {
        (0, _) => (entry, [TAGS[below(TAGS.len())].to_le_bytes().into(), one(SHORT)].concat()),
        (1, _) => (entry + 2, one(LONG)),
        (2, _) => (entry + 4, number.into()),
        (_, DOUBLE) => {
            (field + 8 * below(count.max(1)), EXTREMES[below(EXTREMES.len())].to_le_bytes().into())
        }
        (3, SHORT) if count > 2 => (field + 2 * below(count), number[..2].into()),
        (4, SHORT) if count > 2 => (field, number[..2].repeat(count.min(8))),
        _ => (entry + 8, number.into()),
    };
    file.get_mut(at..at + patch.len())?.copy_from_slice(&patch);
    Some(())
}
