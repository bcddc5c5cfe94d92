//! The little of Protocol Buffers that a vector tile uses.
//!
//! Keys and values pass through as the bytes that they are, which a generated codec would decode and copy.

/// Why bytes are no vector tile. It continues "the tile …".
pub(crate) type Fault = &'static str;

pub(super) const MALFORMED: Fault = "is cut off, or is no Mapbox Vector Tile";

/// The content of one field.
#[derive(Clone, Copy)]
pub(super) enum Field<'a> {
    Number(u64),
    Bytes(&'a [u8]),
    /// Four bytes or eight.
    Fixed(&'a [u8]),
}

/// Takes a number off the start of some bytes.
#[inline]
pub(crate) fn varint(bytes: &mut &[u8]) -> Result<u64, Fault> {
    let mut number = 0;
    for shift in (0..64).step_by(7) {
        let byte = *bytes.split_off_first().ok_or(MALFORMED)?;
        number |= u64::from(byte & 127) << shift;
        if byte < 128 {
            return Ok(number);
        }
    }
    Err(MALFORMED)
}

/// The fields of a message, each with its number.
pub(super) fn fields(mut bytes: &[u8]) -> impl Iterator<Item = Result<(u64, Field<'_>), Fault>> {
    std::iter::from_fn(move || (!bytes.is_empty()).then(|| field(&mut bytes).inspect_err(|_| bytes = &[])))
}

fn field<'a>(bytes: &mut &'a [u8]) -> Result<(u64, Field<'a>), Fault> {
    let key = varint(bytes)?;
    let content = match key & 7 {
        0 => Field::Number(varint(bytes)?),
        1 => Field::Fixed(bytes.split_off(..8).ok_or(MALFORMED)?),
        5 => Field::Fixed(bytes.split_off(..4).ok_or(MALFORMED)?),
        2 => {
            let length = usize::try_from(varint(bytes)?).map_err(|_| MALFORMED)?;
            Field::Bytes(bytes.split_off(..length).ok_or(MALFORMED)?)
        }
        _ => return Err(MALFORMED),
    };
    Ok((key >> 3, content))
}

#[inline]
pub(crate) fn put_varint(out: &mut Vec<u8>, mut number: u64) {
    while number > 127 {
        out.push(number as u8 | 128);
        number >>= 7;
    }
    out.push(number as u8);
}

#[inline]
pub(super) fn put_number(out: &mut Vec<u8>, field: u8, number: u64) {
    out.push(field << 3);
    put_varint(out, number);
}

#[inline]
pub(super) fn put_bytes(out: &mut Vec<u8>, field: u8, bytes: &[u8]) {
    out.push(field << 3 | 2);
    put_varint(out, bytes.len() as u64);
    out.extend_from_slice(bytes);
}

pub(crate) fn zigzag(number: i64) -> u64 {
    (number << 1 ^ number >> 63) as u64
}

pub(crate) fn unzigzag(number: u64) -> i64 {
    (number >> 1) as i64 ^ -((number & 1) as i64)
}
