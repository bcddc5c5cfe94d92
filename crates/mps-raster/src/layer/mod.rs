//! Any number of files as one layer.
//!
//! Files that are [`panels`] of one picture are [`joined`] into one source. The sources are drawn as a
//! [`stack`], and then the [`look`] colours the result, so that data is resampled before it is coloured.

pub(crate) mod distortion;
mod index;
mod joined;
mod look;
pub(crate) mod open;
mod overviews;
mod panels;
mod probe;
mod recipe;
mod scene;
mod stack;
pub(crate) mod statistics;
pub mod tileset;

use std::sync::Arc;

use mps_projection::{Bounds, LatLon, Point, Window, Zoom};

use self::index::Index;
use self::look::{Colouring, Look};
use self::overviews::Overviews;
use self::probe::Probe;
use self::recipe::Recipe;
use self::scene::Scene;
use self::stack::Stack;
use crate::pixel::{Pixel, Value, Values};
use crate::pixel::{as_rgb, by_colormap};
use crate::pyramid::Survey;
use crate::warp::Source;
use crate::{
    Canvas, Data, Error, Expression, Input, Legend, OpenOptions, Paint, Resampling, Rescale, Rgba, Slopes,
    Statistics, Style,
};

/// The pixels that are read to find the range of one source, and of all of a layer's together.
const SURVEYED: u64 = 1 << 21;
const SURVEYED_IN_ALL: u64 = 1 << 25;

pub(crate) struct RasterLayer<P> {
    stack: Stack<P>,
    look: Look,
    /// The values that are stretched from dark to light, unless a style gives others.
    range: Rescale,
    /// One for each file, bottom first.
    probes: Vec<Probe>,
    index: Index,
    descriptions: Vec<String>,
    corrections: Vec<String>,
    is_remote: bool,
    units: Option<String>,
    recipe: Option<Recipe>,
}

impl<P: Pixel> RasterLayer<P> {
    /// The layer of at least one scene.
    fn new(scenes: Vec<Scene>, recipe: Option<Recipe>, options: &OpenOptions) -> Result<Self, Error> {
        let look = Look::new(&scenes, &options.style)?;
        let inputs: Vec<_> = scenes.iter().map(|scene| scene.input.clone()).collect();
        let descriptions = scenes.iter().map(Scene::describe).collect();
        let corrections = Vec::from_iter(scenes.iter().flat_map(|scene| scene.corrections.clone()));
        let may_be_empty = scenes.iter().any(|scene| scene.selection.may_be_empty(&scene.meaning));
        let (is_remote, Scene { meaning, selection, .. }) = (scenes.iter().any(Scene::is_remote), &scenes[0]);
        let units =
            meaning.units.iter().find(|(band, _)| selection.shown[0] == *band && meaning.scales.is_empty());
        let units = units.map(|(_, units)| units.clone());
        let opened = scenes.into_iter().map(|scene| scene.into_source(options));
        let (files, probes): (Vec<Source<P>>, Vec<_>) = opened.collect::<Result<_, _>>()?;

        let (names, sources) =
            assemble(&inputs, &corrections, files, look.resampling(&options.style), options)?;
        let budget = (SURVEYED_IN_ALL / sources.len() as u64).min(SURVEYED);
        let mut range: Option<(f64, f64)> = None;
        for (name, source) in names.iter().zip(&sources).filter(|_| !options.is_brief) {
            let survey = |budget| Survey::new(&**source.pyramid.raster(), budget);
            let found = look.range(&survey(budget))?;
            range = Rescale::widest(range.into_iter().chain(found));
            if may_be_empty && found.is_none() && survey(budget).is_empty() {
                tracing::warn!("{name} has no valid pixel, only nodata, so its tiles are transparent.");
            }
        }
        let (min, max) = range.unwrap_or((0.0, 255.0));
        Ok(Self {
            stack: Stack::new(sources),
            look,
            range: Rescale::spanning(min, max),
            index: Index::of_ground(probes.iter().map(|probe| probe.georeference.reach())),
            probes,
            descriptions,
            corrections,
            is_remote,
            units,
            recipe,
        })
    }
}

/// The sources that the files make, bottom first, each with its name and with the overviews that it needs.
fn assemble<P: Pixel>(
    inputs: &[Input],
    corrections: &[String],
    files: Vec<Source<P>>,
    resampling: Resampling,
    options: &OpenOptions,
) -> Result<(Vec<String>, Vec<Source<P>>), Error> {
    let sets = panels::sets(&files.iter().map(|file| &file.georeference).collect::<Vec<_>>());
    let complete = |source: &Source<P>, inputs: &[Input], name: &str, among| {
        let overviews = Overviews { name, inputs, corrections, among, resampling, options };
        let pyramid = if options.is_brief {
            source.pyramid.with_averages()
        } else {
            overviews.complete(&source.pyramid)?
        };
        Ok::<_, Error>(Source::new(source.georeference.clone(), pyramid))
    };
    let source_of = |set: &Vec<panels::Panel>| {
        let members: Vec<_> = set.iter().map(|panel| inputs[panel.file].clone()).collect();
        if let [only] = set[..] {
            let name = members[0].name();
            return Ok((name.to_owned(), complete(&files[only.file], &members, name, sets.len())?));
        }
        let name = format!("{} (with {} more that it joins)", members[0].name(), members.len() - 1);
        let panels = set
            .iter()
            .zip(members.chunks(1))
            .map(|(panel, input)| complete(&files[panel.file], input, input[0].name(), 1));
        let joined =
            joined::join(&name, set, panels.collect::<Result<_, _>>()?, resampling, &options.blocks)?;
        let source = complete(&joined, &members, &name, sets.len())?;
        Ok((name, source))
    };
    sets.iter().map(source_of).collect()
}

