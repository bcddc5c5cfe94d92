//! The pieces of a mosaic as one map.

use std::sync::Arc;

use super::{Piece, Viewport};
use crate::{Affine, Grid, LatLon, Point, Projection, Window};

/// Its plane is the view's pixels. In a gap, and beyond the pieces that show, the first piece's frame stands in.
#[derive(Debug)]
struct Quilt {
    pieces: Vec<Piece>,
    metres_per_pixel: f64,
}

impl Projection for Quilt {
    fn forward(&self, place: LatLon) -> Option<Point> {
        let piece = self.pieces.iter().find(|piece| piece.core().contains(place)).or(self.pieces.first())?;
        piece.window().position(place).map(|Point { x, y }| Point::new(x, -y))
    }

    fn inverse(&self, Point { x, y }: Point) -> Option<LatLon> {
        let position = Point::new(x, -y);
        // The first piece's frame is seldom far out, so a mosaic of thousands need not ask each piece.
        let guess = self.pieces.first()?.window().place(position)?;
        let piece = self.pieces.iter().find(|piece| piece.core().contains(guess));
        piece.and_then(|piece| piece.window().place(position)).or(Some(guess))
    }

    fn contains(&self, Point { x, y }: Point) -> bool {
        self.pieces.first().is_some_and(|piece| piece.window().contains(Point::new(x, -y)))
    }

    fn metres_per_unit(&self) -> f64 {
        self.metres_per_pixel
    }
}

/// Tells each piece's window of the whole.
pub(super) fn joined(Viewport { centre, zoom, width, height }: Viewport, pieces: Vec<Piece>) -> Vec<Piece> {
    if pieces.len() < 2 {
        return pieces;
    }
    let quilt = Arc::new(Quilt { pieces: pieces.clone(), metres_per_pixel: Grid::pixel_size(zoom) });
    let whole = Arc::new(Window::new(quilt, Affine::scale(1.0, -1.0), width, height).centred(centre));
    pieces.into_iter().map(|piece| piece.of(whole.clone())).collect()
}
