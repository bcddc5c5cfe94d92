//! Where a source's pixels lie on the Earth.

use std::sync::Arc;

use mps_projection::{Affine, Bounds, Grid, LatLon, Point, Projection, Zoom};

use super::mesh::Mesh;
use crate::Error;
use crate::pyramid::{Edges, Pole};

/// Pixels by which an edge may miss 180° or a pole and still count as on it. Files round their pixel size.
const EDGE_SLACK: f64 = 0.1;

/// The map between places and the pixels of a source at its full resolution.
#[derive(Debug, Clone)]
pub struct Georeference {
    projection: Arc<dyn Projection>,
    to_plane: Affine,
    to_pixels: Affine,
    size: Point,
    /// The `x` of one turn round the Earth, in a plane that repeats.
    period: Option<f64>,
    edges: Edges,
    bounds: Bounds,
    reach: Bounds,
    /// The projection again, if it is a mesh.
    mesh: Option<Arc<Mesh>>,
}

impl Georeference {
    /// Places `width` × `height` pixels, which `to_plane` lays on a projection's plane.
    pub fn new(
        name: &str,
        projection: Arc<dyn Projection>,
        to_plane: Affine,
        width: u64,
        height: u64,
    ) -> Result<Self, Error> {
        Self::laid(name, (projection, None), to_plane, width, height)
    }

    /// Places rows of `width` pixels by the place of each one's centre, where it has any.
    pub fn of_centres(name: &str, centres: &[Option<LatLon>], width: usize) -> Result<Self, Error> {
        let to_nodes = Affine::translation(Point::new(-0.5, -0.5));
        Self::of_mesh(
            name,
            Mesh::new(centres, width),
            to_nodes,
            width as u64,
            (centres.len() / width.max(1)) as u64,
        )
    }

    /// Places pixels, which `to_nodes` lays on the columns and the rows of a mesh.
    pub(super) fn of_mesh(
        name: &str,
        mesh: Option<Mesh>,
        to_nodes: Affine,
        width: u64,
        height: u64,
    ) -> Result<Self, Error> {
        let flat = || Error::about(name, "has coordinates that span no ground, so it cannot be placed.");
        let mesh = Arc::new(mesh.ok_or_else(flat)?);
        Self::laid(name, (mesh.clone(), Some(mesh)), to_nodes, width, height)
    }

    fn laid(
        name: &str,
        (projection, mesh): (Arc<dyn Projection>, Option<Arc<Mesh>>),
        to_plane: Affine,
        width: u64,
        height: u64,
    ) -> Result<Self, Error> {
        let to_pixels = to_plane.inverse();
        if width == 0 || height == 0 || !to_pixels.0.iter().chain(&to_plane.0).all(|term| term.is_finite()) {
            return Err(Error::about(name, "has pixels of no size. Georeference it again."));
        }
        let size = Point::new(width as f64, height as f64);
        let period = mesh.as_ref().map_or_else(|| period(&*projection), |mesh| mesh.turn());
        let (edges, bounds, reach) = (Edges::default(), Bounds::WORLD, Bounds::WORLD);
        let mut placed = Self { projection, to_plane, to_pixels, size, period, edges, bounds, reach, mesh };
        placed.edges = placed.find_edges();
        let off_the_map =
            || Error::about(name, "lies off the map of its CRS. Give the right one with --crs or `crs`.");
        (placed.bounds, placed.reach) = placed.find_bounds().ok_or_else(off_the_map)?;
        Ok(placed)
    }

    /// The position of a place in the source's pixels, which may be outside them.
    pub(crate) fn position(&self, place: LatLon) -> Option<Point> {
        let mut point = self.projection.forward(place)?;
        if let Some(period) = self.period {
            point.x = nearest(point.x, self.to_plane.apply(self.size * 0.5).x, period);
        }
        Some(self.to_pixels.apply(point))
    }

    /// The column and the row of the pixel that holds a place.
    pub(crate) fn pixel(&self, place: LatLon) -> Option<(u64, u64)> {
        let at = self.position(place).filter(|at| self.reach.contains(place) && self.covers(*at))?;
        let column = self.edges.wrap.map_or(at.x, |columns| at.x.floor().rem_euclid(columns as f64));
        Some((column as u64, at.y.min(self.size.y - 1.0) as u64))
    }

