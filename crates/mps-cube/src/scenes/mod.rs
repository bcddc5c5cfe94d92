//! Series whose steps are files of rasters: dated GeoTIFFs, and the items of a STAC catalog.

mod search;
mod stac;

use std::sync::Arc;

use mps_projection::{Bounds, Zoom};
use mps_raster::{BandFile, Error, Expression, Input, OpenOptions, Paint, open_band, open_scenes};
use mps_storage::remote::{Headers, Link, Wants};

pub use self::search::StacSearch;
pub use self::stac::Stac;
use crate::cube::{Band, CubeMetadata, Origin, Quantity, Slicer, Step};
use crate::time::Calendar;
use crate::{Cube, CubeOptions, DatePattern, Dimension, OpenFiles};

/// No file is looked for beside an asset, since a catalog lists all that it has.
const WANTS: Wants = Wants {
    is_read_whole: |head| !mps_raster::recognises(head),
    companions: |_| Vec::new(),
    is_companion: |_| false,
};

/// A file of some of a scene's bands. See [`BandFile`].
#[derive(Clone)]
struct Asset {
    link: Link,
    name: Option<String>,
    /// The scale and the offset of each band. One alone is for all of them.
    scales: Vec<[f64; 2]>,
    nodata: Option<f64>,
}

/// The scenes of each time, bottom first.
struct Scenes {
    steps: Vec<Vec<Vec<Asset>>>,
    headers: Headers,
    options: OpenOptions,
    /// Whether the latest takes what the second release did not from its catalog.
    is_corrected: bool,
}

fn files(scenes: &[Vec<Asset>], headers: &Headers) -> Result<Vec<Vec<BandFile>>, Error> {
    let mut inputs =
        Link::open_all(scenes.iter().flatten().map(|asset| &asset.link), headers, WANTS)?.into_iter();
    let mut file = |asset: &Asset| {
        let mut file = BandFile::from(inputs.next()?);
        (file.name, file.nodata) = (asset.name.clone(), asset.nodata);
        match asset.scales[..] {
            [only] => file.scale = Some(only),
            _ => file.band_scales.clone_from(&asset.scales),
        }
        Some(file)
    };
    Ok(scenes.iter().map(|assets| assets.iter().filter_map(&mut file).collect()).collect())
}

fn open(scenes: &[Vec<Asset>], headers: &Headers, options: &OpenOptions) -> Result<Arc<dyn Paint>, Error> {
    open_scenes(files(scenes, headers)?, options)
}

impl Slicer for Scenes {
    fn open(&self, steps: &[Step], expression: Option<&Expression>) -> Result<Arc<dyn Paint>, Error> {
        let mut options = self.options.clone();
        options.expression = expression.cloned().or(options.expression);
        open(&self.steps[steps[0].unwrap_or(0)], &self.headers, &options)
    }

    fn band(&self, steps: &[Step], quantity: Quantity) -> Result<Band, Error> {
        let mut options = self.options.clone();
        if let Quantity::Shown(Some(expression)) = quantity {
            options.expression = Some(expression.clone());
        }
        let Ok([scene]) = <[_; 1]>::try_from(files(&self.steps[steps[0].unwrap_or(0)], &self.headers)?)
        else {
            return Err(Error::Invalid(
                "reduce and anomaly need one scene for each time; join those of a time, as with gdalwarp"
                    .into(),
            ));
        };
        open_band(scene, &options)
            .map(|(numbers, georeference)| Band { numbers, placement: georeference.into() })
    }

    fn options(&self) -> Option<&OpenOptions> {
        Some(&self.options)
    }

    fn origins(&self, steps: &[Step], _: Option<&Expression>) -> Option<Vec<Origin>> {
        let origin =
            |asset: &Asset| if let Link::Open(input) = &asset.link { Some((input.clone(), 0)) } else { None };
        self.steps[steps[0].unwrap_or(0)].iter().flatten().map(origin).collect()
    }

    fn corrections(&self) -> Vec<String> {
        Vec::from_iter(self.is_corrected.then(|| BandFile::CORRECTION.into()))
    }
}

/// The slices and the facts of scenes that each have a time. Those that follow within so many seconds are one step.
fn series(
    mut scenes: Vec<(f64, Vec<Asset>)>,
    within: f64,
    headers: Headers,
    options: &OpenOptions,
) -> Result<(Scenes, CubeMetadata), Error> {
    scenes.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (mut times, mut steps) = (Vec::<f64>::new(), Vec::<Vec<_>>::new());
    for (time, assets) in scenes {
        match steps.last_mut().filter(|_| times.last().is_some_and(|last| time - last <= within)) {
            Some(step) => step.push(assets),
            None => {
                times.push(time);
                steps.push(vec![assets]);
            }
        }
    }
    let mut options = options.clone();
    options.is_brief = true;
    let latest = open(steps.last().map_or(&[], Vec::as_slice), &headers, &options)?;
    let (mut facts, is_corrected) =
        (CubeMetadata::of(&*latest), latest.corrections().iter().any(|it| it == BandFile::CORRECTION));
    facts.dimensions.push(Dimension::of_times(Calendar::Proleptic, times));
    facts.band = options
        .bands
        .iter()
        .flatten()
        .next()
        .filter(|_| options.expression.is_none())
        .map_or(0, |band| usize::from(*band) - 1);
    // Any warning of a scale has now been given.
    options.unscale.get_or_insert(false);
    Ok((Scenes { steps, headers, options, is_corrected }, facts))
}

/// GeoTIFFs as a series, by the dates in their names. Those of one date are a mosaic.
pub fn open_dated(
    inputs: Vec<Input>,
    dates: &DatePattern,
    own: &CubeOptions,
    options: &OpenOptions,
) -> Result<Cube, Error> {
    let none = || Error::Invalid("a layer needs at least one file".into());
    OpenFiles::default().open_dated(&inputs, dates, own, options)?.ok_or_else(none)
}

/// What is known of one dated GeoTIFF.
pub(crate) struct Dated {
    time: f64,
    asset: Asset,
    bounds: Bounds,
    max_zoom: Zoom,
}

impl Dated {
    pub(crate) fn read(input: &Input, dates: &DatePattern, options: &OpenOptions) -> Result<Self, Error> {
        if mps_raster::Format::of(&input.head(16)?).is_some() {
            return Err(Error::about(
                input.name(),
                "is a picture, and a series is of GeoTIFFs. Convert it: gdal_translate -of COG IN OUT.tif",
            ));
        }
        let time = dates.time_in(input.name())?;
        let asset = Asset { link: Link::Open(input.clone()), name: None, scales: Vec::new(), nodata: None };
        let mut options = options.clone();
        // The series warns of a scale once.
        (options.is_brief, options.unscale) = (true, options.unscale.or(Some(false)));
        let raster = open(&[vec![asset.clone()]], &Headers::default(), &options)?;
        Ok(Self { time, asset, bounds: raster.bounds(), max_zoom: raster.max_zoom() })
    }

    /// The series of at least one file.
    pub(crate) fn cube(files: &[&Self], own: &CubeOptions, options: &OpenOptions) -> Result<Cube, Error> {
        let scenes = files.iter().map(|file| (file.time, vec![file.asset.clone()])).collect();
        let (scenes, mut facts) = series(scenes, 0.0, Headers::default(), options)?;
        for file in files {
            (facts.bounds, facts.max_zoom) =
                (facts.bounds.union(file.bounds), facts.max_zoom.max(file.max_zoom));
        }
        own.select.check(facts.dimensions.iter())?;
        Cube::new(facts, scenes, &own.select)
    }
}
