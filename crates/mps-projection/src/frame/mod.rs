//! Frames: one projection with a tile grid on it.

mod catalogue;
mod id;
mod level;
mod method;
mod tile_matrix_set;

use std::sync::Arc;

pub use catalogue::EaseCell;
pub use id::FrameId;
pub use level::Level;

use crate::{Affine, Composite, Crs, Error, Grid, LatLon, Point, Projection, TileAddress, Window};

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
    /// A CRS, and the OGC registry's entry if the frame is one of its grids.
    Crs(Crs, Option<Arc<catalogue::Entry>>),
    Defined(Arc<Definition>),
}

impl Frame {
    /// A frame from outside MPS. It has no level and no core.
    pub fn new(id: &str, definition: Definition, projection: Arc<dyn Projection>, grid: Grid) -> Self {
        Self { id: id.into(), origin: Origin::Defined(definition.into()), projection, grid }
    }

    /// A CRS on the square grid, whose pixels cover the same ground whatever the CRS's unit.
    ///
    /// The square lies around the coordinates (0, 0). Where a false origin puts those more than 15,000 km
    /// from the map's centre, as a zone's number in front of the easting does, it lies around the centre.
    pub fn from_crs(id: &str, crs: &Crs) -> Self {
        let projection = crs.projection();
        let unit = projection.metres_per_unit();
        let centre = projection.forward(crs.centre()).filter(|centre| centre.length() * unit > 15e6);
        let grid = Grid::square_around(centre.unwrap_or_default(), unit);
        Self { id: id.into(), origin: Origin::Crs(crs.clone(), None), projection, grid }
    }

    /// A [`Composite`] projection on the square grid.
    pub fn composite(id: &str, centre: LatLon, k1: f64, k2: f64, m0: f64) -> Result<Self, Error> {
        let projection = Arc::new(Composite::new(centre, k1, k2, m0)?);
        Ok(Self::new(id, Definition::new("Composite conformal", centre), projection, Grid::square()))
    }

    /// The name by which URLs know the frame.
    pub fn id(&self) -> &str {
        &self.id
    }

    /// The frame's place in MPS, if it has one.
    pub fn mps(&self) -> Option<FrameId> {
        match self.origin {
            Origin::Mps(id) => Some(id),
            Origin::Crs(..) | Origin::Defined(_) => None,
        }
    }

    /// The projection's name and parameters.
    pub fn definition(&self) -> Definition {
        match &self.origin {
            Origin::Mps(id) => method::crs(*id).definition_as(&format!("MPS {id}")),
            Origin::Crs(crs, _) => crs.definition_as(&self.id),
            Origin::Defined(definition) => Definition::clone(definition),
        }
    }

    /// The middle of the map. Most maps are cut along the meridian behind it.
    pub fn centre(&self) -> LatLon {
        match &self.origin {
            Origin::Mps(id) => id.centre(),
            Origin::Crs(crs, _) => crs.centre(),
            Origin::Defined(definition) => definition.centre,
        }
    }

    /// The frame's CRS, or an error that says why it has none.
    pub fn crs(&self) -> Result<Crs, Error> {
        match &self.origin {
            Origin::Mps(id) => Ok(method::crs(*id)),
            Origin::Crs(crs, _) => Ok(crs.clone()),
            Origin::Defined(definition) => {
                let none = || Error::NoCrs { frame: self.id().into(), projection: definition.name.clone() };
                definition.proj.as_ref().ok_or_else(none)?.parse()
            }
        }
    }

    /// The CRS that the frame was made from.
    fn own_crs(&self) -> Option<&Crs> {
        match &self.origin {
            Origin::Crs(crs, _) => Some(crs),
            Origin::Mps(_) | Origin::Defined(_) => None,
        }
    }

    /// The OGC's URI for the frame's CRS, if that has a code.
    pub fn crs_uri(&self) -> Option<String> {
        self.own_crs()?.uri()
    }

    /// Whether documents that follow the CRS's official axis order write `y` before `x`.
    pub fn is_north_first(&self) -> bool {
        self.own_crs().is_some_and(Crs::is_north_first)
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
        Some(self.window(to_plane, matrix.tile_width, matrix.tile_height))
    }

    /// The window whose pixels `to_plane` lays on its plane.
    pub fn window(&self, to_plane: Affine, width: u32, height: u32) -> Window {
        Window::new(self.projection.clone(), to_plane, width, height).centred(self.centre())
    }
}

impl From<FrameId> for Frame {
    fn from(id: FrameId) -> Self {
        let projection = method::projection(id);
        Self { id: id.to_string().into(), origin: Origin::Mps(id), projection, grid: Grid::square() }
    }
}