    /// Another rectangle of the same grid of pixels, whose corner is at `origin` in this one.
    pub(crate) fn moved(&self, name: &str, origin: Point, width: u64, height: u64) -> Result<Self, Error> {
        Self::laid(
            name,
            (self.projection.clone(), self.mesh.clone()),
            Affine::translation(origin).then(self.to_plane),
            width,
            height,
        )
    }

    /// Columns and rows.
    pub fn size(&self) -> Point {
        self.size
    }

    /// Whether it has the same places as another at the same shares of their sides, within half a pixel.
    pub fn covers_the_same(&self, other: &Self) -> bool {
        [[0.25, 0.25], [0.75, 0.25], [0.25, 0.75]].into_iter().all(|[x, y]| {
            let at = |size: Point| Point::new(x * size.x, y * size.y);
            let found = other.place(at(other.size)).and_then(|place| self.position(place));
            found.is_some_and(|found| (found - at(self.size)).length() < 0.5)
        })
    }

    /// Whether the plane's x falls from each column to the next.
    pub fn is_reversed(&self) -> bool {
        self.to_plane.0[0] < 0.0
    }

    /// The columns in one turn round the Earth, if the plane repeats after a whole number of them.
    pub(crate) fn turn(&self) -> Option<u64> {
        let [across, 0.0, 0.0, ..] = self.to_plane.0 else { return None };
        let turn = self.period? / across.abs();
        ((turn - turn.round()).abs() < EDGE_SLACK && turn > 0.5).then(|| turn.round() as u64)
    }

    /// The copy of a position that is nearest to another, in a source that wraps.
    pub(crate) fn beside(&self, position: Point, other: Point) -> Point {
        let Some(columns) = self.edges.wrap.map(|columns| columns as f64) else { return position };
        Point::new(nearest(position.x, other.x, columns), position.y)
    }

    /// Whether a position is on the source.
    pub(crate) fn covers(&self, position: Point) -> bool {
        (self.edges.wrap.is_some() || (0.0..self.size.x).contains(&position.x))
            && (self.edges.top.is_some() || position.y >= 0.0)
            && (self.edges.bottom.is_some() || position.y < self.size.y)
    }

    /// Whether any position of a box, given by its least and its greatest corner, is on the source.
    pub(crate) fn overlaps(&self, least: Point, most: Point) -> bool {
        let middle = self.size * 0.5;
        self.covers(Point::new(middle.x.max(least.x).min(most.x), middle.y.max(least.y).min(most.y)))
    }

    pub(crate) fn edges(&self) -> Edges {
        self.edges
    }

    /// The ground that it covers.
    pub fn bounds(&self) -> Bounds {
        self.bounds
    }

    /// The bounds with a margin. Beyond it, the projection's formulas are not to be trusted.
    pub(crate) fn reach(&self) -> Bounds {
        self.reach
    }

    /// The first zoom that shows all its detail.
    pub fn max_zoom(&self) -> Zoom {
        let [a, b, c, d, ..] = self.to_plane.0;
        let metres = a.hypot(b).min(c.hypot(d)) * self.projection.metres_per_unit();
        Zoom::nearest((Grid::zoom_for(metres) - 0.01).ceil())
    }

    /// The place at a position in the source's pixels.
    pub(crate) fn place(&self, position: Point) -> Option<LatLon> {
        let (point, turn) = (self.to_plane.apply(position), Point::new(self.period.unwrap_or(0.0), 0.0));
        [point, point - turn, point + turn].into_iter().find_map(|point| self.projection.inverse(point))
    }

    /// The position of the pole at a latitude, if the source has it as one point and not as a row.
    pub(crate) fn pole(&self, lat: f64) -> Option<Point> {
        let [one, other] = [0.0, 90.0].map(|lon| self.position(LatLon::clamped(lat, lon)));
        one.filter(|one| other.is_some_and(|other| (other - *one).length() < 0.01))
    }

    /// Whether it is sure to have nothing within some degrees of a place. A mesh has no positions around itself.
    pub(crate) fn misses(&self, centre: LatLon, radius: f64) -> bool {
        self.mesh.as_ref().is_some_and(|mesh| mesh.misses(centre, radius))
    }

    /// Whether one formula places all its pixels.
    pub(crate) fn is_smooth(&self) -> bool {
        self.mesh.is_none()
    }

