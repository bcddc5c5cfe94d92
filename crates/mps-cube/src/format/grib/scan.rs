//! Going through a file's messages, without reading their numbers.

use std::collections::HashMap;

use grib_reader::indicator::Indicator;
use mps_raster::{Error, Input};

use super::octets::Octets;
use super::product::{self, Product, Quantity};
use super::unpack;

/// The bytes that are read at a time, the most in a section that describes, and the most in a message.
const PAGE: u64 = 4096;
const LONGEST_SECTION: u64 = 1 << 20;
const LONGEST_MESSAGE: u64 = 1 << 30;
/// The least in one that states its length as a long one does. Megabytes are read to find that length.
const LONG_MESSAGE: u64 = 1 << 16;
/// The most bytes of padding between two messages.
const PADDING: u64 = 1 << 16;

/// One map of values.
pub(super) struct Field {
    /// A number that no other field of its source has had.
    pub(super) number: u64,
    pub(super) input: Input,
    /// Its message's offset and length, and its place among the fields of that.
    pub(super) message: [u64; 2],
    pub(super) nth: usize,
    pub(super) product: Product,
    /// Whether it is a constant field to which the second release applied a decimal scale.
    pub(super) is_corrected: bool,
}

/// What the files of a source share.
#[derive(Default)]
pub(super) struct Numbering {
    /// The edition and the section of each grid, with its number.
    pub(super) grids: HashMap<(u8, Vec<u8>), usize>,
    fields: u64,
}

impl Numbering {
    fn grid(&mut self, edition: u8, section: Vec<u8>) -> usize {
        let next = self.grids.len();
        *self.grids.entry((edition, section)).or_insert(next)
    }
}

pub(super) fn is_start(bytes: &[u8]) -> bool {
    matches!(bytes, [b'G', b'R', b'I', b'B', _, _, _, 1 | 2, ..])
}

/// The last bytes that were read, with their offset.
struct Window<'a>(&'a Input, u64, Vec<u8>);

impl Window<'_> {
    /// So many bytes from an offset on, or as many as there are.
    fn bytes(&mut self, offset: u64, length: u64) -> Result<&[u8], Error> {
        let Self(input, start, bytes) = self;
        let (offset, end) = (offset.min(input.size()), (offset + length).min(input.size()));
        if offset < *start || end > *start + bytes.len() as u64 {
            (*start, *bytes) = (offset, input.read(offset, length.max(PAGE).min(input.size() - offset))?);
        }
        Ok(&bytes[(offset - *start) as usize..(end - *start) as usize])
    }

    /// The section at an offset, whose length is in its first so many octets, up to the `end` of its message.
    fn section(&mut self, offset: u64, octets: usize, end: u64) -> Result<Vec<u8>, Error> {
        let length = Octets(self.bytes(offset, 4)?).unsigned(1, octets).unwrap_or(0);
        self.bytes(offset, length.min(LONGEST_SECTION).min(end.saturating_sub(offset))).map(Vec::from)
    }
}

