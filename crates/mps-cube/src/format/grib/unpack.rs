//! From the message of a field to its values, with NaN for those that it lacks.

use grib_reader::data::{DataRepresentation, ScaledPackingParams, bitmap_payload, decode_field};
use grib_reader::grib1::{self, BinaryDataSection};
use grib_reader::sections::{SectionRef, index_fields};
use hayro_jpeg2000::{DecodeSettings, DecoderContext, Image};
use mps_raster::Error;

use super::grid::Grid;
use super::octets::Octets;
use super::scan::Field;
use super::second_order;

pub(super) enum Values {
    /// That of every point. A few bytes can state it for millions.
    Constant(f64),
    Each(Vec<f64>),
}

type Unpacked<T = Vec<f64>> = Result<T, Box<dyn std::error::Error>>;

pub(super) fn values(field: &Field, grid: &Grid) -> Result<Values, Error> {
    let message = field.input.read(field.message[0], field.message[1])?;
    let values = if message[7] == 1 { first(&message, grid) } else { second(&message, field.nth, grid) };
    values.map_err(|error| {
        let problem = format!(
            "has a message at byte {} that cannot be unpacked ({error}). Pack it anew: grib_set -r -s packingType=grid_simple IN OUT",
            field.message[0]
        );
        Error::about(field.input.name(), problem)
    })
}

fn bytes(message: &[u8], section: SectionRef) -> &[u8] {
    &message[section.offset..][..section.length]
}

fn has(bitmap: Option<&[u8]>, nth: usize) -> bool {
    bitmap.is_none_or(|bits| bits.get(nth / 8).is_some_and(|eight| eight << (nth % 8) >= 128))
}

/// The value that each whole number stands for.
fn scaling(reference: f64, binary_scale: f64, decimal_scale: f64) -> impl Fn(f64) -> f64 {
    let (step, scale) = (binary_scale.exp2(), 10_f64.powi(-decimal_scale as i32));
    move |number| (reference + number * step) * scale
}

/// The values of all points, from those of the points that a bitmap has.
fn spread(mut present: impl Iterator<Item = f64>, bitmap: Option<&[u8]>, count: usize) -> Unpacked {
    let values = (0..count).map(|nth| if has(bitmap, nth) { present.next() } else { Some(f64::NAN) });
    Ok(values.collect::<Option<_>>().ok_or("it has too few values")?)
}

/// A field in second-order packing. `unpack` is told how many values each row has.
fn in_groups(
    grid: &Grid,
    bitmap: Option<&[u8]>,
    value: impl Fn(f64) -> f64,
    unpack: impl FnOnce(&[usize]) -> Option<second_order::Unpacked>,
) -> Unpacked<Values> {
    let (lines, mut points) = (grid.lines(), 0..);
    let present =
        lines.iter().map(|length| points.by_ref().take(*length).filter(|nth| has(bitmap, *nth)).count());
    let own = unpack(&Vec::from_iter(present)).ok_or("its second-order groups do not fit its grid")?;
    let mut values = spread(own.numbers.into_iter().map(value), bitmap, grid.count())?;
    let mut rest = &mut values[..];
    let rows = lines.iter().filter(|_| own.is_to_and_fro).filter_map(|length| rest.split_off_mut(..*length));
    rows.skip(1).step_by(2).for_each(<[f64]>::reverse);
    Ok(Values::Each(values))
}

/// A float as IBM's machines had them, in four octets from one on.
fn ibm_float(section: Octets, first: usize) -> Option<f64> {
    let (head, fraction) = (section.octet(first)?, section.unsigned(first + 1, 3)? as f64);
    Some(fraction * 16_f64.powi(i32::from(head & 127) - 70) * if head < 128 { 1.0 } else { -1.0 })
}

/// Whether section 1 of GRIB 1 is ECMWF's, and has a decimal scale. ecCodes does not apply that to a constant field.
pub(super) fn has_idle_scale(product: Octets) -> bool {
    product.octet(5) == Some(98) && product.unsigned(27, 2) != Some(0)
}

