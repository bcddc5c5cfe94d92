//! From the ground to the units of one tile.
//!
//! The ground under the tile is taken in patches that the frame's map does not tear. Geometry is cut to a patch
//! before it is projected, so that no edge leaps across the map, and what is cut follows the map's outline.

use std::cell::Cell;
use std::sync::Arc;

use mps_input::Work;
use mps_paint::MapArea;
use mps_projection::{Affine, Ellipsoid, Extent, LatLon, Point, Projection, Window};

use super::EXTENT;
use super::densify::{Sampling, TOLERANCE};
use super::fit::Fit;
use crate::scale::degrees_per_pixel;

/// The pixels by which places are kept from the meridian where the map may be cut, so that each is on its own side.
/// Pieces that are not joined again are kept much closer, or the gap between them could be seen.
const JOINED_GAP: f64 = 1.0 / 160.0;
const KEPT_GAP: f64 = 1e-5;
/// The units in a pixel of a picture in the simple style. Curves are then followed to a twentieth of a pixel.
const DRAWN_UNITS: f64 = 4.0;
/// The same in any other style, on paper. Its window may be a whole page.
const PRINTED_UNITS: f64 = 16.0;
/// The most radii of the Earth from a map's centre at which a ring follows its horizon.
const FARTHEST_HORIZON: f64 = 1e4;
/// The most copies of a map that repeats which are drawn in one window.
const MOST_COPIES: usize = 64;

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
    /// All the ground between the same tears.
    pub(super) sheet: Extent,
    /// Places are drawn into this before they are projected, so that one on a tear is on the right side of it.
    safe: Extent,
    /// The units by which it is moved, if it is in another copy of a map that repeats.
    shift: Point,
}

impl Patch {
    /// Whether the map's edge may cut what lies in a box of degrees.
    pub(super) fn may_cut(self, extent: Extent) -> bool {
        extent.within(self.extent).is_some_and(|part| !self.safe.holds(part))
    }
}

pub(crate) struct Reprojector {
    window: Window,
    /// The projection of one copy of the map, where the window's own chooses among several.
    one_copy: Option<Arc<dyn Projection>>,
    pub(super) area: MapArea,
    /// The window's size in units, and its margin in pixels.
    pub(super) size: Point,
    pub(crate) margin: f64,
    /// The window with its margin, in units.
    pub(super) square: Extent,
    centre: LatLon,
    /// The degrees by which places are kept from the centre's antipode. Any nearer, an azimuthal map loses their direction.
    antipode_gap: f64,
    to_units: Affine,
    pub(crate) ground: Extent,
    pub(crate) patches: Vec<Patch>,
    /// The units by which each copy of the map is moved. Only a map that repeats has any but zero.
    pub(super) shifts: Vec<Point>,
    /// Whether the patches of a path are handed over as they are, and not joined again.
    pub(super) keeps_pieces: bool,
    /// By plane.
    fits: [Option<Fit>; 2],
}

