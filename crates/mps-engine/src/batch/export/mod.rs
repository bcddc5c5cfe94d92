//! Tiles for use without mps: a directory tree, PMTiles or MBTiles.

mod archive;
mod folder;
mod tree;

use std::fmt::Display;
use std::path::PathBuf;

use mps_raster::Format;
use mps_storage::archive::flat_box::WEB_MERCATOR;
use mps_storage::archive::write::{MbTiles, PmTiles};

pub(super) use self::folder::Folder;
use super::{Job, Kind, Plan, Progress, Tally};
use crate::{Catalog, Error, PublicUrl};

/// Where tiles are exported to.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Export {
    /// A name that ends in `.pmtiles` or `.mbtiles`, or else a directory.
    pub path: PathBuf,
    /// Whether to replace an archive, or to write into a directory that is not empty.
    pub overwrites: bool,
    /// The URL at which a directory will be served. Without it, its TileJSON has relative links.
    pub public_url: Option<PublicUrl>,
}

#[derive(PartialEq)]
enum ExportFormat {
    Tree,
    PmTiles,
    MbTiles,
}

impl Export {
    /// An export that overwrites nothing.
    pub fn new(path: impl Into<PathBuf>) -> Self {
        Self { path: path.into(), overwrites: false, public_url: None }
    }

    /// Checks that a job suits the target, fills in its defaults, and counts its tiles.
    pub fn plan<'a>(&self, catalog: &'a Catalog, mut job: Job) -> Result<Plan<'a>, Error> {
        if job.kinds.is_empty() {
            let stack = catalog.stack(&job.layer)?.chosen(&job.choice)?;
            let picture = if stack.is_overlay() || stack.is_packed() { Format::Png } else { Format::Jpeg };
            job.kinds.push(Kind(Some(if stack.is_vector_set() { Format::Mvt } else { picture })));
        }
        if self.form() != ExportFormat::Tree {
            job.frame.get_or_insert_with(|| WEB_MERCATOR.into());
        }
        self.format(&job)?;
        Plan::new(catalog, job)
    }

    /// Renders and writes the tiles of a plan that [`Self::plan`] has made.
    pub fn run(&self, plan: &Plan, progress: Progress) -> Result<Tally, Error> {
        let format = self.format(&plan.job)?;
        if plan.catalog.reads(&self.path) {
            return Err(Error::Setup(format!(
                "{} is a source. Export to another file.",
                self.path.display()
            )));
        }
        match self.form() {
            ExportFormat::Tree => tree::write(self, plan, format, progress),
            ExportFormat::PmTiles => archive::write::<PmTiles>(self, plan, format, progress),
            ExportFormat::MbTiles => archive::write::<MbTiles>(self, plan, format, progress),
        }
    }

    fn form(&self) -> ExportFormat {
        match self.path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
            Some("pmtiles") => ExportFormat::PmTiles,
            Some("mbtiles") => ExportFormat::MbTiles,
            _ => ExportFormat::Tree,
        }
    }

    /// The one format of a job that suits the target.
    fn format(&self, job: &Job) -> Result<Format, Error> {
        if self.form() != ExportFormat::Tree && job.frame.as_deref() != Some(WEB_MERCATOR) {
            return Err(Error::Invalid(format!(
                "PMTiles and MBTiles hold only {WEB_MERCATOR}. Leave out --frame, or export to a directory."
            )));
        }
        match job.kinds[..] {
            [Kind(Some(format))] => Ok(format),
            _ => Err(Error::Invalid("an export has one format: jpg, png, webp or mvt".into())),
        }
    }

    fn failure(&self, cause: impl Display) -> Error {
        Error::Store(format!("{} cannot be written: {cause}", self.path.display()))
    }
}