fn first(message: &[u8], grid: &Grid) -> Unpacked<Values> {
    let (sections, count) = (grib1::parse_message_sections(message)?, grid.count());
    let bitmap =
        sections.bitmap.map(|section| grib1::bitmap_payload(bytes(message, section))).transpose()?.flatten();
    let data = bytes(message, sections.data);
    // Octet 4 has the flags of packings that are not simple, and octet 11 the bits of each value.
    if data.get(3).is_some_and(|flags| flags & 0xc0 == 0x40) {
        let own = Octets(data);
        let (reference, binary_scale) = ibm_float(own, 7).zip(own.signed(5, 2)).ok_or("it is cut off")?;
        let value = scaling(reference, binary_scale, sections.product.decimal_scale.into());
        return in_groups(grid, bitmap, value, |rows| second_order::first(own, rows));
    }
    let is_constant =
        bitmap.is_none() && data.get(3).is_some_and(|flags| flags & 0xd0 == 0) && data.get(10) == Some(&0);
    let count = if is_constant { 1 } else { count };
    let present =
        bitmap.map_or(count, |bits| (0..count.min(8 * bits.len())).filter(|nth| has(bitmap, *nth)).count());
    let is_unscaled = data.get(10) == Some(&0) && has_idle_scale(Octets(&message[8..]));
    let decimal_scale = if is_unscaled { 0 } else { sections.product.decimal_scale };
    let (_, packing) = BinaryDataSection::parse(data, decimal_scale, present)?;
    let values = grib1::decode_simple_field(&data[11..], &packing, bitmap, count)?;
    Ok(if is_constant { Values::Constant(values[0]) } else { Values::Each(values) })
}

/// Whether section 5 of GRIB 2 is that of a field with one value: it has no bits, or in complex packing no groups. That
/// value is the reference. The standard applies the decimal scale to it, but ecCodes and NCEP's library do not, and they
/// write most files.
fn is_constant(packing: Octets) -> bool {
    match packing.unsigned(10, 2) {
        Some(0 | 40..=42) => packing.octet(20) == Some(0),
        Some(2 | 3) => packing.unsigned(32, 4) == Some(0),
        _ => false,
    }
}

/// Whether the second release gave such a field another value.
pub(super) fn was_scaled_wrongly(packing: Octets) -> bool {
    is_constant(packing)
        && [(12, 4), (18, 2)].iter().all(|(at, length)| packing.unsigned(*at, *length) != Some(0))
}

fn second(message: &[u8], nth: usize, grid: &Grid) -> Unpacked<Values> {
    let (fields, count) = (index_fields(message)?, grid.count());
    let sections = fields.get(nth).ok_or("it lacks a section")?;
    let bitmap =
        sections.bitmap.map(|section| bitmap_payload(bytes(message, section))).transpose()?.flatten();
    let (packing, data) = (bytes(message, sections.data_representation), bytes(message, sections.data));
    let own = Octets(packing);
    let template = own.unsigned(10, 2);
    let reference = own.unsigned(12, 4).map(|bits| f64::from(f32::from_bits(bits as u32)));
    match (template, reference, own.signed(16, 2).zip(own.signed(18, 2))) {
        (Some(50001 | 50002), Some(reference), Some((binary_scale, decimal_scale))) => {
            let unpack = |rows: &[usize]| second_order::second(own, Octets(data), rows.iter().sum());
            return in_groups(grid, bitmap, scaling(reference, binary_scale, decimal_scale), unpack);
        }
        (_, Some(reference), _) if is_constant(own) => {
            return match bitmap {
                None => Ok(Values::Constant(reference)),
                Some(_) => spread(std::iter::repeat(reference), bitmap, count).map(Values::Each),
            };
        }
        _ => {}
    }
    let values = match DataRepresentation::parse(packing)? {
        DataRepresentation::Jpeg2000Packing(own) => jpeg2000(&data[5..], &own.packing, bitmap, count)?,
        // Groups of no values take no bytes, but they do take time.
        DataRepresentation::ComplexPacking(own) if own.num_groups > count => {
            return Err("it has more groups than values".into());
        }
        packing => decode_field(data, &packing, bitmap, count)?,
    };
    Ok(Values::Each(values))
}

/// The library would build OpenJPEG for this.
fn jpeg2000(stream: &[u8], packing: &ScaledPackingParams, bitmap: Option<&[u8]>, count: usize) -> Unpacked {
    let value =
        scaling(packing.reference_value.into(), packing.binary_scale.into(), packing.decimal_scale.into());
    if stream.is_empty() {
        return spread(std::iter::repeat(value(0.0)), bitmap, count);
    }
    let image = Image::new(stream, &DecodeSettings::default())?;
    if u64::from(image.width()) * u64::from(image.height()) > count as u64 {
        return Err("it has too many values".into());
    }
    let mut context = DecoderContext::default();
    let decoded = image.decode(&mut context)?;
    let samples = decoded.components().first().ok_or("it has no values")?.samples();
    spread(samples.iter().map(|number| value(number.round().into())), bitmap, count)
}
