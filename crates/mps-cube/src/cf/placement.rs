//! The choice among all that a file says of where a variable lies: its axes, its mapping and the place of each cell.

use std::collections::HashMap;
use std::sync::Arc;

use mps_projection::{Crs, Point};
use mps_raster::{Error, OpenOptions};
use xxhash_rust::xxh3::Xxh3;

use super::agreement::Laid;
use super::grid::{Failure, Grid, of_lines, of_mesh, of_transform};
use super::locate::{Index, Located, Pair};
use super::mapping::{self, Plane};
use super::unstructured::KnownGrids;
use super::{Context, transform};
use crate::dataset::{Dataset, MOST_DIMENSIONS, Variable};

/// A grid, and the dimensions of a variable that are its columns and its rows.
pub(super) type Placed = (Arc<Grid>, [usize; 2]);

/// The grids of a source, each of which is made once.
#[derive(Default)]
pub(super) struct Grids {
    given: Option<Crs>,
    /// By their hash, and whether they were held to two-dimensional coordinates. See `by_names` for the flag.
    by_hash: HashMap<(u64, bool), (Arc<Grid>, bool)>,
    /// Those of the present dataset, by the names of what makes them. The flag says that the mesh gave the grid.
    by_names: HashMap<String, Result<(Arc<Grid>, bool), Failure>>,
    index: Index,
    unstructured: KnownGrids,
}

/// All that may place one variable.
#[derive(Clone, Copy)]
struct Evidence<'a> {
    variable: &'a Variable,
    /// Coordinates that are each along one dimension, and whether they call themselves degrees.
    lines: Option<(Pair<'a>, bool)>,
    mesh: Option<Pair<'a>>,
    mapping: Option<&'a Variable>,
}

impl Evidence<'_> {
    fn axes(&self, is_by_mesh: bool) -> [usize; 2] {
        let pair = if is_by_mesh { self.mesh } else { self.lines.map(|(pair, _)| pair) };
        pair.map_or_else(|| transform::axes(self.variable), |pair| pair.axes)
    }

    fn size(&self, is_by_mesh: bool) -> [u64; 2] {
        self.axes(is_by_mesh).map(|axis| self.variable.shape[axis])
    }
}

impl Grids {
    pub(super) fn start(&mut self, dataset: &Dataset, has_grid_file: bool, options: &OpenOptions) {
        self.unstructured.start(has_grid_file);
        self.given.clone_from(&options.crs);
        self.by_names.clear();
        self.index = Index::of(dataset);
    }

