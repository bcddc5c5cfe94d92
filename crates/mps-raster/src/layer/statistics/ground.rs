//! The ground under a file's pixels, and its area on WGS 84.

use mps_projection::{Ellipsoid, LatLon, Point};

use crate::placement::georeference::Georeference;
use crate::pyramid::{Area, Level};
use crate::vector3::solid_angle;
use crate::{Error, Work};

/// In a level of more pixels than this, the area of every [`STRIDE`]th in a row is measured, and the rest lie between.
const SMALL: u64 = 1 << 21;
const STRIDE: usize = 16;

pub(super) struct Ground<'a> {
    placed: &'a Georeference,
    level: Level,
    /// Pixels of the full resolution in one of the level's.
    scale: Point,
}

/// The square metres between the equator and a latitude, in one degree of longitude.
pub(super) fn zone(lat: f64) -> f64 {
    Ellipsoid::WGS84.zone_area(lat) / 360.0
}

impl<'a> Ground<'a> {
    pub(super) fn new(placed: &'a Georeference, level: Level) -> Self {
        let scale = Point::new(placed.size().x / level.width as f64, placed.size().y / level.height as f64);
        Self { placed, level, scale }
    }

    /// The pixels, without the columns that a world repeats.
    pub(super) fn whole(&self) -> Area {
        let turn = self.placed.edges().wrap.map(|columns| (columns as f64 / self.scale.x).round() as u64);
        Area { x: 0, y: 0, width: turn.unwrap_or(self.level.width) as u32, height: self.level.height as u32 }
    }

    pub(super) fn place(&self, at: Point) -> Option<LatLon> {
        self.placed.place(Point::new(at.x * self.scale.x, at.y * self.scale.y))
    }

    /// Where a pole is among the pixels.
    pub(super) fn pole(&self, lat: f64) -> Option<Point> {
        let at = self.placed.pole(lat)?;
        Some(Point::new(at.x / self.scale.x, at.y / self.scale.y))
    }

    /// The last place on the way from a position to another. A row that is centred on a pole ends there.
    pub(super) fn towards(&self, from: Point, to: Point) -> Option<LatLon> {
        let last = |(mut on, mut off): (Point, Point)| {
            self.place(on)?;
            for _ in 0..48 {
                let middle = (on + off) * 0.5;
                *if self.place(middle).is_some() { &mut on } else { &mut off } = middle;
            }
            self.place(on)
        };
        self.place(to).or_else(|| last((Point::new(to.x, from.y), to))).or_else(|| last((from, to)))
    }

    /// The corners of a pixel in turn, in degrees with longitudes that are not wrapped.
    pub(super) fn corners(&self, x: i64, y: i64) -> Option<[Point; 4]> {
        let centre = Point::new(x as f64 + 0.5, y as f64 + 0.5);
        let (meridian, mut corners) = (self.place(centre)?.lon(), [Point::default(); 4]);
        for (corner, [x, y]) in corners.iter_mut().zip([[-0.5, -0.5], [0.5, -0.5], [0.5, 0.5], [-0.5, 0.5]]) {
            let place = self.towards(centre, centre + Point::new(x, y))?;
            *corner = Point::new(meridian + place.east_of(meridian), place.lat());
        }
        Some(corners)
    }

    /// The square metres of each pixel of an area.
    pub(super) fn areas(&self, area: Area) -> Result<Vec<f64>, Error> {
        let stride = if self.level.pixels() > SMALL && self.placed.is_smooth() { STRIDE } else { 1 };
        let (mut areas, last) =
            (Vec::with_capacity(area.width as usize * area.height as usize), area.width as usize - 1);
        for y in area.y..area.y + i64::from(area.height) {
            Work::check()?;
            let exact = |x: usize| self.corners(area.x + x as i64, y).map_or(0.0, area_of);
            areas.push(exact(0));
            for start in (0..last).step_by(stride) {
                let (from, steps) = (areas[areas.len() - 1], stride.min(last - start));
                let to = exact(start + steps);
                // Beside a map's outline, pixels have no area at all.
                let is_even = (to - from).abs() < 0.01 * to;
                let between = |step| {
                    if is_even {
                        from + (to - from) * step as f64 / steps as f64
                    } else {
                        exact(start + step)
                    }
                };
                areas.extend((1..steps).map(between).chain([to]));
            }
        }
        Ok(areas)
    }
}

/// Whether a pixel lies between two meridians and two parallels.
pub(super) fn is_upright([a, b, c, d]: [Point; 4]) -> bool {
    [a.y - b.y, c.y - d.y, a.x - d.x, b.x - c.x].iter().all(|gap| gap.abs() < 1e-11)
}

/// The sides of a pixel that is not upright are great circles on the sphere of equal area.
fn area_of(corners @ [a, b, c, _]: [Point; 4]) -> f64 {
    if is_upright(corners) {
        return ((b.x - a.x) * (zone(c.y) - zone(b.y))).abs();
    }
    let to_pole = zone(90.0);
    let [a, b, c, d] = corners.map(|at| {
        let (z, (sin, cos)) = (zone(at.y) / to_pole, at.x.to_radians().sin_cos());
        let across = (1.0 - z * z).max(0.0).sqrt();
        [across * cos, across * sin, z]
    });
    (solid_angle([a, b, c]) + solid_angle([a, c, d])).abs() * to_pole.to_degrees()
}
