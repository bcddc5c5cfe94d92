//! A file's bands as they are stored, and the pixels that are made of them.

mod derived;
mod numbers;
mod pixels;
mod samples;
mod selection;

pub(crate) use derived::{Derived, Term};
pub(crate) use numbers::ExternalBands;
pub use numbers::{Numbers, shared_overviews};
pub(crate) use pixels::{GREATEST, SelectedBands};
pub(crate) use samples::{SampleType, Samples};
pub(crate) use selection::Selection;

use crate::pyramid::{Area, Level};
use crate::{Error, Rgba};

/// Bands of numbers, at one resolution or several. Bands are counted from 0.
pub(crate) trait Bands: Send + Sync {
    fn meaning(&self) -> &BandMetadata;

    /// The stored resolutions, finest first.
    fn levels(&self) -> &[Level];

    /// At least the `wanted` bands of an area, which lies inside one block.
    fn read(&self, level: usize, area: Area, wanted: &[usize]) -> Result<Samples, Error>;

    /// Says that these areas will be read next.
    fn prefetch(&self, _level: usize, _areas: &[Area], _wanted: &[usize]) {}

    /// Whether reading waits for the network.
    fn is_remote(&self) -> bool {
        false
    }
}

/// What a file says about its bands.
#[derive(Debug, Clone, Default)]
pub(crate) struct BandMetadata {
    pub(crate) count: usize,
    pub(crate) sample: SampleType,
    /// The bits of a sample that are in use.
    pub(crate) bits: u16,
    /// The bands that are red, green and blue.
    pub(crate) rgb: Option<[usize; 3]>,
    pub(crate) alpha: Option<usize>,
    /// Whether the other bands have been multiplied by the alpha.
    pub(crate) is_premultiplied: bool,
    /// The colour of each value of the first band.
    pub(crate) palette: Option<Vec<Rgba>>,
    pub(crate) white_is_zero: bool,
    pub(crate) nodata: Option<f64>,
    /// The value of each band in a pixel that has no data. It holds in place of `nodata`.
    pub(crate) blank: Option<Vec<f64>>,
    pub(crate) has_mask: bool,
    /// Whether the values are shades that span their type, as in a photograph, and not measurements.
    pub(crate) is_picture: bool,
    /// Bands with their names.
    pub(crate) names: Vec<(usize, String)>,
    /// Bands with the units of their values.
    pub(crate) units: Vec<(usize, String)>,
    /// Bands with the scale and the offset that make values of their numbers.
    pub(crate) scales: Vec<(usize, [f64; 2])>,
}

/// GDAL's name for [`BandMetadata::blank`].
pub(crate) const BLANK: &str = "NODATA_VALUES";

/// The numbers in the text of that item, if there is one for each band.
pub(crate) fn blank(text: &str, count: usize) -> Option<Vec<f64>> {
    let values: Option<Vec<f64>> = text.split_whitespace().map(|word| word.parse().ok()).collect();
    values.filter(|values| values.len() == count)
}

impl BandMetadata {
    /// That of so many bands of 64 bit floats.
    pub(crate) fn of_floats(count: usize) -> Self {
        Self { count, sample: SampleType::Float64, bits: 64, ..Self::default() }
    }

    /// Whether the floats are stored in 16 bits.
    pub(crate) fn is_half(&self) -> bool {
        self.sample == SampleType::Float32 && self.bits == 16
    }

    /// A number as the type of the samples holds it.
    pub(crate) fn rounded(&self, value: f64) -> f64 {
        match self.sample {
            _ if self.is_half() => half::f16::from_f64(value).into(),
            SampleType::Float32 => f64::from(value as f32),
            _ => value,
        }
    }

    /// The greatest whole number that the bits can hold.
    pub(crate) fn full_scale(&self) -> f64 {
        let is_signed = matches!(
            self.sample,
            SampleType::Int8 | SampleType::Int16 | SampleType::Int32 | SampleType::Int64
        );
        (f64::from(self.bits) - f64::from(is_signed)).exp2() - 1.0
    }
}
