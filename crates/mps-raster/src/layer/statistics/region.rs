//! The share of each pixel that lies in some rings of degrees.
//!
//! The rings are cut to the ground of ever smaller areas, until an area is all in, all out, or one pixel.

use std::rc::Rc;

use mps_projection::{LatLon, Point};

use super::ground::{Ground, is_upright, zone};
use super::halves;
use crate::pyramid::Area;
use crate::{Error, Work};

/// A pixel that spans more degrees of longitude than this, beside a pole, is sampled at so many points each way.
const WIDEST: f64 = 20.0;
const SAMPLES: u32 = 16;

/// A closed ring with the box around it. Clones share its points.
#[derive(Clone)]
struct Ring {
    points: Rc<[Point]>,
    corners: [Point; 2],
}

impl Ring {
    fn new(points: Rc<[Point]>) -> Self {
        Self { corners: box_of(&points), points }
    }

    fn meets(&self, [min, max]: [Point; 2]) -> bool {
        let [low, high] = self.corners;
        low.x <= max.x && min.x <= high.x && low.y <= max.y && min.y <= high.y
    }

    /// What it has in a box.
    fn within_box(&self, corners @ [min, max]: [Point; 2]) -> Option<Self> {
        match self.corners {
            _ if !self.meets(corners) => None,
            [low, high] if min.x <= low.x && high.x <= max.x && min.y <= low.y && high.y <= max.y => {
                Some(self.clone())
            }
            _ => within(&self.points, [min, Point::new(max.x, min.y), max, Point::new(min.x, max.y)])
                .map(|points| Self::new(points.into())),
        }
    }
}

fn box_of(points: &[Point]) -> [Point; 2] {
    let widen = |[min, max]: [Point; 2], at: &Point| {
        [Point::new(min.x.min(at.x), min.y.min(at.y)), Point::new(max.x.max(at.x), max.y.max(at.y))]
    };
    points.iter().fold([Point::new(f64::MAX, f64::MAX), Point::new(f64::MIN, f64::MIN)], widen)
}

/// What lies near an area. With no rings it is all of that.
#[derive(Clone)]
pub(super) struct Region(Option<Rc<[Ring]>>);

impl Region {
    /// It has a copy of the rings in each turn that the ground of a pixel may be found in.
    pub(super) fn new(rings: Option<&[Vec<Point>]>) -> Self {
        let copies = |ring: &Vec<Point>| {
            [-720.0, -360.0, 0.0, 360.0, 720.0]
                .map(|east| Ring::new(ring.iter().map(|at| *at + Point::new(east, 0.0)).collect()))
        };
        Self(rings.map(|rings| rings.iter().flat_map(copies).collect()))
    }

    /// What it has on the ground of an area. `None` if that is nothing.
    pub(super) fn near(&self, ground: &Ground, area: Area) -> Result<Option<Self>, Error> {
        Work::tick()?;
        match self.0.as_ref().and_then(|_| around(ground, area)) {
            Some(corners) => self.near_box(corners),
            None => Ok(Some(self.clone())),
        }
    }

    pub(super) fn is_everything(&self) -> bool {
        self.0.is_none()
    }

    /// The share that it has of a small triangle around a centre.
    pub(super) fn share_of_triangle(&self, centre: LatLon, corners: [LatLon; 3]) -> f64 {
        let Some(rings) = &self.0 else { return 1.0 };
        let [a, b, c] = corners.map(|it| Point::new(centre.lon() + it.east_of(centre.lon()), it.lat()));
        match [a, b, c].iter().any(|corner| (corner.x - centre.lon()).abs() > WIDEST) {
            true => holds(rings, Point::new(centre.lon(), centre.lat())).into(),
            false => share_within(rings, [a, b, c, c]).min(1.0),
        }
    }

    /// What it has in a box of degrees.
    pub(super) fn near_box(&self, [min, max]: [Point; 2]) -> Result<Option<Self>, Error> {
        let Some(rings) = &self.0 else { return Ok(Some(self.clone())) };
        let (mut kept, mut inside) = (Vec::new(), 0.0);
        // A smaller area may be found in another turn, so what is near in any of the three is kept.
        for east in [-360.0, 0.0, 360.0] {
            for ring in rings.iter() {
                Work::tick()?;
                let cut = ring.within_box([min, max].map(|corner| corner + Point::new(east, 0.0)));
                inside += cut.as_ref().filter(|_| east == 0.0).map_or(0.0, |cut| plain_area(&cut.points));
                kept.extend(cut);
            }
        }
        // To clip a point takes about as long as to read a pixel, and is counted as that.
        Work::current().go_on(kept.iter().map(|ring| ring.points.len() as u64).sum())?;
        Ok(match inside / ((max.x - min.x) * (max.y - min.y)) {
            ..1e-15 => None,
            0.999_999_999.. => Some(Self(None)),
            _ => Some(Self(Some(kept.into()))),
        })
    }

    /// Multiplies those of a block's weights that are in an area by their shares.
    pub(super) fn weigh(
        &self,
        ground: &Ground,
        area: Area,
        (block, weights): (Area, &mut [f64]),
    ) -> Result<(), Error> {
        let Some(rings) = &self.0 else { return Ok(()) };
        let at = |x: i64, y: i64| ((y - block.y) * i64::from(block.width) + x - block.x) as usize;
        let Some(halves) = halves(area, [1, 1]) else {
            weights[at(area.x, area.y)] *= share(rings, ground, area.x, area.y)?.clamp(0.0, 1.0);
            return Ok(());
        };
        for half in halves {
            match self.near(ground, half)? {
                Some(near) => near.weigh(ground, half, (block, weights))?,
                None => (half.y..half.y + i64::from(half.height))
                    .for_each(|y| weights[at(half.x, y)..][..half.width as usize].fill(0.0)),
            }
        }
        Ok(())
    }
}

