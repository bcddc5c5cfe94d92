//! The frame in which some ground is drawn, and the part of its plane that the ground takes.

use mps_projection::{Affine, Bounds, Distortion, Extent, Frame, LatLon, Point, Preserved, Window};

use crate::Error;
use crate::ground::Ground;

/// Ground of fewer degrees each way is true in all the better projections, and gets the one that surveys use.
const SMALL: f64 = 1.0;
/// The greatest scale at which a map is of use. Mercator's has it at 85°.
const GREATEST_SCALE: f64 = 12.0;
/// Of a layer's cells, about so many are measured for the worst scale error.
const MEASURED: usize = 400;

/// Some ground in a frame.
#[derive(Clone)]
pub(crate) struct Framing {
    pub(crate) frame: Frame,
    /// In the frame's plane.
    extent: Extent,
    /// The place that is at the middle of the map.
    pub(crate) centre: LatLon,
    pub(crate) shape: Shape,
    /// The most that any length on the ground is wrong by, as a share.
    pub(crate) scale_error: f64,
    /// Whether it shows so much of the Earth that no one scale holds, and that no globe could show it.
    pub(crate) is_global: bool,
    /// The metres of ground in a metre on paper, if those are fixed.
    map_scale: Option<f64>,
}

/// The shape of a map.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Shape {
    /// It fills its room, and shows what is around the ground too.
    Box,
    /// A disc around a pole.
    Disc,
    /// All longitudes, within the outline of the projection.
    World,
}

impl Framing {
    /// The ground in a frame, or else in the best one that keeps something true.
    pub(crate) fn new(
        ground: &Ground,
        frame: Option<&Frame>,
        preserved: Option<Preserved>,
    ) -> Result<Self, Error> {
        if let Some(frame) = frame {
            // A polar frame is for one hemisphere of a layer that has both.
            let pole = Some(frame.centre().lat())
                .filter(|lat| lat.abs() > 89.9 && !ground.is_asked && ground.is_world());
            let half =
                pole.map(|lat| Ground::about(Bounds::spanning(-180.0, lat.min(0.0), 180.0, lat.max(0.0))));
            return Self::in_frame(half.as_ref().unwrap_or(ground), frame.clone());
        }
        let (region, bounds) = (ground.region()?, ground.bounds);
        let is_small = bounds.width().max(bounds.north() - bounds.south()) < SMALL;
        let mut ranked = Frame::ranked_for(
            &region,
            preserved.or(is_small.then_some(Preserved::Angles)),
            ground.cap().is_some(),
        );
        ranked.sort_by_key(|frame| is_small && frame.id() != "atlas-transverse-mercator");
        let mut framings =
            ranked.iter().flat_map(|frame| Self::in_frame(ground, frame.balanced_for(&region)));
        let best = framings.next();
        let whole =
            best.as_ref().filter(|best| best.has_wedge()).and_then(|_| framings.find(|it| !it.has_wedge()));
        whole.or(best).ok_or_else(|| {
            Error::Invalid(
                "no projection of that kind can show all of the ground; give a smaller bbox or another frame"
                    .into(),
            )
        })
    }

    fn in_frame(ground: &Ground, frame: Frame) -> Result<Self, Error> {
        let (projection, id, meridian) = (&**frame.projection(), frame.id(), frame.centre().lon());
        let refusal = |cause: String| {
            Error::Invalid(format!(
                "the frame {id} {cause}; give another bbox or another frame, or leave the frame out"
            ))
        };
        let mut places = ground.places(meridian);
        // Near a pole, a cylinder stretches only the parallels.
        let is_shown = |place: &LatLon| projection.forward(*place).is_some_and(|at| at.length().is_finite());
        let is_of_use =
            |place: &LatLon| Distortion::at(projection, *place).is_none_or(|it| it.b < GREATEST_SCALE);
        let coarse = ground.rows(meridian).concat();
        let has_excess = coarse.iter().step_by(5).any(|place| !is_of_use(place));
        let is_lost = |place: &LatLon| !is_shown(place) || has_excess && !is_of_use(place);
        match places.iter().find(|place| is_lost(place)) {
            Some(lost) if ground.is_asked => {
                return Err(refusal(format!(
                    "cannot show latitude {:.2}, longitude {:.2}",
                    lost.lat(),
                    lost.lon()
                )));
            }
            Some(_) => places.retain(|place| !is_lost(place)),
            None => {}
        }
        let extent = Extent::around(places.iter().filter_map(|place| projection.forward(*place)));
        let span = extent.max - extent.min;
        if !(span.x > 0.0 && span.y > 0.0) {
            return Err(refusal("shows none of the ground".into()));
        }
        if ground.is_asked && ground.bounds.width() < 360.0 && is_torn(ground, &frame, span.length()) {
            return Err(refusal("cuts the bbox in two, along the meridian behind its centre".into()));
        }
        let middle = (extent.min + extent.max) * 0.5;
        let is_centred = |(pole, _): (LatLon, f64)| {
            projection
                .forward(pole)
                .is_some_and(|at| (at - middle).length() + (span.x - span.y).abs() < 1e-3 * span.x)
        };
        let shape = match ground.cap().is_some_and(is_centred) {
            true => Shape::Disc,
            false if ground.bounds.width() >= 360.0 && (ground.is_world() || span.x > 1.5 * span.y) => {
                Shape::World
            }
            false => Shape::Box,
        };
        let margin = if shape == Shape::World { 0.0 } else { ground.margin * span.x.max(span.y) };
        let measured = if places.len() > coarse.len() { places.len() / MEASURED } else { 1 };
        let scale_error = scale_error(&frame, places.iter().copied().step_by(measured));
        let is_global = ground.bounds.width() > 200.0 && ground.cap().is_none() || shape == Shape::World;
        let centre = projection.inverse(middle).unwrap_or(ground.bounds.at(0.5, 0.5));
        Ok(Self {
            extent: extent.grown(margin),
            centre,
            shape,
            scale_error,
            is_global,
            map_scale: None,
            frame,
        })
    }

