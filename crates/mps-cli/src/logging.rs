//! Structured logs on standard error.

use std::io::{IsTerminal, stderr};

use tracing::Level;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::fmt::format::FmtSpan;
use tracing_subscriber::prelude::*;

#[derive(clap::Args)]
#[group(skip)]
#[command(next_help_heading = "Logs")]
pub(crate) struct Args {
    /// error, warn, info, debug for a line per request, or trace for the time of each stage
    #[arg(long, env = "MPS_LOG", global = true, default_value = "info", value_name = "LEVEL")]
    log: Level,
    /// How log lines are written
    #[arg(long, env = "MPS_LOG_FORMAT", global = true, default_value = "text", value_name = "FORMAT")]
    log_format: Format,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Text,
    Json,
}

impl Args {
    pub(crate) fn start(&self) {
        let lines = tracing_subscriber::fmt::layer()
            .with_writer(stderr)
            .with_target(false)
            .with_span_events(FmtSpan::CLOSE);
        let lines = match self.log_format {
            Format::Text => lines.with_ansi(stderr().is_terminal()).boxed(),
            Format::Json => lines.json().flatten_event(true).boxed(),
        };
        // Libraries stay silent, since theirs may quote a URL with a key in it.
        tracing_subscriber::registry().with(lines).with(Targets::new().with_target("mps", self.log)).init();
        let report = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| match mps_input::is_catching_panics() {
            // The user gets an error that names the file.
            true => tracing::debug!("a reader {panic}"),
            false => report(panic),
        }));
    }
}
