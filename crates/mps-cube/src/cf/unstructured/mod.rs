//! Variables whose cells are a list along one dimension: HEALPix, and meshes of polygons.

mod healpix;
mod polygons;
mod topology;

use std::collections::{HashMap, HashSet};
use std::ops::Range;
use std::sync::Arc;

use mps_projection::Crs;
use mps_raster::UnstructuredGrid;

use self::topology::Topology;
use super::Context;
use super::axes;
use super::grid::{Failure, Grid};
use super::packing::Packing;
use super::placement::Placed;
use crate::dataset::{Dataset, Variable};

/// The most chunks in a variable that describes a grid.
const MOST_CHUNKS: u64 = 1 << 20;
/// The attribute by which ICON's output names its grid.
const ICON_GRID: &str = "uuidOfHGrid";

/// The unstructured grids of a source, each of which is made once.
#[derive(Default)]
pub(super) struct KnownGrids {
    by_hash: HashMap<u64, Arc<Grid>>,
    /// Those of the present dataset or of the grid file, by the names of what makes them.
    by_name: HashMap<String, Result<Arc<Grid>, Failure>>,
}

impl KnownGrids {
    /// Forgets the names of the last dataset, unless they are those of a grid file.
    pub(super) fn start(&mut self, has_grid_file: bool) {
        if !has_grid_file {
            self.by_name.clear();
        }
    }

    fn named(
        &mut self,
        name: String,
        make: impl FnOnce(&mut HashMap<u64, Arc<Grid>>) -> Result<Arc<Grid>, Failure>,
    ) -> Result<Arc<Grid>, Failure> {
        self.by_name.entry(name).or_insert_with(|| make(&mut self.by_hash)).clone()
    }
}

/// The grid with a hash, which is made unless it is known.
fn hashed(
    known: &mut HashMap<u64, Arc<Grid>>,
    (hash, kind, is_in_degrees): (u64, String, bool),
    make: impl FnOnce() -> Result<UnstructuredGrid, String>,
) -> Result<Arc<Grid>, Failure> {
    if let Some(grid) = known.get(&hash) {
        return Ok(grid.clone());
    }
    let grid = Arc::new(Grid::of_list(make()?, kind, hash, is_in_degrees));
    Ok(known.entry(hash).or_insert(grid).clone())
}

/// What a dataset, or else its grid file, says of unstructured grids.
pub(super) struct Descriptions<'a> {
    grid_file: Option<&'a Dataset>,
    meshes: Vec<Topology<'a>>,
    /// The variables that describe a HEALPix grid.
    healpix: Vec<&'a Variable>,
    /// The names of the variables that describe the meshes.
    serving: HashSet<&'a str>,
}

impl<'a> Descriptions<'a> {
    pub(super) fn of(dataset: &'a Dataset, grid_file: Option<&'a Dataset>) -> Self {
        let meshes = Topology::all(grid_file.unwrap_or(dataset));
        let serving = meshes.iter().flat_map(Topology::variables).map(|it| &*it.name).collect();
        let healpix = dataset.variables.iter().filter(|it| healpix::is_mapping(it)).collect();
        Self { grid_file, meshes, healpix, serving }
    }

    /// Whether a variable only describes a grid, and so is no data.
    pub(super) fn has(&self, variable: &Variable) -> bool {
        let is_index = variable.dimensions == [variable.own_name()] || axes::axis(variable).is_some();
        self.serving.contains(&*variable.name)
            || healpix::is_mapping(variable)
            || healpix::is_index(variable)
            || variable.shape.len() == 1 && is_index
            || !self.meshes.is_empty() && topology::is_connectivity(variable)
    }

    /// The grid of a variable, if it is on one of these.
    pub(super) fn place(
        &self,
        context: &Context,
        variable: &Variable,
        (known, given): (&mut KnownGrids, Option<&Crs>),
    ) -> Result<Option<Placed>, Failure> {
        if let Some((grid, axis)) = healpix::place(context.dataset, variable, &self.healpix, known)? {
            return Ok(Some((grid, [axis; 2])));
        }
        let mut each = self
            .meshes
            .iter()
            .map(|mesh| Ok(mesh.holds(variable, self.grid_file.is_some())?.map(|it| (mesh, it))));
        let found = each.find_map(Result::<_, String>::transpose).transpose()?;
        let Some((mesh, (axis, is_on_nodes))) = found else { return Ok(None) };
        let ids =
            [Some(context.dataset), self.grid_file].map(|file| file?.attributes.get(ICON_GRID)?.as_str());
        if let [Some(own), Some(theirs)] = ids
            && !own.eq_ignore_ascii_case(theirs)
        {
            return Err(format!(
                "its {ICON_GRID} is {own:.40}, and that of the grid file is {theirs:.40}. Give its own grid"
            )
            .into());
        }
        let name = format!("{} {is_on_nodes}", mesh.nodes[0].name);
        let grid = known.named(name, |known| polygons::grid(context, mesh, is_on_nodes, (known, given)))?;
        Ok(Some((grid, [axis; 2])))
    }

    /// Why a variable that is on no grid cannot be placed, if it says that it is on a mesh.
    pub(super) fn lack(&self, variable: &Variable) -> Option<String> {
        let is_on_a_mesh = variable.text("CDI_grid_type") == Some("unstructured")
            || variable.text("mesh").is_some()
            || variable.dimensions.iter().any(|name| name.eq_ignore_ascii_case("ncells"));
        is_on_a_mesh.then(|| match self.grid_file {
            None => "it is on a mesh whose cells the file does not describe. Name the grid file with `grid`"
                .into(),
            Some(file) => {
                let sizes = Vec::from_iter(self.meshes.iter().map(Topology::describe));
                let found = if sizes.is_empty() { "no mesh".into() } else { sizes.join(" and ") };
                format!("its shape is {:?}, and {} has {found}. Give its own grid", variable.shape, file.name)
            }
        })
    }
}

/// The values in some ranges of a variable that describes a grid.
fn read(variable: &Variable, ranges: &[Range<u64>]) -> Result<Vec<f64>, Failure> {
    variable.check_chunks().map_err(|problem| format!("its {} {problem}", variable.name))?;
    if variable.chunk_count(&whole(variable)) > MOST_CHUNKS {
        return Err(
            format!("its {} has more than {MOST_CHUNKS} chunks, which is the limit", variable.name).into()
        );
    }
    variable.prefetch(&[ranges.into()]);
    let mut values = variable.read(ranges)?;
    Packing::of_coordinates(variable).unpack(&mut values);
    Ok(values)
}

fn whole(variable: &Variable) -> Vec<Range<u64>> {
    variable.shape.iter().map(|side| 0..*side).collect()
}
