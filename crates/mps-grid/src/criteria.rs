//! Those criteria of Clarke and of Goodchild that a program can measure (Goodchild and Kimerling 2002, chapters 1 and 8).

use std::f64::consts::PI;
use std::hint::black_box;
use std::ops::RangeInclusive;
use std::time::Instant;

use mps_projection::{LatLon, Leg, Measurement};
use serde::Serialize;

use crate::grids::web_mercator;
use crate::{ALL, Shape};

/// The places that are looked at, which are spread evenly by area.
const PLACES: u32 = 4000;
/// Cells are compared at the level whose mean area is nearest to this.
const COMPARED: f64 = 1e10;

/// How good one grid is. Lengths are metres.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Criteria {
    /// The grid's name.
    pub name: &'static str,
    /// The share of the Earth that it has cells on.
    pub coverage: f64,
    /// The number of its levels.
    pub levels: usize,
    /// The root of the mean area at its first level.
    pub coarsest: f64,
    /// The same at its last.
    pub finest: f64,
    /// The projections that its finest cells are laid out in.
    pub projections: usize,
    /// The edges at which those meet or are cut.
    pub joints: usize,
    /// The farthest that a place is from the centre of its finest cell.
    pub round_trip: f64,
    /// The seconds to go from a place to that cell, and on to its shape.
    pub seconds: f64,
    /// The level with cells nearest to 100 km across, at which the rest is measured.
    pub level: u8,
    /// The greatest area of a cell, over the least.
    pub area_ratio: f64,
    /// The perimeter of a cap with a cell's area, over the cell's own: the mean by area.
    pub compactness: f64,
    /// The least of those.
    pub least_compactness: f64,
}

impl Criteria {
    /// Those of every grid, and then of Web Mercator's tiles.
    pub fn survey() -> Vec<Self> {
        let grids = ALL.iter().map(|grid| {
            let shape_at = |place, level| Some(grid.shape(grid.cell_at(place, level)?));
            Self::of(
                (grid.name(), grid.projections_and_joints()),
                grid.levels(),
                &|level| grid.mean_area(level),
                &shape_at,
            )
        });
        let tiles =
            Self::of(("web-mercator", [1, 1]), 0..=24, &web_mercator::mean_area, &web_mercator::tile_at);
        grids.chain([tiles]).collect()
    }

    fn of(
        (name, [projections, joints]): (&'static str, [usize; 2]),
        levels: RangeInclusive<u8>,
        mean_area: &dyn Fn(u8) -> f64,
        shape_at: &dyn Fn(LatLon, u8) -> Option<Shape>,
    ) -> Self {
        let places = Vec::from_iter((0..PLACES).map(|nth| {
            let height = (2.0 * f64::from(nth) + 1.0) / f64::from(PLACES) - 1.0;
            LatLon::clamped(height.asin().to_degrees(), f64::from(nth) * 180.0 * (3.0 - 5f64.sqrt()))
        }));
        let start = Instant::now();
        let trips = Vec::from_iter(
            places.iter().filter_map(|at| Some((*at, black_box(shape_at(*at, *levels.end()))?.centre))),
        );
        let seconds = start.elapsed().as_secs_f64() / f64::from(PLACES);

        let miss = |level: &u8| (mean_area(*level) / COMPARED).ln().abs();
        let level = levels.clone().min_by(|a, b| miss(a).total_cmp(&miss(b))).unwrap_or_default();
        // The least cells are beside the poles or at the edge of the map, where places that are even by area are few.
        let meridian = (-900..=900).map(|tenths| LatLon::clamped(f64::from(tenths) / 10.0, 0.3));
        let cells = places.iter().copied().chain(meridian).filter_map(|place| shape_at(place, level));
        let (areas, shares): (Vec<_>, Vec<_>) = cells.map(|shape| (shape.area, compactness(&shape))).unzip();
        let least = |all: &[f64]| all.iter().copied().fold(f64::INFINITY, f64::min);
        Self {
            name,
            coverage: trips.len() as f64 / f64::from(PLACES),
            levels: levels.len(),
            coarsest: mean_area(*levels.start()).sqrt(),
            finest: mean_area(*levels.end()).sqrt(),
            projections,
            joints,
            round_trip: trips
                .iter()
                .map(|(place, centre)| Leg::between(*place, *centre).length)
                .fold(0.0, f64::max),
            seconds,
            level,
            area_ratio: areas.iter().copied().fold(0.0, f64::max) / least(&areas),
            compactness: shares[..trips.len()].iter().sum::<f64>() / trips.len() as f64,
            least_compactness: least(&shares),
        }
    }
}

fn compactness(shape: &Shape) -> f64 {
    let cap = (shape.area * (4.0 * PI - shape.area / Shape::square_metres(1.0))).sqrt();
    cap / Measurement::of(&shape.boundary(1e-2)).length
}