impl<P: Pixel> Paint for RasterLayer<P> {
    fn paint(&self, window: &Window, style: &Style) -> Result<Option<Canvas>, Error> {
        let resampling = self.look.resampling(style);
        match self.look.colouring(style, self.range) {
            Some(Colouring::Colormap { colormap, rescale, is_mixed }) => {
                let values = self.stack.warp::<Value>(window, resampling)?;
                Ok(values.map(|values| by_colormap(&values, &colormap, rescale, is_mixed)))
            }
            Some(Colouring::Rgb(rescale)) => {
                Ok(self.stack.warp(window, resampling)?.map(|values| as_rgb(&values, rescale)))
            }
            None => self.stack.warp(window, resampling),
        }
    }

    fn bounds(&self) -> Bounds {
        let all = self.stack.sources.iter().map(|source| source.georeference.bounds());
        all.reduce(Bounds::union).unwrap_or(Bounds::WORLD)
    }

    fn max_zoom(&self) -> Zoom {
        self.stack.sources.iter().map(|source| source.georeference.max_zoom()).max().unwrap_or(Zoom::MAX)
    }

    fn values(&self, place: LatLon) -> Result<Vec<Option<f64>>, Error> {
        let mut empty = Vec::new();
        for number in
            self.index.on_ground(Bounds::spanning(place.lon(), place.lat(), place.lon(), place.lat()))
        {
            let values = self.probes[number].values(place)?;
            if values.iter().any(Option::is_some) {
                return Ok(values);
            }
            empty = if empty.is_empty() { values } else { empty };
        }
        Ok(empty)
    }

    fn legend(&self, style: &Style) -> Option<Legend> {
        self.look.legend(style, self.range)
    }

    fn describe(&self) -> Vec<String> {
        self.descriptions.clone()
    }

    fn corrections(&self) -> Vec<String> {
        self.corrections.clone()
    }

    fn is_resident(&self) -> bool {
        self.stack.sources.iter().all(|source| source.pyramid.raster().is_resident())
    }

    fn is_remote(&self) -> bool {
        self.is_remote
    }

    fn data(&self) -> Option<&dyn Data> {
        Some(self)
    }
}

impl<P: Pixel> Data for RasterLayer<P> {
    fn units(&self) -> Option<String> {
        self.units.clone()
    }

    fn has_bands(&self) -> bool {
        self.recipe.is_some()
    }

    fn with_expression(&self, expression: &Expression) -> Result<Arc<dyn Paint>, Error> {
        let none = || Error::Invalid("the layer is a picture, and has no bands for an expression".into());
        let (files, options) = self.recipe.as_ref().ok_or_else(none)?.with(expression);
        of_scenes(files, &options)
    }

    fn range(&self, pixels: u64) -> Result<Option<(f64, f64)>, Error> {
        let (sources, budget) = (self.stack.sources.iter(), pixels / self.stack.sources.len() as u64);
        let found =
            sources.map(|source| self.look.range(&Survey::new(&**source.pyramid.raster(), budget.max(1))));
        Ok(Rescale::widest(found.collect::<Result<Vec<_>, _>>()?.into_iter().flatten()))
    }

    fn resampled(&self, window: &Window, style: &Style) -> Result<Option<Vec<Vec<f32>>>, Error> {
        let Some(count) = self.look.planes() else { return Ok(None) };
        let image = self.stack.warp::<Values>(window, self.look.resampling(style))?;
        Ok(Some((0..count).map(|band| Values::plane(image.as_ref(), window, band)).collect()))
    }

    fn is_single(&self) -> bool {
        self.look.is_single
    }

    fn slopes(&self, window: &Window) -> Result<Option<Slopes>, Error> {
        if !self.look.is_single {
            return Err(Slopes::needs_one_band());
        }
        Ok(self.stack.piled(window, Source::slopes)?.map(Slopes))
    }

    fn statistics(&self, area: Option<&[Vec<Point>]>, bins: usize) -> Result<Statistics, Error> {
        statistics::of(&self.probes, area, bins)
    }
}

/// The layer of some scenes, each of whose bands may be in several files.
fn of_scenes(files: Vec<Vec<Scene>>, options: &OpenOptions) -> Result<Arc<dyn Paint>, Error> {
    let (scenes, recipe) = Recipe::follow(files, options)?;
    Ok(if scenes.iter().all(|scene| scene.selection.fits_bytes) {
        Arc::new(RasterLayer::<Rgba>::new(scenes, recipe, options)?)
    } else if scenes.iter().all(|scene| scene.selection.is_single()) {
        Arc::new(RasterLayer::<Value>::new(scenes, recipe, options)?)
    } else {
        Arc::new(RasterLayer::<Values>::new(scenes, recipe, options)?)
    })
}
