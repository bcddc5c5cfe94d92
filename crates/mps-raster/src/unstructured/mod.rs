//! Values that are a list of cells, and not rows and columns: HEALPix, and meshes of polygons.
//!
//! Nothing is regridded. Each pixel of a window finds the cell that holds its centre, so cells keep their shape in any
//! projection. Places are unit vectors, so neither a pole nor 180° is special.

mod flow;
mod healpix;
mod layer;
mod lookup;
mod search;
mod triangles;
mod triangulation;
mod values;

use std::sync::{Arc, OnceLock};

use mps_projection::{Bounds, Ellipsoid, Grid, LatLon, Projection, Zoom};

use self::healpix::Healpix;
use self::search::Walks;
use self::triangles::Triangles;
pub(crate) use self::values::{BLOCK, block_area};
use crate::vector3::{self, Vector};
use crate::warp::Run;
use crate::{Chunks, Error};

/// The pixels across a small cell at the zoom that shows all of a grid's detail. Its edges are then sharp.
const PIXELS_IN_CELL: f64 = 8.0;

/// Where each of a list of values lies on the Earth. Clones are cheap.
#[derive(Clone)]
pub struct UnstructuredGrid {
    cells: Arc<Cells>,
    /// The samples of the windows that have been drawn.
    windows: Arc<OnceLock<Chunks<Vec<Sample>>>>,
    bounds: Bounds,
    max_zoom: Zoom,
}

enum Cells {
    Healpix(Healpix),
    Mesh(Triangles),
}

/// A mesh as its file describes it. The edges of its faces are great circles.
#[derive(Default)]
#[non_exhaustive]
pub struct Polygons {
    /// The place of each node.
    pub nodes: Vec<LatLon>,
    /// The nodes at the corners of each face in turn. All are in that list.
    pub corners: Vec<u32>,
    /// The number of corners of each face.
    pub counts: Vec<u8>,
    /// The place at which each face's values are given, if the file says.
    pub centres: Vec<LatLon>,
    /// Whether the values are at the nodes. They are then interpolated linearly.
    pub is_on_nodes: bool,
    /// The plane in which the file gives the nodes, if they are not longitudes and latitudes.
    pub plane: Option<Arc<dyn Projection>>,
}

/// The numbers of up to three values, with their weights at one place. A cell's one value has all the weight.
#[derive(Clone, Copy)]
pub(crate) struct Sample {
    values: [u32; 3],
    weights: [f32; 3],
}

impl Sample {
    /// That of a place in no cell.
    const NONE: Self = Self::of_cell(u32::MAX);

    const fn of_cell(value: u32) -> Self {
        Self { values: [value; 3], weights: [1.0, 0.0, 0.0] }
    }

    fn is_none(&self) -> bool {
        self.values[0] == u32::MAX
    }
}

/// A triangle of one cell.
pub(crate) struct Facet<'a> {
    /// The numbers of the values at its corners, which are the same unless they are at nodes.
    pub(crate) values: [u32; 3],
    /// The radians from its middle within which it lies.
    pub(crate) radius: f64,
    /// Its area on the unit sphere, if `at` keeps areas. Otherwise its edges are great circles.
    pub(crate) solid_angle: Option<f64>,
    /// The place at some barycentric coordinates.
    pub(crate) at: &'a dyn Fn([f64; 3]) -> Vector,
}

/// Goes through the cells that are near something, from large groups of them to small ones.
pub(crate) trait Visitor {
    /// What is near one group.
    type Near;

    /// What is within some radians of a centre, of what is near a larger group. `None` passes over those cells.
    fn narrow(&mut self, near: &Self::Near, centre: Vector, radius: f64)
    -> Result<Option<Self::Near>, Error>;

    fn visit(&mut self, near: &Self::Near, facet: &Facet) -> Result<(), Error>;
}

