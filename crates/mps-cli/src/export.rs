//! `mps export`.

use std::path::PathBuf;

use mps_raster::Format;
use mps_server::{Catalog, Config, Error, Export, Kind, Progress, PublicUrl, Site, Tally};

use crate::batch::{self, Tiles};
use crate::sources::{self, Sources};

#[derive(clap::Args)]
#[command(mut_arg("layer", |layer| layer.required_unless_present("site")))]
pub(crate) struct Args {
    #[command(flatten)]
    pub(crate) sources: Sources,
    #[command(flatten)]
    tiles: Tiles,
    /// jpg, png, webp, tif or mvt [default: jpg; for an overlay, png; for vector tiles, mvt]
    #[arg(long)]
    format: Option<Format>,
    /// A directory, X.pmtiles or X.mbtiles
    #[arg(long, short, value_name = "OUT")]
    output: PathBuf,
    /// Write the viewer with its tiles, legends, fonts and search, as a directory for any static host
    #[arg(long, conflicts_with = "public_url")]
    site: bool,
    /// Replace an archive that exists, or write into a directory that is not empty
    #[arg(long)]
    force: bool,
    /// The URL at which the directory will be served, for the links in its TileJSON
    #[arg(long, value_name = "URL")]
    public_url: Option<PublicUrl>,
}

/// What writes the tiles of an export.
pub(crate) type Work<'a> = &'a dyn Fn(Progress) -> Result<Tally, Error>;

pub(crate) fn run(args: Args) -> anyhow::Result<()> {
    let is_dry = args.tiles.dry_run;
    prepare(args, sources::open, |count, estimate, work| match is_dry {
        true => batch::dry_run(count, estimate()?),
        false => batch::run(count, work),
    })
}

/// Plans the export of the layers that `open` gives. `finish` gets the count of its tiles, what estimates their bytes,
/// and what writes them.
pub(crate) fn prepare<T>(
    args: Args,
    open: impl FnOnce(&Config) -> anyhow::Result<Catalog>,
    finish: impl FnOnce(u64, &dyn Fn() -> Result<u64, Error>, Work) -> anyhow::Result<T>,
) -> anyhow::Result<T> {
    let (config, mut job) = args.tiles.job(&args.sources)?;
    let catalog = open(&config)?;
    if job.layer.is_empty() {
        job.layer = Site::usual_layers(&catalog)?;
    }
    job.kinds.extend(args.format.map(|format| Kind(Some(format))));
    let mut export = Export::new(args.output);
    (export.overwrites, export.public_url) = (args.force, args.public_url);
    if args.site {
        let site = Site::new(&catalog, job)?;
        return finish(site.count(), &|| site.estimate(), &|progress| site.write(&export, progress));
    }
    let plan = export.plan(&catalog, job)?;
    finish(plan.count(), &|| plan.estimate(), &|progress| export.run(&plan, progress))
}
