//! Frames: one projection with a tile grid on it.

mod id;
mod level;
mod method;

use std::sync::Arc;

pub use id::FrameId;
pub use level::Level;

use crate::{Error, Grid, LatLon, Point, Projection, TileAddress, Window};

/// What people and other programs need to know about a frame's projection.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Definition {
    /// The projection's name, such as "Equidistant conic".
    pub name: String,
    /// The PROJ string, where PROJ has the projection.
    pub proj: Option<String>,
    /// The CRS in well-known text, where that can express it.
    pub wkt: Option<String>,
    /// The EPSG code, where there is one.
    pub epsg: Option<u32>,
    /// The middle of the map.
    pub centre: LatLon,
    /// The latitudes along which a conic or a cylinder is true.
    pub standard_parallels: Vec<f64>,
}

impl Definition {
    /// A definition that has only a name and a centre.
    pub fn new(name: impl Into<String>, centre: LatLon) -> Self {
        Self { name: name.into(), proj: None, wkt: None, epsg: None, centre, standard_parallels: Vec::new() }
    }
}

/// One projection with a tile grid on it. Clones are cheap.
///
/// ```
/// # use mps_projection::{Frame, FrameId, Point};
/// let arctic = Frame::from("zone-n90".parse::<FrameId>()?);
/// let pole = arctic.projection().inverse(Point::new(0.0, 0.0)).expect("the origin is on the map");
/// assert_eq!(pole.lat(), 90.0);
/// # Ok::<(), mps_projection::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Frame {
    id: Arc<str>,
    origin: Origin,
    projection: Arc<dyn Projection>,
    grid: Grid,
}

#[derive(Debug, Clone)]
enum Origin {
    Mps(FrameId),
    Defined(Arc<Definition>),
}

impl Frame {
    /// A frame from outside MPS. It has no level and no core.
    pub fn new(id: &str, definition: Definition, projection: Arc<dyn Projection>, grid: Grid) -> Self {
        Self { id: id.into(), origin: Origin::Defined(definition.into()), projection, grid }
    }

    /// The name by which URLs know the frame.
    pub fn id(&self) -> &str {
        &self.id
    }

    /// The frame's place in MPS, if it has one.
    pub fn mps(&self) -> Option<FrameId> {
        match self.origin {
            Origin::Mps(id) => Some(id),
            Origin::Defined(_) => None,
        }
    }

    /// The projection's name and parameters.
    pub fn definition(&self) -> Definition {
        match &self.origin {
            Origin::Mps(id) => method::definition(*id),
            Origin::Defined(definition) => Definition::clone(definition),
        }
    }

    /// The projection.
    pub fn projection(&self) -> &Arc<dyn Projection> {
        &self.projection
    }

    /// The tile grid.
    pub fn grid(&self) -> &Grid {
        &self.grid
    }

    /// Where a place is drawn, or an error that says that the frame does not show it.
    pub fn project(&self, place: LatLon) -> Result<Point, Error> {
        let off_the_map = || Error::OffTheMap { frame: self.id().into(), lat: place.lat(), lon: place.lon() };
        self.projection.forward(place).ok_or_else(off_the_map)
    }

    /// What a tile shows. `None` outside the grid.
    pub fn tile(&self, tile: TileAddress) -> Option<Window> {
        let matrix = self.grid.holding(tile)?;
        let to_plane = matrix.to_plane(tile.x, tile.y);
        Some(Window::new(self.projection.clone(), to_plane, matrix.tile_width, matrix.tile_height))
    }
}

impl From<FrameId> for Frame {
    fn from(id: FrameId) -> Self {
        let projection = method::projection(id);
        Self { id: id.to_string().into(), origin: Origin::Mps(id), projection, grid: Grid::square() }
    }
}
