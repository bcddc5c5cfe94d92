//! `mps grids`.

use std::io::{self, Write};

use mps_grid::Criteria;

const KEY: &str = "\
coarsest and finest are the root of a level's mean area. round trip is the farthest that a place is from the centre of its
finest cell, and time is that to find the cell and its shape. areas is the greatest cell over the least, at the level
nearest to 100 km. compact is the perimeter of a cap with a cell's area over the cell's own there: its mean, and its least.";

const TITLES: [&str; 12] = [
    "name",
    "coverage",
    "levels",
    "coarsest",
    "finest",
    "projections",
    "joints",
    "round trip",
    "time",
    "areas",
    "compact",
    "least",
];

#[derive(clap::Args)]
pub(crate) struct Args {
    /// Print a list of objects, in metres and seconds
    #[arg(long)]
    json: bool,
}

fn length(metres: f64) -> String {
    match metres {
        ..1e3 => format!("{metres:.1} m"),
        ..1e5 => format!("{:.1} km", metres / 1e3),
        _ => format!("{:.0} km", metres / 1e3),
    }
}

pub(crate) fn run(args: Args) -> anyhow::Result<()> {
    let (all, mut out) = (Criteria::survey(), io::stdout());
    if args.json {
        return Ok(writeln!(out, "{}", serde_json::to_string_pretty(&all)?)?);
    }
    let rows = all.iter().map(|grid| {
        [
            grid.name.into(),
            format!("{:.1}%", 100.0 * grid.coverage),
            grid.levels.to_string(),
            length(grid.coarsest),
            length(grid.finest),
            grid.projections.to_string(),
            grid.joints.to_string(),
            length(grid.round_trip),
            format!("{:.1} µs", grid.seconds * 1e6),
            format!("{:.3}", grid.area_ratio),
            format!("{:.3}", grid.compactness),
            format!("{:.3}", grid.least_compactness),
        ]
    });
    writeln!(out, "{KEY}\n")?;
    for [name, figures @ ..] in [TITLES.map(String::from)].into_iter().chain(rows) {
        let cells = figures
            .iter()
            .zip(&TITLES[1..])
            .map(|(figure, title)| format!("{figure:>0$}", title.len().max(8) + 2));
        writeln!(out, "{name:12}{}", String::from_iter(cells))?;
    }
    Ok(())
}