/// Gives `see` the number of the grid and the quantity of each field. It says whether the file is cut off.
pub(super) fn fields(
    input: &Input,
    numbering: &mut Numbering,
    mut see: impl FnMut(usize, Quantity, Field),
) -> Result<bool, Error> {
    let mut is_cut_off = false;
    let (mut window, mut offset, mut counts) = (Window(input, 0, Vec::new()), 0, [0; 2]);
    loop {
        let mut start =
            |length| window.bytes(offset, length).map(|bytes| bytes.windows(8).position(is_start));
        let Some(padding) = start(256)?.map_or_else(|| start(PADDING), |found| Ok(Some(found)))? else {
            break;
        };
        offset += padding as u64;
        // GRIB 1 gives a length of over 8 MB by way of its last section.
        let is_long = matches!(window.bytes(offset, 8)?, [.., 128..=255, _, _, 1]);
        let indicator = Indicator::parse(window.bytes(offset, if is_long { 1 << 23 } else { 16 })?);
        let least = if is_long { LONG_MESSAGE } else { 32 };
        let whole = indicator
            .filter(|it| (least..=LONGEST_MESSAGE.min(input.size() - offset)).contains(&it.total_length));
        let Some(Indicator { edition, discipline, total_length: length }) = whole else {
            is_cut_off = true;
            break;
        };
        let end = offset + length;
        let mut add = |grid: &mut dyn FnMut(&mut Numbering) -> usize,
                       (nth, is_corrected),
                       product: Option<(Quantity, Product)>| {
            counts[usize::from(product.is_some())] += 1;
            if let Some((quantity, product)) = product {
                numbering.fields += 1;
                let (number, input, message) = (numbering.fields, input.clone(), [offset, length]);
                see(grid(numbering), quantity, Field { number, input, message, nth, product, is_corrected });
            }
        };
        if edition == 1 {
            let product = window.section(offset + 8, 3, end)?;
            let has_grid = Octets(&product).octet(8).is_some_and(|flags| flags & 128 != 0);
            let grid = if has_grid {
                window.section(offset + 8 + product.len() as u64, 3, end)?
            } else {
                Vec::new()
            };
            let is_corrected = unpack::has_idle_scale(Octets(&product)) && {
                let mut at = offset + 8 + (product.len() + grid.len()) as u64;
                if Octets(&product).octet(8).is_some_and(|flags| flags & 64 != 0) {
                    at += Octets(window.bytes(at, 3)?).unsigned(1, 3).unwrap_or(0);
                }
                Octets(window.bytes(at, 11)?).octet(11) == Some(0)
            };
            add(
                &mut |numbering| numbering.grid(edition, grid.clone()),
                (0, is_corrected),
                product::first(Octets(&product)),
            );
        } else {
            let (mut at, mut sections, mut nth) = (offset + 16, <[Vec<u8>; 5]>::default(), 0);
            // Any number of fields may share one long section of a grid, which is looked up once.
            let (mut grid, mut is_corrected) = (None, false);
            while at + 9 <= end {
                let head = Octets(window.bytes(at, 5)?);
                let known = head.unsigned(1, 4).filter(|size| *size >= 5).zip(head.octet(5));
                let (size, number) =
                    known.ok_or_else(|| input.damaged(format!("the section at byte {at} has no length")))?;
                match number {
                    1 | 4 => sections[usize::from(number)] = window.section(at, 4, end)?,
                    2 => sections[2] = window.bytes(at, size.min(product::KEPT as u64))?.into(),
                    3 => (sections[3], grid) = (window.section(at, 4, end)?, None),
                    5 => is_corrected = unpack::was_scaled_wrongly(Octets(window.bytes(at, 36)?)),
                    7 => {
                        add(
                            &mut |numbering| {
                                *grid.get_or_insert_with(|| numbering.grid(edition, sections[3].clone()))
                            },
                            (nth, is_corrected),
                            product::second(
                                discipline,
                                product::SECTIONS.map(|number| Octets(&sections[number])),
                            ),
                        );
                        nth += 1;
                    }
                    _ => {}
                }
                at += size;
            }
        }
        offset = end;
    }
    // A download may take the whole file's room at its start, and fill it with zeros.
    is_cut_off |= offset >= 4 && window.bytes(offset - 4, 4)? == [0; 4];
    match counts {
        [0, 0] => Err(input.damaged("it has no whole message")),
        [_, 0] => {
            Err(Error::about(input.name(), "has only kinds of product that mps lacks. Convert it to NetCDF."))
        }
        [0, _] => Ok(is_cut_off),
        [unknown, _] => {
            tracing::warn!(
                "{} has {unknown} fields of kinds of product that mps lacks, which are left out.",
                input.name()
            );
            Ok(is_cut_off)
        }
    }
}
