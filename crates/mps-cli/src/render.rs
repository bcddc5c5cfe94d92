//! `mps render`.

use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::{Context, bail};
use mps_projection::{LatLon, Layout, View, Viewport};
use mps_raster::{Colormap, Format, Resampling, Rescale};
use mps_server::{Catalog, Picture};

use crate::slice::Slice;
use crate::sources::{self, Sources};

#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
pub(crate) struct Args {
    #[command(flatten)]
    sources: Sources,
    /// The centre's degrees north
    #[arg(long)]
    lat: f64,
    /// The centre's degrees east
    #[arg(long)]
    lon: f64,
    /// From 0 to 24, and it may be fractional
    #[arg(long, short)]
    zoom: f64,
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
    /// nearest, bilinear or cubic
    #[arg(long)]
    resampling: Option<Resampling>,
    /// The name of a colormap, for data
    #[arg(long, value_name = "NAME")]
    colormap: Option<Colormap>,
    /// The values at the colormap's ends
    #[arg(long, value_name = "MIN,MAX", allow_hyphen_values = true)]
    rescale: Option<Rescale>,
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

pub(crate) fn run(args: Args) -> anyhow::Result<()> {
    let output = args.output.clone().unwrap_or("map.png".into());
    let path = output.display();
    if args.output.is_none() && output.exists() {
        bail!("{path} is there already. Name the file to write with --output.");
    }
    let extension = output.extension().unwrap_or_default().to_string_lossy();
    let format: Format = extension.parse().with_context(|| format!("{path} has no picture's extension"))?;
    let viewport = Viewport::new(LatLon::new(args.lat, args.lon)?, args.zoom, args.size.0, args.size.1)?;
    let catalog = sources::open(&args.sources.config()?)?;
    if catalog.reads(&output) {
        bail!("{path} is a source. Write the map to another file.");
    }
    let view = match (&args.frame, args.layout) {
        (None, layout) => View::new(viewport, layout),
        (Some(id), Layout::Single) => View::in_frame(viewport, catalog.frame(id)?)?,
        (Some(_), _) => {
            bail!("--frame needs --layout single, since a mosaic or a fitted view chooses its own.")
        }
    };
    let stack = catalog
        .stack(&args.layer.unwrap_or_else(|| default_layers(&catalog)))?
        .chosen(&args.slice.choice()?)?;
    let mut picture = Picture::new(stack, view.denser(args.scale)?, Some(format));
    (picture.style.resampling, picture.style.colormap, picture.style.rescale) =
        (args.resampling, args.colormap, args.rescale);
    std::fs::write(&output, picture.render()?).with_context(|| format!("{path} cannot be written"))?;
    Ok(writeln!(io::stdout(), "Wrote {path}, in {}.", picture.view.pieces()[0].frame().id())?)
}

fn default_layers(catalog: &Catalog) -> String {
    let own: Vec<_> =
        catalog.layers().iter().filter(|layer| !layer.is_builtin()).map(|layer| layer.name()).collect();
    if own.is_empty() { "earth".into() } else { own.join(",") }
}
