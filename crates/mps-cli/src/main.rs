//! The `mps` command: arguments, progress and exit codes.

mod allocator;
mod animation;
mod batch;
mod check;
mod control;
mod export;
mod figure;
mod fit;
mod grids;
mod locate;
mod logging;
mod look;
#[cfg(test)]
mod manual;
mod prune;
mod rank;
mod reload;
mod render;
mod seed;
mod serve;
mod signals;
mod slice;
mod sources;
mod store;

use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Context;
use clap::{CommandFactory, Parser, Subcommand};

const EXAMPLES: &str = "\
Examples:
  mps                                  Serve Blue Marble at http://127.0.0.1:8080
  mps relief.jpg ice.tif --open        Serve your own files too, and open the browser
  mps --config mps.toml                Serve the layers of a config
  mps locate 52.13 -106.67 --zoom 10   Find a place's frame and tile
  mps render --lat 90 --lon 0 --zoom 3 -o arctic.png
  mps figure ice.nc -o ice.pdf         Draw a figure, in the best projection
  mps seed --layer earth --zoom 0-6 --store file://tiles
  mps export --layer earth --zoom 0-6 -o earth.pmtiles

Flags beat MPS_* variables, which beat the config.";

/// A tile server that shows the whole Earth in its true shape.
#[derive(Parser)]
#[command(name = "mps", version, args_conflicts_with_subcommands = true, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    serve: serve::Args,
    #[command(flatten)]
    logging: logging::Args,
}

#[derive(Subcommand)]
enum Command {
    /// Serve tiles, maps and the viewer (the default)
    Serve(serve::Args),
    /// Find the frame and the tile of a place
    Locate(locate::Args),
    /// Draw one map into a file
    Render(render::Args),
    /// Draw a finished figure, with its title, legend, graticule, scale bar and credit
    Figure(figure::Args),
    /// Check a config and its sources, without serving them
    Check(check::Args),
    /// Rank projections by their distortion, over the globe or a region
    Rank(rank::Args),
    /// Fit a conformal projection to a region
    Fit(fit::Args),
    /// Measure the global grids, beside the tiles of Web Mercator
    Grids(grids::Args),
    /// Render tiles into a store, ahead of the requests
    Seed(seed::Args),
    /// Remove the tiles that are out of date from a store
    Prune(prune::Args),
    /// Write tiles as a directory, PMTiles or MBTiles
    Export(export::Args),
    /// Print the JSON Schema of a config, with which an editor completes and checks it
    Schema,
    /// Print the completions for a shell
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Write the man pages into a directory
    Man {
        /// The directory, such as ~/.local/share/man/man1
        directory: PathBuf,
    },
    /// Serve for the Python package, which sends commands on standard input
    #[command(hide = true)]
    Control(control::Args),
}

fn main() -> ExitCode {
    allocator::restart_if_limited();
    let cli = Cli::parse();
    cli.logging.start();
    match run(cli.command.unwrap_or(Command::Serve(cli.serve))) {
        Ok(()) => ExitCode::SUCCESS,
        // A reader such as `head` has seen enough.
        Err(error)
            if error
                .downcast_ref::<io::Error>()
                .is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe) =>
        {
            ExitCode::SUCCESS
        }
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        }
    }
}

fn run(command: Command) -> anyhow::Result<()> {
    match command {
        Command::Serve(args) => serve::run(args),
        Command::Locate(args) => locate::run(args),
        Command::Render(args) => render::run(args),
        Command::Figure(args) => figure::run(args),
        Command::Check(args) => check::run(args),
        Command::Rank(args) => rank::run(args),
        Command::Fit(args) => fit::run(args),
        Command::Grids(args) => grids::run(args),
        Command::Seed(args) => seed::run(args),
        Command::Prune(args) => prune::run(args),
        Command::Export(args) => export::run(args),
        Command::Control(args) => control::run(args),
        Command::Man { directory } => std::fs::create_dir_all(&directory)
            .and_then(|()| clap_mangen::generate_to(Cli::command(), &directory))
            .with_context(|| format!("{} cannot be written", directory.display())),
        Command::Schema => Ok(writeln!(io::stdout(), "{:#}", mps_server::Config::schema())?),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "mps", &mut script);
            Ok(io::stdout().write_all(&script)?)
        }
    }
}
