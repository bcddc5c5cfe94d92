//! A directory whose paths are those of the server's URLs.

use std::fs;

use mps_raster::Format;

use super::{Export, tilejson};
use crate::Error;
use crate::batch::workers::Workers;
use crate::batch::{Kind, Plan, Progress, Tally};
use crate::store::Directory;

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
    let ending = format!("{}.{}", if plan.job.is_dense { "@2x" } else { "" }, format.extension());
    let tally = workers.run(plan.tiles(), progress, |tile| {
        let bytes = workers.render(&plan.request(&tile, Kind(Some(format)))?)?.bytes;
        plan.check_sources()?;
        put(tile.0.id(), &format!("{}{ending}", tile.1), &bytes)?;
        Ok(Tally::of_tile(bytes.len()))
    })?;
    let describe = tilejson::write(export, plan, format, |frame, json| put(frame, "tilejson.json", json));
    workers.runtime.block_on(describe).map(|()| tally)
}
