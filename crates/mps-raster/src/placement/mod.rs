//! Deciding where a file lies, from what it says and what the user says. Nothing is guessed.

pub(crate) mod companions;
mod control;
pub(crate) mod georeference;
mod holes;
mod mesh;
mod sidecars;

use std::sync::Arc;

use mps_projection::{Affine, Bounds, Crs, LatLon, PlateCarree, Point};

use self::georeference::{Georeference, period};
pub(crate) use self::sidecars::Auxiliary;
use crate::{Error, Input, OpenOptions};

/// What a file says of its place.
#[derive(Default)]
pub(crate) struct GeoreferenceHints {
    /// From pixels, whose corners are on whole numbers, to the coordinates of the CRS.
    pub(crate) to_plane: Option<Affine>,
    /// The CRS that the file names, or why that cannot be used.
    pub(crate) crs: Option<Result<Crs, String>>,
    /// Whether the first release took another CRS from the file.
    pub(crate) is_corrected: bool,
    /// Positions among the pixels, each with its own in the CRS.
    pub(crate) control_points: Vec<[Point; 2]>,
    /// Whether it has the polynomials of a camera, which need a model of the terrain.
    pub(crate) has_camera: bool,
    /// How the stored pixels are turned for a viewer, as Exif numbers it.
    pub(crate) orientation: Option<u16>,
}

/// A file in its place.
pub(crate) struct Placed {
    pub(crate) georeference: Georeference,
    /// `None` for a plain picture's latitudes and longitudes.
    pub(crate) crs: Option<Crs>,
    /// See [`Paint::corrections`](crate::Paint::corrections).
    pub(crate) correction: Option<String>,
}

/// Places a file's pixels.
pub(crate) fn place(
    input: &Input,
    hints: GeoreferenceHints,
    auxiliary: Auxiliary,
    (width, height): (u64, u64),
    options: &OpenOptions,
) -> Result<Placed, Error> {
    let name = input.name();
    let hints = hints.with_sidecars(input, auxiliary)?;
    let refuse = |problem: &str| Err(Error::about(name, problem));
    let unplaced = |reason| Err(Error::Unplaced { name: name.into(), reason });
    let crs = match (options.crs.clone().map(Ok).or(hints.crs), hints.to_plane, options.bounds) {
        (Some(Ok(crs)), Some(to_plane), bounds) => {
            if bounds.is_some() {
                tracing::warn!(
                    "{name} is georeferenced, so it keeps its own place and `bounds` is not used for it."
                );
            }
            return on_its_datum(
                name,
                crs,
                to_plane,
                (width, height),
                hints.is_corrected && options.crs.is_none(),
            );
        }
        (Some(Err(reason)), _, None) => {
            return unplaced(format!("{reason}. If its CRS is wrong, give another with --crs or `crs`."));
        }
        (Some(Ok(crs)), None, None) if !hints.control_points.is_empty() => {
            let georeference = control::place(name, &crs, &hints.control_points, (width, height))?;
            return Ok(Placed { georeference, crs: Some(crs), correction: None });
        }
        (None, to_plane, None) if to_plane.is_some() || !hints.control_points.is_empty() => {
            return refuse(
                "has coordinates but no CRS. Give it with --crs, or `crs` in the config, as in EPSG:32633.",
            );
        }
        (_, None, None) if hints.has_camera => {
            return unplaced(
                "it has only a camera's polynomials. Warp it to a map with `gdalwarp -rpc`.".into(),
            );
        }
        (Some(Ok(crs)), None, None) if !crs.is_geographic() => {
            return refuse(&format!(
                "is in {crs} but has no coordinates. Put a world file beside it, or give its corners in degrees \
                 with --bounds W,S,E,N."
            ));
        }
        (crs, ..) => crs.and_then(Result::ok),
    };
    let (upright, size) = upright(hints.orientation, Point::new(width as f64, height as f64));
    let bounds = checked(name, size, options.bounds)?;
    if input.is_remote() && options.bounds.is_none() {
        tracing::warn!(
            "{name} is taken for the whole world, since no world file or .prj is looked for beside a remote file. Give `bounds` to say where it lies."
        );
    }
    let to_plane = upright.then(match &crs {
        Some(crs) if !crs.is_geographic() => between_corners(name, crs, size, bounds)?,
        _ => plate_carree(size, bounds),
    });
    let georeference = match &crs {
        // Its corners were put there through this very CRS.
        Some(crs) if !crs.is_geographic() => {
            Georeference::new(name, crs.projection(), to_plane, width, height)?
        }
        Some(crs) => return on_its_datum(name, crs.clone(), to_plane, (width, height), false),
        None => Georeference::new(name, Arc::new(PlateCarree), to_plane, width, height)?,
    };
    Ok(Placed { georeference, crs, correction: None })
}

