//! `mps locate`.

use std::io::{self, Write};

use anyhow::ensure;
use mps_projection::{Frame, LatLon, Location, Zoom, locate};
use mps_server::Located;

#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
pub(crate) struct Args {
    /// Degrees north, from -90 to 90
    lat: f64,
    /// Degrees east
    lon: f64,
    /// From 0 to 24
    #[arg(long, short)]
    zoom: Zoom,
    /// Metres above the ellipsoid, for the earth-centred coordinates in the JSON
    #[arg(long, default_value_t = 0.0, value_name = "METRES")]
    height: f64,
    /// Print what /locate answers
    #[arg(long)]
    json: bool,
}

pub(crate) fn run(args: Args) -> anyhow::Result<()> {
    let (place, mut out) = (LatLon::new(args.lat, args.lon)?, io::stdout());
    ensure!(args.height.is_finite(), "--height must be a number of metres");
    if args.json {
        let located = Located::new(place, args.height, args.zoom, "", "earth");
        return Ok(writeln!(out, "{}", serde_json::to_string_pretty(&located)?)?);
    }
    let Location { frame, point, tile, pixel, distortion, .. } = locate(place, args.zoom);
    let definition = Frame::from(frame).definition();
    writeln!(out, "frame        {frame} (level {}, {})", frame.level().number(), definition.name)?;
    writeln!(out, "proj         {}", definition.proj.unwrap_or_default())?;
    writeln!(out, "x, y         {:.3} m, {:.3} m", point.x, point.y)?;
    writeln!(out, "tile         {tile}, pixel {:.1}, {:.1}", pixel.x, pixel.y)?;
    writeln!(out, "quadkey      {}", tile.quadkey())?;
    writeln!(out, "scale error  {:.4}%", 100.0 * distortion.scale_error())?;
    Ok(writeln!(out, "path         /tiles/earth/{frame}/{tile}")?)
}
