//! Files of features, and the bins and the surfaces that are made of points.

use mps_features::{FeatureSource, FileOptions, Join, open_files};
use mps_raster::{Error, Input};
use mps_storage::archive::read::{Archive, geopackage, mbtiles};
use mps_vector::Points;

use super::opened::{Opened, Source};
use super::request::OpenRequest;
use super::tile_sets;
use crate::catalog::identity::{NewKey, deferred};
use crate::catalog::thematic;
use crate::config::PointsSpec;
use crate::fingerprint::Fingerprint;
use crate::source_kind::SourceKind;

pub(super) fn open(inputs: Vec<Input>, request: &OpenRequest) -> Result<Vec<Opened>, Error> {
    let OpenRequest { source, options, .. } = *request;
    let points = |properties: &[&str]| Points::read(&inputs, options.crs.as_ref(), properties);
    Ok(vec![match &source.points {
        Some(PointsSpec::Bins(bins)) => {
            let properties =
                Vec::from_iter([&bins.value, &bins.time].into_iter().filter_map(Option::as_deref));
            let points = points(&properties)?;
            let (corrections, cells) =
                (points.corrections(), mps_features::features(vec![points.binned(bins)?]));
            Opened::new(SourceKind::Bins, Source::Features(cells)).corrected(|| corrections)
        }
        Some(PointsSpec::Surface(property)) => {
            let points = points(&[property])?;
            let corrections = points.corrections();
            Opened::of_raster(SourceKind::Surface, points.surface(property, options)?)
                .corrected(|| corrections)
        }
        None => match &inputs[..] {
            [file] if let Some(tiles) = raster_tiles(file)? => {
                tile_sets::archive(file.name(), tiles, request)?
            }
            _ => of_files(&inputs, request)?,
        },
    }])
}

/// The tiles of a GeoPackage that has no features.
fn raster_tiles(file: &Input) -> Result<Option<Archive>, Error> {
    if file.head(16)? == mbtiles::MAGIC { geopackage::open(file) } else { Ok(None) }
}

fn of_files(inputs: &[Input], request: &OpenRequest) -> Result<Opened, Error> {
    let OpenRequest { source, look, options: shared, kept_properties, remote_versions, .. } = *request;
    let mut options = FileOptions::default();
    (options.crs, options.long_edges) = (shared.crs.clone(), source.long_edges.unwrap_or_default());
    (options.cache_dir, options.progress) = (shared.cache_dir.clone(), shared.progress.clone());
    (options.shown, options.remote_versions) = (kept_properties.into(), remote_versions.to_vec());
    options.cache = request.caches.vector_tiles.clone();
    if let Some((join, table)) = source.join.as_ref().zip(request.joined_table) {
        let (on, to) = (join.on.clone(), join.to.as_ref().unwrap_or(&join.on).clone());
        options.join = Some(Join { table: Input::file(table)?, on, to });
    }
    let features = open_files(inputs, &options)?;
    let mut opened = Opened::new(SourceKind::FeatureFile, Source::Features(features.clone()));
    opened.files.extend(request.joined_table.map(Into::into));
    let Some(label) = look.label.clone() else { return Ok(opened) };
    // Beside a style of the user's own, a label is in no picture, but vector tiles still keep it.
    if look.has_style_file() {
        let name = Fingerprint::of(label.to_lowercase());
        opened.new_key = Some(NewKey { without: Vec::new(), with: deferred(move || Some(name)), size: 0 });
    }
    Ok(opened
        .corrected(move || Vec::from_iter(has_long_labels(&*features, &label).then(|| "long labels".into()))))
}

/// Whether any label is a whole number that the second release rounded.
fn has_long_labels(features: &dyn FeatureSource, label: &str) -> bool {
    let layers = features.source_layers("").unwrap_or_default();
    let is_numeric =
        |key: &String| layers.iter().any(|layer| layer.fields.get(key).is_some_and(|kind| kind == "Number"));
    let key =
        thematic::field(&layers, "label", label).ok().filter(|key| is_numeric(key) && !features.is_remote());
    let mut has_any = false;
    let mut see = |value: serde_json::Value, _| {
        has_any |= !value.is_f64() && value.as_f64().is_some_and(|it| it.abs() > 9e15);
    };
    key.is_some_and(|key| features.survey(&key, &mut see).is_ok()) && has_any
}
