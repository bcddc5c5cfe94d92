//! From the ground to the units of one tile.
//!
//! The ground under the tile is taken in patches that the frame's map does not tear. Geometry is cut to a patch
//! before it is projected, so that no edge leaps across the map, and what is cut follows the map's outline.

use mps_input::Work;
use mps_projection::{Affine, LatLon, Point, Window};

use super::fit::Fit;
use super::{BUFFER, EXTENT};
use crate::drawing::{degrees_per_pixel, ground_under};
use crate::extent::Extent;

/// The units by which a segment may miss its curve. Rounding adds at most 0.71, and a [`Fit`] a little.
const TOLERANCE: f64 = 0.2;
/// Two ends that are more degrees apart say nothing of what lies between them.
const COARSEST: f64 = 2.0;
/// The most halvings of an edge, and the most points that they add to one.
const DEPTH: u32 = 44;
const BUDGET: usize = 1 << 14;

/// A plane in which edges are straight. Its `x` is the longitude, not wrapped.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Plane {
    /// `y` is the latitude.
    Degrees,
    /// `y` is Web Mercator's, in degrees of the equator.
    Mercator,
}

impl Plane {
    #[inline]
    fn lat(self, y: f64) -> f64 {
        match self {
            Self::Degrees => y,
            Self::Mercator => 2.0 * y.to_radians().exp().atan().to_degrees() - 90.0,
        }
    }

    /// A box of degrees in this plane.
    pub(crate) fn extent(self, Extent { min, max }: Extent) -> Extent {
        let point = |at: Point| match self {
            Self::Degrees => at,
            Self::Mercator => Point::new(at.x, at.y.to_radians().tan().asinh().to_degrees()),
        };
        Extent { min: point(min), max: point(max) }
    }
}

/// A box of degrees that the map shows in one piece.
#[derive(Clone, Copy)]
pub(crate) struct Patch {
    pub(crate) extent: Extent,
    /// Places are drawn into this before they are projected, so that one on a tear is on the right side of it.
    safe: Extent,
}

pub(crate) struct Reprojector {
    window: Window,
    /// The tile with its buffer.
    pub(super) square: Extent,
    centre: LatLon,
    to_units: Affine,
    pub(crate) ground: Extent,
    pub(crate) patches: Vec<Patch>,
    /// By plane.
    fits: [Option<Fit>; 2],
}

/// A point of an edge, and its position unless the map hides it.
type Node = (Point, Option<Point>);

impl Reprojector {
    /// The reprojector of a window with a `buffer` of units. `None` if that is off the map.
    pub(super) fn new(window: &Window, buffer: f64) -> Option<Self> {
        let units = [window.width(), window.height()].map(|side| f64::from(EXTENT) / f64::from(side));
        let ground = ground_under(window, buffer / units[0].min(units[1]))?;
        let to_units = window.to_pixels().then(Affine::scale(units[0], units[1]));
        let square =
            Extent::between(Point::default(), Point::new(EXTENT.into(), EXTENT.into())).grown(buffer);
        let centre = window.centre();
        let mut reprojector = Self {
            window: window.clone(),
            square,
            centre,
            to_units,
            ground,
            patches: Vec::new(),
            fits: [None, None],
        };
        let inset = (degrees_per_pixel(window) / units[0] / 10.0).min(0.01);
        // Most maps are cut along the meridian behind their centre, and a transverse one along the equator there.
        let [south, north] =
            [-inset, inset].map(|lat| reprojector.position(Point::new(centre.lon() + 160.0, lat)));
        let is_torn = south.zip(north).is_some_and(|(south, north)| (north - south).length() > BUFFER);
        let bands: &[_] = if is_torn { &[(-90.0, 0.0), (0.0, 90.0)] } else { &[(-90.0, 90.0)] };
        for &(south, north) in bands {
            let sheet = Extent::between(
                Point::new(centre.lon() - 180.0, south),
                Point::new(centre.lon() + 180.0, north),
            );
            let copies = match ground.max.x - ground.min.x {
                360.0.. => vec![Extent::between(
                    Point::new(sheet.min.x, ground.min.y),
                    Point::new(sheet.max.x, ground.max.y),
                )],
                _ => ground.turns_into(sheet).map(|turn| ground.turned(turn)).collect(),
            };
            let parts = copies.into_iter().filter_map(|copy| copy.within(sheet));
            reprojector.patches.extend(parts.map(|extent| Patch { extent, safe: sheet.grown(-inset) }));
        }
        if let [Patch { extent, safe }] = reprojector.patches[..]
            && extent.size() <= COARSEST
            && safe.holds(extent)
        {
            reprojector.fits = [Plane::Degrees, Plane::Mercator]
                .map(|plane| Fit::new(plane.extent(extent), |point| reprojector.point(plane, point)));
        }
        Some(reprojector)
    }

    /// Its buffer, in the window's pixels.
    pub(crate) fn margin(&self) -> f64 {
        -self.square.min.x * f64::from(self.window.width().max(self.window.height())) / f64::from(EXTENT)
    }

