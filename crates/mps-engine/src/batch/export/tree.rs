//! A directory whose paths are those of the server's URLs.

use std::collections::BTreeMap;
use std::fs;

use mps_input::Compression;
use mps_projection::{Bounds, Frame, Zoom};
use mps_raster::Format;
use mps_storage::archive::flat_box::FlatBox;
use mps_storage::store::Directory;

use super::Export;
use crate::batch::workers::Workers;
use crate::batch::{Kind, Plan, Progress, Tally};
use crate::tiles::TileJson;
use crate::{Error, PublicUrl};

const TILES: &str = "tiles";

pub(super) fn write(
    export: &Export,
    plan: &Plan,
    format: Format,
    progress: Progress,
) -> Result<Tally, Error> {
    fs::create_dir_all(&export.path).map_err(|error| export.failure(error))?;
    let is_empty = fs::read_dir(&export.path).map_err(|error| export.failure(error))?.next().is_none();
    if !is_empty && !export.overwrites {
        return Err(
            export.failure("it is not empty. Choose another directory, or write into it with --force.")
        );
    }
    let (directory, workers) = (Directory::new(&export.path, TILES), Workers::new(plan, false)?);
    directory.sweep();
    let put = |frame: &str, name: &str, bytes: &[u8]| {
        let key = format!("{TILES}/{}/{frame}/{name}", plan.stack.name());
        directory.write(&key, bytes).map_err(|error| export.failure(error))
    };
    let ending = plan.variant(Kind(Some(format))).ending();
    let tally = workers.run(plan.tiles(), progress, |tile| {
        let bytes = workers.render(&plan.request(&tile, Kind(Some(format)))?)?.bytes;
        plan.check_sources()?;
        // A plain web server would not say that a file is gzipped.
        let plain = (format == Format::Mvt).then(|| {
            Compression::Gzip.inflate(&bytes).map_err(|problem| export.failure(format!("a tile {problem}")))
        });
        put(tile.0.id(), &format!("{}{ending}", tile.1), plain.transpose()?.as_ref().unwrap_or(&bytes))?;
        Ok(Tally::of_tile(bytes.len()))
    })?;
    let base = export.public_url.as_ref().map(PublicUrl::as_str);
    for (id, (frame, zooms, ground)) in frames(plan) {
        let mut document =
            TileJson::new(&plan.stack, &frame, base, &ending).narrowed(zooms, FlatBox::tiled(ground, &id));
        if format == Format::Mvt {
            document = document.of_vectors(plan.stack.source_layers()?);
        }
        put(&id, "tilejson.json", &serde_json::to_vec(&document).map_err(|error| export.failure(error))?)?;
    }
    Ok(tally)
}

/// Each frame that has tiles, by its id, with its first and its last zoom and its ground.
fn frames(plan: &Plan) -> BTreeMap<String, (Frame, [Zoom; 2], Bounds)> {
    let mut frames = BTreeMap::new();
    for sheet in plan.sheets().filter(|sheet| sheet.clone().runs().next().is_some()) {
        let ground = sheet.ground.iter().flatten().copied().reduce(Bounds::union).unwrap_or(plan.bbox);
        let (id, zoom) = (sheet.frame.id().to_owned(), sheet.matrix.zoom);
        let (_, [_, last], _) = frames.entry(id).or_insert((sheet.frame, [zoom; 2], ground));
        *last = zoom;
    }
    frames
}
