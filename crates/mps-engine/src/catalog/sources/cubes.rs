//! Layers with further dimensions: cubes, dated GeoTIFFs and STAC catalogs.

use std::path::{Path, PathBuf};
use std::time::UNIX_EPOCH;

use mps_cube::{Cube, Stac, Zarr};
use mps_raster::{Error, Input};
use mps_storage::Folder;

use super::STACK_THEM;
use super::opened::{Opened, Source};
use super::request::OpenRequest;
use crate::source_kind::SourceKind;

fn each(cubes: Vec<Cube>) -> Vec<Opened> {
    cubes.into_iter().map(|cube| Opened::new(SourceKind::Cube, Source::Values(cube))).collect()
}

pub(super) fn files(inputs: Vec<Input>, request: &OpenRequest) -> Result<Vec<Opened>, Error> {
    mps_cube::open(&inputs, &request.source.cube, request.options).map(each)
}

/// When a file was last written. Stores know tiles by this text.
fn age(path: &Path) -> String {
    let modified = path.metadata().and_then(|file| file.modified()).ok();
    modified.and_then(|time| time.duration_since(UNIX_EPOCH).ok()).map_or("None".into(), |time| {
        format!("Some(SystemTime {{ tv_sec: {}, tv_nsec: {} }})", time.as_secs(), time.subsec_nanos())
    })
}

/// Whether a URL means a folder. A web server cannot be asked.
fn is_store(url: &str) -> bool {
    let path = url.split(['?', '#']).next().unwrap_or(url).to_ascii_lowercase();
    path.ends_with('/') || path.split('/').skip(3).any(|part| part.ends_with(".zarr"))
}

/// The layers of Zarr, if that is what a layer's paths and URLs are.
pub(super) fn stores(paths: &[PathBuf], request: &OpenRequest) -> Result<Option<Vec<Opened>>, Error> {
    let OpenRequest { source, options, .. } = *request;
    let local = Vec::from_iter(paths.iter().filter_map(|path| Zarr::folder_at(path)));
    let remote = source.urls().filter(|url| is_store(url)).map(|url| Folder::at(url, &request.headers()?));
    let folders =
        local.iter().map(|path| Ok(Folder::on_disk(path))).chain(remote).collect::<Result<Vec<_>, _>>()?;
    if folders.is_empty() {
        return Ok(None);
    }
    if folders.len() < paths.len() + source.urls().count() {
        return Err(Error::about(
            folders[0].name(),
            format!("is Zarr, and cannot share a layer with files. {STACK_THEM}"),
        ));
    }
    let stores = folders
        .into_iter()
        .map(|folder| Zarr::open(folder, source.cube.variable.as_deref()))
        .collect::<Result<Vec<_>, _>>()?;
    // Chunks are too many to hash. A store that is written anew may have the same documents, but of another age.
    let documents = Vec::from_iter(local.into_iter().flat_map(Zarr::documents));
    let ages = documents.iter().map(|path| age(path));
    let versions = Vec::from_iter(stores.iter().map(Zarr::version).chain(ages));
    let layers = each(Zarr::cubes(&stores, &source.cube, options)?).into_iter().map(|opened| {
        let steps = opened.source.raster().map(|raster| raster.describe()).unwrap_or_default();
        opened.of(&documents, &[&versions[..], &steps[1..]].concat())
    });
    Ok(Some(layers.collect()))
}

pub(super) fn rasters(inputs: Vec<Input>, request: &OpenRequest) -> Result<Vec<Opened>, Error> {
    let OpenRequest { source, options, .. } = *request;
    let Some(dates) = &source.cube.dates else {
        let raster = mps_raster::open(inputs, options)?;
        return Ok(vec![Opened::of_raster(SourceKind::Raster, raster)]);
    };
    // The names now have a say in the pictures.
    let names = Vec::from_iter(
        inputs.iter().filter_map(|input| Some(input.path()?.file_name()?.to_string_lossy().into())),
    );
    let cube = mps_cube::open_dated(inputs, dates, &source.cube, options)?;
    Ok(vec![Opened::new(SourceKind::DatedRasters, Source::Values(cube)).of(&[], &names)])
}

pub(super) fn catalog(inputs: Vec<Input>, request: &OpenRequest) -> Result<Vec<Opened>, Error> {
    let OpenRequest { source, options, .. } = *request;
    let (mut urls, own) = (source.urls(), &source.cube);
    let stac = Stac::read(
        inputs
            .into_iter()
            .map(|input| (input.clone(), input.is_remote().then(|| urls.next()).flatten()))
            .collect(),
        request.headers()?,
    )?;
    Ok(vec![
        Opened::new(SourceKind::Stac, Source::Values(stac.cube(own, options)?))
            .of(&stac.files(own, options), &[stac.version()]),
    ])
}
