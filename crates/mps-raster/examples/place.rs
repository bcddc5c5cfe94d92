//! Reads paths, one to a line, and prints each file's warnings and then the latitude and longitude of its middle.
//!
//! A form feed ends each answer. tests/gdal/sweep.py holds the answers to PROJ.

use mps_raster::{Input, OpenOptions, open};

fn main() -> std::io::Result<()> {
    tracing_subscriber::fmt().with_ansi(false).without_time().init();
    let options = OpenOptions::default();
    for path in std::io::stdin().lines() {
        match Input::file(path?).and_then(|file| open(vec![file], &options)) {
            Ok(layer) => {
                let middle = layer.bounds().at(0.5, 0.5);
                println!("{} {}\x0c", middle.lat(), middle.lon());
            }
            Err(error) => println!("refused: {error}\x0c"),
        }
    }
    Ok(())
}
