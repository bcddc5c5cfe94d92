//! Which of a file's bands are shown, and how.

use super::{BandMetadata, SampleType};
use crate::{Error, OpenOptions, Rgba};

/// A file's [`BandMetadata`], with the user's options applied.
#[derive(Debug, Clone)]
pub(crate) struct Selection {
    /// One band, or the red, the green and the blue one.
    pub(crate) shown: Vec<usize>,
    pub(crate) alpha: Option<usize>,
    /// The value of the alpha band that hides what is under it.
    pub(crate) opaque: f64,
    pub(crate) is_premultiplied: bool,
    pub(crate) nodata: Option<f64>,
    /// See [`BandMetadata::blank`].
    pub(crate) blank: Option<Vec<f64>>,
    /// The colour of each value, if they are not shown as they are.
    pub(crate) palette: Option<Vec<Rgba>>,
    /// Whether the values are the indices of the file's palette, even if they are given other colours.
    pub(crate) has_indices: bool,
    /// Whether a pixel of 8 bit colours holds all that is shown.
    pub(crate) fits_bytes: bool,
}

impl Selection {
    pub(crate) fn new(name: &str, meaning: &BandMetadata, options: &OpenOptions) -> Result<Self, Error> {
        let shown = shown(name, meaning, options)?;
        let palette = (shown == [0] && !options.style.gives_colours()).then(|| palette(meaning)).flatten();
        let blank = meaning.blank.as_ref().filter(|_| options.nodata.is_none());
        let nodata = options
            .nodata
            .or(meaning.nodata)
            .filter(|_| blank.is_none())
            .map(|nodata| meaning.rounded(nodata));
        Ok(Self {
            // A fourth band that the user shows is near infrared, whatever the file calls it.
            alpha: meaning.alpha.filter(|alpha| options.has_alpha && !shown.contains(alpha)),
            opaque: meaning.full_scale().min(65535.0),
            is_premultiplied: meaning.is_premultiplied,
            nodata,
            blank: blank.map(|values| values.iter().map(|value| meaning.rounded(*value)).collect()),
            has_indices: shown == [0] && meaning.palette.is_some(),
            fits_bytes: palette.is_some() || (meaning.sample == SampleType::Uint8 && meaning.bits == 8),
            palette,
            shown,
        })
    }

    /// The bands that must be read.
    pub(crate) fn wanted(&self) -> Vec<usize> {
        match &self.blank {
            Some(all) => (0..all.len()).collect(),
            None => self.shown.iter().copied().chain(self.alpha).collect(),
        }
    }

    /// Whether anything can make a pixel transparent.
    pub(crate) fn may_be_empty(&self, meaning: &BandMetadata) -> bool {
        self.nodata.is_some()
            || self.blank.is_some()
            || self.alpha.is_some()
            || meaning.has_mask
            || !self.fits_bytes
    }

    /// Whether the pixels are the values of one band, to which a colormap can be applied.
    pub(crate) fn is_single(&self) -> bool {
        self.shown.len() == 1 && self.palette.is_none()
    }
}

fn shown(name: &str, meaning: &BandMetadata, options: &OpenOptions) -> Result<Vec<usize>, Error> {
    let has_colormap = options.style.colormap.is_some();
    let Some(bands) = &options.bands else {
        return Ok(meaning.rgb.filter(|_| !has_colormap).map_or(vec![0], Vec::from));
    };
    if !matches!(bands.len(), 1 | 3) {
        let message =
            format!("bands is {bands:?}, but it must list one band, or three for red, green and blue");
        return Err(Error::Invalid(message));
    }
    if has_colormap && bands.len() == 3 {
        return Err(Error::Invalid(format!(
            "bands is {bands:?}, but a colormap colours one band; list only one"
        )));
    }
    let index = |&band: &u16| {
        usize::from(band).checked_sub(1).filter(|index| *index < meaning.count).ok_or_else(|| {
            Error::about(name, format!("has no band {band}. In `bands`, count from 1 to {}.", meaning.count))
        })
    };
    bands.iter().map(index).collect()
}

/// The file's palette, or one that turns few or inverted bits into greys.
fn palette(meaning: &BandMetadata) -> Option<Vec<Rgba>> {
    let needs_greys = meaning.sample == SampleType::Uint8 && (meaning.bits < 8 || meaning.white_is_zero);
    let grey = |value: u32| {
        let level = (f64::from(value) * 255.0 / meaning.full_scale()).round() as u8;
        let level = if meaning.white_is_zero { 255 - level } else { level };
        Rgba([level, level, level, 255])
    };
    meaning.palette.clone().or_else(|| needs_greys.then(|| (0..1 << meaning.bits).map(grey).collect()))
}
