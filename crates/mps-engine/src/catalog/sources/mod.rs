//! From a layer's `source` to something that can be painted.

mod conversion;
mod cubes;
mod database;
mod features;
mod formats;
mod listing;
mod opened;
mod parts;
mod request;
mod series;
#[cfg(test)]
mod tests;
mod tile_sets;
mod zarr;

use std::sync::Arc;

use mps_cube::OpenFiles;
use mps_raster::{Error, Input, OpenOptions};
use mps_storage::remote::{self, RemoteFile, Template, Wants};
use xxhash_rust::xxh3::xxh3_64;

pub(super) use self::database::Databases;
use self::listing::Listed;
pub(super) use self::listing::Listing;
pub(super) use self::opened::{Opened, Source};
use self::request::OpenRequest;
pub(super) use self::series::{Series, SeriesFiles};
pub(super) use self::tile_sets::vector_set;
use super::caches::Caches;
use crate::config::{Entry, LayerSpec, Location, SourceSpec};
use crate::source_kind::SourceKind;

/// What the formats need of a remote file.
const WANTS: Wants = Wants {
    is_read_whole: |head| {
        mps_raster::Format::of(head).is_some() || mps_features::recognises(head) || mps_cube::recognises(head)
    },
    companions: mps_raster::remote_companions,
    is_companion: |head| mps_raster::recognises(head) || head.windows(11).any(|tag| tag == b"<PAMDataset"),
};

/// What to do about sources that cannot share a layer.
const STACK_THEM: &str = "Give each a layer, and ask for them as a stack: /tiles/lower,upper/…";

/// The layer of an entry, or one for each variable of a cube.
pub(super) fn open(
    (entry, listing, series): (&Entry<LayerSpec>, Listing, Option<Arc<Series>>),
    options: &OpenOptions,
    caches: &Caches,
    databases: &mut Databases,
) -> Result<Vec<Opened>, Error> {
    if let Some(opened) = databases.open(&entry.settings)? {
        return Ok(opened);
    }
    let LayerSpec { source, look, .. } = &entry.settings;
    let (options, kept_properties) = (raster_options(&entry.settings, options), entry.kept_properties());
    if let [Location::Memory(raster)] = &source.locations[..] {
        return Ok(vec![
            Opened::of_raster(SourceKind::Raster, raster.open(&options)?).of(&[], &[raster.version()]),
        ]);
    }
    let (joined_table, source) = (entry.joined_table(), &resolved(entry, caches)?);
    let request = OpenRequest {
        joined_table: joined_table.as_deref(),
        source,
        look,
        kept_properties: &kept_properties,
        options: &options,
        caches,
        remote_versions: &[],
        series: None,
    };
    if source.locations.iter().any(|location| matches!(location, Location::Builtin(_))) {
        return Err(Error::Invalid(format!(
            "a built-in layer must be its layer's only source. {STACK_THEM}"
        )));
    }
    if let Some(search) = &source.search {
        return cubes::search(search, &request);
    }
    for url in source.urls() {
        let Some(template) = Template::parse(url)? else { continue };
        if source.locations.len() > 1 {
            return Err(Error::Invalid(format!(
                "a URL template must be its layer's only source. {STACK_THEM}"
            )));
        }
        let opened = tile_sets::upstream(template, &request)?;
        return Ok(vec![opened.of(&[], &[format!("{:x}", xxh3_64(url.as_bytes()))])]);
    }
    let waits = series.as_ref().is_some_and(|series| series.waits());
    let (mut paths, mut listed) = (Vec::new(), listing.0.into_iter());
    for location in &source.locations {
        match (
            location,
            matches!(location, Location::Path(_))
                .then(|| listed.next())
                .flatten()
                .transpose()?
                .unwrap_or_default(),
        ) {
            (Location::Path(pattern), none) if none.is_empty() && !waits => {
                let problem = "matches no file. Check the pattern, or serve with --watch if its files are still to come.";
                return Err(Error::about(entry.directory.join(pattern).display(), problem));
            }
            (_, listed) => paths.push(without_empty(listed, waits)),
        }
    }
    let listed = Vec::from_iter(paths.iter().flatten());
    if let Some(opened) = zarr::stores(&listed, &request)? {
        return Ok(opened);
    }
    if let Some(series) = series {
        return open_series(entry, series, &listed, request);
    }

    let (remote, remote_versions): (Vec<_>, Vec<_>) =
        remote::open_files(source.urls(), &request.headers()?, WANTS)?
            .into_iter()
            .map(|RemoteFile { input, version }| (input, version))
            .unzip();
    let (mut remote, mut inputs, mut files) = (remote.into_iter(), Vec::new(), Vec::new());
    for own in paths {
        inputs.extend(own.is_empty().then(|| remote.next()).flatten());
        for file in own {
            let (input, parts) = conversion::readable(&file.path, &options)?;
            files.extend(parts);
            inputs.push(input);
        }
    }
    let request = OpenRequest { remote_versions: &remote_versions, ..request };
    let opened = conversion::opened(inputs, &options, |inputs| formats::open(inputs, &request))?;
    Ok(opened.into_iter().map(|opened| opened.of(&files, &remote_versions)).collect())
}

