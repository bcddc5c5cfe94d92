//! What archives and upstreams share: the layer's settings.

use std::sync::Arc;

use mps_projection::Zoom;
use mps_raster::tileset::{self, TileSet};
use mps_raster::{Error, Format, OpenOptions, Paint};
use mps_storage::archive::read::Archive;
use mps_storage::remote::{Template, Upstream};

use super::Opened;
use crate::config::LayerConfig;
use crate::fingerprint::Rendering;

/// The zoom that an upstream is taken to reach unless `max_zoom` says otherwise. Nearly all do.
const UPSTREAM_ZOOM: f64 = 18.0;

pub(super) fn archive(
    name: &str,
    archive: Archive,
    settings: &LayerConfig,
    options: &OpenOptions,
) -> Result<Opened, Error> {
    let mut set = TileSet::new(name, archive.reader, archive.zooms);
    (set.bounds, set.sample) = (archive.bounds, archive.sample);
    let corrections = Vec::from_iter(archive.correction.filter(|_| settings.bounds.is_none()));
    Ok(Opened {
        attribution: archive.attribution,
        corrections,
        ..Opened::new(Rendering::TileSet, paint(set, settings, options)?)
    })
}

pub(super) fn upstream(template: Template, settings: &LayerConfig) -> Result<TileSet, Error> {
    let is_picture =
        |bytes: &[u8]| Format::of(bytes).map(drop).ok_or("sent something other than a JPEG, PNG or WebP");
    let (least, upstream) = (template.min_zoom(), Upstream::new(template, is_picture)?);
    let most = settings.max_zoom.unwrap_or(Zoom::nearest(UPSTREAM_ZOOM));
    Ok(TileSet::new(upstream.name().to_owned(), Arc::new(upstream), least..=most))
}

/// The layer of a set, narrowed by the settings.
pub(super) fn paint(
    mut set: TileSet,
    settings: &LayerConfig,
    options: &OpenOptions,
) -> Result<Arc<dyn Paint>, Error> {
    let misplaced = [
        ("crs", options.crs.is_some()),
        ("bands", options.bands.is_some()),
        ("nodata", options.nodata.is_some()),
        ("alpha", settings.alpha.is_some()),
        ("colormap", options.style.colormap.is_some()),
        ("rescale", options.style.rescale.is_some()),
    ];
    if let Some((key, _)) = misplaced.iter().find(|(_, is_given)| *is_given) {
        let problem = format!("holds finished Web Mercator tiles, so `{key}` does not apply. Remove it.");
        return Err(Error::about(&set.name, problem));
    }
    let (least, most) = set.zooms.into_inner();
    set.zooms = settings.min_zoom.unwrap_or(least).max(least)..=settings.max_zoom.unwrap_or(most).min(most);
    set.bounds = settings.bounds.unwrap_or(set.bounds);
    set.side = settings.tile_size;
    tileset::open(set, options)
}
