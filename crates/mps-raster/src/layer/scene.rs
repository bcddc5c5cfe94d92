//! One file, opened and placed.

use std::sync::Arc;

use mps_projection::Crs;

use super::probe::Probe;
use crate::format::bands::{BLANK, BandMetadata, Bands, SampleType, SelectedBands, Selection, blank};
use crate::format::picture::DecodeBudget;
use crate::format::tiff;
use crate::format::{self, Content};
use crate::pixel::image::converted;
use crate::pixel::{Pixel, Values};
use crate::placement::georeference::Georeference;
use crate::placement::{Auxiliary, Placed, place};
use crate::pyramid::Survey;
use crate::pyramid::{Edges, Level, Pyramid};
use crate::warp::Source;
use crate::{Error, Input, OpenOptions};

#[derive(Clone)]
pub(crate) struct Scene {
    pub(crate) input: Input,
    pub(crate) meaning: BandMetadata,
    pub(crate) selection: Selection,
    /// See [`Paint::corrections`](crate::Paint::corrections).
    pub(crate) corrections: Vec<String>,
    pub(super) georeference: Georeference,
    crs: Option<Crs>,
    pub(super) content: Content,
}

impl Scene {
    /// Bands that come with their place.
    pub(super) fn of_bands(
        input: Input,
        bands: Arc<dyn Bands>,
        georeference: Georeference,
        options: &OpenOptions,
    ) -> Result<Self, Error> {
        let meaning = bands.meaning().clone();
        let selection = Selection::new(input.name(), &meaning, options)?;
        let (corrections, content) = (Vec::new(), Content::Bands(bands));
        Ok(Self { input, meaning, selection, corrections, georeference, crs: None, content })
    }

    /// Other bands in its place.
    pub(super) fn with_bands(&self, bands: Arc<dyn Bands>, options: &OpenOptions) -> Result<Self, Error> {
        let scene = Self::of_bands(self.input.clone(), bands, self.georeference.clone(), options)?;
        Ok(Self { crs: self.crs.clone(), corrections: self.corrections.clone(), ..scene })
    }

    pub(super) fn is_remote(&self) -> bool {
        self.input.is_remote() || matches!(&self.content, Content::Bands(bands) if bands.is_remote())
    }

    /// Opens a file that starts with `head`.
    pub(crate) fn open(
        input: Input,
        head: Vec<u8>,
        allowance: &DecodeBudget,
        options: &OpenOptions,
    ) -> Result<Self, Error> {
        let first_shown = options.bands.iter().flatten().next().map_or(1, |band| *band);
        let auxiliary = Auxiliary::beside(&input)?;
        let stated = auxiliary.nodata(first_shown);
        let options = &OpenOptions { nodata: options.nodata.or(stated), ..options.clone() };
        let (palette, blanks) = (auxiliary.palette(), auxiliary.item(BLANK));
        let (content, mut meaning, hints) =
            format::read(&input, head, allowance, options, palette.is_some() || blanks.is_some())?;
        let mut corrections = Vec::new();
        if palette.is_some() && palette != meaning.palette {
            meaning.palette = palette;
            corrections.push("the palette of the .aux.xml".into());
        }
        meaning.blank = blanks.and_then(|text| blank(text, meaning.count)).or(meaning.blank);
        let mut selection = Selection::new(input.name(), &meaning, options)?;
        let size = match &content {
            Content::Colours(canvas) => {
                selection.fits_bytes = true;
                (canvas.width().into(), canvas.height().into())
            }
            Content::Bands(bands) => {
                selection.opaque = opaque(bands, &selection)?;
                (bands.levels()[0].width, bands.levels()[0].height)
            }
        };
        let Placed { georeference, crs, correction } = place(&input, hints, auxiliary, size, options)?;
        corrections.extend(
            selection
                .blank
                .as_ref()
                .map(|values| format!("{BLANK} {values:?}"))
                .into_iter()
                .chain(correction),
        );
        meaning.is_picture &= crs.is_none() && stated.is_none();
        Ok(Self { input, meaning, selection, corrections, georeference, crs, content })
    }

