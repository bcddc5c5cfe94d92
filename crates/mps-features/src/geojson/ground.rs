//! The union of a file's polygons.
//!
//! A union takes time and memory for every crossing of two edges, and n edges can cross n²/2 times. So the polygons
//! of a request are first cut into boxes that each hold few edges and few crossings. No box can then take long, and
//! the work can be counted and stopped between them.

use i_overlay::core::fill_rule::FillRule;
use i_overlay::float::simplify::SimplifyShape;
use mps_input::{Error, Work};
use mps_projection::{Extent, Point};

use super::{GeoJson, Kind, Prepared};
use crate::lines::globe;
use crate::mvt::clip_ring;

/// The most positions, and the most crossings, in a box that is not cut again.
const FEW: usize = 2048;
const FEW_CROSSINGS: usize = 4096;
/// A box that is narrower than so many degrees has no area worth counting.
const THINNEST: f64 = 1e-10;
/// The positions that cutting may go through, for each that the result may have.
const CUTS: usize = 16;
/// The farthest that a ring may be from Greenwich once it is unwrapped.
const FARTHEST: f64 = 900.0;

type Rings = Vec<Vec<Point>>;

impl GeoJson {
    /// The ground in its polygons, as rings of the plane of degrees that have it on their left and do not overlap.
    /// Longitudes are not wrapped, and a ring around a pole is closed along it.
    ///
    /// Polygons that cross themselves very often take very long. For untrusted ones, use [`Self::ground_within`].
    pub fn ground(self) -> Vec<Vec<Point>> {
        union(&self.rings())
    }

    /// The same ground in more and smaller rings, made by [`Work`] that is bounded and can be stopped. It refuses more
    /// than `most` positions, and polygons whose ground needs more than [`Self::most_in_ground`].
    pub fn ground_within(self, most: usize) -> Result<Vec<Vec<Point>>, Error> {
        let areas = self.parts.iter().filter(|part| matches!(part.kind, Kind::Outer | Kind::Hole));
        let count = areas.map(|part| part.range().len()).sum();
        if count > most {
            return Err(Error::Invalid(format!(
                "the area has {count} positions, and may have at most {most}; simplify it"
            )));
        }
        let rings = self.rings();
        if rings.iter().flatten().any(|at| at.x.abs() > FARTHEST) {
            return Err(Error::Invalid(
                "a ring of the area goes round the Earth more than twice; check its longitudes".into(),
            ));
        }
        let tangled = || {
            Error::Invalid(
                "the area's edges cross, or run side by side, too often; check the order of its positions, or simplify it"
                    .into(),
            )
        };
        let mut room = Self::most_in_ground(count);
        let (mut cuts, mut crossings) = (CUTS * room, room);
        let (mut ground, mut open) = (Vec::new(), vec![rings]);
        while let Some(rings) = open.pop() {
            Work::current().go_on(positions(&rings) as u64)?;
            if let Some(found) = crossings_if_few(&rings) {
                crossings = crossings.checked_sub(found).ok_or_else(tangled)?;
                let united = union(&rings);
                room = room.checked_sub(positions(&united)).ok_or_else(tangled)?;
                ground.extend(united);
            } else {
                cuts = cuts.checked_sub(positions(&rings)).ok_or_else(tangled)?;
                open.extend(halves(&rings).into_iter().flatten());
            }
        }
        Ok(ground)
    }

    /// The most positions that [`Self::ground_within`] gives for polygons with so many.
    pub const fn most_in_ground(positions: usize) -> usize {
        2 * positions + 100_000
    }

    fn rings(self) -> Rings {
        let file = Prepared::new(self);
        let areas = (0..file.shapes.len()).filter(|nth| file.shapes[*nth].kind == Kind::Outer);
        let ring = |line: u32| globe::closed_at(file.poles[line as usize].into(), file.vertices(line)).into();
        areas.flat_map(|nth| file.lines_of(nth)).map(ring).collect()
    }
}

fn positions(rings: &Rings) -> usize {
    rings.iter().map(Vec::len).sum()
}

/// How many pairs of edges cross or touch, not counting those that share an end. `None` if there are too many of them,
/// or of positions, for one union.
fn crossings_if_few(rings: &Rings) -> Option<usize> {
    if positions(rings) > FEW {
        return None;
    }
    let ends = rings.iter().flat_map(|ring| ring.iter().zip(ring.iter().cycle().skip(1)));
    let mut edges = Vec::from_iter(ends.map(|(a, b)| (Extent::between(*a, *b), [*a, *b])));
    edges.sort_unstable_by(|(a, _), (b, _)| a.min.x.total_cmp(&b.min.x));
    let straddles =
        |[a, b]: [Point; 2], [c, d]: [Point; 2]| (b - a).cross(c - a) * (b - a).cross(d - a) <= 0.0;
    let crossings = edges.iter().enumerate().flat_map(|(nth, (extent, edge))| {
        let beside = edges[nth + 1..].iter().take_while(|(other, _)| other.min.x <= extent.max.x);
        beside.filter(|(around, other)| {
            around.meets(*extent)
                && straddles(*edge, *other)
                && straddles(*other, *edge)
                && !edge.iter().any(|end| other.contains(end))
        })
    });
    Some(crossings.take(FEW_CROSSINGS + 1).count()).filter(|found| *found <= FEW_CROSSINGS)
}

fn union(rings: &Rings) -> Rings {
    let rings = Vec::from_iter(rings.iter().map(|ring| Vec::from_iter(ring.iter().map(|at| [at.x, at.y]))));
    let united = rings.simplify_shape(FillRule::NonZero).into_iter().flatten();
    united.map(|ring| ring.into_iter().map(|[x, y]| Point::new(x, y)).collect()).collect()
}

/// Some rings on each side of a line through the mean of their positions. `None` if they have no area.
fn halves(rings: &Rings) -> Option<[Rings; 2]> {
    let all = || rings.iter().flatten().copied();
    let (whole @ Extent { min, max }, count) = (Extent::around(all()), positions(rings));
    if (max.x - min.x).min(max.y - min.y) < THINNEST {
        return None;
    }
    let mean = min + all().fold(Point::default(), |sum, at| sum + (at - min)) * (count as f64).recip();
    // The line is the one that leaves the least to do. An edge that crosses it adds a position to both sides.
    let cost = |is_before: &dyn Fn(&Point) -> bool| {
        let edges = rings.iter().flat_map(|ring| ring.array_windows());
        let crossings = edges.filter(|[a, b]| is_before(a) != is_before(b)).count();
        let before = all().filter(is_before).count();
        ((before + crossings) as f64).hypot((count - before + crossings) as f64)
    };
    let sides = match cost(&|at| at.x < mean.x) <= cost(&|at| at.y < mean.y) {
        true => [
            Extent { max: Point::new(mean.x, max.y), ..whole },
            Extent { min: Point::new(mean.x, min.y), ..whole },
        ],
        false => [
            Extent { max: Point::new(max.x, mean.y), ..whole },
            Extent { min: Point::new(min.x, mean.y), ..whole },
        ],
    };
    Some(
        sides.map(|side| {
            rings.iter().map(|ring| clip_ring(ring, side)).filter(|ring| ring.len() > 2).collect()
        }),
    )
}
