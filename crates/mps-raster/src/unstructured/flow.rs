//! Two lists of values as the components of a wind or a current. See [`VectorField`](crate::VectorField).

use std::sync::Arc;

use mps_paint::Flow;
use mps_projection::{LatLon, Point};

use super::values::ValueList;
use super::{Cells, UnstructuredGrid};
use crate::vector3::{self, Vector, cross, difference, dot, east_and_north, normalised, weighted};
use crate::{BlockCache, ComponentAxes, Error, Numbers};

struct CellFlow {
    grid: UnstructuredGrid,
    components: [ValueList; 2],
    axes: ComponentAxes,
}

impl UnstructuredGrid {
    /// The field of an x and a y component. It reads nothing.
    pub fn flow(
        &self,
        components: [Arc<dyn Numbers>; 2],
        axes: ComponentAxes,
        cache: &BlockCache,
    ) -> Arc<dyn Flow> {
        let components = components.map(|numbers| ValueList::new(numbers, self.count(), cache));
        Arc::new(CellFlow { grid: self.clone(), components, axes })
    }
}

impl CellFlow {
    /// The unit vectors along which the components with a number are measured. They are those of a `place`.
    fn axes_of(&self, value: u32, place: LatLon) -> Option<[Vector; 2]> {
        let mesh = match &*self.grid.cells {
            Cells::Healpix(grid) => {
                return vector3::place(grid.centre(grid.cell_at(place.to_vector()))).map(east_and_north);
            }
            Cells::Mesh(mesh) => mesh,
        };
        let own = mesh.places[value as usize];
        let Some(plane) = mesh.plane.as_ref().filter(|_| self.axes != ComponentAxes::Earth) else {
            return Some(east_and_north(own));
        };
        let beside = plane.inverse(plane.forward(own)? + Point::new(10.0 / plane.metres_per_unit(), 0.0))?;
        let x = normalised(difference(beside.to_vector(), own.to_vector()));
        Some([x, cross(own.to_vector(), x)])
    }
}

impl Flow for CellFlow {
    fn at(&self, places: &[LatLon]) -> Result<Vec<Option<[f64; 2]>>, Error> {
        let mut hint = None;
        let samples =
            Vec::from_iter(places.iter().map(|place| self.grid.locate(place.to_vector(), &mut hint)));
        let (xs, ys) = (self.components[0].gather::<3>(&samples)?, self.components[1].gather::<3>(&samples)?);
        let vector = |(nth, place): (usize, &LatLon)| {
            let (sample, mut sum) = (Some(samples[nth]).filter(|sample| !sample.is_none())?, [0.0; 3]);
            for corner in (0..3).filter(|corner| sample.weights[*corner] > 0.0) {
                let [x, y] = self.axes_of(sample.values[corner], *place)?;
                let [along_x, along_y] =
                    [xs[nth], ys[nth]].map(|all| f64::from(sample.weights[corner] * all[corner]));
                sum = weighted([1.0, along_x, along_y], [sum, x, y]);
            }
            // A large cell's own horizon is tilted against that of the place, which must not slow its wind.
            let [east, north] = east_and_north(*place).map(|axis| dot(axis, sum));
            let gain = (dot(sum, sum).sqrt() / east.hypot(north)).min(2.0);
            (east + north).is_finite().then_some([gain * east, gain * north])
        };
        Ok(places.iter().enumerate().map(vector).collect())
    }
}
