//! `mps seed`.

use std::io::{self, Write};

use mps_server::{Kind, Plan, Shard};

use crate::batch::{self, Tiles};
use crate::sources::{self, Sources};
use crate::store::Store;

#[derive(clap::Args)]
#[command(mut_arg("layer", |layer| layer.required(true)))]
pub(crate) struct Args {
    #[command(flatten)]
    sources: Sources,
    #[command(flatten)]
    tiles: Tiles,
    /// The requests to answer: jpg, png, webp, tif, mvt, or auto for the viewer's [default: auto,jpg; for an overlay, auto;
    /// for vector tiles, mvt]
    #[arg(long, value_delimiter = ',')]
    format: Vec<Kind>,
    #[command(flatten)]
    store: Store,
    /// Do one of N equal shares, counted from 0 or from 1
    #[arg(long, env = "MPS_SHARD", value_name = "I/N", allow_hyphen_values = true)]
    shard: Option<Shard>,
}

pub(crate) fn run(args: Args) -> anyhow::Result<()> {
    let (config, mut job) = args.tiles.job(&args.sources)?;
    let store = (!args.tiles.dry_run).then(|| args.store.required(&config)).transpose()?;
    let catalog = sources::open(&config)?;
    (job.kinds, job.shard) = (args.format, args.shard.unwrap_or_default());
    let span = job.choice.time.clone().filter(|time| time == "all" || time.contains('/'));
    let mut at_any_time = job.choice.clone();
    at_any_time.time = None;
    let times = span.map(|span| catalog.stack(&job.layer)?.chosen(&at_any_time)?.times(&span)).transpose()?;
    for time in times.map_or(vec![job.choice.time.clone()], |times| times.into_iter().map(Some).collect()) {
        job.choice.time = time;
        job.choice.time.iter().try_for_each(|time| write!(io::stdout(), "{time}: "))?;
        let plan = Plan::new(&catalog, job.clone())?;
        match &store {
            Some(url) => batch::run(plan.count(), |progress| plan.seed(url, progress))?,
            None => batch::dry_run(plan.count(), plan.estimate()?)?,
        }
    }
    Ok(())
}
