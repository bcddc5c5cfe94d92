//! What archives and upstreams share: the layer's settings, for pictures and for vector tiles.

use std::sync::Arc;

use mps_features::{SourceLayer, VectorTileSet};
use mps_projection::Bounds;
use mps_raster::tileset::{self, TileSet};
use mps_raster::{Error, Format};
use mps_storage::archive::read::{Archive, Content};
use mps_storage::remote::{Check, Template, Upstream};
use mps_style::Style;

use super::opened::{Opened, Source};
use super::request::OpenRequest;
use crate::catalog::caches::Caches;
use crate::catalog::identity::deferred;
use crate::catalog::vectors::for_styles;
use crate::source_kind::SourceKind;

/// The test of what an upstream sends.
pub(super) fn check(is_vector: bool) -> Check {
    match is_vector {
        true => |bytes| match bytes.trim_ascii_start().get(..2) {
            Some(b"<!" | b"<?" | b"<h" | b"{\"") => Err("sent a page or a message, and no vector tile"),
            _ => Ok(()),
        },
        false => |bytes| {
            let cure =
                "sent something other than a JPEG, PNG or WebP; for vector tiles, give the layer a `style`";
            Format::of(bytes).map(drop).ok_or(cure)
        },
    }
}

/// The server starts without asking an upstream anything, so its URL or the layer's style tells what it has.
pub(super) fn upstream(template: Template, request: &OpenRequest) -> Result<Opened, Error> {
    let (is_wms, is_geographic) = (template.is_wms(), template.is_geographic());
    let is_vector = !is_wms && (template.is_vector() || request.look.map_style.is_some());
    let zooms =
        template.min_zoom()..=request.source.tiles.max_zoom.unwrap_or(Upstream::usual_zoom(is_vector));
    let reader = Arc::new(Upstream::new(template, &request.headers()?, check(is_vector))?);
    let content = match (is_vector, is_wms) {
        (true, _) => Content::Vectors(serde_json::Value::Null),
        (_, true) => Content::Maps { is_geographic },
        _ => Content::Pictures,
    };
    let (name, bounds) = (reader.name().to_owned(), Bounds::WORLD);
    let set = Archive { reader, content, zooms, bounds, sample: None, correction: None, attribution: None };
    archive(&name, set, request)
}

/// The layer of a set, narrowed by the settings.
pub(super) fn archive(name: &str, mut archive: Archive, request: &OpenRequest) -> Result<Opened, Error> {
    let (OpenRequest { source, options, caches, .. }, settings) = (*request, &request.source.tiles);
    let (least, most) = archive.zooms.into_inner();
    let (least, most) =
        (settings.min_zoom.unwrap_or(least).max(least), settings.max_zoom.unwrap_or(most).min(most));
    (archive.zooms, archive.bounds) = (least..=most, source.bounds.unwrap_or(archive.bounds));
    let opened = match archive.content {
        Content::Pictures | Content::Maps { .. } => {
            let mut set = TileSet::new(name, archive.reader.clone(), least..=most);
            (set.bounds, set.sample, set.side) = (archive.bounds, archive.sample, settings.tile_size);
            set.packing = settings.packing;
            if let Content::Maps { is_geographic } = archive.content {
                (set.side, set.is_geographic) = (Some(Template::WMS_SIDE), is_geographic);
            }
            match tileset::open(set, options)? {
                heights if settings.packing.is_some() => Opened::of_raster(SourceKind::HeightTiles, heights),
                pictures => Opened::new(SourceKind::PictureTiles, Source::Picture(pictures)),
            }
        }
        Content::Vectors(_) if least > most => {
            let problem = format!("has no zoom from {least} to {most}. Correct `min_zoom` or `max_zoom`.");
            return Err(Error::about(name, problem));
        }
        Content::Vectors(_) => {
            let set = vector_set(name, &archive, caches);
            archive.attribution = archive.attribution.or_else(|| usual_credit(&set.listed));
            Opened::new(SourceKind::VectorTiles, Source::Features(Arc::new(set)))
        }
    };
    // The layer's own bounds replace those that the first release had wrong.
    let of_reader = archive.correction.filter(|it| source.bounds.is_none() || it.parse::<Bounds>().is_err());
    let has_leaves = opened.kind == SourceKind::VectorTiles && archive.reader.has_leaves();
    let corrections = Vec::from_iter(of_reader.into_iter().chain(has_leaves.then(|| "leaves".into())));
    Ok(Opened { attribution: archive.attribution, corrections: deferred(|| corrections), ..opened })
}

/// The schemas that mps knows are made of OpenStreetMap, whose licence asks for a credit that many sets leave out.
fn usual_credit(layers: &[SourceLayer]) -> Option<String> {
    let more = if Style::schema(&for_styles(layers))? == "OpenMapTiles" { ", © OpenMapTiles" } else { "" };
    Some(format!("© OpenStreetMap contributors{more}"))
}

pub(in crate::catalog) fn vector_set(name: &str, archive: &Archive, caches: &Caches) -> VectorTileSet {
    let mut set = VectorTileSet::new(name, archive.reader.clone(), archive.zooms.clone());
    (set.bounds, set.cache) = (archive.bounds, caches.vector_tiles.clone());
    if let Content::Vectors(layers) = &archive.content {
        set.listed = serde_json::from_value(layers.clone()).unwrap_or_default();
    }
    set
}
