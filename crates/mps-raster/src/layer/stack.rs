//! Sources on different grids, drawn one over another.

use mps_projection::{LatLon, Point, Rect, Window};

use super::index::Index;
use crate::pixel::Pixel;
use crate::pixel::image::Compositor;
use crate::placement::georeference::Georeference;
use crate::warp::Source;
use crate::{Error, Image, Resampling, Work, footprint};

/// The steps along each side of the grid of places by which a source is found in a window.
const STEPS: u32 = 4;

pub(super) struct Stack<P> {
    /// Bottom first.
    pub(super) sources: Vec<Source<P>>,
    /// Places all over each source. `None` for one that passes the edge of its own map.
    landmarks: Vec<Option<Vec<LatLon>>>,
    index: Index,
}

impl<P: Pixel> Stack<P> {
    pub(super) fn new(sources: Vec<Source<P>>) -> Self {
        let index = Index::of_ground(sources.iter().map(|source| source.georeference.reach()));
        Self {
            landmarks: sources.iter().map(|source| landmarks(&source.georeference)).collect(),
            sources,
            index,
        }
    }

    /// The sources as a window shows them. `None` if it shows none of them.
    pub(super) fn warp<Q: Pixel>(
        &self,
        window: &Window,
        resampling: Resampling,
    ) -> Result<Option<Image<Q>>, Error> {
        self.piled(window, |source, window| source.warp(window, resampling))
    }

    /// The same for whatever `draw` makes of one source.
    pub(super) fn piled<Q: Pixel>(
        &self,
        window: &Window,
        draw: impl Fn(&Source<P>, &Window) -> Result<Option<Image<Q>>, Error>,
    ) -> Result<Option<Image<Q>>, Error> {
        if let [only] = &self.sources[..] {
            return draw(only, window);
        }
        let (mut compositor, may_crop) =
            (Compositor::new(window.width(), window.height()), shows_each_place_once(window));
        for number in self.index.on_ground(footprint(window)) {
            Work::check()?;
            let landmarks = self.landmarks[number].as_deref().filter(|_| may_crop);
            let part = landmarks.and_then(|places| around(window, places)).unwrap_or(window.rect());
            if part.width > 0 && part.height > 0 {
                compositor.slide_under(part, || draw(&self.sources[number], &window.crop(part)))?;
            }
        }
        Ok(compositor.into_image())
    }
}

fn shares() -> impl Iterator<Item = (f64, f64)> {
    let share = |step: u32| f64::from(step) / f64::from(STEPS);
    (0..=STEPS).flat_map(move |row| (0..=STEPS).map(move |column| (share(column), share(row))))
}

/// `None` also for a source so large that a map may bend or cut it between the places.
fn landmarks(placed: &Georeference) -> Option<Vec<LatLon>> {
    let (size, bounds) = (placed.size(), placed.bounds());
    let is_small = bounds.width().max(bounds.north() - bounds.south()) < 30.0;
    is_small.then(|| shares().map(|(x, y)| placed.place(Point::new(x * size.x, y * size.y))).collect())?
}

/// Whether a window keeps within one turn of a plane that repeats.
fn shows_each_place_once(window: &Window) -> bool {
    let size = Point::new(f64::from(window.width()) - 1.0, f64::from(window.height()) - 1.0);
    shares().map(|(x, y)| Point::new(0.5 + x * size.x, 0.5 + y * size.y)).all(|position| {
        window
            .place(position)
            .is_none_or(|place| window.position(place).is_some_and(|back| (back - position).length() < 1.0))
    })
}

/// The part of a window that holds some places, with room for what lies between them. A small scene then
/// costs only the pixels that it may touch. `None` if a place is off the map.
fn around(window: &Window, places: &[LatLon]) -> Option<Rect> {
    let positions: Vec<_> = places.iter().map(|place| window.position(*place)).collect::<Option<_>>()?;
    let range = |axis: fn(&Point) -> f64| {
        positions.iter().map(axis).fold((f64::MAX, f64::MIN), |(low, high), at| (low.min(at), high.max(at)))
    };
    let (across, down) = (range(|point| point.x), range(|point| point.y));
    let margin = 1.0 + (across.1 - across.0).max(down.1 - down.0) / f64::from(2 * STEPS);
    let span = |(low, high): (f64, f64), side: u32| {
        let [start, end] = [(low - margin).floor(), (high + margin).ceil()].map(|at| (at as u32).min(side));
        (start, end.saturating_sub(start))
    };
    let ((x, width), (y, height)) = (span(across, window.width()), span(down, window.height()));
    Some(Rect { x, y, width, height })
}
