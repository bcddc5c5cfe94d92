//! `mps prune`.

use std::io::{self, Write};

use mps_server::{Prune, Pruned};

use crate::sources::{self, Sources};
use crate::store::Store;

#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    sources: Sources,
    #[command(flatten)]
    store: Store,
    /// Also remove the tiles of layers and frames that are not given here
    #[arg(long)]
    unknown: bool,
    /// Count the tiles, and remove nothing
    #[arg(long)]
    dry_run: bool,
}

pub(crate) fn run(args: Args) -> anyhow::Result<()> {
    let (config, mut prune, mut out) = (args.sources.config()?, Prune::default(), io::stdout());
    (prune.is_dry_run, prune.removes_unknown) = (args.dry_run, args.unknown);
    let url = args.store.required(&config)?;
    let Pruned { removed, current, unknown, .. } = prune.run(&sources::open(&config)?, &url)?;
    let verb = if args.dry_run { "Would remove" } else { "Removed" };
    writeln!(out, "{verb} {removed} tiles; {current} are up to date.")?;
    if unknown > 0 {
        writeln!(
            out,
            "{unknown} are of layers or frames that are not given here; --unknown removes them too."
        )?;
    }
    Ok(())
}