/// An entry's source with its grid file open, and with the parts of a folder of Parquet in a bucket in place of the folder.
fn resolved(entry: &Entry<LayerSpec>, caches: &Caches) -> Result<SourceSpec, Error> {
    let mut source = entry.settings.source.clone();
    source.cube.grid = match &source.grid {
        Some(Location::Url(url)) => {
            let headers = source.headers()?.with_downloads(caches.downloads.clone());
            remote::open_files([&**url].into_iter(), &headers, WANTS)?.pop().map(|file| file.input)
        }
        _ => entry.grid_file().map(Input::file).transpose()?,
    };
    for location in std::mem::take(&mut source.locations) {
        let folder = match &location {
            Location::Url(url) if remote::is_bucket(url) && !url.to_ascii_lowercase().contains(".zarr") => {
                ["/", "/*", "/*.parquet"].iter().find_map(|end| url.strip_suffix(end))
            }
            _ => None,
        };
        let parts =
            folder.map(|url| remote::partitions(url, mps_features::is_parquet_part, listing::MOST_PARTS));
        match parts.transpose()?.filter(|parts| !parts.is_empty()) {
            Some(parts) => source.locations.extend(parts.into_iter().map(Location::Url)),
            None => source.locations.push(location),
        }
    }
    Ok(source)
}

/// The layers of several files on disk. With none that can be shown yet, it is one layer that has no data.
fn open_series(
    entry: &Entry<LayerSpec>,
    series: Arc<Series>,
    listed: &[&Listed],
    request: OpenRequest,
) -> Result<Vec<Opened>, Error> {
    let (all, cube) = (series.files(listed, request.options), &request.source.cube);
    let files = Vec::from_iter(all.iter().filter_map(|(file, _)| file.clone().ok()));
    // A mosaic that lacked a file would have a hole, but a series only lacks a time.
    let has_times = cube.dates.is_some() || files.first().is_none_or(|file| file.format.is_cube());
    for (error, is_new) in all.into_iter().filter_map(|(file, is_new)| Some((file.err()?, is_new))) {
        match series.waits() && has_times {
            true if is_new => tracing::warn!("{error} It is left out until it changes."),
            true => {}
            false => return Err(error),
        }
    }
    let files = Arc::new(SeriesFiles::new(series, files));
    let (inputs, request) =
        (files.files.iter().map(|file| file.input.clone()), OpenRequest { series: Some(&files), ..request });
    let opened = match files.files.is_empty() {
        true => Vec::new(),
        false => {
            conversion::opened(inputs.collect(), request.options, |inputs| formats::open(inputs, &request))?
        }
    };
    if opened.is_empty() {
        tracing::warn!("the layer {:?} has no file yet, so its tiles are empty", entry.name);
        let series = Some(Arc::new(SeriesFiles::new(files.series.clone(), Vec::new())));
        return Ok(vec![Opened {
            series,
            ..Opened::new(SourceKind::Cube, Source::Values(OpenFiles::placeholder(cube)?))
        }]);
    }
    let parts = Vec::from_iter(files.files.iter().flat_map(|file| file.parts.iter().cloned()));
    let with_files = |opened: Opened| {
        let has_slices = matches!(opened.kind, SourceKind::Cube | SourceKind::DatedRasters);
        Opened { series: has_slices.then(|| files.clone()), ..opened.of(&parts, &[]) }
    };
    Ok(opened.into_iter().map(with_files).collect())
}

/// Leaves the empty files out of those of a glob. The newest may be one that is just being written. If all are empty,
/// that is an error unless the layer `waits` for its files.
fn without_empty(mut files: Vec<Listed>, waits: bool) -> Vec<Listed> {
    if waits || files.iter().any(|file| !file.is_empty) {
        for empty in files.extract_if(.., |file| file.is_empty) {
            tracing::warn!("{} is empty, and is left out.", empty.path.display());
        }
    }
    files
}

fn raster_options(LayerSpec { source, look, .. }: &LayerSpec, shared: &OpenOptions) -> OpenOptions {
    let (mut options, raster) = (shared.clone(), source.raster.clone());
    (options.bounds, options.crs) = (source.bounds, source.crs.clone());
    (options.bands, options.nodata, options.has_alpha) = (raster.bands, raster.nodata, !raster.ignores_alpha);
    (options.expression, options.unscale) = (raster.expression, raster.unscale);
    options.style = look.style.clone();
    // Colours that are meant for slopes are not those of the heights.
    if look.terrain.product().is_angle() {
        (options.style.colormap, options.style.rescale) = (None, None);
    }
    options
}
