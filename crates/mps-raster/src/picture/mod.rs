//! Pictures that are decoded whole: JPEG, PNG and WebP.

mod decode;

use std::sync::Arc;

use mps_projection::{Affine, Bounds, PlateCarree, Point};

pub(crate) use decode::decode;

use crate::georeference::Georeference;
use crate::pyramid::Pyramid;
use crate::source::Source;
use crate::{Error, Input, OpenOptions, Rgba};

pub(crate) fn open(input: &Input, options: &OpenOptions) -> Result<Source<Rgba>, Error> {
    let picture = decode(input, &input.read_all(options.max_picture.max(1 << 30))?, options.max_picture)?;
    let georeference = plate_carree(input.name(), picture.width(), picture.height(), options.bounds)?;
    let pyramid = Pyramid::in_memory(picture, georeference.edges(), &options.blocks)?;
    Ok(Source::new(georeference, pyramid))
}

/// Places a picture that has no georeferencing: in the user's bounds, or over the world if it has that shape.
pub(crate) fn plate_carree(
    name: &str,
    width: u32,
    height: u32,
    bounds: Option<Bounds>,
) -> Result<Georeference, Error> {
    let (columns, rows) = (f64::from(width), f64::from(height));
    let bounds = match bounds {
        Some(bounds) if bounds.width() > 0.0 && bounds.north() > bounds.south() => bounds,
        Some(bounds) => {
            return Err(Error::about(
                name,
                format!("has the bounds {bounds}, which enclose nothing. Give W,S,E,N."),
            ));
        }
        None if columns == 2.0 * rows || (columns == 2.0 * rows - 1.0 && height > 1) => Bounds::WORLD,
        None => {
            let problem = format!(
                "is {width}×{height}, but a whole-world picture is twice as wide as it is high. \
                 Give its extent with --bounds W,S,E,N, or `bounds` in the config."
            );
            return Err(Error::about(name, problem));
        }
    };
    let extent = Point::new(bounds.width(), bounds.north() - bounds.south());
    // Elevation models sample the grid's nodes, so their outer pixels reach half way past the bounds.
    let on_nodes = extent == Point::new(360.0, 180.0) && columns == 2.0 * rows - 1.0 && height > 1;
    let overhang = if on_nodes { 1.0 } else { 0.0 };
    let to_plane = Affine::translation(Point::new(overhang, overhang) * -0.5)
        .then(Affine::scale(extent.x / (columns - overhang), -extent.y / (rows - overhang)))
        .then(Affine::translation(Point::new(bounds.west(), bounds.north())));
    Georeference::new(name, Arc::new(PlateCarree), to_plane, width.into(), height.into())
}