    /// `None` if the variable does not seem to lie on the ground at all.
    pub(super) fn place<'a>(
        &mut self,
        context: &mut Context<'a>,
        variable: &'a Variable,
    ) -> Result<Option<Placed>, Error> {
        let name = &context.dataset.name;
        self.find(context, variable).map_err(|failure| match failure {
            Failure::Unread(error) => error,
            Failure::Unplaced(reason) => Error::about(
                name,
                format!(
                    "has the variable {}, which cannot be placed: {}.",
                    variable.name,
                    reason.trim_end_matches('.')
                ),
            ),
        })
    }

    fn find<'a>(
        &mut self,
        context: &mut Context<'a>,
        variable: &'a Variable,
    ) -> Result<Option<Placed>, Failure> {
        if variable.shape.len() > MOST_DIMENSIONS {
            return Err(format!("it has more than {MOST_DIMENSIONS} dimensions, which is the limit").into());
        }
        let known = (&mut self.unstructured, self.given.as_ref());
        if let Some(placed) = context.unstructured.place(context, variable, known)? {
            return Ok(Some(placed));
        }
        let lack = context.unstructured.lack(variable);
        if variable.shape.len() < 2 {
            return lack.map_or(Ok(None), |reason| Err(reason.into()));
        }
        let Located { degrees, projected, mesh, lists_mesh } =
            self.index.locate(context.dataset, variable)?;
        let in_degrees = degrees.filter(|pair| pair.axes[0] != pair.axes[1]);
        let lines = in_degrees.map(|pair| (pair, true)).or(projected.map(|pair| (pair, false)));
        // Beside axes in degrees, latitudes that the variable does not name may be those of anything.
        let mesh = mesh.filter(|_| lists_mesh || in_degrees.is_none());
        let first = lines.map(|(pair, _)| pair).or(mesh);
        let mapping = mapping::of(context.dataset, variable, first.map(|pair| pair.own[0]));
        if first.is_none() && mapping.and_then(transform::of).is_none() {
            return match degrees {
                _ if let Some(reason) = lack => Err(reason.into()),
                Some(_) => Err("its places are a list, and no grid. Give their cells as `bounds`, or regrid it, as with `cdo remapnn`".to_owned().into()),
                None if variable.shape.iter().filter(|side| **side > 4).count() < 2 => Ok(None),
                None => Err(format!(
                    "none of its dimensions ({}) has coordinates in degrees_east and degrees_north, or in a grid_mapping",
                    variable.dimensions.join(", ")
                )
                .into()),
            };
        }
        let evidence = Evidence { variable, lines, mesh, mapping };
        let pairs = lines.iter().map(|(pair, _)| pair).chain(&mesh).flat_map(|pair| pair.own);
        let names = format!(
            "{:?} {:?}",
            Vec::from_iter(pairs.chain(mapping).map(|own| &own.name)),
            evidence.size(false)
        );
        if !self.by_names.contains_key(&names) {
            let made = self.make(context, &evidence);
            self.by_names.insert(names.clone(), made);
        }
        let (grid, is_by_mesh) = self.by_names[&names].clone()?;
        Ok(Some((grid, evidence.axes(is_by_mesh))))
    }

    /// A grid by its plane, unless that fails or its mesh says otherwise.
    fn make<'a>(
        &mut self,
        context: &mut Context<'a>,
        evidence: &Evidence<'a>,
    ) -> Result<(Arc<Grid>, bool), Failure> {
        let Some(mesh) = evidence.mesh else { return self.on_plane(context, evidence) };
        match evidence.lines.map(|_| self.on_plane(context, evidence)) {
            None | Some(Err(Failure::Unplaced(_))) => {}
            Some(other) => return other,
        }
        let (plane, size) = (self.plane_of_mesh(context, evidence, mesh)?, evidence.size(true));
        let centres = read(context, mesh, size, &plane)?;
        let hash = hash(&centres, size, &plane.kind);
        if let Some(known) = self.by_hash.get(&(hash, true)) {
            return Ok(known.clone());
        }
        let grid = Arc::new(Grid { hash, ..of_mesh(context, plane, centres, size[0] as usize)? });
        Ok(self.by_hash.entry((hash, true)).or_insert((grid, true)).clone())
    }

    fn plane_of_mesh(&self, context: &Context, evidence: &Evidence, mesh: Pair) -> Result<Plane, String> {
        let mapping = mapping::of(context.dataset, evidence.variable, Some(mesh.own[0]));
        let mapping = mapping
            .filter(|it| evidence.lines.is_none() || evidence.mapping.is_none_or(|own| own.name != it.name));
        mapping::degrees(context, mapping, mesh.own[0], self.given.as_ref()).in_units_of(context, mesh.own)
    }

    fn on_plane<'a>(
        &mut self,
        context: &mut Context<'a>,
        evidence: &Evidence<'a>,
    ) -> Result<(Arc<Grid>, bool), Failure> {
        let (Evidence { lines, mesh, mapping, .. }, given, size) =
            (*evidence, self.given.as_ref(), evidence.size(false));
        let plane = match lines {
            Some((pair, true)) => mapping::degrees(context, mapping, pair.own[0], given),
            Some((pair, false))
                if given.is_none()
                    && mapping.is_none()
                    && mesh.is_none()
                    && are_degrees(context, pair, size)? =>
            {
                Plane::wgs84()
            }
            _ => mapping::plane(context, mapping, lines.map(|(pair, _)| pair.own[0]), given)?,
        };
        let (plane, centres) = match lines {
            Some((pair, _)) => {
                let plane = plane.in_units_of(context, pair.own)?;
                let centres = read(context, pair, size, &plane)?;
                (plane, centres)
            }
            None => (plane, [Vec::new(), Vec::new()]),
        };
        let whole = mapping.and_then(transform::of).filter(|it| lines.is_none() || transform::is_turned(*it));
        let turned = whole.map(|whole| transform::of_part(whole, &centres).unwrap_or(whole));
        // A CRS that the user gives is meant to overrule the file.
        let mesh = mesh.filter(|_| given.is_none());
        let key = (hash(&centres, size, &(&plane.kind, turned)), mesh.is_some());
        if let Some(known) = self.by_hash.get(&key) {
            return Ok(known.clone());
        }

        let mut grid = match (turned, lines) {
            (Some(to_plane), _) => of_transform(context, &plane, to_plane, size)?,
            (None, pair) => of_lines(context, &plane, centres.clone(), pair.map(|(pair, _)| pair))?,
        };
        let centre = |[column, row]: [u64; 2]| match turned {
            Some(to_plane) => to_plane.apply(Point::new(column as f64 + 0.5, row as f64 + 0.5)),
            None => Point::new(centres[0][column as usize], centres[1][row as usize]),
        };
        let (laid, mut is_by_mesh) = (Laid { plane: &plane, size, centre: &centre }, false);
        laid.warn_of_rivals(context, mapping.map_or("", |it| &it.name));
        if let Some(mesh) =
            mesh.filter(|mesh| mesh.axes.iter().all(|axis| evidence.axes(false).contains(axis)))
        {
            let own = self.plane_of_mesh(context, evidence, mesh)?;
            if let Some(metres) =
                laid.misses(context, mesh, mesh.axes != evidence.axes(false), own.scales[0])?
            {
                let centres = read(context, mesh, evidence.size(true), &own)?;
                let better = of_mesh(
                    context,
                    Plane { is_corrected: true, ..own },
                    centres,
                    evidence.size(true)[0] as usize,
                );
                let ([lon, lat], other) = (
                    mesh.own.map(|it| &it.name),
                    mapping.map_or("its axes".into(), |it| format!("the grid_mapping {}", it.name)),
                );
                let verdict = if better.is_ok() {
                    "so they place the grid"
                } else {
                    "but they make no grid, and are not used"
                };
                context.warn(format!(
                    "has {lat} and {lon}, which differ from {other} by up to {metres:.0} m, {verdict}."
                ));
                (is_by_mesh, grid) = (better.is_ok(), better.unwrap_or(grid));
            }
        }
        Ok(self.by_hash.entry(key).or_insert((Arc::new(Grid { hash: key.0, ..grid }), is_by_mesh)).clone())
    }
}

