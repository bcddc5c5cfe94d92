//! A directory whose paths are those of the server's URLs.

use std::collections::BTreeMap;

use mps_projection::{Bounds, Frame, Zoom};
use mps_raster::Format;
use mps_storage::archive::flat_box::FlatBox;

use super::{Export, Folder};
use crate::batch::workers::Workers;
use crate::batch::{Kind, Plan, Progress, Tally};
use crate::tiles::TileJson;
use crate::{Error, PublicUrl};

pub(super) fn write(
    export: &Export,
    plan: &Plan,
    format: Format,
    progress: Progress,
) -> Result<Tally, Error> {
    let (folder, workers) = (Folder::open(export)?, Workers::new(&plan.job, &plan.stack, false)?);
    let put = |frame: &str, name: &str, bytes: &[u8]| {
        folder.write(&format!("tiles/{}/{frame}/{name}", plan.stack.name()), bytes)
    };
    let ending = plan.variant(Kind(Some(format))).ending();
    let tally = workers.run(plan.tiles(), progress, |tile| {
        let bytes = workers.plain_file(&plan.request(&tile, Kind(Some(format)))?)?;
        plan.check_sources()?;
        put(tile.0.id(), &format!("{}{ending}", tile.1), &bytes)?;
        Ok(Tally { rendered: 1, skipped: 0, bytes: bytes.len() as u64 })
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
