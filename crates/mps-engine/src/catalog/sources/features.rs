//! Files of features, and the bins and the surfaces that are made of points.

use mps_raster::{Error, Input};
use mps_vector::{FeatureOptions, Points, open_features};

use super::opened::{Opened, Source};
use super::request::OpenRequest;
use crate::config::PointsSpec;
use crate::source_kind::SourceKind;

pub(super) fn open(inputs: Vec<Input>, request: &OpenRequest) -> Result<Vec<Opened>, Error> {
    let OpenRequest { source, look, options, .. } = *request;
    let points = |properties: &[&str]| Points::read(&inputs, options.crs.as_ref(), properties);
    Ok(vec![match &source.points {
        Some(PointsSpec::Bins(bins)) => {
            let properties =
                Vec::from_iter([&bins.value, &bins.time].into_iter().filter_map(Option::as_deref));
            let cells = mps_vector::features(vec![points(&properties)?.binned(bins)?], &look.simple);
            Opened::new(SourceKind::Bins, Source::Features(cells))
        }
        Some(PointsSpec::Surface(property)) => {
            Opened::of_raster(SourceKind::Surface, points(&[property])?.surface(property, options)?)
        }
        None => {
            let features = open_features(&inputs, &feature_options(request), options)?;
            Opened::new(SourceKind::FeatureFile, Source::Features(features))
        }
    }])
}

fn feature_options(
    OpenRequest { source, look, style_file, remote_versions, .. }: &OpenRequest,
) -> FeatureOptions {
    let mut options = FeatureOptions::default();
    (options.style, options.long_edges) = (look.simple.clone(), source.long_edges.unwrap_or_default());
    // Reading the style later says what is wrong with it.
    options.shown =
        style_file.and_then(|path| mps_raster::read_text(path, 16 << 20).ok()).unwrap_or_default();
    options
        .shown
        .extend([&look.label, &look.color_by].into_iter().flatten().map(|name| format!("\"{name}\"")));
    options.remote_versions = remote_versions.to_vec();
    options
}