/// A box of degrees around an area, with room to spare. `None` if some of it is off the map.
fn around(ground: &Ground, area: Area) -> Option<[Point; 2]> {
    let (corner, size) =
        (Point::new(area.x as f64, area.y as f64), Point::new(area.width.into(), area.height.into()));
    let (centre, steps) = (corner + size * 0.5, if area.width.max(area.height) > 8 { 6 } else { 2 });
    let (meridian, mut min, mut max) =
        (ground.place(centre)?.lon(), Point::new(0.0, 90.0), Point::new(0.0, -90.0));
    for nth in 0..(steps + 1) * (steps + 1) {
        let [across, down] =
            [nth % (steps + 1), nth / (steps + 1)].map(|step| f64::from(step) / f64::from(steps));
        let place = ground.towards(centre, corner + Point::new(across * size.x, down * size.y))?;
        let at = Point::new(place.east_of(meridian), place.lat());
        (min, max) =
            (Point::new(min.x.min(at.x), min.y.min(at.y)), Point::new(max.x.max(at.x), max.y.max(at.y)));
    }
    let spare = (max - min) * 0.2;
    let is_near = |lat: f64| ground.pole(lat).is_some_and(|at| (at - centre).length() < size.length());
    let south = if is_near(-90.0) { -90.0 } else { (min.y - spare.y).max(-90.0) };
    let north = if is_near(90.0) { 90.0 } else { (max.y + spare.y).min(90.0) };
    Some(match max.x - min.x > 150.0 || is_near(90.0) || is_near(-90.0) {
        true => [Point::new(-180.0, south), Point::new(180.0, north)],
        false => {
            [Point::new(meridian + min.x - spare.x, south), Point::new(meridian + max.x + spare.x, north)]
        }
    })
}

fn share(rings: &[Ring], ground: &Ground, x: i64, y: i64) -> Result<f64, Error> {
    let Some(corners) = ground.corners(x, y) else { return Ok(0.0) };
    if !is_upright(corners) && corners.iter().any(|corner| (corner.x - corners[0].x).abs() > WIDEST) {
        let step = |nth: u32| (f64::from(nth) + 0.5) / f64::from(SAMPLES);
        let samples = (0..SAMPLES * SAMPLES)
            .map(|nth| Point::new(x as f64 + step(nth % SAMPLES), y as f64 + step(nth / SAMPLES)));
        let mut inside = 0;
        for place in samples.filter_map(|at| ground.place(at)) {
            Work::check()?;
            inside += u32::from(holds(rings, Point::new(place.lon(), place.lat())));
        }
        return Ok(f64::from(inside) / f64::from(SAMPLES * SAMPLES));
    }
    Ok(share_within(rings, corners))
}

/// The share of a convex shape's true area that lies in some rings.
fn share_within(rings: &[Ring], mut corners: [Point; 4]) -> f64 {
    if plain_area(&corners) < 0.0 {
        corners.reverse();
    }
    let level = zone(corners[0].y);
    // Simpson's rule along each edge.
    let true_area = |ring: &[Point]| {
        edges(ring)
            .map(|[a, b]| (a.x - b.x) * (zone(a.y) + 4.0 * zone(a.y.midpoint(b.y)) + zone(b.y) - 6.0 * level))
            .sum::<f64>()
    };
    let pixel = box_of(&corners);
    let cut = rings.iter().filter(|ring| ring.meets(pixel)).filter_map(|ring| within(&ring.points, corners));
    let share = cut.map(|ring| true_area(&ring)).sum::<f64>() / true_area(&corners);
    // A pixel that only touches the rings must not give their least or their greatest value.
    if share > 1e-9 { share } else { 0.0 }
}

fn edges(ring: &[Point]) -> impl Iterator<Item = [Point; 2]> {
    ring.array_windows().copied().chain(ring.last().zip(ring.first()).map(|(last, first)| [*last, *first]))
}

fn plain_area(ring: &[Point]) -> f64 {
    edges(ring).map(|[a, b]| (a - ring[0]).cross(b - ring[0])).sum::<f64>() / 2.0
}

fn holds(rings: &[Ring], at: Point) -> bool {
    let crosses =
        |[a, b]: &[Point; 2]| (a.x <= at.x) != (b.x <= at.x) && (*b - *a).cross(at - *a) * (b.x - a.x) < 0.0;
    let near = rings.iter().filter(|ring| ring.meets([at, at]));
    near.flat_map(|ring| edges(&ring.points)).filter(crosses).count() % 2 == 1
}

/// What a ring has in a convex shape that runs anticlockwise, by Sutherland and Hodgman's method.
fn within(ring: &[Point], corners: [Point; 4]) -> Option<Vec<Point>> {
    let left_of = |ring: &[Point], [from, to]: [Point; 2]| {
        let (side, mut kept) = (|at: Point| (to - from).cross(at - from), Vec::new());
        for [a, b] in edges(ring) {
            let (first, second) = (side(a), side(b));
            kept.extend(((first < 0.0) != (second < 0.0)).then(|| a + (b - a) * (first / (first - second))));
            kept.extend((second >= 0.0).then_some(b));
        }
        Some(kept).filter(|kept| kept.len() > 2)
    };
    let mut sides = edges(&corners);
    let first = left_of(ring, sides.next()?)?;
    sides.try_fold(first, |ring, side| left_of(&ring, side))
}
