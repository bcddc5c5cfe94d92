//! Where the cells of a variable lie. Nothing is guessed.

use std::collections::HashMap;
use std::sync::Arc;

use mps_projection::{Crs, LatLon, PlateCarree};
use mps_raster::{Error, Georeference, OpenOptions};
use xxhash_rust::xxh3::Xxh3;

use super::axes::{self, Axis};
use super::coordinates::Coordinates;
use super::mapping::{self, Plane};
use super::uneven;
use crate::dataset::{Dataset, MOST_DIMENSIONS, Variable};

/// The most coordinates on the ground along one dimension that are considered for a variable which does not name them.
const MOST_AXES: usize = 64;

pub(super) struct Grid {
    pub(super) georeference: Georeference,
    /// The kind of grid that it is, in words.
    pub(super) kind: String,
    /// Two grids with one hash are the same.
    pub(super) hash: u64,
}

/// A grid, and the dimensions of a variable that are its columns and its rows.
pub(super) type Placed = (Arc<Grid>, [usize; 2]);

/// The grids of a source, each of which is made once.
pub(super) struct Grids {
    given: Option<Crs>,
    by_hash: HashMap<u64, Arc<Grid>>,
    /// Those of the present dataset, by the names of what makes them.
    by_names: HashMap<String, Result<Arc<Grid>, String>>,
    /// Its variables that are coordinates on the ground, each with its place in the dataset.
    axes: HashMap<String, (usize, Axis)>,
    /// The same by their group and their last dimension.
    along: HashMap<[String; 2], Vec<(usize, Axis)>>,
}

impl Grids {
    pub(super) fn new(options: &OpenOptions) -> Self {
        Self {
            given: options.crs.clone(),
            by_hash: HashMap::new(),
            by_names: HashMap::new(),
            axes: HashMap::new(),
            along: HashMap::new(),
        }
    }

    pub(super) fn start(&mut self, dataset: &Dataset) {
        self.by_names.clear();
        self.axes.clear();
        self.along.clear();
        for (nth, variable) in dataset.variables.iter().enumerate() {
            let Some((axis, last)) = axes::axis(variable).zip(variable.dimensions.last()) else { continue };
            self.axes.entry(variable.name.clone()).or_insert((nth, axis));
            self.along.entry([variable.group.clone(), last.clone()]).or_default().push((nth, axis));
        }
    }

