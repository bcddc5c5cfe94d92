//! Scattered values as a raster, which is linear within each triangle between them.

use std::sync::Arc;

use mps_grid::Vector;
use mps_input::Error;
use mps_projection::{Affine, Ellipsoid, PlateCarree, Point, Projection, Rect, Stereographic};
use mps_raster::{Georeference, Numbers, OpenOptions, Paint, Rescale, open_numbers};

use super::Points;
use super::triangulation::Triangulation;
use crate::Extent;

/// The raster's pixels for each point, and the fewest and the most in all.
const PIXELS: f64 = 1024.0;
const SIZES: [f64; 2] = [1e6, 4e6];
/// Points within 60° of their middle get a raster of their own ground.
const REGIONAL: f64 = 0.5;

struct Surface {
    mesh: Triangulation,
    values: Vec<f64>,
    projection: Arc<dyn Projection>,
    to_plane: Affine,
}

impl Points {
    /// The surface through the property with a `name`. Points at one place count as their mean.
    pub fn surface(self, name: &str, options: &OpenOptions) -> Result<Arc<dyn Paint>, Error> {
        let known = self.0.places().into_iter().map(Vector::of).zip(self.0.numbers("surface", name)?);
        // Places that are a centimetre apart are one, as are all the longitudes of a pole.
        let key = |point: &Vector| point.0.map(|part| (part * 6e8).round() as i64);
        let mut known = Vec::from_iter(known.filter(|(_, value)| !value.is_nan()));
        known.sort_by_cached_key(|(point, _)| key(point));
        let mean =
            |same: &[(Vector, f64)]| (same[0].0, same.iter().map(|it| it.1).sum::<f64>() / same.len() as f64);
        let (points, values): (Vec<_>, Vec<_>) =
            known.chunk_by(|a, b| key(&a.0) == key(&b.0)).map(mean).unzip();
        let (count, mesh) = (points.len(), Triangulation::new(points));
        if mesh.triangles.is_empty() {
            let cause = if count < 3 { "only" } else { "nothing but a line of" };
            let problem = format!(
                "has values at {cause} {count} places, and a surface needs three that are not on one line."
            );
            return Err(Error::about(self.0.name(), problem));
        }

        let (projection, to_plane, [width, height]) = raster_for(&mesh.points);
        let placed = Georeference::new(self.0.name(), projection.clone(), to_plane, width, height)?;
        let (mut options, range) =
            (options.clone(), Rescale::widest(values.iter().map(|value| (*value, *value))));
        // The points tell the stretch, so that a start computes no pixel.
        (options.crs, options.bounds, options.is_brief) = (None, None, true);
        options.style.rescale = options.style.rescale.or(range.map(|(min, max)| Rescale::spanning(min, max)));
        options.style.colormap = options.style.colormap.or_else(|| "viridis".parse().ok());
        let surface = Arc::new(Surface { mesh, values, projection, to_plane });
        open_numbers(self.0.name(), vec![(name.into(), surface)], placed, &options)
    }
}

/// A projection, the way from pixels to its plane, and their columns and rows.
fn raster_for(points: &[Vector]) -> (Arc<dyn Projection>, Affine, [u64; 2]) {
    let pixels = (PIXELS * points.len() as f64).clamp(SIZES[0], SIZES[1]);
    let middle = points.iter().fold(Vector([0.0; 3]), |sum, point| sum + *point).unit();
    if !points.iter().all(|point| point.dot(middle) > REGIONAL) {
        let rows = (pixels / 2.0).sqrt().round();
        return (
            Arc::new(PlateCarree),
            Affine([180.0 / rows, 0.0, 0.0, -180.0 / rows, -180.0, 90.0]),
            [2 * rows as u64, rows as u64],
        );
    }
    let projection = Stereographic::new(Ellipsoid::WGS84, middle.place());
    let extent = Extent::around(points.iter().filter_map(|point| projection.forward(point.place())));
    // Great circles bow outwards on it.
    let extent = extent.grown(extent.size() * (0.005 + extent.size() / Ellipsoid::WGS84.radius() / 10.0));
    let Point { x, y } = extent.max - extent.min;
    let side = (x * y / pixels).sqrt();
    (
        Arc::new(projection),
        Affine([side, 0.0, 0.0, -side, extent.min.x, extent.max.y]),
        [x, y].map(|length| (length / side).ceil() as u64),
    )
}

impl Numbers for Surface {
    fn block_size(&self) -> [u32; 2] {
        [128, 128]
    }

    fn read(&self, area: Rect) -> Result<Vec<f64>, Error> {
        let (mut near, mut row_start) = (0, 0);
        let values = area.parts(1, 1).map(|pixel| {
            let place = self.projection.inverse(self.to_plane.apply(pixel.centre_of(0.0, 0.0)));
            near = if pixel.x == area.x { row_start } else { near };
            let weights = place.and_then(|place| self.mesh.weights(Vector::of(place), &mut near));
            row_start = if pixel.x == area.x { near } else { row_start };
            weights.map_or(f64::NAN, |all| {
                all.iter().map(|(corner, weight)| self.values[*corner] * weight).sum()
            })
        });
        Ok(values.collect())
    }
}
