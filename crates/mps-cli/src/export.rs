//! `mps export`.

use std::path::PathBuf;

use mps_raster::Format;
use mps_server::{Export, Kind, PublicUrl, Site};

use crate::batch::{self, Tiles};
use crate::sources::{self, Sources};

#[derive(clap::Args)]
#[command(mut_arg("layer", |layer| layer.required_unless_present("site")))]
pub(crate) struct Args {
    #[command(flatten)]
    sources: Sources,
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

pub(crate) fn run(args: Args) -> anyhow::Result<()> {
    let (config, mut job) = args.tiles.job(&args.sources)?;
    let catalog = sources::open(&config)?;
    if job.layer.is_empty() {
        job.layer = Site::usual_layers(&catalog)?;
    }
    job.kinds.extend(args.format.map(|format| Kind(Some(format))));
    let mut export = Export::new(args.output);
    (export.overwrites, export.public_url) = (args.force, args.public_url);
    if args.site {
        let site = Site::new(&catalog, job)?;
        return match args.tiles.dry_run {
            true => batch::dry_run(site.count(), site.estimate()?),
            false => batch::run(site.count(), |progress| site.write(&export, progress)),
        };
    }
    let plan = export.plan(&catalog, job)?;
    match args.tiles.dry_run {
        true => batch::dry_run(plan.count(), plan.estimate()?),
        false => batch::run(plan.count(), |progress| export.run(&plan, progress)),
    }
}
