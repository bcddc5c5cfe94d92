//! mps inside another program: it computes a raster, adds it to an engine, and writes a map of it.
//!
//! Run it with `cargo run --release --example embed -- OUT.png`.

use mps_engine::{Catalog, Config, Engine, LayerDefinition, MemoryRaster, Picture};
use mps_projection::{Affine, Crs, LatLon, Layout, View, Viewport};
use mps_raster::Format;

/// The hours of daylight at the June solstice, in cells of one degree, from the north-west.
fn daylight() -> Vec<f32> {
    let hours = |row: u16| {
        let latitude = (89.5 - f32::from(row)).to_radians();
        let cosine = -latitude.tan() * 23.44_f32.to_radians().tan();
        24.0 * cosine.clamp(-1.0, 1.0).acos() / std::f32::consts::PI
    };
    (0..180).flat_map(|row| [hours(row); 360]).collect()
}

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let path = std::env::args().nth(1).ok_or("give the path of a PNG to write")?;
    let config = Config::default();
    let engine = Engine::new(&config, Catalog::open(&config)?).await?;

    let to_degrees = Affine([1.0, 0.0, 0.0, -1.0, -180.0, 90.0]);
    let raster =
        MemoryRaster::new(360, vec![("hours".into(), daylight())], &Crs::from_epsg(4326)?, to_degrees)?;
    engine.add_layer(LayerDefinition::of_raster("daylight", raster, r#"colormap = "magma""#)?).await?;

    let view = View::new(Viewport::new(LatLon::new(50.0, 10.0)?, 2.0, 800, 600)?, Layout::Single);
    let stack = engine.catalog().stack("daylight,coastlines")?;
    let map = engine.picture(Picture::new(stack, view, Some(Format::Png))).await?;
    std::fs::write(path, map.bytes)?;

    Ok(engine.remove_layer("daylight")?)
}