    /// Whether the ground reaches the meridian behind the map's centre.
    pub(super) fn touches_seam(&self) -> bool {
        self.patches
            .iter()
            .any(|patch| patch.extent.min.x < patch.safe.min.x || patch.extent.max.x > patch.safe.max.x)
    }

    /// The position of a point, unless the map hides it.
    pub(super) fn point(&self, plane: Plane, point: Point) -> Option<Point> {
        self.fitted(plane, point).or_else(|| self.position(Point::new(point.x, plane.lat(point.y))))
    }

    #[inline]
    fn fitted(&self, plane: Plane, point: Point) -> Option<Point> {
        self.fits[plane as usize].as_ref()?.apply(point)
    }

    /// The fit, if it keeps every edge straight in a part of the patch.
    #[inline]
    pub(super) fn straight(&self, plane: Plane, extent: Extent) -> Option<&Fit> {
        self.fits[plane as usize].as_ref().filter(|fit| fit.bow(extent) <= TOLERANCE)
    }

    /// Gives `put` the positions along a line or a ring that lies in a patch, close enough to follow its curve.
    ///
    /// Where the map hides a line, `put` gets `None`. A ring follows the horizon there.
    pub(super) fn trace(
        &self,
        plane: Plane,
        patch: Patch,
        path: &[Point],
        is_ring: bool,
        put: &mut impl FnMut(Option<Point>),
    ) {
        let exact = |point: Point| {
            let Extent { min, max } = patch.safe;
            let place = Point::new(point.x.clamp(min.x, max.x), plane.lat(point.y).clamp(min.y, max.y));
            self.position(place).or_else(|| is_ring.then(|| self.horizon(place))?)
        };
        let node = |point: Point| (point, self.fitted(plane, point).or_else(|| exact(point)));
        let first = node(path[0]);
        let mut from = first;
        put(first.1);
        for to in path[1..].iter().map(|point| node(*point)).chain(is_ring.then_some(first)) {
            if !is_short(from, to) {
                if Work::tick().is_err() {
                    return;
                }
                refine([from, to], self.square, DEPTH, &mut { BUDGET }, &node, put);
            }
            put(to.1);
            from = to;
        }
    }

    #[inline]
    fn position(&self, place: Point) -> Option<Point> {
        let point = self.window.projection().forward(LatLon::clamped(place.y, place.x))?;
        Some(self.to_units.apply(point)).filter(|position| (position.x + position.y).is_finite())
    }

    /// The last position that the map shows on the great circle from its centre to a place that it hides.
    fn horizon(&self, place: Point) -> Option<Point> {
        let vector = |at: Point| {
            let ((sin_lon, cos_lon), (sin_lat, cos_lat)) =
                (at.x.to_radians().sin_cos(), at.y.to_radians().sin_cos());
            [cos_lat * cos_lon, cos_lat * sin_lon, sin_lat]
        };
        let (mut shown, mut hidden) = (Point::new(self.centre.lon(), self.centre.lat()), place);
        for _ in 0..32 {
            let (a, b) = (vector(shown), vector(hidden));
            let [x, y, z] = [0, 1, 2].map(|axis| a[axis] + b[axis]);
            let middle = Point::new(y.atan2(x).to_degrees(), z.atan2(x.hypot(y)).to_degrees());
            *if self.position(middle).is_some() { &mut shown } else { &mut hidden } = middle;
        }
        self.position(shown)
    }
}

/// Whether an edge needs no look at its middle. It turns by about the angle that it spans on the Earth, and bows by an
/// eighth of that times its length.
#[inline]
fn is_short(from: Node, to: Node) -> bool {
    let (Some(a), Some(b)) = (from.1, to.1) else { return false };
    let [degrees, units] = [to.0 - from.0, b - a].map(|edge| edge.x * edge.x + edge.y * edge.y);
    degrees <= COARSEST * COARSEST
        && units < 256.0 * 256.0
        && units * degrees < TOLERANCE.to_degrees().powi(2)
}

/// Puts the positions between an edge's ends. Halving is the same from either end, so neighbours stay neighbours.
fn refine(
    [from, to]: [Node; 2],
    square: Extent,
    depth: u32,
    budget: &mut usize,
    node: &impl Fn(Point) -> Node,
    put: &mut impl FnMut(Option<Point>),
) {
    let degrees = Extent::between(from.0, to.0).size();
    let ends = from.1.zip(to.1).filter(|_| degrees <= COARSEST);

    let is_hidden = from.1.or(to.1).is_none() && degrees <= COARSEST;
    if is_short(from, to) || is_hidden || depth == 0 || *budget == 0 {
        return;
    }
    let middle = node((from.0 + to.0) * 0.5);
    if let Some(((a, b), between)) = ends.zip(middle.1) {
        let (length, stray) = ((b - a).length(), between - (a + b) * 0.5);
        let is_straight = stray.cross(b - a).abs() <= TOLERANCE * length;
        if stray.length() <= length / 4.0
            && (is_straight || !Extent::between(a, b).grown(length).meets(square))
        {
            return;
        }
    }
    *budget -= 1;
    refine([from, middle], square, depth - 1, budget, node, put);
    put(middle.1);
    refine([middle, to], square, depth - 1, budget, node, put);
}
