//! From a layer's `source` to something that can be painted. Files are known by their content.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use mps_raster::{Error, Input, OpenOptions, Paint};
use mps_vector::GeoJson;

use crate::config::{Entry, LayerConfig, Location};

/// A layer's data, ready to be drawn.
pub(super) struct Opened {
    pub(super) paint: Arc<dyn Paint>,
    pub(super) is_overlay: bool,
    /// The credit that the data itself gives.
    pub(super) attribution: Option<String>,
    /// Every file on disk that has a say in the picture, in order.
    pub(super) files: Vec<PathBuf>,
    /// For each remote source, text that holds no secret and changes when the source does.
    pub(super) remote_versions: Vec<String>,
}

pub(super) fn open(entry: &Entry<LayerConfig>, options: &OpenOptions) -> Result<Opened, Error> {
    let settings = &entry.settings;
    let mut inputs = Vec::new();
    for location in &settings.source {
        match location {
            Location::Path(path) => {
                inputs.extend(
                    expand(&entry.directory, path)?
                        .into_iter()
                        .map(Input::file)
                        .collect::<Result<Vec<_>, _>>()?,
                );
            }
            Location::Url(_) => return Err(Error::Invalid("a source must be a file".into())),
        }
    }
    let Some(first) = inputs.first() else {
        return Err(Error::Invalid("source is an empty list; name at least one file".into()));
    };
    let paths = inputs.iter().filter_map(Input::path);
    let files = paths
        .clone()
        .flat_map(|path| [path.into()].into_iter().chain(mps_raster::companions(path)))
        .collect();

    let is_overlay = GeoJson::sniff(&first.head(1024)?);
    let paint = if is_overlay {
        mps_vector::layer(paths.map(GeoJson::read).collect::<Result<_, _>>()?, &settings.vector_style())
    } else {
        mps_raster::open(inputs, &raster_options(settings, options))?
    };
    Ok(Opened { paint, is_overlay, attribution: None, files, remote_versions: Vec::new() })
}

fn raster_options(settings: &LayerConfig, shared: &OpenOptions) -> OpenOptions {
    let mut options = shared.clone();
    (options.bounds, options.crs) = (settings.bounds, settings.crs.clone());
    (options.bands, options.nodata, options.style) =
        (settings.bands.clone(), settings.nodata, settings.style());
    options
}

/// The files that a path or a glob names, in alphabetical order. A file's own name beats a pattern.
pub(crate) fn expand(directory: &Path, path: &Path) -> Result<Vec<PathBuf>, Error> {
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
    let companions: std::collections::HashSet<_> = files
        .iter()
        .flat_map(|file| mps_raster::companions(file).into_iter().filter(move |other| other != file))
        .collect();
    files.retain(|file| file.is_file() && !companions.contains(file));
    if files.is_empty() {
        return Err(problem("matches no file. Check the pattern.".into()));
    }
    Ok(files)
}
