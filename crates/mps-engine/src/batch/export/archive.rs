//! What the single-file formats share: the tiles go in order into a file that gets its name once it is whole.

use std::collections::BTreeMap;

use std::ffi::OsStr;
use std::fs::{self, File};
use std::path::Path;
use std::sync::{Mutex, PoisonError};

use mps_raster::Format;
use mps_storage::archive::flat_box::FlatBox;
use mps_storage::archive::write::{About, Outcome, Writer};

use super::{Export, WEB_MERCATOR};
use crate::Error;
use crate::batch::workers::Workers;
use crate::batch::{Kind, Plan, Progress, Tally};
use crate::tiles::is_empty;

/// Ends the name of an archive that is being written.
const PARTIAL: &str = ".partial";

fn about(plan: &Plan, format: Format) -> Result<About, Error> {
    let layers = (format == Format::Mvt).then(|| plan.stack.source_layers()).transpose()?;
    Ok(About {
        name: plan.stack.name(),
        attribution: plan.stack.attribution().unwrap_or_default(),
        role: if plan.stack.is_overlay() { "overlay" } else { "baselayer" },
        format: format.extension(),
        vector_layers: layers.map(|layers| serde_json::json!(layers)),
        zooms: [plan.job.zooms.first, plan.job.zooms.last],
        extent: FlatBox::tiled(plan.bbox, WEB_MERCATOR),
    })
}

pub(super) fn write<A: Writer>(
    export: &Export,
    plan: &Plan,
    format: Format,
    progress: Progress,
) -> Result<Tally, Error> {
    let path = &export.path;
    if path.is_dir() {
        return Err(export.failure("it is a directory. Choose another name."));
    }
    if !export.overwrites && path.symlink_metadata().is_ok() {
        return Err(export.failure("it exists. Choose another name, or replace it with --force."));
    }
    if plan.count() > A::MOST_TILES {
        let (count, most) = (plan.count(), A::MOST_TILES);
        return Err(
            export.failure(format!("it would hold {count} tiles, and the limit is {most}. Lower --zoom."))
        );
    }
    let partial = partial_beside(path).map_err(|error| export.failure(error))?;
    let archive = A::create(&partial, &about(plan, format)?).map_err(|error| export.failure(error))?;

    let (workers, frame) = (Workers::new(&plan.job, &plan.stack, false)?, plan.catalog.frame(WEB_MERCATOR)?);
    // The archive, the position of the tile that is due, and the tiles that were done ahead of their turn.
    let queue = Mutex::new((archive, 0, BTreeMap::new()));
    let tiles = A::order(plan.tiles().map(|(_, address)| address)).zip(0u64..);
    let tally = workers.run(tiles, progress, |(address, position)| {
        let bytes = workers.render(&plan.request(&(frame.clone(), address), Kind(Some(format)))?)?.bytes;
        let done = Tally::of_tile(bytes.len());
        let (archive, due, early) = &mut *queue.lock().unwrap_or_else(PoisonError::into_inner);
        early.insert(position, (address, bytes));
        while let Some((address, bytes)) = early.remove(due) {
            if !is_empty(&bytes) {
                archive.add(address, &bytes).map_err(|error| export.failure(error))?;
            }
            *due += 1;
        }
        Ok(done)
    })?;
    plan.check_sources()?;

    let (archive, ..) = queue.into_inner().unwrap_or_else(PoisonError::into_inner);
    let finish = || -> Outcome {
        archive.finish()?;
        File::options().write(true).open(&partial)?.sync_all()?;
        Ok(if export.overwrites { partial.persist(path) } else { partial.persist_noclobber(path) }?)
    };
    finish().map(|()| tally).map_err(|error| export.failure(error))
}

/// An empty file that is removed unless it is kept. It takes the place of any that a killed export has left.
fn partial_beside(path: &Path) -> std::io::Result<tempfile::TempPath> {
    const RANDOM: usize = 8;
    let directory = path.parent().filter(|parent| *parent != Path::new("")).unwrap_or(Path::new("."));
    let prefix = format!(".{}.", path.file_name().unwrap_or_default().to_string_lossy());
    let is_left = |name: &OsStr| {
        let random = name.to_str().and_then(|name| name.strip_prefix(&prefix)?.strip_suffix(PARTIAL));
        random.is_some_and(|random| random.len() == RANDOM)
    };
    fs::create_dir_all(directory)?;
    for left in fs::read_dir(directory)?.flatten().filter(|entry| is_left(&entry.file_name())) {
        fs::remove_file(left.path())?;
    }
    // The builder's own files are private, and an archive is there to be served.
    let mut builder = tempfile::Builder::new();
    let file = builder
        .prefix(&prefix)
        .rand_bytes(RANDOM)
        .suffix(PARTIAL)
        .make_in(directory, |path| File::create_new(path));
    Ok(file?.into_temp_path())
}
