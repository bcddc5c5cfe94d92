//! Files of features, and the bins and the surfaces that are made of points.

use mps_features::{FileOptions, open_files};
use mps_raster::{Error, Input};
use mps_vector::Points;

use super::opened::{Opened, Source};
use super::request::OpenRequest;
use crate::config::PointsSpec;
use crate::source_kind::SourceKind;

pub(super) fn open(inputs: Vec<Input>, request: &OpenRequest) -> Result<Vec<Opened>, Error> {
    let OpenRequest { source, options, .. } = *request;
    let points = |properties: &[&str]| Points::read(&inputs, options.crs.as_ref(), properties);
    Ok(vec![match &source.points {
        Some(PointsSpec::Bins(bins)) => {
            let properties =
                Vec::from_iter([&bins.value, &bins.time].into_iter().filter_map(Option::as_deref));
            let cells = mps_features::features(vec![points(&properties)?.binned(bins)?]);
            Opened::new(SourceKind::Bins, Source::Features(cells))
        }
        Some(PointsSpec::Surface(property)) => {
            Opened::of_raster(SourceKind::Surface, points(&[property])?.surface(property, options)?)
        }
        None => {
            let features = open_files(&inputs, &file_options(request))?;
            Opened::new(SourceKind::FeatureFile, Source::Features(features))
        }
    }])
}

fn file_options(
    OpenRequest { source, look, options: shared, style_file, remote_versions, .. }: &OpenRequest,
) -> FileOptions {
    let mut options = FileOptions::default();
    (options.crs, options.long_edges) = (shared.crs.clone(), source.long_edges.unwrap_or_default());
    (options.cache_dir, options.progress) = (shared.cache_dir.clone(), shared.progress.clone());
    // Reading the style later says what is wrong with it.
    options.shown =
        style_file.and_then(|path| mps_raster::read_text(path, 16 << 20).ok()).unwrap_or_default();
    options
        .shown
        .extend([&look.label, &look.color_by].into_iter().flatten().map(|name| format!("\"{name}\"")));
    options.remote_versions = remote_versions.to_vec();
    options
}
