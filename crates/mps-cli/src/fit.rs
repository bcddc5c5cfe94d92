//! `mps fit`.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::Context;
use mps_projection::{Fit, Frame};

use crate::rank::read_region;

/// The least share of the error that a composite must save to be worth having no PROJ string.
const LEAST_GAIN: f64 = 0.01;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// A file of features whose polygons lie within 30° of some place
    #[arg(value_name = "REGION_FILE")]
    region: PathBuf,
    /// Print {centre, k1, k2, m0, max_error, alternatives}, with errors as fractions
    #[arg(long)]
    json: bool,
}

pub(crate) fn run(args: Args) -> anyhow::Result<()> {
    let fit = Fit::new(&read_region(&args.region)?).with_context(|| args.region.display().to_string())?;
    let mut out = io::stdout();
    if args.json {
        return Ok(writeln!(out, "{}", serde_json::to_string_pretty(&fit)?)?);
    }
    writeln!(out, "The worst scale error in the region:\n\n{:21}{}", "composite", percent(fit.max_error))?;
    for other in &fit.alternatives {
        writeln!(out, "{:21}{:12}{}", other.name, percent(other.max_error), other.proj)?;
    }
    let best = fit.best_alternative();
    let gain = 1.0 - fit.max_error / best.max_error;
    if gain >= LEAST_GAIN {
        writeln!(out, "\nThe composite has {:.0}% less error than the {}.", 100.0 * gain, best.name)?;
    } else {
        writeln!(
            out,
            "\nThe composite gains nothing here. Other programs know the {}, so prefer that.",
            best.name
        )?;
    }
    let Fit { centre, k1, k2, m0, .. } = fit;
    let centre = format!("{{ lat = {:?}, lon = {:?} }}", centre.lat(), centre.lon());
    writeln!(
        out,
        "To serve the composite, paste this into the config:\n\n[frames.{}]",
        frame_id(&args.region)
    )?;
    Ok(writeln!(out, "composite = {{ centre = {centre}, k1 = {k1:?}, k2 = {k2:?}, m0 = {m0:?} }}")?)
}

/// A fraction as a percentage, to three digits.
fn percent(error: f64) -> String {
    let decimals = (-error.log10().floor()).clamp(1.0, 8.0) as usize;
    format!("±{:.decimals$}%", 100.0 * error)
}

/// The file's stem, as a key that needs no quotes in TOML or in a URL, and that no built-in frame has.
fn frame_id(path: &Path) -> String {
    let stem = path.file_stem().unwrap_or_default().to_string_lossy().to_lowercase();
    let words: Vec<_> =
        stem.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty()).collect();
    let id = words.join("-");
    if id.is_empty() || Frame::named(&id).is_ok() { "fitted".into() } else { id }
}