/// The two coordinates of a grid of some size, in the units of a plane.
fn read(
    context: &mut Context,
    pair: Pair,
    [width, height]: [u64; 2],
    plane: &Plane,
) -> Result<[Vec<f64>; 2], Failure> {
    let mut each = [Vec::new(), Vec::new()];
    for (nth, own) in pair.own.into_iter().enumerate() {
        let ground = &own.dimensions[own.dimensions.len().saturating_sub(2)..];
        each[nth] =
            Arc::unwrap_or_clone(context.coordinates.values(own, |name| ground.iter().any(|it| it == name))?);
        each[nth].iter_mut().for_each(|at| *at *= plane.scales[nth]);
    }
    let counts =
        if pair.own[0].shape.len() == 1 { [width, height] } else { [width.saturating_mul(height); 2] };
    if pair.axes[0] == pair.axes[1]
        || counts != each.each_ref().map(|own| own.len() as u64)
        || counts.contains(&0)
    {
        return Err("its coordinates do not give each of its cells one place".to_owned().into());
    }
    if context.coordinates.moves(pair.own[0]) {
        let name = &pair.own[0].name;
        context.warn(format!(
            "has {name}, which changes from step to step. All steps are shown where the first is."
        ));
    }
    Ok(each)
}

fn hash(centres: &[Vec<f64>; 2], size: [u64; 2], plane: &impl std::fmt::Debug) -> u64 {
    let mut hasher = Xxh3::new();
    // One file of a series may have its coordinates as 32 bit floats, and the next as 64 bit ones.
    centres.iter().flatten().for_each(|value| hasher.update(&(*value as f32).to_le_bytes()));
    hasher.update(format!("{size:?} {plane:?}").as_bytes());
    hasher.digest()
}

/// Whether an `x` and a `y` that name no plane can only be meant as degrees. Those that count their cells are not.
fn are_degrees(context: &mut Context, pair: Pair, size: [u64; 2]) -> Result<bool, Failure> {
    let is_open = |own: &&Variable| {
        own.text("units").is_none_or(|units| units.starts_with("deg"))
            && own.text("standard_name").is_none()
            && !own.own_name().starts_with('r')
    };
    if !pair.own.iter().all(is_open) {
        return Ok(false);
    }
    let [xs, ys] = read(context, pair, size, &Plane::wgs84())?;
    let counts = |all: &[f64]| {
        all.array_windows().all(|[a, b]| (b - a).abs() == 1.0)
            && (0.0..=1.0).contains(&all[0].min(all[all.len() - 1]))
    };
    let are_degrees = xs.iter().all(|x| (-180.0..=360.0).contains(x))
        && ys.iter().all(|y| y.abs() <= 90.0)
        && !(counts(&xs) && counts(&ys));
    if are_degrees {
        let [x, y] = pair.own.map(|own| &own.name);
        context.warn(format!(
            "has {x} and {y} with no grid_mapping, and they are read as longitude and latitude. If they are not, give \
             their CRS with `crs` or --crs."
        ));
    }
    Ok(are_degrees)
}
