//! Layers with further dimensions: cubes, dated GeoTIFFs and STAC catalogs.

use mps_cube::{Cube, OpenFiles, Stac, StacSearch};
use mps_raster::{Error, Input};

use super::opened::{Opened, Source};
use super::request::OpenRequest;
use crate::source_kind::SourceKind;

pub(super) fn each(cubes: Vec<Cube>) -> Vec<Opened> {
    cubes.into_iter().map(|cube| Opened::new(SourceKind::Cube, Source::Values(cube))).collect()
}

pub(super) fn files(inputs: Vec<Input>, request: &OpenRequest) -> Result<Vec<Opened>, Error> {
    with_open_files(request, |files| files.open(&inputs, &request.source.cube, request.options)).map(each)
}

fn with_open_files<T>(request: &OpenRequest, open: impl FnOnce(&mut OpenFiles) -> T) -> T {
    match request.series {
        Some(files) => open(&mut files.series.cubes()),
        None => open(&mut OpenFiles::default()),
    }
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
    let cube = with_open_files(request, |files| files.open_dated(&inputs, dates, &source.cube, options))?;
    Ok(Vec::from_iter(
        cube.map(|cube| Opened::new(SourceKind::DatedRasters, Source::Values(cube)).of(&[], &names)),
    ))
}

pub(super) fn catalog(inputs: Vec<Input>, request: &OpenRequest) -> Result<Vec<Opened>, Error> {
    let mut urls = request.source.urls();
    let stac = Stac::read(
        inputs
            .into_iter()
            .map(|input| (input.clone(), input.is_remote().then(|| urls.next()).flatten()))
            .collect(),
        request.headers()?,
    )?;
    items(&stac, request)
}

pub(super) fn search(search: &StacSearch, request: &OpenRequest) -> Result<Vec<Opened>, Error> {
    let url = request.source.urls().next().filter(|_| request.source.locations.len() == 1);
    items(&Stac::search(url.unwrap_or_default(), search, request.headers()?)?, request)
}

fn items(stac: &Stac, request: &OpenRequest) -> Result<Vec<Opened>, Error> {
    let (own, options) = (&request.source.cube, request.options);
    Ok(vec![
        Opened::new(SourceKind::Stac, Source::Values(stac.cube(own, options)?))
            .of(&stac.files(own, options), &[stac.version()]),
    ])
}