    fn find_edges(&self) -> Edges {
        let wrap = self.turn().filter(|turn| *turn as f64 <= self.size.x);
        let pole_at = |row: f64| {
            let is_there = |lat| {
                self.position(LatLon::clamped(lat, 0.0)).is_some_and(|at| (at.y - row).abs() < EDGE_SLACK)
            };
            // The fold of a tripolar mesh passes through the pole, but is no parallel.
            let lat =
                |eighths: f64| self.place(Point::new(self.size.x * eighths / 8.0, row)).map(LatLon::lat);
            let is_parallel = || {
                [1.0, 2.0]
                    .map(lat)
                    .iter()
                    .all(|it| it.zip(lat(3.0)).is_some_and(|(a, b)| (a - b).abs() < 0.01))
            };
            wrap.is_some() && (is_there(90.0) || is_there(-90.0)) && (self.is_smooth() || is_parallel())
        };
        let pole = |edge: f64, inwards: f64| {
            pole_at(edge).then_some(Pole::OnEdge).or(pole_at(edge + inwards / 2.0).then_some(Pole::OnRow))
        };
        Edges { wrap, top: pole(0.0, 1.0), bottom: pole(self.size.y, -1.0) }
    }

    /// The bounds and the reach, from a grid of samples. `None` if no sample is on the map.
    fn find_bounds(&self) -> Option<(Bounds, Bounds)> {
        const STEPS: u32 = 16;
        let share = |step: u32| f64::from(step) / f64::from(STEPS);
        let samples = (0..=STEPS).flat_map(|row| (0..=STEPS).map(move |column| (share(column), share(row))));
        let mut places: Vec<_> =
            samples.filter_map(|(x, y)| self.place(Point::new(x * self.size.x, y * self.size.y))).collect();
        let has_holes = places.len() < (STEPS as usize + 1).pow(2);
        places.extend(self.mesh.iter().filter(|_| has_holes).flat_map(|mesh| mesh.outline()));
        let middle = self.place(self.size * 0.5).or(places.first().copied())?;
        if has_holes && self.period.is_none() && self.mesh.is_none() {
            return Some((Bounds::WORLD, Bounds::WORLD));
        }
        let range = |of: &dyn Fn(&LatLon) -> f64| {
            places
                .iter()
                .map(of)
                .fold((f64::MAX, f64::MIN), |(low, high), value| (low.min(value), high.max(value)))
        };
        let (mut south, mut north) = range(&|place| place.lat());
        let (mut west, mut east) = range(&|place| middle.lon() + place.east_of(middle.lon()));
        let holds = |lat| self.position(LatLon::clamped(lat, middle.lon())).is_some_and(|at| self.covers(at));
        (south, north) = (if holds(-90.0) { -90.0 } else { south }, if holds(90.0) { 90.0 } else { north });
        let is_around = |lat: f64| lat.abs() == 90.0 && (self.period.is_none() || self.pole(lat).is_some());
        if self.edges.wrap.is_some() || is_around(south) || is_around(north) {
            (west, east) = (-180.0, 180.0);
        }
        let (across, down) = ((east - west) / f64::from(STEPS), (north - south) / f64::from(STEPS));
        let (from, to) =
            if east - west + 2.0 * across < 360.0 { (west - across, east + across) } else { (-180.0, 180.0) };
        let reach = Bounds::spanning(from, south - down, to, north + down);
        Some((Bounds::spanning(west, south, east, north), reach))
    }
}

/// The width of the world in a plane of longitudes or in a cylinder's, which repeat from west to east.
pub(crate) fn period(projection: &dyn Projection) -> Option<f64> {
    let is_in_degrees = projection.metres_per_unit() > 1e4;
    if is_in_degrees {
        return Some(360.0);
    }
    let degree = |lat: f64, lon: f64| {
        Some(
            projection.forward(LatLon::clamped(lat, lon + 1.0))?
                - projection.forward(LatLon::clamped(lat, lon))?,
        )
    };
    // Of two opposite meridians, at most one is beside the map's cut.
    [-90.0, 90.0].into_iter().find_map(|lon| {
        let (low, high) = (degree(10.0, lon)?, degree(50.0, lon + 7.0)?);
        (low.x > 0.0 && (high - low).length() + low.y.abs() < 1e-9 * low.x).then_some(360.0 * low.x)
    })
}

/// Of the values that are whole periods from `x`, the one nearest to another.
fn nearest(x: f64, other: f64, period: f64) -> f64 {
    // Mostly it is `x`, and rounding is a call on plain x86-64.
    if (other - x).abs() < 0.49 * period { x } else { x + period * ((other - x) / period).round() }
}
