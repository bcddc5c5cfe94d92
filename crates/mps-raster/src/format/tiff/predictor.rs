//! Undoing TIFF's predictors. The usual kinds of pixel keep their sums in registers, and so do not wait for
//! their own stores as the library's general loop does.

use tiff_reader::{ByteOrder, filters};

use super::shape::Shape;

const HORIZONTAL: u16 = 2;
const FLOATING_POINT: u16 = 3;

/// Turns decompressed rows into samples in the machine's byte order. The error is the cause of the damage.
pub(super) fn undo(bytes: &mut [u8], predictor: u16, order: ByteOrder, shape: Shape) -> Result<(), String> {
    let is_little_endian = order == ByteOrder::LittleEndian;
    for row in bytes.chunks_exact_mut(shape.row_bytes()) {
        match (predictor, shape.size, shape.samples) {
            (HORIZONTAL, 1, 1) => sum_bytes::<1>(row),
            (HORIZONTAL, 1, 3) => sum_bytes::<3>(row),
            (HORIZONTAL, 1, 4) => sum_bytes::<4>(row),
            (HORIZONTAL, 2, 1) if is_little_endian => sum_shorts(row),
            (FLOATING_POINT, 4, 1) => sum_floats(row),
            (_, size, samples) => {
                filters::fix_endianness_and_predict(row, 8 * size as u16, samples as u16, order, predictor)
                    .map_err(|error| error.to_string())?;
            }
        }
    }
    Ok(())
}

fn sum_bytes<const N: usize>(row: &mut [u8]) {
    let mut sums = [0u8; N];
    for pixel in row.as_chunks_mut::<N>().0 {
        sums = std::array::from_fn(|band| sums[band].wrapping_add(pixel[band]));
        *pixel = sums;
    }
}

fn sum_shorts(row: &mut [u8]) {
    let mut sum = 0u16;
    for sample in row.as_chunks_mut().0 {
        sum = sum.wrapping_add(u16::from_le_bytes(*sample));
        *sample = sum.to_ne_bytes();
    }
}

/// The row holds the highest bytes of all its floats, then the next highest, and so on.
fn sum_floats(row: &mut [u8]) {
    sum_bytes::<1>(row);
    let (planes, count) = (row.to_vec(), row.len() / 4);
    let planes: [_; 4] = std::array::from_fn(|plane| &planes[plane * count..][..count]);
    for (index, sample) in row.as_chunks_mut().0.iter_mut().enumerate() {
        *sample = u32::from_be_bytes(planes.map(|plane| plane[index])).to_ne_bytes();
    }
}
