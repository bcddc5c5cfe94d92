//! Two bands as the components of a wind or a current.
//!
//! Each cell's components become one vector in space before cells are mixed. East and north differ from cell to cell, by
//! any angle near a pole, so the components themselves cannot be interpolated.

use std::sync::Arc;

use mps_paint::Flow;
use mps_projection::{LatLon, Point, Rect};

use crate::vector3::{Vector, cross, difference, dot, east_and_north, normalised, weighted};
use crate::{BlockCache, Chunks, Error, Georeference, Numbers, Work};

/// The pixels to each side of a cell's centre from which the direction of a grid's axis is found.
const REACH: f64 = 0.25;

/// What two components are measured along.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ComponentAxes {
    /// True east and true north.
    Earth,
    /// The x and the y of the grid, where y is to the left of x as seen from above.
    Grid {
        /// Whether x falls from each column to the next.
        is_reversed: bool,
    },
}

/// A [`Flow`] whose components are the cells of two bands on one grid.
pub struct VectorField {
    components: [Arc<dyn Numbers>; 2],
    georeference: Georeference,
    axes: ComponentAxes,
    block_size: [u32; 2],
    blocks: Chunks<Block>,
}

/// Both components of some cells, row by row.
struct Block(Rect, Vec<[f32; 2]>);

/// What neighbouring places share.
#[derive(Default)]
struct Recent {
    block: Option<Arc<Block>>,
    /// Cells with their vectors, by whether the column and the row are odd.
    cells: [Option<([u32; 2], Option<Vector>)>; 4],
}

impl VectorField {
    /// The field of an x and a y component. It reads nothing.
    pub fn new(
        components: [Arc<dyn Numbers>; 2],
        georeference: Georeference,
        axes: ComponentAxes,
        cache: &BlockCache,
    ) -> Self {
        Self {
            block_size: components[0].block_size(),
            components,
            georeference,
            axes,
            blocks: cache.chunks(true),
        }
    }

    /// Interpolates between the four cells around a place. It has no value where the nearest has none.
    fn sample(&self, place: LatLon, recent: &mut Recent) -> Result<Option<[f64; 2]>, Error> {
        let georeference = &self.georeference;
        let is_on_it = |at: &Point| georeference.reach().contains(place) && georeference.covers(*at);
        let Some(at) = georeference.position(place).filter(is_on_it) else { return Ok(None) };
        let (left, top) = ((at.x - 0.5).floor(), (at.y - 0.5).floor());
        let (across, down) = (at.x - 0.5 - left, at.y - 0.5 - top);
        let (mut sum, mut weights) = ([0.0; 3], 0.0);
        for (right, below) in [(false, false), (true, false), (false, true), (true, true)] {
            let weight = if right { across } else { 1.0 - across } * if below { down } else { 1.0 - down };
            let cell = self.cell(left as i64 + i64::from(right), top as i64 + i64::from(below));
            match self.vector(cell, recent)? {
                Some(vector) => (sum, weights) = (weighted([1.0, weight], [sum, vector]), weights + weight),
                None if (right, below) == (across >= 0.5, down >= 0.5) => return Ok(None),
                None => {}
            }
        }
        Ok(Some(east_and_north(place).map(|axis| dot(axis, sum) / weights)))
    }

    /// The cell that stands for a column and a row which may be past an edge.
    fn cell(&self, column: i64, row: i64) -> [u32; 2] {
        let (size, edges) = (self.georeference.size(), self.georeference.edges());
        let is_over_a_pole = row < 0 && edges.top.is_some() || row >= size.y as i64 && edges.bottom.is_some();
        let column = match edges.wrap.map(|turn| turn as i64) {
            Some(turn) => (column + if is_over_a_pole { turn / 2 } else { 0 }).rem_euclid(turn),
            None => column.clamp(0, size.x as i64 - 1),
        };
        [column as u32, row.clamp(0, size.y as i64 - 1) as u32]
    }

    fn vector(&self, cell @ [column, row]: [u32; 2], recent: &mut Recent) -> Result<Option<Vector>, Error> {
        let slot = (column % 2 + row % 2 * 2) as usize;
        if let Some((_, vector)) = recent.cells[slot].filter(|(own, _)| *own == cell) {
            return Ok(vector);
        }
        let [x, y] = self.stored(cell, recent)?.map(f64::from);
        let centre = Point::new(f64::from(column) + 0.5, f64::from(row) + 0.5);
        let axes = (x + y).is_finite().then(|| self.axes_at(centre)).flatten();
        let vector = axes.map(|axes| weighted([x, y], axes));
        recent.cells[slot] = Some((cell, vector));
        Ok(vector)
    }

    fn stored(&self, [column, row]: [u32; 2], recent: &mut Recent) -> Result<[f32; 2], Error> {
        let (size, [width, height]) = (self.georeference.size(), self.block_size);
        let (x, y) = (column / width * width, row / height * height);
        let area = Rect { x, y, width: width.min(size.x as u32 - x), height: height.min(size.y as u32 - y) };
        let read = || {
            Work::current().go_on(2 * u64::from(area.width) * u64::from(area.height))?;
            let (xs, ys) = (self.components[0].read(area)?, self.components[1].read(area)?);
            let pairs = Vec::from_iter(xs.into_iter().zip(ys).map(|(x, y)| [x as f32, y as f32]));
            Ok((size_of_val(&pairs[..]), Block(area, pairs)))
        };
        let block = match recent.block.take().filter(|block| block.0 == area) {
            Some(block) => block,
            None => self.blocks.get_or_make(u64::from(y) << 32 | u64::from(x), read)?,
        };
        Ok(recent.block.insert(block).1[((row - y) * area.width + column - x) as usize])
    }

    /// The unit vectors along which a cell's components are measured.
    fn axes_at(&self, centre: Point) -> Option<[Vector; 2]> {
        let place = self.georeference.place(centre)?;
        let ComponentAxes::Grid { is_reversed } = self.axes else { return Some(east_and_north(place)) };
        let up = place.to_vector();
        let along = |step: Point| {
            let [from, to] = [centre - step, centre + step]
                .map(|end| self.georeference.place(end).unwrap_or(place).to_vector());
            unit(difference(to, from))
        };
        let y = along(Point::new(0.0, REACH))?;
        // A row that is all at a pole has no direction, but the row beside it has.
        let beside = || {
            let inwards = if centre.y < 1.0 { REACH } else { -REACH };
            let [from, to] =
                [-REACH, REACH].map(|x| self.georeference.place(centre + Point::new(x, inwards)));
            unit(difference(to?.to_vector(), from?.to_vector()))
        };
        let x =
            along(Point::new(REACH, 0.0)).or_else(beside)?.map(|term| if is_reversed { -term } else { term });
        let side = dot(cross(x, y), up).signum();
        Some([x, y.map(|term| term * side)])
    }
}

impl Flow for VectorField {
    fn at(&self, places: &[LatLon]) -> Result<Vec<Option<[f64; 2]>>, Error> {
        let mut recent = Recent::default();
        places.iter().map(|place| Work::tick().and_then(|()| self.sample(*place, &mut recent))).collect()
    }
}

/// `None` for one that is too short to have a direction.
fn unit(vector: Vector) -> Option<Vector> {
    (dot(vector, vector) > 1e-24).then(|| normalised(vector))
}
