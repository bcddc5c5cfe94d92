//! The cells of a variable on the ground, and the three ways in which rows and columns can be placed there.

use mps_projection::{Affine, LatLon, Point, Rect};
use mps_raster::{Error, Georeference, UnstructuredGrid};

use super::cells::{Cells, Measure, Run};
use super::locate::Pair;
use super::mapping::Plane;
use super::{Context, axes, placeholders, transform, uneven};
use crate::placement::Placement;

pub(super) struct Grid {
    pub(super) placement: Placement,
    /// The kind of grid that it is, in words.
    pub(super) kind: String,
    /// Whether its x is east and its y is north everywhere.
    pub(super) is_graticule: bool,
    /// Two grids with one hash are the same.
    pub(super) hash: u64,
    /// Where its columns and its rows are stored.
    pub(super) runs: [Vec<Run>; 2],
    /// Whether each cell has a place, row by row. It is empty if all do.
    pub(super) is_placed: Vec<Vec<bool>>,
    /// How it differs from what the second release made of it.
    pub(super) corrections: Vec<String>,
}

impl Grid {
    fn new(georeference: Georeference, kind: String, is_corrected: bool) -> Self {
        let (runs, corrections) =
            ([vec![Run::WHOLE], vec![Run::WHOLE]], Vec::from_iter(is_corrected.then(|| kind.clone())));
        let placement = georeference.into();
        Self { placement, kind, is_graticule: false, hash: 0, runs, is_placed: Vec::new(), corrections }
    }

    /// Its hash is a correction, since it may come from a file that is not among the layer's own.
    pub(super) fn of_list(grid: UnstructuredGrid, kind: String, hash: u64, is_graticule: bool) -> Self {
        let (runs, corrections) = ([vec![Run::WHOLE], vec![Run::WHOLE]], vec![format!("the cells {hash:x}")]);
        let placement = Placement::Unstructured(grid);
        Self { placement, kind, is_graticule, hash, runs, is_placed: Vec::new(), corrections }
    }

    pub(super) fn is_list(&self) -> bool {
        matches!(self.placement, Placement::Unstructured(_))
    }

    /// Takes the value from each cell of an area that has no place.
    pub(super) fn hide_unplaced(&self, area: Rect, values: &mut [f64]) {
        for (row, is_placed) in
            values.chunks_mut(area.width as usize).zip(self.is_placed.iter().skip(area.y as usize))
        {
            let cells = row.iter_mut().zip(is_placed.iter().skip(area.x as usize));
            cells.filter(|(_, is_placed)| !**is_placed).for_each(|(value, _)| *value = f64::NAN);
        }
    }
}

/// Why a variable has no grid.
#[derive(Clone)]
pub(super) enum Failure {
    /// The reason, which continues "it cannot be placed:".
    Unplaced(String),
    Unread(Error),
}

impl From<String> for Failure {
    fn from(reason: String) -> Self {
        Self::Unplaced(reason)
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Unread(error)
    }
}

fn reason(error: Error) -> Failure {
    Failure::Unplaced(match error {
        Error::Source { problem, .. } => format!("it {problem}"),
        other => other.to_string(),
    })
}

pub(super) fn of_transform(
    context: &Context,
    plane: &Plane,
    to_plane: Affine,
    [width, height]: [u64; 2],
) -> Result<Grid, Failure> {
    let georeference =
        Georeference::new(&context.dataset.name, plane.projection.clone(), to_plane, width, height);
    let kind = format!("{}{}", if transform::is_turned(to_plane) { "turned " } else { "" }, plane.kind);
    Ok(Grid::new(georeference.map_err(reason)?, kind, true))
}

/// Places cells by their centres along two axes of a plane, and by the bounds of the coordinates that gave those.
pub(super) fn of_lines(
    context: &mut Context,
    plane: &Plane,
    centres: [Vec<f64>; 2],
    pair: Option<Pair>,
) -> Result<Grid, Failure> {
    let measures =
        if plane.is_in_degrees { [Measure::Longitude, Measure::Latitude] } else { [Measure::Length; 2] };
    let mut along = |axis: usize, centres: Vec<f64>| -> Result<Cells, Failure> {
        let own = pair.and_then(|pair| axes::listed(context.dataset, pair.own[axis], "bounds").next());
        let own = own.filter(|own| own.shape.ends_with(&[centres.len() as u64, 2]));
        let bounds = own.map(|own| {
            context.coordinates.values(own, |name| own.dimensions.iter().rev().take(2).any(|it| it == name))
        });
        let bounds =
            bounds.transpose()?.map(|all| Vec::from_iter(all.iter().map(|at| at * plane.scales[axis])));
        let bounds = bounds.filter(|all| all.len() == 2 * centres.len());
        let cells = Cells::new(centres, bounds.as_deref(), measures[axis])?;
        if let Some(own) = own.filter(|_| cells.has_bad_bounds) {
            context.warn(format!(
                "has the bounds {}, which overlap or miss their cells, and are not used.",
                own.name
            ));
        }
        Ok(cells)
    };
    let [xs, ys] = centres;
    let cells = [along(0, xs)?, along(1, ys)?];
    let [width, height] = cells.each_ref().map(|it| it.centres.len() as u64);
    let (projection, to_plane, is_even) = uneven::laid(plane, &cells, measures)?;
    let georeference =
        Georeference::new(&context.dataset.name, projection, to_plane, width, height).map_err(reason)?;
    let kind = if is_even { plane.kind.clone() } else { format!("uneven {}", plane.kind) };
    let grid = Grid::new(georeference, kind, plane.is_corrected || cells.iter().any(|it| it.is_rearranged));
    let is_unrotated =
        plane.projection.inverse(Point::new(10.0, 20.0)).is_some_and(|it| (it.lat() - 20.0).abs() < 0.1);
    Ok(Grid { runs: cells.map(|it| it.runs), is_graticule: plane.is_in_degrees && is_unrotated, ..grid })
}

/// Places cells by the longitude and the latitude of each, in rows of `width`.
pub(super) fn of_mesh(
    context: &mut Context,
    plane: Plane,
    centres: [Vec<f64>; 2],
    width: usize,
) -> Result<Grid, Failure> {
    let [xs, ys] = &centres;
    if xs.iter().zip(ys).enumerate().all(|(nth, (x, y))| *x == xs[nth % width] && *y == ys[nth - nth % width])
    {
        return of_lines(
            context,
            &plane,
            [xs[..width].into(), ys.iter().copied().step_by(width).collect()],
            None,
        );
    }
    let mut places = placeholders::centres(&centres, width);
    if plane.crs.is_some() {
        let shifted = |place: LatLon| plane.projection.inverse(Point::new(place.lon(), place.lat()));
        places.iter_mut().for_each(|place| *place = place.and_then(shifted));
    }
    let georeference = Georeference::of_centres(&context.dataset.name, &places, width).map_err(reason)?;
    let has_holes = places.contains(&None);
    let rows = places.chunks(width).filter(|_| has_holes);
    Ok(Grid {
        is_placed: rows.map(|row| row.iter().map(Option::is_some).collect()).collect(),
        ..Grid::new(georeference, "two-dimensional coordinates".into(), plane.is_corrected || has_holes)
    })
}