    /// The file as pixels of a kind, and the way to its values.
    pub(crate) fn into_source<P: Pixel>(self, options: &OpenOptions) -> Result<(Source<P>, Probe), Error> {
        let edges = self.georeference.edges();
        let (georeference, count) = (self.georeference.clone(), self.meaning.count);
        let (pyramid, probe) = match self.content {
            Content::Colours(canvas) => {
                let pyramid = Pyramid::in_memory(converted(canvas), edges, &options.blocks)?;
                (pyramid.clone(), Probe::of_colours(georeference, pyramid, &self.meaning))
            }
            Content::Bands(bands) => {
                let bytes = |level: &Level| {
                    (u64::from(level.block_width) * u64::from(level.block_height))
                        .saturating_mul(size_of::<P>() as u64)
                };
                if let Some(level) = bands.levels().iter().find(|level| bytes(level) > tiff::LARGEST_BLOCK) {
                    return Err(tiff::too_large(self.input.name(), *level, bytes(level)));
                }
                let shown = Arc::new(SelectedBands::new(bands, self.selection, edges));
                (
                    Pyramid::new(shown.clone(), edges, &options.blocks),
                    Probe::of_bands(georeference, shown, count),
                )
            }
        };
        Ok((Source::new(self.georeference, pyramid), probe))
    }

    /// What was understood of the file, in one line.
    pub(crate) fn describe(&self) -> String {
        let Self { meaning, selection, georeference, .. } = self;
        let plural =
            |count: usize, noun: &str| format!("{count} {noun}{}", if count == 1 { "" } else { "s" });
        let shown: Vec<_> = selection.shown.iter().map(|band| (band + 1).to_string()).collect();
        let overviews = match &self.content {
            Content::Colours(_) => 0,
            Content::Bands(bands) => bands.levels().len() - 1,
        };
        let sample = format!("{:?}", meaning.sample).to_lowercase();
        let facts = [
            Some(format!("{}×{}", georeference.size().x, georeference.size().y)),
            Some(self.crs.as_ref().map_or("Plate Carrée".into(), Crs::to_string)),
            Some(format!("bounds {}", georeference.bounds())),
            Some(format!("{} of {sample}", plural(meaning.count, "band"))),
            (shown.len() < meaning.count || !selection.shown.is_sorted())
                .then(|| format!("showing {}", shown.join(","))),
            meaning.palette.as_ref().map(|_| "a palette".into()),
            selection.alpha.map(|band| format!("alpha in band {}", band + 1)),
            meaning.has_mask.then(|| "a mask".into()),
            selection.blank.as_ref().map(|values| format!("empty where the bands are {values:?}")),
            Some(selection.nodata.map_or("no nodata".into(), |nodata| format!("nodata {}", short(nodata)))),
            meaning.scales.first().map(|(_, [scale, offset])| {
                format!("a scale of {scale} and an offset of {offset}, not applied")
            }),
            Some(plural(overviews, "overview")),
            Some(format!("native zoom {}", georeference.max_zoom())),
        ];
        format!("{}: {}", self.input.name(), facts.into_iter().flatten().collect::<Vec<_>>().join(", "))
    }
}

/// The alpha that is opaque. In a type wider than a byte, many programs still write 255, or 1.
fn opaque(bands: &Arc<dyn Bands>, selection: &Selection) -> Result<f64, Error> {
    let meaning = bands.meaning();
    if selection.alpha.is_none() || meaning.sample == SampleType::Uint8 {
        return Ok(selection.opaque);
    }
    let shown = SelectedBands::new(
        bands.clone(),
        Selection { fits_bytes: false, palette: None, ..selection.clone() },
        Edges::default(),
    );
    let greatest = (Survey::<Values>::new(&shown, 1 << 20).opacity()? * selection.opaque).round();
    Ok([1.0, 255.0].into_iter().find(|top| (1.0..=*top).contains(&greatest)).unwrap_or(selection.opaque))
}

/// A number without the forty digits of the usual nodata of floats.
fn short(number: f64) -> String {
    if number.abs() > 1e15 { format!("{number:.7e}") } else { number.to_string() }
}
