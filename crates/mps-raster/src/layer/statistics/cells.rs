//! The statistics of an unstructured grid. Each cell is cut into triangles, and those into smaller ones until their
//! edges are as good as straight in degrees.

use std::collections::BTreeMap;

use mps_projection::{Ellipsoid, Point};

use super::region::Region;
use super::{MOST_PIXELS, summed};
use crate::format::bands::GREATEST;
use crate::unstructured::{BLOCK, Facet, Visitor, around, block_area};
use crate::vector3::{self, Vector, solid_angle, weighted};
use crate::{Error, Numbers, Statistics, UnstructuredGrid, Work};

/// The radius in radians of a triangle over which the ellipsoid's curvature counts as even.
const EVEN: f64 = 0.05;
/// The same for one whose edges count as straight in degrees, on the equator. It shrinks with the parallel.
const STRAIGHT: f64 = 0.01;
/// The most halvings of a triangle that an outline crosses.
const DEEPEST: u32 = 9;

/// The square metres that each value stands for, by block.
#[derive(Default)]
struct Weights(BTreeMap<u32, Vec<f64>>);

impl Weights {
    /// Adds the part of a facet between some barycentric coordinates, which is so many halvings deep.
    fn add(
        &mut self,
        region: &Region,
        facet: &Facet,
        part @ [a, b, c]: [Vector; 3],
        depth: u32,
    ) -> Result<(), Error> {
        let (middle, scale) = (weighted([1.0 / 3.0; 3], part), f64::from(1 << depth).recip());
        let (centre, radius) = ((facet.at)(middle), facet.radius * scale);
        let Some(region) = self.narrow(region, centre, radius)? else { return Ok(()) };
        let is_curved = !region.is_everything() && radius > STRAIGHT * centre[0].hypot(centre[1]);
        if radius > EVEN || is_curved && depth < DEEPEST {
            let [ab, bc, ca] = [[a, b], [b, c], [c, a]].map(|ends| weighted([0.5; 2], ends));
            let quarters = [[a, ab, ca], [ab, b, bc], [ca, bc, c], [ab, bc, ca]];
            return quarters.into_iter().try_for_each(|part| self.add(&region, facet, part, depth + 1));
        }
        let corners = || part.map(facet.at);
        let angle =
            facet.solid_angle.map_or_else(|| solid_angle(corners()).abs(), |whole| whole * scale * scale);
        let share = match vector3::place(centre).filter(|_| !region.is_everything()) {
            Some(centre) => {
                region.share_of_triangle(centre, corners().map(|it| vector3::place(it).unwrap_or(centre)))
            }
            None => 1.0,
        };
        let area = share * angle * Ellipsoid::WGS84.area_per_steradian(centre[2]);
        for (value, weight) in facet.values.into_iter().zip(middle).filter(|_| area > 0.0) {
            let block = self.0.entry(value / BLOCK).or_insert_with(|| vec![0.0; BLOCK as usize]);
            block[(value % BLOCK) as usize] += weight * area;
        }
        match self.0.len() as u64 * u64::from(BLOCK) {
            ..=MOST_PIXELS => Ok(()),
            _ => Err(Error::Invalid(format!(
                "the area needs more than {MOST_PIXELS} values, which is the limit for statistics; post a smaller one"
            ))),
        }
    }
}

impl Visitor for Weights {
    type Near = Region;

    fn narrow(&mut self, region: &Region, centre: Vector, radius: f64) -> Result<Option<Region>, Error> {
        Work::tick()?;
        if region.is_everything() {
            return Ok(Some(region.clone()));
        }
        let bounds = around(centre, radius);
        let corner = Point::new(bounds.west(), bounds.south());
        region.near_box([corner, Point::new(corner.x + bounds.width(), bounds.north())])
    }

    fn visit(&mut self, region: &Region, facet: &Facet) -> Result<(), Error> {
        self.add(region, facet, [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]], 0)
    }
}

/// A node stands for a third of each triangle around it, which makes the mean that of the interpolated values.
pub(crate) fn of_cells(
    grid: &UnstructuredGrid,
    bands: &[&dyn Numbers],
    area: Option<&[Vec<Point>]>,
    bins: usize,
) -> Result<Statistics, Error> {
    let mut weights = Weights::default();
    grid.traverse(&mut weights, &Region::new(area))?;
    let bands = summed(bands.len(), bins, |see| {
        for (block, weights) in &weights.0 {
            Work::current().go_on(BLOCK.into())?;
            for (band, numbers) in bands.iter().enumerate() {
                let all = numbers.read(block_area(*block, grid.count()))?.into_iter().zip(weights);
                let counted = all.filter(|(value, weight)| value.abs() < GREATEST && **weight > 0.0);
                counted.for_each(|(value, weight)| see(band, value, *weight));
            }
        }
        Ok(())
    })?;
    Ok(Statistics::new(bands, 1.0))
}
