//! From a layer's `source` to something that can be painted.

mod conversion;
mod cubes;
mod database;
mod formats;
#[cfg(test)]
mod tests;
mod tile_sets;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use mps_cube::{Cube, Zarr};
use mps_raster::{Error, OpenOptions, Paint};
use mps_storage::remote::{self, RemoteFile, Template, Wants};
use mps_vector::Features;
use xxhash_rust::xxh3::xxh3_64;

pub(super) use self::database::Databases;
pub(super) use self::tile_sets::vector_set;
use crate::config::{Entry, LayerConfig, Location};
use crate::fingerprint::Rendering;

/// A layer's data, ready to be drawn.
pub(super) struct Opened {
    pub(super) paint: Arc<dyn Paint>,
    /// The same source, if it has vector tiles.
    pub(super) features: Option<Arc<dyn Features>>,
    /// The same source, if it has slices.
    pub(super) cube: Option<Cube>,
    pub(super) rendering: Rendering,
    /// The credit that the data itself gives.
    pub(super) attribution: Option<String>,
    /// Every file on disk that has a say in the picture, in order.
    pub(super) files: Vec<PathBuf>,
    /// What has a say beside the files' bytes, as text that holds no secret: each remote source's version, the variable
    /// of a cube, or names that give dates. Only opening the source tells whether these have changed.
    pub(super) versions: Vec<String>,
    /// See [`Paint::corrections`].
    pub(super) corrections: Vec<String>,
    /// Whether it is bins or a surface.
    is_of_points: bool,
}

impl Opened {
    fn new(rendering: Rendering, paint: Arc<dyn Paint>) -> Self {
        Self {
            corrections: paint.corrections(),
            features: None,
            is_of_points: false,
            cube: None,
            paint,
            rendering,
            attribution: None,
            files: Vec::new(),
            versions: Vec::new(),
        }
    }

    fn of_cube(rendering: Rendering, cube: Cube) -> Self {
        // Each variable of a file has tiles of its own.
        let versions = Vec::from_iter(cube.variable().map(String::from));
        Self { versions, cube: Some(cube.clone()), ..Self::new(rendering, cube.painter()) }
    }

    /// The same, having been read from some more files.
    fn of(mut self, files: &[PathBuf], versions: &[String]) -> Self {
        self.files.extend_from_slice(files);
        self.versions.extend_from_slice(versions);
        self
    }

    fn of_features(rendering: Rendering, features: Arc<dyn Features>) -> Self {
        Self { features: Some(features.clone()), ..Self::new(rendering, features) }
    }
}

/// What the formats need of a remote file.
const WANTS: Wants = Wants {
    is_read_whole: |head| {
        mps_raster::Format::of(head).is_some() || mps_vector::recognises(head) || mps_cube::recognises(head)
    },
    companions: mps_raster::remote_companions,
    is_companion: |head| mps_raster::recognises(head) || head.windows(11).any(|tag| tag == b"<PAMDataset"),
};

/// What to do about sources that cannot share a layer.
const STACK_THEM: &str = "Give each a layer, and ask for them as a stack: /tiles/lower,upper/…";

/// The layer of an entry, or one for each variable of a cube.
pub(super) fn open(
    entry: &Entry<LayerConfig>,
    options: &OpenOptions,
    databases: &mut Databases,
) -> Result<Vec<Opened>, Error> {
    let is_of_points = entry.settings.bin.is_some() || entry.settings.surface.is_some();
    let opened = of_any_kind(entry, options, databases)?;
    if is_of_points && !opened.iter().all(|opened| opened.is_of_points) {
        return Err(Error::Invalid(
            "`bin` and `surface` are for a file of points, and this source is none".into(),
        ));
    }
    Ok(opened)
}

fn of_any_kind(
    entry: &Entry<LayerConfig>,
    options: &OpenOptions,
    databases: &mut Databases,
) -> Result<Vec<Opened>, Error> {
    if let Some(opened) = databases.open(&entry.settings)? {
        return Ok(vec![opened]);
    }
    let (settings, options) = (&entry.settings, raster_options(&entry.settings, options));
    for url in settings.urls() {
        let Some(template) = Template::parse(url)? else { continue };
        if settings.source.len() > 1 {
            return Err(Error::Invalid(format!(
                "a URL template must be its layer's only source. {STACK_THEM}"
            )));
        }
        let opened = tile_sets::upstream(template, settings, &options)?;
        return Ok(vec![opened.of(&[], &[format!("{:x}", xxh3_64(url.as_bytes()))])]);
    }
    let mut paths = Vec::new();
    for location in &settings.source {
        paths.push(if let Location::Path(path) = location {
            expand(&entry.directory, path)?
        } else {
            Vec::new()
        });
    }
    if let Some(opened) = cubes::stores(&paths.concat(), settings, &options)? {
        return Ok(opened);
    }

    let (remote, remote_versions): (Vec<_>, Vec<_>) =
        remote::open_files(settings.urls(), &settings.headers()?, WANTS)?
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
    let request = formats::Request {
        settings,
        style: entry.look().err(),
        options: &options,
        remote_versions: &remote_versions,
    };
    let opened = conversion::opened(inputs, &options, |inputs| formats::open(inputs, &request))?;
    Ok(opened.into_iter().map(|opened| opened.of(&files, &remote_versions)).collect())
}

/// The files beside a source that are a part of it.
pub(super) fn companions(path: &Path) -> Vec<PathBuf> {
    match Zarr::folder_at(path) {
        Some(folder) => Zarr::documents(folder),
        None => [mps_raster::companions(path), mps_vector::companions(path)].concat(),
    }
}

fn raster_options(settings: &LayerConfig, shared: &OpenOptions) -> OpenOptions {
    let mut options = shared.clone();
    options.has_alpha = settings.alpha.unwrap_or(true);
    (options.expression, options.unscale) = (settings.expression.clone(), settings.unscale);
    (options.bounds, options.crs) = (settings.bounds, settings.crs.clone());
    (options.bands, options.nodata, options.style) =
        (settings.bands.clone(), settings.nodata, settings.style());
    // Colours that are meant for slopes are not those of the heights.
    if settings.terrain().is_ok_and(|terrain| terrain.product().is_angle()) {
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
