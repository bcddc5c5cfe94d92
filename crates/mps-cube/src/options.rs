//! What a user may say about a cube, beside what may be said of any raster.

use mps_raster::Input;

use crate::{Choice, DatePattern};

/// Which of a source's variables, steps and files are meant.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct CubeOptions {
    /// The variable to show. With none, and no expression, each is a cube.
    pub variable: Option<String>,
    /// The NetCDF file that describes the mesh, if the files of values do not.
    pub grid: Option<Input>,
    /// The step that is shown unless a request picks another. The default is the latest time and the first of the rest.
    pub select: Choice,
    /// Where the names of files have their dates.
    pub dates: Option<DatePattern>,
    /// The assets of a STAC item that are its bands.
    pub assets: Vec<String>,
    /// Whether the items of a STAC catalog are one mosaic, and not a series. By default they are if none lies on another.
    pub mosaic: Option<bool>,
    /// The variables that are the x and the y component of a wind or a current. The cube's values are then its speed.
    pub wind: Option<[String; 2]>,
    /// What those are measured along. By default the source says, or else they are taken for east and north.
    pub wind_axes: Option<WindAxes>,
}

/// What the components of a wind are measured along.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum WindAxes {
    /// True east and true north.
    Earth,
    /// The x and the y of the grid.
    Grid,
}