impl UnstructuredGrid {
    /// HEALPix, with `nside` cells along the side of each of its twelve faces. A list of the cells' `indices` is needed
    /// unless all are there in their order. The error continues "it cannot be placed:".
    pub fn healpix(nside: u64, is_nested: bool, indices: Option<&[f64]>) -> Result<Self, String> {
        let grid = Healpix::new(nside, is_nested, indices)?;
        Ok(Self::new(grid.bounds(), grid.cell_size(), Cells::Healpix(grid)))
    }

    /// A mesh. The error continues "it cannot be placed:".
    pub fn mesh(polygons: Polygons) -> Result<Self, String> {
        let mesh = Triangles::new(polygons)?;
        Ok(Self::new(mesh.bounds(), mesh.cell_size(), Cells::Mesh(mesh)))
    }

    fn new(bounds: Bounds, radians: f64, cells: Cells) -> Self {
        let zoom = Grid::zoom_for(radians * Ellipsoid::WGS84.radius() / PIXELS_IN_CELL);
        Self { cells: Arc::new(cells), windows: Arc::default(), bounds, max_zoom: Zoom::nearest(zoom.ceil()) }
    }

    /// The number of values.
    pub fn count(&self) -> u32 {
        match &*self.cells {
            Cells::Healpix(grid) => grid.count(),
            Cells::Mesh(mesh) => mesh.count(),
        }
    }

    /// The ground that it covers.
    pub fn bounds(&self) -> Bounds {
        self.bounds
    }

    /// The first zoom that shows the shapes of its small cells.
    pub fn max_zoom(&self) -> Zoom {
        self.max_zoom
    }

    fn is_on_nodes(&self) -> bool {
        matches!(&*self.cells, Cells::Mesh(mesh) if mesh.is_on_nodes)
    }

    /// The values at a place. A `hint` makes the next call quicker if its place is near.
    #[inline]
    fn locate(&self, direction: Vector, hint: &mut Option<u32>) -> Sample {
        match &*self.cells {
            Cells::Healpix(grid) => {
                grid.value_of(grid.cell_at(direction)).map_or(Sample::NONE, Sample::of_cell)
            }
            Cells::Mesh(mesh) => mesh.locate(direction, hint),
        }
    }

    /// The same for each pixel of a run.
    fn locate_run(&self, run: &Run, walks: &mut Walks, samples: &mut [Sample]) {
        match &*self.cells {
            Cells::Healpix(_) => {
                samples.iter_mut().zip(run.directions).for_each(|(it, at)| *it = self.locate(*at, &mut None));
            }
            Cells::Mesh(mesh) => mesh.locate_run(run, walks, samples),
        }
    }

    /// The radians across the cell that was last found with a hint.
    fn cell_size(&self, hint: Option<u32>) -> f64 {
        match &*self.cells {
            Cells::Healpix(grid) => grid.cell_size(),
            Cells::Mesh(mesh) => hint.map_or(0.0, |triangle| mesh.size_of(triangle)),
        }
    }

    /// Whether it is sure to have no cell within some radians of a place.
    fn misses(&self, centre: Vector, radius: f64) -> bool {
        match &*self.cells {
            Cells::Healpix(_) => !around(centre, radius).intersects(self.bounds),
            Cells::Mesh(mesh) => mesh.misses(centre, radius),
        }
    }

    pub(crate) fn traverse<V: Visitor>(&self, visitor: &mut V, near: &V::Near) -> Result<(), Error> {
        match &*self.cells {
            Cells::Healpix(grid) => grid.traverse(visitor, near),
            Cells::Mesh(mesh) => mesh.traverse(visitor, near),
        }
    }
}

/// A box around the places that are within a chord of one.
pub(crate) fn around(centre: Vector, chord: f64) -> Bounds {
    let centre = vector3::place(centre).filter(|_| chord < 1.0);
    centre.map_or(Bounds::WORLD, |centre| Bounds::around(centre, 2.0 * (chord / 2.0).asin().to_degrees()))
}