impl Reprojector {
    /// The reprojector of a window with a `margin` of pixels. `None` if that is off the map.
    pub(super) fn new(window: &Window, margin: f64, keeps_pieces: bool) -> Option<Self> {
        let sides = [window.width(), window.height()].map(f64::from);
        let units = sides.map(|side| match () {
            () if keeps_pieces => DRAWN_UNITS,
            () if window.is_for_print() => PRINTED_UNITS,
            () => f64::from(EXTENT) / side,
        });
        let area = MapArea::of(window, margin.ceil() as i32 + 2)?;
        let ground = area.ground(window);
        let to_units = window.to_pixels().then(Affine::scale(units[0], units[1]));
        let size = Point::new(sides[0] * units[0], sides[1] * units[1]);
        let square = Extent::between(Point::default(), size).grown(margin * units[0].min(units[1]));
        let centre = window.centre();
        let mut reprojector = Self {
            window: window.clone(),
            one_copy: window.projection().repeats().map(|(projection, _)| projection),
            area,
            size,
            margin,
            square,
            centre,
            antipode_gap: 0.0,
            to_units,
            ground,
            patches: Vec::new(),
            shifts: vec![Point::default()],
            keeps_pieces,
            fits: [None, None],
        };
        let degrees = |gap: f64| (degrees_per_pixel(window) * gap).clamp(1e-12, 1.6 * gap);
        let inset = degrees(if keeps_pieces { KEPT_GAP } else { JOINED_GAP });
        reprojector.antipode_gap = degrees(JOINED_GAP);
        // Most maps are cut along the meridian behind their centre, and a transverse one along the equator there.
        let [south, north] =
            [-inset, inset].map(|lat| reprojector.position(Point::new(centre.lon() + 160.0, lat)));
        let is_torn =
            south.zip(north).is_some_and(|(south, north)| (north - south).length() > 8.0 * units[0]);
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
            let mut safe = sheet.grown(-inset);
            if keeps_pieces {
                // Some maps stretch a pole so much that no gap there is small enough.
                let gap = |lat: f64| match lat {
                    0.0 => inset,
                    _ if lat == -centre.lat() => reprojector.antipode_gap,
                    _ => 0.0,
                };
                (safe.min.y, safe.max.y) = (south + gap(south), north - gap(north));
            }
            reprojector.patches.extend(parts.map(|extent| Patch {
                extent,
                sheet,
                safe,
                shift: Point::default(),
            }));
        }
        if keeps_pieces {
            reprojector.repeat();
        }
        if let [Patch { extent, safe, shift, .. }] = reprojector.patches[..]
            && shift == Point::default()
            && extent.size() <= Sampling::TILE.coarsest
            && safe.holds(extent)
        {
            reprojector.fits = [Plane::Degrees, Plane::Mercator]
                .map(|plane| Fit::new(plane.extent(extent), |point| reprojector.point(plane, point)));
        }
        Some(reprojector)
    }

    /// Gives each copy of the map its own patches, if the map is a cylinder that goes on past its edges.
    fn repeat(&mut self) {
        let meridian = self.centre.lon();
        let [Some(middle), Some(east)] =
            [0.0, 90.0].map(|lon| self.position(Point::new(meridian + lon, 0.0)))
        else {
            return;
        };
        let period = (east - middle) * 4.0;
        let next = self.window.projection().inverse(self.to_units.inverse().apply(middle + period));
        if !next.is_some_and(|place| place.arc_to(LatLon::clamped(0.0, meridian)) < 1e-9) {
            return;
        }
        let turns =
            |at: Point| ((at - middle).x * period.x + (at - middle).y * period.y) / period.length().powi(2);
        let Extent { min, max } = Extent::around(self.square.corners().map(|at| Point::new(turns(at), 0.0)));
        let patches = std::mem::take(&mut self.patches);
        self.shifts.clear();
        // The copies must meet at the antipode too.
        self.antipode_gap = 0.0;
        for copy in (min.x.round() as i32..=max.x.round() as i32).take(MOST_COPIES).map(f64::from) {
            let [west, east] = [min.x, max.x].map(|turns| meridian + 360.0 * (turns - copy));
            let (shown, shift) =
                (Extent::between(Point::new(west, -90.0), Point::new(east, 90.0)), period * copy);
            let part = |patch: &Patch| Some(Patch { extent: patch.extent.within(shown)?, shift, ..*patch });
            self.patches.extend(patches.iter().filter_map(part));
            self.shifts.push(shift);
        }
    }

    /// Whether it shows another copy of the map than the first.
    pub(crate) fn has_copies(&self) -> bool {
        self.shifts != [Point::default()]
    }

    #[inline]
    pub(super) fn sampling(&self) -> Sampling {
        if self.keeps_pieces { Sampling::DRAWN } else { Sampling::TILE }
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
    /// Where the map hides a line, `put` gets `None`. A ring follows the horizon there, and the result says if it did.
    pub(super) fn trace(
        &self,
        plane: Plane,
        patch: Patch,
        path: &[Point],
        is_ring: bool,
        put: &mut impl FnMut(Option<Point>),
    ) -> bool {
        let (is_hidden, sampling) = (Cell::new(false), self.sampling());
        let exact = |point: Point| {
            let Extent { min, max } = patch.safe;
            let lat = plane.lat(point.y).clamp(min.y, max.y);
            let aside = self.antipode_gap - (lat + self.centre.lat()).abs();
            let (west, east) = (min.x.max(patch.sheet.min.x + aside), max.x.min(patch.sheet.max.x - aside));
            let place = Point::new(point.x.clamp(west, east), lat);
            let position = self.position(place).or_else(|| {
                is_hidden.set(is_ring);
                is_ring.then(|| self.horizon(place))?
            });
            Some(position? + patch.shift)
        };
        let node = |point: Point| (point, self.fitted(plane, point).or_else(|| exact(point)));
        let first = node(path[0]);
        let mut from = first;
        put(first.1);
        let rest = path[1..].iter().map(|point| if *point == first.0 { first } else { node(*point) });
        for to in rest.chain(is_ring.then_some(first)) {
            if !sampling.is_short(from, to) {
                if Work::tick().is_err() {
                    break;
                }
                sampling.densify([from, to], self.square, &node, put);
            }
            put(to.1);
            from = to;
        }
        is_hidden.get()
    }

    #[inline]
    fn position(&self, place: Point) -> Option<Point> {
        let projection = self.one_copy.as_deref().unwrap_or(self.window.projection());
        let point = projection.forward(LatLon::clamped(place.y, place.x))?;
        Some(self.to_units.apply(point)).filter(|position| (position.x + position.y).is_finite())
    }

    /// The last position that the map shows on the great circle from its centre to a place that it hides.
    fn horizon(&self, place: Point) -> Option<Point> {
        let vector = |at: Point| {
            let ((sin_lon, cos_lon), (sin_lat, cos_lat)) =
                (at.x.to_radians().sin_cos(), at.y.to_radians().sin_cos());
            [cos_lat * cos_lon, cos_lat * sin_lon, sin_lat]
        };
        let centre = Point::new(self.centre.lon(), self.centre.lat());
        let (mut shown, mut hidden) = (centre, place);
        for _ in 0..32 {
            let (a, b) = (vector(shown), vector(hidden));
            let [x, y, z] = [0, 1, 2].map(|axis| a[axis] + b[axis]);
            let middle = Point::new(y.atan2(x).to_degrees(), z.atan2(x.hypot(y)).to_degrees());
            *if self.position(middle).is_some() { &mut shown } else { &mut hidden } = middle;
        }
        // A horizon at infinity is found only roughly, and halving would follow that noise until its budget ran out.
        let (middle, found) = (self.position(centre)?, self.position(shown)?);
        let radius = Ellipsoid::WGS84.radius() / self.window.projection().metres_per_unit();
        let most = FARTHEST_HORIZON * radius * self.to_units.determinant().abs().sqrt();
        Some(match (found - middle).length() {
            distance if distance > most => middle + (found - middle) * (most / distance),
            _ => found,
        })
    }
}
