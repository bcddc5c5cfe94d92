//! Whether the several ways in which a file places one grid agree.

use mps_input::Error;
use mps_projection::{Ellipsoid, LatLon, Point};

use super::Context;
use super::locate::Pair;
use super::mapping::Plane;

/// The share of a cell by which two places may differ. Some files give the corners of cells, which are half a cell off.
const CELLS: f64 = 0.51;
/// The metres by which coordinates in 32 bits may be rounded.
const ROUNDING: f64 = 2.0;
/// The most metres between a usual datum and WGS 84.
const DATUM_SHIFT: f64 = 800.0;
/// The cells that are compared, as quarters of the grid's width and height.
const SAMPLES: [[u64; 2]; 9] = [[2, 2], [0, 0], [4, 0], [0, 4], [4, 4], [1, 1], [3, 1], [1, 3], [3, 3]];

/// A grid on a plane.
pub(super) struct Laid<'a> {
    pub(super) plane: &'a Plane,
    pub(super) size: [u64; 2],
    /// The centre of the stored cell in a column and a row.
    pub(super) centre: &'a dyn Fn([u64; 2]) -> Point,
}

impl Laid<'_> {
    fn samples(&self) -> [[u64; 2]; 9] {
        SAMPLES.map(|quarters| [0, 1].map(|axis| (self.size[axis] - 1) * quarters[axis] / 4))
    }

    /// The metres from a cell's centre to a place, if that is more than half a cell along the row or the column.
    fn miss(&self, cell: [u64; 2], place: LatLon) -> Option<f64> {
        let at = |cell| Some(self.plane.projection.inverse((self.centre)(cell))?.to_vector());
        let (own, radius) = (at(cell)?, Ellipsoid::WGS84.radius());
        let towards = |other: [f64; 3]| [0, 1, 2].map(|axis| radius * (other[axis] - own[axis]));
        let dot = |a: [f64; 3], b: [f64; 3]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        let (offset, mut longest) = (towards(place.to_vector()), 0.0_f64);
        let is_outside = |axis: usize| {
            let mut next = cell;
            next[axis] = if cell[axis] > 0 { cell[axis] - 1 } else { 1.min(self.size[axis] - 1) };
            let Some(step) = at(next).map(towards) else { return false };
            let length = dot(step, step).sqrt();
            longest = longest.max(length);
            length > 1e-3 && dot(offset, step).abs() / length > CELLS * length + ROUNDING
        };
        let (is_outside, metres) = ([0, 1].map(is_outside).contains(&true), dot(offset, offset).sqrt());
        (is_outside || longest > 0.0 && metres > 4.0 * longest + ROUNDING).then_some(metres)
    }

    /// The most metres by which it misses the longitudes and latitudes of its cells, if by more than half a cell. Those
    /// are in so many `degrees`, on WGS 84 or on the plane's own datum.
    pub(super) fn misses(
        &self,
        context: &mut Context,
        mesh: Pair,
        is_swapped: bool,
        degrees: f64,
    ) -> Result<Option<f64>, Error> {
        let cells = self.samples();
        let stored = cells.map(|[column, row]| if is_swapped { [row, column] } else { [column, row] });
        let [lons, lats] =
            [context.coordinates.at(mesh.own[0], &stored)?, context.coordinates.at(mesh.own[1], &stored)?];
        let datum = self.plane.crs.as_ref().and_then(|crs| crs.geographic()).map(|crs| crs.projection());
        let miss = |nth: usize| {
            let (lon, lat) = (lons[nth] * degrees, lats[nth] * degrees);
            // Equal numbers may stand for no place.
            let place = LatLon::new(lat, lon).ok().filter(|_| lon != lat && lon.abs() <= 720.0)?;
            let shifted = datum.as_ref().and_then(|datum| datum.inverse(Point::new(place.lon(), lat)));
            self.miss(cells[nth], shifted.unwrap_or(place)).and(self.miss(cells[nth], place))
        };
        Ok((0..cells.len()).filter_map(miss).reduce(f64::max))
    }

    /// Warns of each other description in a mapping that would put it elsewhere.
    pub(super) fn warn_of_rivals(&self, context: &Context, mapping: &str) {
        let (own, [cell, ..]) = (&self.plane.projection, self.samples());
        for (key, rival) in &self.plane.rivals {
            let scale = if rival.is_geographic() {
                1.0
            } else {
                own.metres_per_unit() / rival.projection().metres_per_unit()
            };
            // Writers leave a datum's shift out of the attributes that they put beside a WKT.
            let is_far = |metres: &f64| *key != "attributes" || *metres > DATUM_SHIFT;
            let place = rival.projection().inverse((self.centre)(cell) * scale);
            if let Some(metres) = place.and_then(|place| self.miss(cell, place)).filter(is_far) {
                context.warn(format!(
                    "has the grid_mapping {mapping}, by whose {key} the grid would lie {metres:.0} m from where it is shown. \
                     If that is right, give the CRS with `crs` or --crs."
                ));
            }
        }
    }
}
