//! `/grids`: the global grids and their cells.

use axum::Json;
use mps_grid::{Cell, GlobalGrid};
use serde::Serialize;
use utoipa::{IntoParams, ToSchema};
use utoipa_axum::routes;

use super::Routes;
use super::parameters::{Query, Segments};
use super::schemas::Place;
use crate::Error;
use crate::problem::Problem;

pub(super) fn routes() -> Routes {
    Routes::new().routes(routes!(list)).routes(routes!(by_place)).routes(routes!(by_id))
}

#[derive(IntoParams)]
#[into_params(parameter_in = Path)]
#[expect(dead_code, reason = "it only describes a path")]
struct GridPath {
    /// A global grid's name.
    #[param(example = "h3")]
    grid: String,
}

fn named(name: &str) -> Result<&'static dyn GlobalGrid, Error> {
    mps_grid::named(name).map_err(|error| Error::NotFound(error.to_string()))
}

fn invalid(error: mps_grid::Error) -> Error {
    Error::Invalid(error.to_string())
}

#[derive(Serialize, ToSchema)]
struct GridList {
    grids: Vec<GridSummary>,
}

#[derive(Serialize, ToSchema)]
struct GridSummary {
    name: &'static str,
    title: &'static str,
    levels: Vec<GridLevel>,
}

#[derive(Serialize, ToSchema)]
struct GridLevel {
    level: u8,
    /// The mean of its cells, in square metres.
    area: f64,
}

/// Every global grid, with its levels.
#[utoipa::path(get, path = "/grids", tag = "grids", responses((status = 200, description = "The grids.", body = GridList)))]
async fn list() -> Json<GridList> {
    let summary = |grid: &dyn GlobalGrid| GridSummary {
        name: grid.name(),
        title: grid.title(),
        levels: grid.levels().map(|level| GridLevel { level, area: grid.mean_area(level) }).collect(),
    };
    Json(GridList { grids: mps_grid::ALL.map(summary).into() })
}

#[derive(Serialize, ToSchema)]
struct GridCell {
    id: String,
    level: u8,
    /// Square metres on the ellipsoid.
    area: f64,
    centre: Place,
    /// A closed ring of `[lon, lat]`, anticlockwise, with enough places that it may be drawn straight in degrees.
    boundary: Vec<[f64; 2]>,
    parent: Option<String>,
    children: Vec<String>,
}

impl GridCell {
    fn new(grid: &dyn GlobalGrid, cell: Cell) -> Json<Self> {
        let shape = grid.shape(cell);
        Json(Self {
            id: grid.id(cell),
            level: cell.level(),
            area: shape.area,
            centre: shape.centre.into(),
            boundary: shape.boundary(1e-4).iter().map(|place| [place.lon(), place.lat()]).collect(),
            parent: grid.parent(cell).map(|parent| grid.id(parent)),
            children: grid.children(cell).into_iter().map(|child| grid.id(child)).collect(),
        })
    }
}

/// The cell that holds a place. It is a 404 where the grid has none.
#[utoipa::path(get, path = "/grids/{grid}/cell", tag = "grids",
    params(GridPath, Place, ("level" = u8, Query, description = "One of the grid's levels.", example = 4)),
    responses((status = 200, description = "The cell.", body = GridCell), Problem))]
async fn by_place(Segments([name]): Segments<1>, query: Query) -> Result<Json<GridCell>, Problem> {
    let (grid, place) = (named(&name)?, query.place()?);
    let level = grid.level(query.text("level").unwrap_or_default()).map_err(invalid)?;
    let none = || Error::NotFound(format!("{} has no cell at {}, {}", grid.name(), place.lat(), place.lon()));
    Ok(GridCell::new(grid, grid.cell_at(place, level).ok_or_else(none)?))
}

/// The cell with an id.
#[utoipa::path(get, path = "/grids/{grid}/cells/{id}", tag = "grids",
    params(GridPath, ("id" = String, Path, description = "A cell's id.", example = "8928308280fffff")),
    responses((status = 200, description = "The cell.", body = GridCell), Problem))]
async fn by_id(Segments([name, id]): Segments<2>) -> Result<Json<GridCell>, Problem> {
    let grid = named(&name)?;
    Ok(GridCell::new(grid, grid.cell(&id).map_err(invalid)?))
}
