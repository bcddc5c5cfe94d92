//! `mps render`.

use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::{Context, bail};
use mps_projection::{Bounds, LatLon, Layout, View, Viewport};
use mps_raster::Format;
use mps_server::{Catalog, Picture};

use crate::look::Look;
use crate::slice::Slice;
use crate::sources::{self, Sources};

#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
pub(crate) struct Args {
    #[command(flatten)]
    sources: Sources,
    /// The centre's degrees north
    #[arg(long, required_unless_present = "bbox")]
    lat: Option<f64>,
    /// The centre's degrees east
    #[arg(long, required_unless_present = "bbox")]
    lon: Option<f64>,
    /// From 0 to 24, and it may be fractional
    #[arg(long, short, required_unless_present = "bbox")]
    zoom: Option<f64>,
    /// The ground to show, in degrees, in place of a centre and a zoom
    #[arg(long, value_name = "W,S,E,N", allow_hyphen_values = true, conflicts_with_all = ["lat", "lon", "zoom"])]
    bbox: Option<Bounds>,
    /// Pixels, at most 4096x4096
    #[arg(long, default_value = "1024x768", value_name = "WIDTHxHEIGHT", value_parser = size)]
    size: (u32, u32),
    /// Draw the same map with this many times the pixels each way, for print
    #[arg(long, default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..=4))]
    scale: u32,
    /// A layer, or a stack with commas, bottom first [default: your own layers, or else earth]
    #[arg(long)]
    layer: Option<String>,
    /// single, mosaic or fitted
    #[arg(long, default_value = "single")]
    layout: Layout,
    /// A frame to draw in, in place of the one that owns the centre
    #[arg(long)]
    frame: Option<String>,
    #[command(flatten)]
    look: Look,
    #[command(flatten)]
    slice: Slice,
    /// The file to write: .png, .jpg, .webp, or .tif for the values [default: map.png, if there is none yet]
    #[arg(long, short, value_name = "OUT")]
    output: Option<PathBuf>,
}

fn size(text: &str) -> Result<(u32, u32), &'static str> {
    let sides = text
        .split_once(['x', 'X', '×'])
        .and_then(|(width, height)| width.parse().ok().zip(height.parse().ok()));
    sides.ok_or("it must be WIDTHxHEIGHT, such as 1024x768")
}

/// The file that is named, or else the `usual` one if that is not there yet.
pub(crate) fn output(named: Option<PathBuf>, usual: &str) -> anyhow::Result<PathBuf> {
    if named.is_none() && std::path::Path::new(usual).exists() {
        bail!("{usual} is there already. Name the file to write with --output.");
    }
    Ok(named.unwrap_or(usual.into()))
}

pub(crate) fn run(args: Args) -> anyhow::Result<()> {
    let output = output(args.output, "map.png")?;
    let path = output.display();
    let extension = output.extension().unwrap_or_default().to_string_lossy();
    let format: Format = extension.parse().with_context(|| format!("{path} has no picture's extension"))?;
    let centred = |((lat, lon), zoom)| Viewport::new(LatLon::new(lat, lon)?, zoom, args.size.0, args.size.1);
    let centred = args.lat.zip(args.lon).zip(args.zoom).map(centred).transpose()?;
    let (config, choice) = args.sources.config_and_choice(&args.slice)?;
    let catalog = sources::open(&config)?;
    if catalog.reads(&output) {
        bail!("{path} is a source. Write the map to another file.");
    }
    if args.frame.is_some() && args.layout != Layout::Single {
        bail!("--frame needs --layout single, since a mosaic or a fitted view chooses its own.");
    }
    let frame = args.frame.map(|id| catalog.frame(&id)).transpose()?;
    let around =
        || Viewport::around(args.bbox.unwrap_or(Bounds::WORLD), args.size, args.layout, frame.as_ref());
    let viewport = centred.map_or_else(around, Ok)?;
    let view = frame
        .map_or_else(|| Ok(View::new(viewport, args.layout)), |frame| View::in_frame(viewport, frame))?;
    let stack = catalog.stack(&args.layer.unwrap_or_else(|| default_layers(&catalog)))?.chosen(&choice)?;
    let mut picture = Picture::new(stack, view.denser(args.scale)?, Some(format));
    (picture.style, picture.has_whole_labels) = (args.look.style(), true);
    std::fs::write(&output, picture.render()?).with_context(|| format!("{path} cannot be written"))?;
    Ok(writeln!(io::stdout(), "Wrote {path}, in {}.", picture.view.pieces()[0].frame().id())?)
}

fn default_layers(catalog: &Catalog) -> String {
    let own: Vec<_> =
        catalog.layers().iter().filter(|layer| !layer.is_builtin()).map(|layer| layer.name()).collect();
    if own.is_empty() { "earth".into() } else { own.join(",") }
}
