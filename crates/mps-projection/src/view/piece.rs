//! One frame's share of a view.

use std::sync::Arc;

use super::Viewport;
use crate::{Affine, Bounds, Frame, Grid, LatLon, Point, Rect, Window};

/// Ground that is drawn in one frame, then moved and turned as a whole.
#[derive(Debug, Clone)]
pub struct Piece {
    frame: Frame,
    window: Window,
    core: Bounds,
}

impl Piece {
    pub(super) fn new(frame: Frame, window: Window, core: Bounds) -> Self {
        Self { window: window.centred(frame.centre()), frame, core }
    }

    pub(super) fn of(self, whole: Arc<Window>) -> Self {
        Self { window: self.window.piece_of(whole), ..self }
    }

    /// The frame in which the piece is drawn.
    pub fn frame(&self) -> &Frame {
        &self.frame
    }

    /// The whole view, as it lies on this piece's frame.
    pub fn window(&self) -> &Window {
        &self.window
    }

    /// The ground to which the piece is clipped. It is the world for a piece that fills its view.
    pub fn core(&self) -> Bounds {
        self.core
    }

    /// The place at a position, if it is on the piece's ground.
    pub(super) fn place(&self, position: Point) -> Option<LatLon> {
        self.window.place(position).filter(|place| self.core.contains(*place))
    }

    /// Pixels from a position to the piece's ground: zero on it, and infinite off the frame's map.
    pub(super) fn distance(&self, position: Point) -> f64 {
        let nearest = match self.window.place(position) {
            Some(place) if self.core.contains(place) => return 0.0,
            place => place.and_then(|place| self.window.position(self.core.clamp(place))),
        };
        nearest.map_or(f64::INFINITY, |nearest| (nearest - position).length())
    }

    /// Whether the piece may have ground in, or within a pixel of, a rectangle.
    pub(super) fn may_touch(&self, part: Rect) -> bool {
        let half = Point::new(part.width.into(), part.height.into()) * 0.5;
        let distance = self.distance(part.centre_of(half.x - 0.5, half.y - 0.5));
        // Clamping a place to the core does not quite give its nearest point, hence the factor.
        distance.is_infinite() || distance <= 1.5 * half.length() + 1.0
    }
}

/// Lays a frame in a viewport: its point `anchor` goes `offset` metres east and north of the window's
/// centre, and the frame is turned clockwise around it by `turn` degrees.
pub(super) fn lay(viewport: Viewport, frame: &Frame, anchor: Point, turn: f64, offset: Point) -> Window {
    let (pixel, unit) = (Grid::pixel_size(viewport.zoom), frame.projection().metres_per_unit());
    let to_plane = Affine::translation(Point::new(viewport.width.into(), viewport.height.into()) * -0.5)
        .then(Affine::scale(pixel, -pixel))
        .then(Affine::translation(offset * -1.0))
        .then(Affine::clockwise(-turn))
        .then(Affine::scale(unit.recip(), unit.recip()))
        .then(Affine::translation(anchor));
    Window::new(frame.projection().clone(), to_plane, viewport.width, viewport.height)
}
