//! `mps export`.

use std::path::PathBuf;

use mps_raster::Format;
use mps_server::{Export, Kind, PublicUrl};

use crate::batch::{self, Tiles};
use crate::sources::{self, Sources};

#[derive(clap::Args)]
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
    job.kinds.extend(args.format.map(|format| Kind(Some(format))));
    let mut export = Export::new(args.output);
    (export.overwrites, export.public_url) = (args.force, args.public_url);
    let plan = export.plan(&catalog, job)?;
    match args.tiles.dry_run {
        true => batch::dry_run(&plan),
        false => batch::run(&plan, |progress| export.run(&plan, progress)),
    }
}
