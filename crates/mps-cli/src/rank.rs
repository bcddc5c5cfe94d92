//! `mps rank`.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::Context;
use mps_projection::{Frame, Region, Score};
use mps_raster::Input;
use mps_vector::{GeoJson, read_features};

const KEY: &str = "\
Mean distortion, best first. With a and b the greatest and the least scale at a place:
angular is the change of angles in radians, area is |ln ab|, and overall is |ln a| + |ln b|.
best is overall once the map is enlarged by scale. shown is the share of the ground on the map.";

#[derive(clap::Args)]
pub(crate) struct Args {
    /// PROJ strings, EPSG codes or frame ids [default: the atlas, Web Mercator and the levels of MPS]
    #[arg(value_name = "PROJ_STRING")]
    projections: Vec<String>,
    /// A file of features whose polygons are the ground to measure [default: the globe]
    #[arg(long, value_name = "FILE")]
    region: Option<PathBuf>,
    /// Print a list of {name, proj, angular, area, overall, best_scale, best_overall, shown}
    #[arg(long)]
    json: bool,
}

pub(crate) fn run(args: Args) -> anyhow::Result<()> {
    let region = args.region.as_deref().map(read_region).transpose()?;
    let scores = match &args.projections[..] {
        [] => Score::survey(region.as_ref()),
        projections => rank(projections, &region.unwrap_or_else(Region::world))?,
    };
    let mut out = io::stdout();
    if args.json {
        return Ok(writeln!(out, "{}", serde_json::to_string_pretty(&scores)?)?);
    }
    let width = scores.iter().map(|score| score.name.chars().count()).max().unwrap_or(0).max(4);
    let row = |name: &str, figures: [String; 6], proj: &str| {
        let figures = figures.map(|figure| format!("{figure:>10}")).concat();
        format!("{name:width$}{figures}  {proj}").trim_end().to_owned()
    };
    // The atlas was set up around the region, so its frames' ids alone would not give these figures.
    let shows_proj = args.region.is_some() && args.projections.is_empty();
    let titles = ["angular", "area", "overall", "scale", "best", "shown"].map(String::from);
    writeln!(out, "{KEY}\n\n{}", row("name", titles, if shows_proj { "proj" } else { "" }))?;
    for score in &scores {
        let [angular, area, overall, scale, best] =
            [score.angular, score.area, score.overall, score.best_scale, score.best_overall]
                .map(|figure| format!("{figure:.6}"));
        let figures = [angular, area, overall, scale, best, format!("{:.1}%", 100.0 * score.shown)];
        writeln!(
            out,
            "{}",
            row(&score.name, figures, score.proj.as_deref().filter(|_| shows_proj).unwrap_or(""))
        )?;
    }
    Ok(())
}

fn rank(projections: &[String], region: &Region) -> anyhow::Result<Vec<Score>> {
    let mut scores = Vec::new();
    for text in projections {
        let frame = Frame::named(text).or_else(|_| text.parse().map(|crs| Frame::from_crs(text, &crs)))?;
        scores.push(Score::of(&frame, region).with_context(|| format!("{text} shows none of the region"))?);
    }
    Score::sort(&mut scores);
    Ok(scores)
}

/// The polygons of a file of features, as one region.
pub(crate) fn read_region(path: &Path) -> anyhow::Result<Region> {
    let files = read_features(&Input::file(path)?, None)?;
    Region::new(&Vec::from_iter(files.iter().flat_map(GeoJson::polygons)))
        .with_context(|| path.display().to_string())
}
