//! From a layer's `source` to something that can be painted.

mod conversion;
mod cubes;
mod database;
mod features;
mod formats;
mod opened;
mod parts;
mod request;
#[cfg(test)]
mod tests;
mod tile_sets;
mod zarr;

use std::path::{Path, PathBuf};

use mps_cube::Zarr;
use mps_raster::{Error, OpenOptions};
use mps_storage::remote::{self, RemoteFile, Template, Wants};
use xxhash_rust::xxh3::xxh3_64;

pub(super) use self::database::Databases;
pub(super) use self::opened::{Opened, Source};
use self::request::OpenRequest;
pub(super) use self::tile_sets::vector_set;
use super::caches::Caches;
use crate::config::{Entry, LayerSpec, Location};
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
    entry: &Entry<LayerSpec>,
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
    let joined_table = entry.joined_table();
    let request = OpenRequest {
        joined_table: joined_table.as_deref(),
        source,
        look,
        kept_properties: &kept_properties,
        options: &options,
        caches,
        remote_versions: &[],
    };
    if source.locations.iter().any(|location| matches!(location, Location::Builtin(_))) {
        return Err(Error::Invalid(format!(
            "a built-in layer must be its layer's only source. {STACK_THEM}"
        )));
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
    let mut paths = Vec::new();
    for location in &source.locations {
        paths.push(if let Location::Path(path) = location {
            without_empty(expand(&entry.directory, path)?)
        } else {
            Vec::new()
        });
    }
    if let Some(opened) = zarr::stores(&paths.concat(), &request)? {
        return Ok(opened);
    }

    let (remote, remote_versions): (Vec<_>, Vec<_>) =
        remote::open_files(source.urls(), &request.headers()?, WANTS)?
            .into_iter()
            .map(|RemoteFile { input, version }| (input, version))
            .unzip();
    let (mut remote, mut inputs, mut files) = (remote.into_iter(), Vec::new(), Vec::new());
    for own in paths {
        inputs.extend(own.is_empty().then(|| remote.next()).flatten());
        for path in own {
            let (input, parts) = conversion::readable(&path, &options)?;
            files.extend(parts);
            inputs.push(input);
        }
    }
    let request = OpenRequest { remote_versions: &remote_versions, ..request };
    let opened = conversion::opened(inputs, &options, |inputs| formats::open(inputs, &request))?;
    Ok(opened.into_iter().map(|opened| opened.of(&files, &remote_versions)).collect())
}

/// Leaves the empty files out of those of a glob, unless all are. The newest may be one that is just being written.
fn without_empty(paths: Vec<PathBuf>) -> Vec<PathBuf> {
    let is_empty = |path: &PathBuf| path.metadata().is_ok_and(|file| file.is_file() && file.len() == 0);
    let (empty, others): (Vec<_>, Vec<_>) = paths.into_iter().partition(is_empty);
    if others.is_empty() {
        return empty;
    }
    empty.iter().for_each(|path| tracing::warn!("{} is empty, and is left out.", path.display()));
    others
}

/// The files beside a source that are a part of it.
pub(super) fn companions(path: &Path) -> Vec<PathBuf> {
    match Zarr::folder_at(path) {
        Some(folder) => zarr::watched(folder),
        None => [mps_raster::companions(path), mps_features::companions(path)].concat(),
    }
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

/// The files that a path or a glob names, in alphabetical order. A file's own name beats a pattern.
pub(super) fn expand(directory: &Path, path: &Path) -> Result<Vec<PathBuf>, Error> {
    let (literal, text) = (directory.join(path), path.to_string_lossy());
    if literal.exists() || !text.contains(['*', '?', '[']) {
        return Ok(vec![literal]);
    }
    let pattern = Path::new(&glob::Pattern::escape(&directory.to_string_lossy())).join(path);
    let lenient =
        glob::MatchOptions { case_sensitive: false, require_literal_leading_dot: true, ..Default::default() };
    let problem = |problem: String| Error::about(literal.display(), problem);
    let matches = glob::glob_with(&pattern.to_string_lossy(), lenient)
        .map_err(|error| problem(format!("is no glob: {}.", error.msg)))?;
    let mut files: Vec<_> =
        matches.collect::<Result<_, _>>().map_err(|error| problem(format!("cannot be listed: {error}.")))?;
    // A pattern such as `scenes/*` also matches the world files beside the pictures.
    let sidecars: std::collections::HashSet<_> = files
        .iter()
        .flat_map(|file| companions(file).into_iter().filter(move |other| other != file))
        .collect();
    files.retain(|file| (file.is_file() || Zarr::folder_at(file).is_some()) && !sidecars.contains(file));
    if files.is_empty() {
        return Err(problem("matches no file. Check the pattern.".into()));
    }
    Ok(files)
}
