//! From the message of a field to its values, with NaN for those that it lacks.

use grib_reader::data::{DataRepresentation, ScaledPackingParams, bitmap_payload, decode_field};
use grib_reader::grib1::{self, BinaryDataSection};
use grib_reader::sections::{SectionRef, index_fields};
use hayro_jpeg2000::{DecodeSettings, DecoderContext, Image};
use mps_raster::Error;

use super::octets::Octets;
use super::scan::Field;

pub(super) enum Values {
    /// That of every point. A few bytes can state it for millions.
    Constant(f64),
    Each(Vec<f64>),
}

type Unpacked<T = Vec<f64>> = Result<T, Box<dyn std::error::Error>>;

pub(super) fn values(field: &Field, count: usize) -> Result<Values, Error> {
    let message = field.input.read(field.message[0], field.message[1])?;
    let values = if message[7] == 1 { first(&message, count) } else { second(&message, field.nth, count) };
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

fn first(message: &[u8], count: usize) -> Unpacked<Values> {
    let sections = grib1::parse_message_sections(message)?;
    let bitmap =
        sections.bitmap.map(|section| grib1::bitmap_payload(bytes(message, section))).transpose()?.flatten();
    let data = bytes(message, sections.data);
    // Octet 4 has the flags of packings that are not simple, and octet 11 the bits of each value.
    let is_constant =
        bitmap.is_none() && data.get(3).is_some_and(|flags| flags & 0xd0 == 0) && data.get(10) == Some(&0);
    let count = if is_constant { 1 } else { count };
    let present =
        bitmap.map_or(count, |bits| (0..count.min(8 * bits.len())).filter(|nth| has(bitmap, *nth)).count());
    let (_, packing) = BinaryDataSection::parse(data, sections.product.decimal_scale, present)?;
    let values = grib1::decode_simple_field(&data[11..], &packing, bitmap, count)?;
    Ok(if is_constant { Values::Constant(values[0]) } else { Values::Each(values) })
}

fn second(message: &[u8], nth: usize, count: usize) -> Unpacked<Values> {
    let fields = index_fields(message)?;
    let sections = fields.get(nth).ok_or("it lacks a section")?;
    let bitmap =
        sections.bitmap.map(|section| bitmap_payload(bytes(message, section))).transpose()?.flatten();
    let (mut packing, data) =
        (bytes(message, sections.data_representation).to_vec(), bytes(message, sections.data));
    let [stated, template, bits] =
        [(6, 4), (10, 2), (20, 1)].map(|(at, length)| Octets(&packing).unsigned(at, length));
    let is_constant = bitmap.is_none()
        && stated == Some(count as u64)
        && matches!((template, bits), (Some(0 | 40 | 42), Some(0)));
    if is_constant {
        packing[5..9].copy_from_slice(&1_u32.to_be_bytes());
    }
    let count = if is_constant { 1 } else { count };
    let values = match DataRepresentation::parse(&packing)? {
        DataRepresentation::Jpeg2000Packing(own) => jpeg2000(&data[5..], &own.packing, bitmap, count)?,
        // Groups of no values take no bytes, but they do take time.
        DataRepresentation::ComplexPacking(own) if own.num_groups > count => {
            return Err("it has more groups than values".into());
        }
        packing => decode_field(data, &packing, bitmap, count)?,
    };
    Ok(if is_constant { Values::Constant(values[0]) } else { Values::Each(values) })
}

/// The library would build OpenJPEG for this.
fn jpeg2000(stream: &[u8], packing: &ScaledPackingParams, bitmap: Option<&[u8]>, count: usize) -> Unpacked {
    let (step, scale) =
        (2_f64.powi(packing.binary_scale.into()), 10_f64.powi(-i32::from(packing.decimal_scale)));
    let spread = |numbers: &mut dyn Iterator<Item = f32>| {
        let value =
            |number: f32| (f64::from(packing.reference_value) + f64::from(number.round()) * step) * scale;
        let values =
            (0..count).map(|nth| if has(bitmap, nth) { numbers.next().map(value) } else { Some(f64::NAN) });
        Ok(values.collect::<Option<_>>().ok_or("it has too few values")?)
    };
    if packing.bits_per_value == 0 || stream.is_empty() {
        return spread(&mut std::iter::repeat(0.0));
    }
    let image = Image::new(stream, &DecodeSettings::default())?;
    if u64::from(image.width()) * u64::from(image.height()) > count as u64 {
        return Err("it has too many values".into());
    }
    let mut context = DecoderContext::default();
    let decoded = image.decode(&mut context)?;
    spread(&mut decoded.components().first().ok_or("it has no values")?.samples().iter().copied())
}
