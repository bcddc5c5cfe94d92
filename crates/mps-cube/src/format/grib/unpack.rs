//! From the message of a field to its values, with NaN for those that it lacks.

use grib_reader::data::{DataRepresentation, ScaledPackingParams, bitmap_payload, decode_field};
use grib_reader::grib1::{self, BinaryDataSection};
use grib_reader::sections::{SectionRef, index_fields};
use hayro_jpeg2000::{DecodeSettings, DecoderContext, Image};
use mps_raster::Error;

use super::scan::Field;

type Unpacked = Result<Vec<f64>, Box<dyn std::error::Error>>;

pub(super) fn values(field: &Field, count: usize) -> Result<Vec<f64>, Error> {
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

fn first(message: &[u8], count: usize) -> Unpacked {
    let sections = grib1::parse_message_sections(message)?;
    let bitmap =
        sections.bitmap.map(|section| grib1::bitmap_payload(bytes(message, section))).transpose()?.flatten();
    let (data, present) = (bytes(message, sections.data), (0..count).filter(|nth| has(bitmap, *nth)).count());
    let (_, packing) = BinaryDataSection::parse(data, sections.product.decimal_scale, present)?;
    Ok(grib1::decode_simple_field(&data[11..], &packing, bitmap, count)?)
}

fn second(message: &[u8], nth: usize, count: usize) -> Unpacked {
    let fields = index_fields(message)?;
    let sections = fields.get(nth).ok_or("it lacks a section")?;
    let bitmap =
        sections.bitmap.map(|section| bitmap_payload(bytes(message, section))).transpose()?.flatten();
    match (
        DataRepresentation::parse(bytes(message, sections.data_representation))?,
        bytes(message, sections.data),
    ) {
        (DataRepresentation::Jpeg2000Packing(own), data) => jpeg2000(&data[5..], &own.packing, bitmap, count),
        (packing, data) => Ok(decode_field(data, &packing, bitmap, count)?),
    }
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
