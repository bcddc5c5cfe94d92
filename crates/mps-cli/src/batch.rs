//! What `mps seed` and `mps export` share: the choice of tiles, the progress bar and the report.

use std::io::{self, Write};
use std::num::NonZeroUsize;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use indicatif::{HumanBytes, HumanDuration, ProgressBar, ProgressState, ProgressStyle};
use mps_projection::Bounds;
use mps_server::{Config, Error, Job, Progress, Tally, Zooms};

use crate::signals;
use crate::slice::Slice;
use crate::sources::Sources;

/// How often progress is logged where there is no terminal for a bar.
const LOG_EVERY: Duration = Duration::from_secs(5);

#[derive(clap::Args)]
pub(crate) struct Tiles {
    /// A layer, or a stack with commas, bottom first. Only `export --site` has a default: your own layers, over a base
    #[arg(long)]
    layer: Option<String>,
    /// A zoom such as 6, or a range such as 0-6
    #[arg(long, short, allow_hyphen_values = true)]
    zoom: Zooms,
    /// The ground, in degrees [default: the layer's bounds]
    #[arg(long, value_name = "W,S,E,N", allow_hyphen_values = true)]
    bbox: Option<Bounds>,
    /// One frame for every zoom, in place of those that MPS chooses
    #[arg(long)]
    frame: Option<String>,
    /// Pixels to add around the ground, for the viewer's window [default: 640 around cores, else 0]
    #[arg(long, value_name = "PIXELS", allow_hyphen_values = true)]
    #[arg(value_parser = clap::value_parser!(u32).range(..=4096))]
    margin: Option<u32>,
    #[command(flatten)]
    slice: Slice,
    /// The @2x tiles, for dense screens
    #[arg(long)]
    dense: bool,
    /// The most threads that render [default: one for each core]
    #[arg(long, env = "MPS_THREADS", value_name = "N")]
    threads: Option<NonZeroUsize>,
    /// Count the tiles and estimate their size, and write nothing
    #[arg(long)]
    pub(crate) dry_run: bool,
}

impl Tiles {
    /// The config of some sources, and the job for it.
    pub(crate) fn job(&self, sources: &Sources) -> anyhow::Result<(Config, Job)> {
        let (config, choice) = sources.config_and_choice(&self.slice)?;
        let mut job = Job::new(self.layer.clone().unwrap_or_default(), self.zoom);
        (job.bbox, job.frame, job.margin) = (self.bbox, self.frame.clone(), self.margin);
        (job.is_dense, job.threads) = (self.dense, self.threads.or(config.server.threads));
        job.choice = choice;
        Ok((config, job))
    }
}

/// Prints what would be written.
pub(crate) fn dry_run(tiles: u64, bytes: u64) -> anyhow::Result<()> {
    Ok(writeln!(io::stdout(), "{tiles} tiles, about {}.", HumanBytes(bytes))?)
}

/// Does the work on some `tiles` with a progress bar, stops it cleanly at Ctrl-C, and prints what was done.
pub(crate) fn run(tiles: u64, work: impl FnOnce(Progress) -> Result<Tally, Error>) -> anyhow::Result<()> {
    let rate = |state: &ProgressState, out: &mut dyn std::fmt::Write| {
        write!(out, "{:.0}", state.per_sec()).unwrap_or_default();
    };
    let style =
        ProgressStyle::with_template("{wide_bar} {human_pos}/{human_len} tiles, {rate}/s, {eta} left")?;
    let bar = ProgressBar::new(tiles).with_style(style.with_key("rate", rate));

    let runtime = tokio::runtime::Builder::new_multi_thread().worker_threads(1).enable_all().build()?;
    let (stop, is_stopping) =
        (runtime.block_on(async { signals::stop() })?, Arc::new(AtomicBool::new(false)));
    let flag = is_stopping.clone();
    runtime.spawn(async move {
        stop.await;
        flag.store(true, Ordering::Relaxed);
        // Work that makes no progress, such as hashing a large source, never sees the flag.
        tokio::time::sleep(Duration::from_secs(3)).await;
        std::process::exit(1);
    });
    if bar.is_hidden() {
        runtime.spawn(log(bar.clone()));
    }

    let tally = work(&|_| {
        bar.inc(1);
        if is_stopping.load(Ordering::Relaxed) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    bar.finish_and_clear();
    let (Tally { rendered, skipped, bytes, .. }, seconds) = (tally?, bar.elapsed().as_secs_f64());
    let (size, rate) = (HumanBytes(bytes), rendered as f64 / seconds);
    let skipped =
        if skipped > 0 { format!(", and skipped {skipped} that were there") } else { String::new() };
    Ok(writeln!(
        io::stdout(),
        "Rendered {rendered} tiles ({size}) in {seconds:.1} s, {rate:.0} a second{skipped}."
    )?)
}

async fn log(bar: ProgressBar) {
    loop {
        tokio::time::sleep(LOG_EVERY).await;
        let (done, total, per_second) = (bar.position(), bar.length(), bar.per_sec().round());
        tracing::info!(done, total, per_second, left = %HumanDuration(bar.eta()), "rendering tiles");
    }
}
