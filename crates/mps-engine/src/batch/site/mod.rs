//! The viewer with all that it asks a server for, as files for any static host. docs/sites.md gives the layout.

mod documents;
mod frames;
mod tile_set;

use std::ops::ControlFlow;

use mps_projection::{Bounds, Zoom};
use mps_raster::Format;

use self::frames::Frames;
use self::tile_set::TileSet;
use super::export::Folder;
use super::workers::Workers;
use super::{Export, Job, Progress, Tally};
use crate::{Catalog, Error, Layer, Stack};

/// The tiles of each zoom of each set that are rendered for an estimate.
const SAMPLES: u64 = 16;

/// A static site of some layers, checked against a catalog and counted.
pub struct Site<'a> {
    catalog: &'a Catalog,
    job: Job,
    /// The layers, each at the first time that it is shown at.
    stack: Stack,
    /// The ground on which the site opens, and which has all its zooms.
    ground: Bounds,
    frames: Frames,
    sets: Vec<TileSet>,
    /// Every file but the tiles, by its path.
    documents: Vec<(String, Vec<u8>)>,
}

impl<'a> Site<'a> {
    /// Finds a job's layers and times, and the tiles that the viewer needs for them from zoom 0 to the job's last.
    pub fn new(catalog: &'a Catalog, job: Job) -> Result<Self, Error> {
        check(&job)?;
        let mut choice = job.choice.clone();
        let is_reduced = choice.reduce.as_ref().is_some_and(|text| !text.eq_ignore_ascii_case("none"));
        let span = choice.time.take_if(|time| !is_reduced && (time == "all" || time.contains('/')));
        let stack = catalog.stack(&job.layer)?.chosen(&choice)?;
        let own = stack.layers().iter().filter(|layer| !layer.is_builtin()).map(|layer| layer.bounds());
        let ground = job.bbox.or_else(|| own.reduce(Bounds::union)).unwrap_or(Bounds::WORLD);
        let frames = Frames::new(ground, job.zooms.last, job.margin);
        let mut site = Self { catalog, job, stack, ground, frames, sets: Vec::new(), documents: Vec::new() };
        let styles = site.styles()?;
        let borrowed = styles.iter().any(|(_, style)| style["sources"].get("world").is_some());
        let world =
            (borrowed && !site.stack.has_layer("world")).then(|| catalog.layer("world")).transpose()?;
        for layer in site.stack.layers().iter().chain(world) {
            site.sets.extend(TileSet::all_of(&site, layer, span.as_deref())?);
        }
        if let Some(span) = span.filter(|_| site.sets.iter().all(|set| set.times().next().is_none())) {
            site.stack.times(&span)?;
        }
        site.documents = site.documents(styles, world)?;
        Ok(site)
    }

    /// The stack that a site shows unless it is told: the user's own layers, over `world` unless the first is a base.
    pub fn usual_layers(catalog: &Catalog) -> Result<String, Error> {
        let own = catalog.usual_stack()?;
        let is_base = |layer: &Layer| layer.is_builtin() || layer.is_styled() && !layer.is_overlay();
        let needs_base = !is_base(&own.layers()[0]) && catalog.layer("world").is_ok_and(|it| it.is_builtin());
        Ok(if needs_base { format!("world,{}", own.name()) } else { own.name() })
    }

    /// The number of tiles.
    pub fn count(&self) -> u64 {
        self.sets.iter().map(TileSet::count).sum()
    }

    /// The bytes that the site will take, from a few tiles that are rendered and thrown away.
    pub fn estimate(&self) -> Result<u64, Error> {
        let workers = self.workers()?;
        let samples = self.sets.iter().flat_map(|set| set.samples(SAMPLES).map(move |sample| (set, sample)));
        let tiles = workers.run(samples, &|_| ControlFlow::Continue(()), |(set, (tile, weight))| {
            let bytes = workers.plain_file(&set.request(self, &tile)?)?;
            Ok(Tally::of_tile((bytes.len() as f64 * weight) as usize))
        })?;
        Ok(tiles.bytes + self.documents.iter().map(|(_, bytes)| bytes.len() as u64).sum::<u64>())
    }

    /// Renders the tiles, and writes the site into the directory of an export.
    pub fn write(&self, export: &Export, progress: Progress) -> Result<Tally, Error> {
        let (folder, workers) = (Folder::open(export)?, self.workers()?);
        let tiles = self.sets.iter().flat_map(|set| set.tiles().map(move |tile| (set, tile)));
        let mut tally = workers.run(tiles, progress, |(set, tile)| {
            let bytes = workers.plain_file(&set.request(self, &tile)?)?;
            folder.write(&set.path(&tile), &bytes)?;
            Ok(Tally { rendered: 1, skipped: 0, bytes: bytes.len() as u64 })
        })?;
        self.stack.layers().iter().try_for_each(|layer| layer.identity.check_unchanged())?;
        // The page comes last, so that a site which has one is whole.
        for (path, bytes) in &self.documents {
            folder.write(path, bytes)?;
            tally.bytes += bytes.len() as u64;
        }
        Ok(tally)
    }

    fn workers(&self) -> Result<Workers, Error> {
        Workers::new(&self.job, &self.stack, false)
    }

    fn last_zoom(&self) -> Zoom {
        self.job.zooms.last
    }
}

fn check(job: &Job) -> Result<(), Error> {
    let problem = if mps_assets::VIEWER.is_empty() {
        "this mps was built without Node, so it has no viewer; build it again with MPS_REQUIRE_VIEWER=1"
    } else if job.frame.is_some() {
        "a site has the frames that its viewer needs; leave out --frame"
    } else if job.kinds.len() > 1
        || job.kinds.iter().any(|it| !it.0.is_some_and(|it| Format::ALL.contains(&it)))
    {
        "the pictures of a site are png, jpg or webp; its vector tiles need no --format"
    } else {
        return Ok(());
    };
    Err(Error::Invalid(problem.into()))
}
