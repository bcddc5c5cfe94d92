//! What the tags of TIFF and of GDAL say about the bands.

use std::collections::HashMap;

use serde::Deserialize;
use tiff_reader::constants::{TAG_COLOR_MAP, TAG_EXTRA_SAMPLES};
use tiff_reader::{ExtraSample, Ifd, RasterLayout};

use super::codec::YCBCR;
use super::file::text;
use super::page::Page;
use crate::Rgba;
use crate::format::bands::{BLANK, BandMetadata, SampleType, blank};

const GDAL_METADATA: u16 = 42112;
const GDAL_NODATA: u16 = 42113;

const WHITE_IS_ZERO: u16 = 0;
const RGB: u16 = 2;
const PALETTE: u16 = 3;

#[derive(Default, Deserialize)]
struct Metadata {
    #[serde(rename = "Item", default)]
    items: Vec<Item>,
}

#[derive(Deserialize)]
struct Item {
    #[serde(rename = "@name", default)]
    name: String,
    #[serde(rename = "@sample")]
    band: Option<usize>,
    #[serde(rename = "@role", default)]
    role: String,
    #[serde(rename = "$text", default)]
    text: String,
}

pub(super) fn read(page: &Page) -> BandMetadata {
    let (ifd, layout) = (page.ifd(), &page.layout);
    let (count, sample) = (layout.samples_per_pixel, sample_type(layout));
    let photometric = if page.is_converted() { RGB } else { ifd.photometric_interpretation().unwrap_or(1) };
    let metadata: Metadata =
        text(ifd, GDAL_METADATA).and_then(|xml| quick_xml::de::from_str(xml).ok()).unwrap_or_default();
    let with_role = |role: &'static str| {
        let items = metadata.items.iter().filter(move |item| item.role == role);
        items.filter_map(|item| Some((item.band.filter(|band| *band < count)?, item.text.clone())))
    };
    let tagged = |colour: &str| {
        with_role("colorinterp").find(|(_, text)| text.eq_ignore_ascii_case(colour)).map(|(band, _)| band)
    };

    // Of two items for one band, the first counts.
    let [scales, offsets] = ["scale", "offset"].map(|role| HashMap::<_, _>::from_iter(with_role(role).rev()));
    let number = |text: Option<&String>| text?.trim().parse().ok().filter(|it: &f64| it.is_finite());
    let scale =
        |band| (band, [number(scales.get(&band)).unwrap_or(1.0), number(offsets.get(&band)).unwrap_or(0.0)]);

    let extras = ifd.extra_samples().unwrap_or_default();
    let extra = |kind| {
        extras.iter().position(|extra| *extra == kind).and_then(|nth| (count + nth).checked_sub(extras.len()))
    };
    let associated = extra(ExtraSample::AssociatedAlpha);
    let untagged = (photometric == RGB && count == 4 && ifd.tag(TAG_EXTRA_SAMPLES).is_none()).then_some(3);
    let alpha = associated.or(extra(ExtraSample::UnassociatedAlpha)).or(tagged("alpha")).or(untagged);

    let has_colours = matches!(photometric, RGB | YCBCR) || sample == SampleType::Uint8;
    let first_three = (has_colours && count - usize::from(alpha.is_some()) >= 3).then_some([0, 1, 2]);
    BandMetadata {
        count,
        sample,
        bits: layout.bits_per_sample,
        rgb: (|| Some([tagged("red")?, tagged("green")?, tagged("blue")?]))().or(first_three),
        alpha,
        is_premultiplied: associated.is_some(),
        palette: (photometric == PALETTE).then(|| palette(ifd)).flatten(),
        white_is_zero: photometric == WHITE_IS_ZERO,
        nodata: text(ifd, GDAL_NODATA).and_then(|text| text.trim().parse().ok()),
        blank: metadata
            .items
            .iter()
            .find(|item| item.name == BLANK)
            .and_then(|item| blank(&item.text, count)),
        names: with_role("description").collect(),
        units: with_role("unittype").collect(),
        scales: (0..count).map(scale).filter(|(_, scale)| *scale != [1.0, 0.0]).collect(),
        ..BandMetadata::default()
    }
}

fn sample_type(layout: &RasterLayout) -> SampleType {
    match (layout.sample_format, layout.bytes_per_sample) {
        (3, 2 | 4) => SampleType::Float32,
        (3, _) => SampleType::Float64,
        (2, 1) => SampleType::Int8,
        (2, 2) => SampleType::Int16,
        (2, 4) => SampleType::Int32,
        (2, _) => SampleType::Int64,
        (_, 1) => SampleType::Uint8,
        (_, 2) => SampleType::Uint16,
        (_, 4) => SampleType::Uint32,
        _ => SampleType::Uint64,
    }
}

fn palette(ifd: &Ifd) -> Option<Vec<Rgba>> {
    let levels = ifd.tag(TAG_COLOR_MAP)?.value.as_u16_slice()?;
    // The levels should have 16 bits, but some programs write 8.
    let shift = if levels.iter().all(|level| *level < 256) { 0 } else { 8 };
    let count = levels.len() / 3;
    let level = |index: usize| (levels[index] >> shift) as u8;
    Some(
        (0..count)
            .map(|index| Rgba([level(index), level(count + index), level(2 * count + index), 255]))
            .collect(),
    )
}