    /// The coordinates on the ground that a variable names, and then those of its dimensions that are near it.
    fn candidates<'a>(&self, dataset: &'a Dataset, variable: &'a Variable) -> Vec<(&'a Variable, Axis)> {
        let listed =
            axes::listed(dataset, variable, "coordinates").filter_map(|own| self.axes.get(&own.name));
        let keys = axes::groups(variable)
            .flat_map(|group| variable.dimensions.iter().map(move |name| [group.into(), name.clone()]));
        let is_near = |(nth, _): &&(usize, Axis)| {
            let own = &dataset.variables[*nth];
            axes::find(dataset, variable, own.own_name()).is_some_and(|it| it.name == own.name)
        };
        let near = keys.filter_map(|key| self.along.get(&key)).flat_map(|all| all.iter().take(MOST_AXES));
        let mut lists = [Vec::from_iter(listed), Vec::from_iter(near.filter(is_near))];
        lists.iter_mut().for_each(|list| list.sort_by_key(|(nth, _)| *nth));
        lists.into_iter().flatten().map(|(nth, axis)| (&dataset.variables[*nth], *axis)).collect()
    }

    /// `None` if the variable does not seem to lie on the ground at all.
    pub(super) fn place(
        &mut self,
        dataset: &Dataset,
        variable: &Variable,
        coordinates: &mut Coordinates,
    ) -> Result<Option<Placed>, Error> {
        let refusal = |reason: &str| {
            Error::about(
                &dataset.name,
                format!("has the variable {}, which cannot be placed: {reason}.", variable.name),
            )
        };
        if variable.shape.len() > MOST_DIMENSIONS {
            return Err(refusal(&format!(
                "it has more than {MOST_DIMENSIONS} dimensions, which is the limit"
            )));
        }
        let position = |name: &String| variable.dimensions.iter().position(|own| own == name);
        let candidates = self.candidates(dataset, variable);
        // The coordinates of one kind that lie along so many of its dimensions, with the last of those.
        let find = |axis: Axis, rank: usize| {
            let own = candidates.iter().filter(|(_, kind)| *kind == axis);
            let mut own = own.filter(|(own, _)| own.shape.len() == rank || rank == 2 && own.shape.len() == 3);
            let along = |own: &Variable| {
                let sides = own.dimensions.iter().zip(&own.shape).skip(own.shape.len() - rank);
                sides
                    .map(|(name, side)| position(name).filter(|axis| variable.shape[*axis] == *side))
                    .collect::<Option<Vec<_>>>()
            };
            own.find_map(|(own, _)| Some((*own, along(own)?)))
        };
        let pair = |x, y, rank| find(x, rank).zip(find(y, rank));
        let (degrees, mesh) =
            (pair(Axis::Longitude, Axis::Latitude, 1), pair(Axis::Longitude, Axis::Latitude, 2));
        let plane = |x: &Variable| mapping::plane(dataset, variable, x, self.given.as_ref());
        let projected = pair(Axis::X, Axis::Y, 1).map(|(x, y)| (plane(x.0), x, y));
        let (plane, (x, along_x), (y, along_y)) = match (degrees, projected, mesh) {
            (Some((x, y)), ..) if x.1 != y.1 => {
                (Some(Plane::in_degrees(Arc::new(PlateCarree), "latitude and longitude")), x, y)
            }
            (_, Some((Ok(plane), x, y)), _) if x.1 != y.1 => (Some(plane), x, y),
            (.., Some((x, y))) if x.1 == y.1 => (None, x, y),
            (_, Some((Err(reason), ..)), _) => return Err(refusal(&reason)),
            (Some(_), ..) => {
                return Err(refusal("its places are a list, and no grid. Regrid it, as with `cdo remapnn`"));
            }
            _ if variable.shape.iter().filter(|side| **side > 4).count() < 2 => return Ok(None),
            _ => {
                let names = variable.dimensions.join(", ");
                return Err(refusal(&format!(
                    "none of its dimensions ({names}) has coordinates in degrees_east and degrees_north, or in a grid_mapping"
                )));
            }
        };
        let axes = [along_x[along_x.len() - 1], along_y[0]];
        let names = format!("{} {} {:?}", x.name, y.name, plane.as_ref().map(|plane| &plane.kind));
        if let Some(grid) = self.by_names.get(&names) {
            return grid.clone().map(|grid| Some((grid, axes))).map_err(|reason| refusal(&reason));
        }
        let mut read = |own: &Variable| {
            let is_ground = |name: &str| axes.iter().any(|axis| variable.dimensions[*axis] == name);
            coordinates.values(own, is_ground).map(Arc::unwrap_or_clone)
        };
        let (xs, ys, mut hasher) = (read(x)?, read(y)?, Xxh3::new());
        let [width, height] = axes.map(|axis| variable.shape[axis]);
        let counts = if plane.is_some() { [width, height] } else { [width.saturating_mul(height); 2] };
        if axes[0] == axes[1] || counts != [xs.len() as u64, ys.len() as u64] || counts.contains(&0) {
            return Err(refusal("its coordinates do not give each of its cells one place"));
        }
        // One file of a series may have its coordinates as 32 bit floats, and the next as 64 bit ones.
        xs.iter().chain(&ys).for_each(|value| hasher.update(&(*value as f32).to_le_bytes()));
        hasher.update(
            format!("{} {:?}", variable.shape[axes[0]], plane.as_ref().map(|plane| &plane.kind)).as_bytes(),
        );
        let hash = hasher.digest();
        let grid = match self.by_hash.get(&hash) {
            Some(grid) => Ok(grid.clone()),
            None => lay(&dataset.name, plane, [xs, ys], width as usize)
                .map(|(georeference, kind)| Arc::new(Grid { georeference, kind, hash }))
                .map_err(|reason| reason.trim_end_matches('.').into()),
        };
        self.by_names.insert(names, grid.clone());
        let grid = grid.map_err(|reason| refusal(&reason))?;
        self.by_hash.insert(hash, grid.clone());
        Ok(Some((grid, axes)))
    }
}

/// Places cells by their coordinates along two axes of a plane, or with no plane by the longitude and latitude of each.
fn lay(
    name: &str,
    plane: Option<Plane>,
    [xs, ys]: [Vec<f64>; 2],
    width: usize,
) -> Result<(Georeference, String), String> {
    let reason = |error| match error {
        Error::Source { problem, .. } => format!("it {problem}"),
        other => other.to_string(),
    };
    let is_plain = || {
        xs.iter()
            .zip(&ys)
            .enumerate()
            .all(|(nth, (x, y))| *x == xs[nth % width] && *y == ys[nth - nth % width])
    };
    let (plane, axes) = match plane {
        Some(plane) => (plane, [xs, ys]),
        None if is_plain() => {
            let axes = [xs[..width].into(), ys.into_iter().step_by(width).collect()];
            (Plane::in_degrees(Arc::new(PlateCarree), "latitude and longitude"), axes)
        }
        None => {
            let centres = Vec::from_iter(
                xs.iter()
                    .zip(&ys)
                    .map(|(lon, lat)| LatLon::new(*lat, *lon).ok().filter(|_| lon.abs() <= 720.0)),
            );
            return Ok((
                Georeference::of_centres(name, &centres, width).map_err(reason)?,
                "two-dimensional coordinates".into(),
            ));
        }
    };
    let [width, height] = axes.each_ref().map(|axis| axis.len() as u64);
    let (projection, to_plane, is_even) = uneven::laid(&plane, axes)?;
    let kind = if is_even { plane.kind } else { format!("uneven {}", plane.kind) };
    Ok((Georeference::new(name, projection, to_plane, width, height).map_err(reason)?, kind))
}