    /// Whether a pole is inside the map, with the gap behind it at which a cone is cut open.
    fn has_wedge(&self) -> bool {
        let (Extent { min, max }, behind) = (self.extent, self.frame.centre().lon() + 180.0);
        let at = |lat: f64, lon: f64| self.frame.projection().forward(LatLon::clamped(lat, lon));
        let is_inside = |at: Point| min.x < at.x && at.x < max.x && min.y < at.y && at.y < max.y;
        let is_cut = |lat: f64| {
            let sides = at(lat, behind - 1e-6).zip(at(lat, behind + 1e-6));
            sides.is_some_and(|(west, east)| (west - east).length() > 1e-4 * (max - min).length())
        };
        // On most cones a pole is an arc, of which only a part may be in sight.
        let is_seen = |pole: f64| (0..36).filter_map(|nth| at(pole, 10.0 * f64::from(nth))).any(is_inside);
        let is_at = |pole: f64| is_seen(pole) && is_cut(0.9 * pole);
        self.shape == Shape::Box && !self.is_global && [90.0, -90.0].into_iter().any(is_at)
    }

    /// The map with a place at its middle, where a metre on paper is so many on the ground.
    pub(crate) fn at_scale(frame: Frame, centre: LatLon, map_scale: f64) -> Result<Self, Error> {
        let point =
            frame.project(centre).map_err(|error| Error::Invalid(format!("{error}; give another frame")))?;
        let local = Distortion::at(&**frame.projection(), centre).map_or(1.0, |it| it.area.abs().sqrt());
        let is_global = map_scale > 1e8;
        let (extent, map_scale) = (Extent::around([point]), Some(map_scale * local));
        Ok(Self { frame, extent, centre, shape: Shape::Box, scale_error: 0.0, is_global, map_scale })
    }

    /// Its height for each unit of its width.
    pub(crate) fn aspect(&self) -> f64 {
        let span = self.extent.max - self.extent.min;
        if self.map_scale.is_some() { 0.75 } else { span.y / span.x }
    }

    /// The largest window for it in some room, on paper with so many pixels to the inch.
    pub(crate) fn window(&self, room: Point, dpi: f64) -> Window {
        let (span, projection) = (self.extent.max - self.extent.min, self.frame.projection());
        let room = Point::new(room.x.floor().max(1.0), room.y.floor().max(1.0));
        let pixel = match self.map_scale {
            Some(scale) => scale * 0.0254 / dpi / projection.metres_per_unit(),
            None => (span.x / room.x).max(span.y / room.y),
        };
        let size = if self.shape == Shape::Box { room } else { span * pixel.recip() };
        let [width, height] = [size.x, size.y].map(|side| (side - 1e-6).ceil().max(1.0));
        let middle = (self.extent.min + self.extent.max) * 0.5;
        let to_plane = Affine([
            pixel,
            0.0,
            0.0,
            -pixel,
            middle.x - pixel * width / 2.0,
            middle.y + pixel * height / 2.0,
        ]);
        self.frame.window(to_plane, width as u32, height as u32).with_pixel_ratio(dpi / 96.0).for_print()
    }
}

/// The most that any length at some places is wrong by. At a pole itself, most maps have no scale.
pub(crate) fn scale_error(frame: &Frame, places: impl Iterator<Item = LatLon>) -> f64 {
    let off_the_pole = places.map(|place| LatLon::clamped(place.lat().clamp(-89.9, 89.9), place.lon()));
    let errors =
        off_the_pole.filter_map(|place| Some(Distortion::at(&**frame.projection(), place)?.scale_error()));
    errors.filter(|error| error.is_finite()).fold(0.0, f64::max)
}

/// Whether two neighbours in a row of the ground lie far apart, on a map whose diagonal is so long.
fn is_torn(ground: &Ground, frame: &Frame, diagonal: f64) -> bool {
    ground.rows(0.0).iter().any(|row| {
        let points = Vec::from_iter(row.iter().filter_map(|place| frame.projection().forward(*place)));
        points.array_windows().any(|&[a, b]| (b - a).length() > 0.3 * diagonal)
    })
}