/// Places pixels with the datum shift that is made for the ground in their middle.
fn on_its_datum(
    name: &str,
    crs: Crs,
    to_plane: Affine,
    (width, height): (u64, u64),
    is_corrected: bool,
) -> Result<Placed, Error> {
    let roughly = Georeference::new(name, crs.projection(), to_plane, width, height)?;
    let middle = roughly.place(roughly.size() * 0.5).unwrap_or(roughly.bounds().at(0.5, 0.5));
    if let Some(doubt) = crs.doubt_near(middle) {
        tracing::warn!(
            "{name} is in {crs}, and {doubt}. If you know a better one, give a CRS with +towgs84."
        );
    }
    let (georeference, crs, is_corrected) = match crs.near(middle) {
        Some(local) => (Georeference::new(name, local.projection(), to_plane, width, height)?, local, true),
        None => (roughly, crs, is_corrected),
    };
    let correction = (is_corrected || crs.is_corrected()).then(|| crs.definition().proj.unwrap_or_default());
    Ok(Placed { georeference, crs: Some(crs), correction })
}

/// The map from stored pixels to those that a viewer shows, and the size of the latter.
fn upright(orientation: Option<u16>, size: Point) -> (Affine, Point) {
    let orientation = orientation.unwrap_or(1);
    let (swap, size) = match orientation {
        5..=8 => (Affine([0.0, 1.0, 1.0, 0.0, 0.0, 0.0]), Point::new(size.y, size.x)),
        _ => (Affine::scale(1.0, 1.0), size),
    };
    let mirror = |is_mirrored: bool, side: f64| if is_mirrored { (-1.0, side) } else { (1.0, 0.0) };
    let (a, e) = mirror(matches!(orientation, 2 | 3 | 6 | 7), size.x);
    let (d, f) = mirror(matches!(orientation, 3 | 4 | 7 | 8), size.y);
    (swap.then(Affine([a, 0.0, 0.0, d, e, f])), size)
}

/// Whether a picture of the world has its samples on the grid's nodes, as elevation models have.
fn is_on_nodes(size: Point) -> bool {
    size.x == 2.0 * size.y - 1.0 && size.y > 1.0
}

/// The user's bounds, or the world for a picture of that shape.
fn checked(name: &str, size: Point, bounds: Option<Bounds>) -> Result<Bounds, Error> {
    let problem = match bounds {
        Some(bounds) if bounds.width() > 0.0 && bounds.north() > bounds.south() => return Ok(bounds),
        None if size.x == 2.0 * size.y || is_on_nodes(size) => return Ok(Bounds::WORLD),
        Some(bounds) => format!("has the bounds {bounds}, which enclose nothing. Give W,S,E,N."),
        None => format!(
            "is {}×{}, but a whole-world picture is twice as wide as it is high. \
             Give its extent with --bounds W,S,E,N, or `bounds` in the config.",
            size.x, size.y
        ),
    };
    Err(Error::about(name, problem))
}

fn plate_carree(size: Point, bounds: Bounds) -> Affine {
    let extent = Point::new(bounds.width(), bounds.north() - bounds.south());
    // The outer pixels of a grid of nodes reach half way past the bounds.
    let overhang = if extent == Point::new(360.0, 180.0) && is_on_nodes(size) { 1.0 } else { 0.0 };
    Affine::translation(Point::new(overhang, overhang) * -0.5)
        .then(Affine::scale(extent.x / (size.x - overhang), -extent.y / (size.y - overhang)))
        .then(Affine::translation(Point::new(bounds.west(), bounds.north())))
}

/// Lays a picture in a projected CRS with its lower left corner at the south-west of the bounds, and its upper
/// right one at the north-east.
fn between_corners(name: &str, crs: &Crs, size: Point, bounds: Bounds) -> Result<Affine, Error> {
    let projection = crs.projection();
    let corner = |share: f64| -> LatLon { bounds.at(share, share) };
    let corners = projection.forward(corner(0.0)).zip(projection.forward(corner(1.0))).map(|(low, high)| {
        let across = period(&*projection).map_or(high.x - low.x, |period| period * bounds.width() / 360.0);
        Affine([across / size.x, 0.0, 0.0, (low.y - high.y) / size.y, low.x, high.y])
    });
    corners.filter(|Affine([across, _, _, down, ..])| *across > 0.0 && *down < 0.0).ok_or_else(|| {
        let problem = format!(
            "has the bounds {bounds}, whose south-west and north-east are not the lower left and upper right \
             corners of a map in {crs}. Put a world file beside it instead."
        );
        Error::about(name, problem)
    })
}
