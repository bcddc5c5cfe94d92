//! A Shapefile's rings come in any order, so each hole has to be matched with the ring around it.

use std::cell::OnceCell;

use geozero::error::{GeozeroError, Result as Processed};
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};

use crate::geojson::Kind;

/// The edges of a long ring that share a box.
const RUN: usize = 32;
/// To find a box takes about as long as to test so many edges.
const BOX_STEPS: usize = 32;
/// Coordinates are cut to this, since the R-tree cannot order boxes that are not finite.
const FAR: f64 = 1e100;

type Ring<'a> = &'a [[f64; 2]];
/// The least and the greatest corner.
type Corners = [[f64; 2]; 2];
type Boxes = RTree<GeomWithData<Rectangle<[f64; 2]>, usize>>;

/// The edges that may be tested for a file of so many bytes. Only rings that lie in each other's boxes by the
/// thousand need more.
pub(super) fn steps_for(size: u64) -> u64 {
    size.saturating_mul(128).saturating_add(1 << 26)
}

struct Polygon<'a> {
    outer: Ring<'a>,
    corners: Corners,
    area: f64,
    holes: Vec<Ring<'a>>,
    runs: OnceCell<Boxes>,
}

impl<'a> Polygon<'a> {
    fn new(outer: Ring<'a>) -> Self {
        Self { outer, corners: corners(outer), area: area(outer), holes: Vec::new(), runs: OnceCell::new() }
    }

    /// Whether a point is within its outer ring. It adds the edges that it has tested to a `count`.
    fn holds(&self, [x, y]: [f64; 2], count: &mut usize) -> bool {
        let crosses = |[a, b]: &&[[f64; 2]; 2]| {
            (a[1] < y) != (b[1] < y) && x < a[0] + (b[0] - a[0]) * (y - a[1]) / (b[1] - a[1])
        };
        let mut crossings = |path: Ring| {
            *count += path.len();
            path.array_windows().filter(crosses).count()
        };
        if self.outer.len() <= 8 * RUN {
            return crossings(self.outer) % 2 == 1;
        }
        let run = |nth: usize| &self.outer[nth * RUN..self.outer.len().min(nth * RUN + RUN + 1)];
        let runs =
            self.runs.get_or_init(|| boxes((0..self.outer.len().div_ceil(RUN)).map(|nth| corners(run(nth)))));
        let line = AABB::from_corners([-FAR, y], [FAR, y]);
        runs.locate_in_envelope_intersecting(line).map(|found| crossings(run(found.data))).sum::<usize>() % 2
            == 1
    }
}

/// Twice the area, which is positive if the ring runs clockwise.
fn area(ring: Ring) -> f64 {
    ring.array_windows().map(|[a, b]| (b[0] - a[0]) * (b[1] + a[1] - 2.0 * ring[0][1])).sum()
}

fn corners(ring: Ring) -> Corners {
    let end = |start: f64, pick: fn(f64, f64) -> f64| {
        [0, 1].map(|axis| ring.iter().map(|at| at[axis]).fold(start, pick).clamp(-FAR, FAR))
    };
    [end(FAR, f64::min), end(-FAR, f64::max)]
}

fn boxes(all: impl Iterator<Item = Corners>) -> Boxes {
    let numbered =
        |(nth, [min, max]): (usize, Corners)| GeomWithData::new(Rectangle::from_corners(min, max), nth);
    RTree::bulk_load(all.enumerate().map(numbered).collect())
}

/// Each outer ring followed by its holes. A hole runs anticlockwise, within a ring that does not. The edges that are
/// tested are taken from some `steps`.
pub(super) fn polygons<'a>(mut rings: Vec<Ring<'a>>, steps: &mut u64) -> Processed<Vec<(Kind, Ring<'a>)>> {
    rings.retain(|ring| ring.len() > 2);
    let (outers, holes): (Vec<_>, Vec<_>) = rings.into_iter().partition(|ring| area(ring) >= 0.0);
    if holes.is_empty() {
        return Ok(outers.into_iter().map(|ring| (Kind::Outer, ring)).collect());
    }
    let mut polygons = Vec::from_iter(outers.into_iter().map(Polygon::new));
    let tree = boxes(polygons.iter().map(|polygon| polygon.corners));
    for hole in holes {
        let [min, max] = corners(hole);
        let near = tree.locate_in_envelope_intersecting(AABB::from_point(min));
        let mut around = Vec::from_iter(near.map(|found| found.data));
        let mut count = BOX_STEPS * around.len();
        around.retain(|nth| (0..2).all(|axis| max[axis] <= polygons[*nth].corners[1][axis]));
        around.sort_by(|a, b| polygons[*a].area.total_cmp(&polygons[*b].area).then(a.cmp(b)));
        // A hole may touch its polygon at a point, so two of its points are asked. The largest is not asked at all.
        let largest = around.pop();
        let mut holds = |nth: &usize| hole[..2].iter().any(|point| polygons[*nth].holds(*point, &mut count));
        match around.into_iter().find(&mut holds).or(largest) {
            Some(nth) => polygons[nth].holes.push(hole),
            None => polygons.push(Polygon::new(hole)),
        }
        *steps = steps.checked_sub(count as u64).ok_or_else(|| {
            let problem = "so many rings of one shape overlap that their holes cannot be matched with them";
            GeozeroError::Geometry(format!("{problem}. Convert it: ogr2ogr -explodecollections OUT.gpkg IN"))
        })?;
    }
    let rings = |Polygon { outer, holes, .. }: Polygon<'a>| {
        [(Kind::Outer, outer)].into_iter().chain(holes.into_iter().map(|hole| (Kind::Hole, hole)))
    };
    Ok(polygons.into_iter().flat_map(rings).collect())
}
