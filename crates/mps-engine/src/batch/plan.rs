//! The list of a job's tiles. It is worked out as it is read, so its length costs no memory.

use mps_projection::{Bounds, Frame, FrameId, Level, Matrix, TileAddress, Zoom};
use mps_raster::Format;

use super::sheet::{Sheet, common, uncut};
use super::{Job, Kind};
use crate::tiles::{TileRequest, Variant};
use crate::{Catalog, Error, Stack};

/// From the middle of a window of 1024×768 pixels to its corners, whichever way the viewer turns it.
pub(super) const WINDOW_MARGIN: u32 = 640;

/// A job, checked against a catalog and counted.
pub struct Plan<'a> {
    pub(super) catalog: &'a Catalog,
    pub(super) stack: Stack,
    pub(super) job: Job,
    pub(super) bbox: Bounds,
    /// The job's one frame, and its ground unless that is the whole grid.
    only: Option<(Frame, Option<Vec<Bounds>>)>,
    margin: u32,
    /// The tiles of all shards together.
    pub(super) total: u64,
}

/// A tile of a plan.
pub(super) type Planned = (Frame, TileAddress);

impl<'a> Plan<'a> {
    /// Finds a job's layers and frame, and counts its tiles.
    pub fn new(catalog: &'a Catalog, mut job: Job) -> Result<Self, Error> {
        let stack = catalog.stack(&job.layer)?.chosen(&job.choice)?;
        if job.kinds.is_empty() && stack.is_vector_set() {
            job.kinds.push(Kind(Some(Format::Mvt)));
        } else if job.kinds.is_empty() {
            // An overlay is translucent everywhere, and nobody wants it as JPEG.
            let jpeg = (!stack.is_overlay() && !stack.is_packed()).then_some(Kind(Some(Format::Jpeg)));
            job.kinds = [Kind(None)].into_iter().chain(jpeg).collect();
        }
        job.kinds.iter().try_for_each(|kind| stack.check_format(kind.0))?;
        let frame = job.frame.as_deref().map(|id| catalog.frame(id)).transpose()?;
        // A zone's or a cell's plane holds most of the Earth, but is made for its core.
        let local =
            frame.as_ref().and_then(Frame::mps).filter(|id| id.level() >= Level::Zone && job.bbox.is_none());
        let bbox = job.bbox.or(local.map(FrameId::core)).unwrap_or_else(|| stack.bounds());
        let margin = job.margin.unwrap_or(if frame.is_none() || local.is_some() { WINDOW_MARGIN } else { 0 });
        let only = frame.map(|frame| {
            let ground = (bbox.to_array() != Bounds::WORLD.to_array()).then(|| uncut(bbox, &frame));
            (frame, ground)
        });

        let mut plan = Self { catalog, stack, job, bbox, only, margin, total: 0 };
        plan.total = plan.counted().map(|(_, tiles)| tiles).sum();
        match &plan.only {
            Some((frame, _)) if plan.total == 0 => Err(Error::Invalid(format!(
                "{} has no tile over {bbox} at these zooms; check --bbox and --zoom",
                frame.id()
            ))),
            _ => Ok(plan),
        }
    }

    /// The number of tiles in the job's shard.
    pub fn count(&self) -> u64 {
        self.job.shard.share_of(self.total)
    }

    /// The tiles of the job's shard: by zoom, then by frame, then by row.
    pub(super) fn tiles(&self) -> impl Iterator<Item = Planned> + Send {
        let (shard, mut before) = (self.job.shard, 0);
        let runs = self.sheets().flat_map(|sheet| {
            let (frame, zoom) = (sheet.frame.clone(), sheet.matrix.zoom);
            sheet.runs().map(move |run| (frame.clone(), zoom, run))
        });
        runs.flat_map(move |(frame, zoom, (y, run))| {
            let columns = shard.columns(before, run.clone());
            before += run.len() as u64;
            columns.map(move |x| (frame.clone(), TileAddress { zoom, x, y }))
        })
    }

    /// The tiles at some rising positions in the list of all shards together.
    pub(super) fn tiles_at(&self, positions: impl Iterator<Item = u64>) -> Vec<Planned> {
        let (mut positions, mut tiles, mut end) = (positions.peekable(), Vec::new(), 0);
        for (sheet, count) in self.counted() {
            let (mut start, frame, zoom) = (end, sheet.frame.clone(), sheet.matrix.zoom);
            end += count;
            let is_wanted = positions.peek().is_some_and(|position| *position < end);
            for (y, run) in is_wanted.then(|| sheet.runs()).into_iter().flatten() {
                while let Some(position) = positions.next_if(|position| *position < start + run.len() as u64)
                {
                    let x = run.start + position.saturating_sub(start) as u32;
                    tiles.push((frame.clone(), TileAddress { zoom, x, y }));
                }
                start += run.len() as u64;
            }
        }
        tiles
    }

    pub(super) fn variant(&self, Kind(format): Kind) -> Variant {
        Variant { is_dense: self.job.is_dense && format != Some(Format::Mvt), format, ..Variant::default() }
    }

    pub(super) fn request(&self, (frame, address): &Planned, kind: Kind) -> Result<TileRequest, Error> {
        TileRequest::of_stack(self.catalog, self.stack.clone(), frame.id(), *address, self.variant(kind))
    }

    /// Checks that no source has been replaced since it was opened, and so that no tile is of mixed data.
    pub(super) fn check_sources(&self) -> Result<(), Error> {
        self.stack.layers().iter().try_for_each(|layer| layer.identity.check_unchanged())
    }

    pub(super) fn sheets(&self) -> impl Iterator<Item = Sheet> + Send {
        self.job.zooms.iter().flat_map(move |zoom| {
            let cores = self.only.is_none().then(|| FrameId::within(Level::of(zoom), self.bbox));
            let cores = cores.into_iter().flatten().map(|id| (id.into(), Some(common(id.core(), self.bbox))));
            self.only.clone().into_iter().chain(cores).filter_map(move |(frame, ground): (Frame, _)| {
                let matrix = *frame.grid().matrix(zoom)?;
                Some(Sheet { frame, matrix, ground, margin: self.margin.into() })
            })
        })
    }

    /// Each sheet, with the number of its tiles.
    fn counted(&self) -> impl Iterator<Item = (Sheet, u64)> {
        let mut last = None;
        self.sheets().map(move |sheet| {
            let shape = shape(&sheet);
            let count = match &last {
                Some((same, count)) if *same == shape => *count,
                _ => sheet.clone().runs().map(|(_, run)| run.len() as u64).sum(),
            };
            last = Some((shape, count));
            (sheet, count)
        })
    }
}

/// What decides the number of a sheet's tiles. The cores of one band differ only by a turn of the Earth.
fn shape(Sheet { frame, matrix: Matrix { zoom, .. }, ground, .. }: &Sheet) -> (Zoom, Vec<[f64; 5]>) {
    let centre = frame.mps().map(FrameId::centre);
    let (lat, lon) = centre.map_or((0.0, 0.0), |centre| (centre.lat(), centre.lon()));
    let edges = |it: &Bounds| [lat, (it.west() - lon).rem_euclid(360.0), it.width(), it.south(), it.north()];
    (*zoom, ground.iter().flatten().map(edges).collect())
}
