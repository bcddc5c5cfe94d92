//! Layers with further dimensions: cubes, dated GeoTIFFs and STAC catalogs.

use std::path::PathBuf;

use mps_cube::{Cube, Stac, Zarr};
use mps_raster::{Error, Input, OpenOptions};
use mps_storage::Folder;

use super::formats::Request;
use super::{Opened, STACK_THEM};
use crate::config::LayerConfig;
use crate::fingerprint::Rendering;

fn each(cubes: Vec<Cube>) -> Vec<Opened> {
    cubes.into_iter().map(|cube| Opened::of_cube(Rendering::Cube, cube)).collect()
}

pub(super) fn files(inputs: Vec<Input>, request: &Request) -> Result<Vec<Opened>, Error> {
    mps_cube::open(&inputs, &request.settings.cube_options(), request.options).map(each)
}

/// Whether a URL means a folder. A web server cannot be asked.
fn is_store(url: &str) -> bool {
    let path = url.split(['?', '#']).next().unwrap_or(url).to_ascii_lowercase();
    path.ends_with('/') || path.split('/').skip(3).any(|part| part.ends_with(".zarr"))
}

/// The layers of Zarr, if that is what a layer's paths and URLs are.
pub(super) fn stores(
    paths: &[PathBuf],
    settings: &LayerConfig,
    options: &OpenOptions,
) -> Result<Option<Vec<Opened>>, Error> {
    let local = Vec::from_iter(paths.iter().filter_map(|path| Zarr::folder_at(path)));
    let remote = settings.urls().filter(|url| is_store(url)).map(|url| Folder::at(url, &settings.headers()?));
    let folders =
        local.iter().map(|path| Ok(Folder::on_disk(path))).chain(remote).collect::<Result<Vec<_>, _>>()?;
    if folders.is_empty() {
        return Ok(None);
    }
    if folders.len() < paths.len() + settings.urls().count() {
        return Err(Error::about(
            folders[0].name(),
            format!("is Zarr, and cannot share a layer with files. {STACK_THEM}"),
        ));
    }
    let stores = folders
        .into_iter()
        .map(|folder| Zarr::open(folder, settings.variable.as_deref()))
        .collect::<Result<Vec<_>, _>>()?;
    // Chunks are too many to hash. A store that is written anew may have the same documents, but of another age.
    let documents = Vec::from_iter(local.into_iter().flat_map(Zarr::documents));
    let ages =
        documents.iter().map(|path| format!("{:?}", path.metadata().and_then(|file| file.modified()).ok()));
    let versions = Vec::from_iter(stores.iter().map(Zarr::version).chain(ages));
    let layers = each(Zarr::cubes(&stores, &settings.cube_options(), options)?).into_iter().map(|opened| {
        let steps = opened.paint.describe();
        opened.of(&documents, &[&versions[..], &steps[1..]].concat())
    });
    Ok(Some(layers.collect()))
}

pub(super) fn rasters(
    inputs: Vec<Input>,
    Request { settings, options, .. }: &Request,
) -> Result<Vec<Opened>, Error> {
    let Some(dates) = &settings.dates else {
        let raster = mps_raster::open(inputs, options)?;
        return Ok(vec![Opened::of_cube(Rendering::Raster, Cube::of_raster(raster))]);
    };
    // The names now have a say in the pictures.
    let names = Vec::from_iter(
        inputs.iter().filter_map(|input| Some(input.path()?.file_name()?.to_string_lossy().into())),
    );
    let cube = mps_cube::open_dated(inputs, dates, &settings.cube_options(), options)?;
    Ok(vec![Opened::of_cube(Rendering::Scenes, cube).of(&[], &names)])
}

pub(super) fn catalog(
    inputs: Vec<Input>,
    Request { settings, options, .. }: &Request,
) -> Result<Vec<Opened>, Error> {
    let (mut urls, own) = (settings.urls(), settings.cube_options());
    let stac = Stac::read(
        inputs
            .into_iter()
            .map(|input| (input.clone(), input.is_remote().then(|| urls.next()).flatten()))
            .collect(),
        settings.headers()?,
    )?;
    Ok(vec![
        Opened::of_cube(Rendering::Scenes, stac.cube(&own, options)?)
            .of(&stac.files(&own, options), &[stac.version()]),
    ])
}
