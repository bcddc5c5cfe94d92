//! Second-order packing: values in groups, each of which has a base and a width of its own.
//!
//! GRIB 1 has WMO's three kinds and ECMWF's extended one, which ECMWF also carries into GRIB 2.

use super::octets::Octets;

/// The flags in octet 14 of GRIB 1's data section. The last two bits are the order of spatial differencing.
const MATRIX: u8 = 64;
const GROUP_BITMAP: u8 = 32;
const SEVERAL_WIDTHS: u8 = 16;
const EXTENDED: u8 = 8;
const TO_AND_FRO: u8 = 4;

/// The whole numbers of a field.
pub(super) struct Unpacked {
    pub(super) numbers: Vec<f64>,
    /// Whether every second row is backwards.
    pub(super) is_to_and_fro: bool,
}

struct Bits<'a> {
    bytes: &'a [u8],
    /// The bits that have been read.
    at: usize,
}

impl<'a> Bits<'a> {
    /// From an octet of a section on.
    fn at(section: Octets<'a>, octet: usize) -> Self {
        Self { bytes: section.0, at: 8 * (octet - 1) }
    }

    fn next(&mut self, width: u64) -> Option<i64> {
        let (start, end) = (self.at, self.at + usize::try_from(width).ok().filter(|width| *width <= 56)?);
        let number = self
            .bytes
            .get(start / 8..end.div_ceil(8))?
            .iter()
            .fold(0, |all, byte| all << 8 | u64::from(*byte));
        self.at = end;
        Some((number >> (end.next_multiple_of(8) - end) & ((1 << width) - 1)) as i64)
    }

    /// So many numbers, after which the rest of the last octet is padding.
    fn list(&mut self, count: usize, width: u64) -> Option<Vec<i64>> {
        let list = (0..count).map(|_| self.next(width)).collect();
        self.at = self.at.next_multiple_of(8);
        list
    }

    /// The first values of a field whose others are differences of some order, and then the bias of those differences.
    fn starts(&mut self, order: u8) -> Option<Vec<i64>> {
        if order == 0 {
            return Some(Vec::new());
        }
        let width = self.next(8).filter(|width| *width > 0)? as u64;
        let mut starts = self.list(usize::from(order) + 1, width)?;
        let (bias, sign) = (starts.last_mut()?, 1 << (width - 1));
        *bias = if *bias & sign == 0 { *bias } else { sign - *bias };
        Some(starts)
    }
}

struct Groups {
    widths: Vec<i64>,
    lengths: Vec<i64>,
    bases: Vec<i64>,
}

impl Groups {
    /// So many, whose widths, lengths and bases have some bits each.
    fn read(bits: &mut Bits, count: usize, [widths, lengths, bases]: [u64; 3]) -> Option<Self> {
        Some(Self {
            widths: bits.list(count, widths)?,
            lengths: bits.list(count, lengths)?,
            bases: bits.list(count, bases)?,
        })
    }

    /// A field of so many values. See [`Bits::starts`].
    fn numbers(&self, bits: &mut Bits, starts: &[i64], count: usize) -> Option<Vec<f64>> {
        let (bias, starts) = starts.split_last().map_or((0, starts), |(bias, starts)| (*bias, starts));
        // The weights of the values before one, the nearest first.
        let weights: &[f64] = [&[][..], &[1.0], &[2.0, -1.0], &[3.0, -3.0, 1.0]].get(starts.len())?;
        if self.lengths.iter().try_fold(starts.len() as i64, |sum, length| sum.checked_add(*length))?
            != count as i64
        {
            return None;
        }
        let mut numbers = Vec::with_capacity(count);
        numbers.extend(starts.iter().map(|start| *start as f64));
        for ((width, length), base) in self.widths.iter().zip(&self.lengths).zip(&self.bases) {
            for _ in 0..*length {
                let trend = weights
                    .iter()
                    .zip(numbers.iter().rev())
                    .map(|(weight, before)| weight * before)
                    .sum::<f64>();
                numbers.push(trend + (base + bias + bits.next(*width as u64)?) as f64);
            }
        }
        Some(numbers)
    }
}

/// From section 4 of GRIB 1, for a field that has so many values in each row.
pub(super) fn first(section: Octets, rows: &[usize]) -> Option<Unpacked> {
    let (flags, base_width, count) = (section.octet(14)?, section.unsigned(11, 1)?, rows.iter().sum());
    let groups = (section.unsigned(17, 2)? + (section.unsigned(21, 1)? << 16)) as usize;
    if flags & MATRIX != 0 || groups > count + rows.len() {
        return None;
    }
    let (mut bits, mut starts) = (Bits::at(section, 22), Vec::new());
    let groups = if flags & EXTENDED != 0 {
        bits = Bits::at(section, 26);
        starts = bits.starts(flags & 3)?;
        Groups::read(&mut bits, groups, [section.unsigned(22, 1)?, section.unsigned(23, 1)?, base_width])?
    } else {
        let widths =
            if flags & SEVERAL_WIDTHS == 0 { vec![bits.next(8)?; groups] } else { bits.list(groups, 8)? };
        let lengths = match flags & GROUP_BITMAP {
            0 => rows
                .iter()
                .filter(|length| groups == rows.len() || **length > 0)
                .map(|length| *length as i64)
                .collect(),
            // A set bit marks the first value of a group.
            _ => {
                bits.list(count, 1)?.chunk_by(|_, next| *next == 0).map(|group| group.len() as i64).collect()
            }
        };
        // Writers pad the bitmap in several ways, and say where the bases start.
        bits = Bits::at(
            section,
            section
                .unsigned(12, 2)
                .map(|at| at as usize)
                .filter(|at| 8 * at > bits.at)
                .unwrap_or(bits.at / 8 + 1),
        );
        Some(Groups { widths, lengths, bases: bits.list(groups, base_width)? })
            .filter(|own| own.lengths.len() == groups)?
    };
    Some(Unpacked {
        numbers: groups.numbers(&mut bits, &starts, count)?,
        is_to_and_fro: flags & TO_AND_FRO != 0,
    })
}

/// From sections 5 and 7 of GRIB 2, in the templates 50001 and 50002, for a field of so many values.
pub(super) fn second(packing: Octets, data: Octets, count: usize) -> Option<Unpacked> {
    if packing.octet(20)? == 0 {
        return Some(Unpacked { numbers: vec![0.0; count], is_to_and_fro: false });
    }
    let has_flags = packing.unsigned(10, 2)? == 50002;
    let order = 32 + usize::from(has_flags);
    let starts = Bits::at(packing, order + 1).starts(packing.octet(order)?)?;
    let (mut bits, groups) =
        (Bits::at(data, 6), packing.unsigned(22, 4).filter(|groups| *groups <= count as u64)?);
    let widths = [packing.unsigned(30, 1)?, packing.unsigned(31, 1)?, packing.unsigned(21, 1)?];
    let numbers = Groups::read(&mut bits, groups as usize, widths)?.numbers(&mut bits, &starts, count)?;
    Some(Unpacked { numbers, is_to_and_fro: has_flags && packing.octet(32)? & 128 != 0 })
}
