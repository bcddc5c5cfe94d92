//! What archives and upstreams share: the layer's settings, and the words for their faults.

use std::sync::Arc;

use mps_projection::{TileAddress, Zoom};
use mps_raster::tileset::{self, TileSet};
use mps_raster::{Error, OpenOptions, Paint};

use crate::config::LayerConfig;
use crate::remote::{Template, Upstream};

/// The most bytes that a tile, an index or the metadata of an archive may have.
pub(super) const LARGEST_PART: u64 = 16 << 20;

/// The zoom that an upstream is taken to reach unless `max_zoom` says otherwise. Nearly all do.
const UPSTREAM_ZOOM: f64 = 18.0;

/// The tiles of a file.
pub(super) struct Archive {
    pub(super) set: TileSet,
    /// As plain text.
    pub(super) attribution: Option<String>,
}

pub(super) fn upstream(template: Template, settings: &LayerConfig) -> Result<TileSet, Error> {
    let (least, upstream) = (template.min_zoom(), Upstream::new(template)?);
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

pub(super) fn vector_refused(name: &str) -> Error {
    Error::about(
        name,
        "holds vector tiles, but a source must have raster tiles. Render it to PNG, JPEG or WebP.",
    )
}

pub(super) fn bad_tile(name: &str, tile: TileAddress, problem: &str) -> Error {
    Error::about(name, format!("has a tile, {tile}, that {problem}. Copy or export it again."))
}
