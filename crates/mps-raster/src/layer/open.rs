//! From files to something that can be painted.

use std::sync::Arc;

use mps_input::{Work, catch_panic};
use mps_projection::Rect;
use rayon::prelude::*;

use super::of_scenes;
use super::recipe::derived;
use super::scene::Scene;
use crate::format::bands::{ExternalBands, SelectedBands};
use crate::format::picture::DecodeBudget;
use crate::format::{self, Content};
use crate::pyramid::{Area, Edges};
use crate::{Error, Georeference, Input, Numbers, OpenOptions, Paint};

/// A file that holds some of a scene's bands.
#[derive(Clone)]
#[non_exhaustive]
pub struct BandFile {
    /// Its bytes.
    pub input: Input,
    /// What an expression calls its first band.
    pub name: Option<String>,
    /// The scale and the offset of its numbers, if it does not give them itself.
    pub scale: Option<[f64; 2]>,
    /// The same for each band in turn. Where it has one, that replaces `scale`.
    pub band_scales: Vec<[f64; 2]>,
    /// The number that stands for no data, if it does not give one itself.
    pub nodata: Option<f64>,
}

impl BandFile {
    /// The [correction](Paint::corrections) of a layer that takes a file's nodata or its several scales from outside it.
    pub const CORRECTION: &str = "the bands of a catalog";

    fn open(self, allowance: &DecodeBudget, options: &OpenOptions) -> Result<Scene, Error> {
        let Self { input, name, scale, band_scales, nodata } = self;
        let open = |options: &OpenOptions| {
            let open = || Scene::open(input.clone(), input.head(format::HEAD)?, allowance, options);
            Work::unless_stopped(catch_panic(input.name(), open))
        };
        let mut scene = open(options)?;
        let takes_nodata = nodata.is_some_and(|it| !it.is_nan())
            && scene.selection.nodata.is_none()
            && scene.selection.blank.is_none();
        if takes_nodata {
            scene = open(&OpenOptions { nodata, ..options.clone() })?;
        }
        let meaning = &mut scene.meaning;
        meaning.names.splice(0..0, name.filter(|_| meaning.count == 1).map(|name| (0, name)));
        let scales =
            (0..meaning.count).filter_map(|band| Some((band, band_scales.get(band).copied().or(scale)?)));
        meaning.scales.extend(scales.filter(|(_, scale)| *scale != [1.0, 0.0]));
        let takes_scales =
            options.unscale == Some(true) && band_scales.iter().any(|own| *own != band_scales[0]);
        scene.corrections.extend((takes_nodata || takes_scales).then(|| Self::CORRECTION.into()));
        Ok(scene)
    }
}

impl From<Input> for BandFile {
    fn from(input: Input) -> Self {
        Self { input, name: None, scale: None, band_scales: Vec::new(), nodata: None }
    }
}

/// Opens the files of one layer, of which later ones lie on top. Each is known by its content, whatever its
/// extension.
///
/// The first time that it meets a large file with no overviews, it reads all of it to build them.
pub fn open(inputs: Vec<Input>, options: &OpenOptions) -> Result<Arc<dyn Paint>, Error> {
    open_scenes(inputs.into_iter().map(|input| vec![input.into()]).collect(), options)
}

/// The same for scenes whose bands are in several files of the same ground, which may differ in resolution.
pub fn open_scenes(scenes: Vec<Vec<BandFile>>, options: &OpenOptions) -> Result<Arc<dyn Paint>, Error> {
    if scenes.is_empty() || scenes.iter().any(Vec::is_empty) {
        return Err(Error::Invalid("a layer needs at least one file".into()));
    }
    let allowance = DecodeBudget::new(options.max_picture);
    let open = |files: Vec<BandFile>| {
        // `bands` counts through the bands of all the files.
        let own =
            OpenOptions { bands: options.bands.clone().filter(|_| files.len() == 1), ..options.clone() };
        files.into_iter().map(|file| file.open(&allowance, &own)).collect()
    };
    // The results are gathered first, so that the error is that of the first bad file and not of the quickest. A step is
    // opened while others may wait for it, so its thread must not take up their work.
    let opened: Vec<_> = if options.is_brief {
        scenes.into_iter().map(open).collect()
    } else {
        scenes.into_par_iter().map(open).collect()
    };
    let scenes = opened.into_iter().collect::<Result<Vec<Vec<Scene>>, Error>>()?;
    let scaled =
        scenes.iter().flatten().find_map(|scene| Some((scene.input.name(), scene.meaning.scales.first()?.1)));
    if let Some((name, [scale, offset])) = scaled.filter(|_| options.unscale.is_none()) {
        tracing::warn!(
            "{name} has a scale of {scale} and an offset of {offset}, and is shown without them. Set `unscale = true` \
             to apply them, or `unscale = false` to keep its stored numbers."
        );
    }
    of_scenes(scenes, options)
}

/// The values of the one band that a scene shows, at its full resolution, and where they lie.
pub fn open_band(
    files: Vec<BandFile>,
    options: &OpenOptions,
) -> Result<(Arc<dyn Numbers>, Georeference), Error> {
    let allowance = DecodeBudget::new(options.max_picture);
    let own = OpenOptions { bands: options.bands.clone().filter(|_| files.len() == 1), ..options.clone() };
    let files = files.into_iter().map(|file| file.open(&allowance, &own)).collect::<Result<_, _>>()?;
    let Scene { input, content, selection, georeference, .. } = derived(files, options)?;
    match content {
        Content::Bands(bands) if selection.is_single() => {
            let band = selection.shown[0];
            Ok((
                Arc::new(ShownBand(SelectedBands::new(bands, selection, Edges::default()), band)),
                georeference,
            ))
        }
        _ => Err(Error::Invalid(format!(
            "{} shows colours; choose one band, or give an expression",
            input.name()
        ))),
    }
}

/// One of some bands, by its number.
struct ShownBand(SelectedBands, usize);

impl Numbers for ShownBand {
    fn block_size(&self) -> [u32; 2] {
        let finest = self.0.bands().levels()[0];
        [finest.block_width, finest.block_height]
    }

    fn read(&self, Rect { x, y, width, height }: Rect) -> Result<Vec<f64>, Error> {
        Ok(self.0.planes(0, Area { x: x.into(), y: y.into(), width, height }, &[self.1])?.swap_remove(0))
    }

    fn is_remote(&self) -> bool {
        self.0.bands().is_remote()
    }
}

/// A layer of at least one band that another crate reads, each with its name. Messages call it `name`.
pub fn open_numbers(
    name: &str,
    bands: Vec<(String, Arc<dyn Numbers>)>,
    georeference: Georeference,
    options: &OpenOptions,
) -> Result<Arc<dyn Paint>, Error> {
    let bands =
        Arc::new(ExternalBands::new(bands, georeference.size().x as u64, georeference.size().y as u64));
    of_scenes(vec![vec![Scene::of_bands(Input::embedded(name, &[]), bands, georeference, options)?]], options)
}
