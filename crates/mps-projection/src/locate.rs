//! From a place and a zoom to a frame and a tile.

use crate::{Distortion, Frame, FrameId, LatLon, Level, Matrix, Point, TileAddress, Zoom};

/// Where MPS draws a place at a zoom.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Location {
    /// The frame that owns the place.
    pub frame: FrameId,
    /// The place in that frame's plane, in metres.
    pub point: Point,
    /// The tile that shows it.
    pub tile: TileAddress,
    /// The place in that tile's pixels, from its top left corner.
    pub pixel: Point,
    /// The frame's distortion there.
    pub distortion: Distortion,
}

/// Finds the frame that owns a place at a zoom, and the place's tile in it.
pub fn locate(place: LatLon, zoom: Zoom) -> Location {
    const CORE: &str = "every frame shows its own core";
    let id = FrameId::owning(place, Level::of(zoom));
    let frame = Frame::from(id);
    let point = frame.project(place).expect(CORE);
    let distortion = Distortion::at(&**frame.projection(), place).expect(CORE);
    let (tile, pixel) = Matrix::square(zoom).tile_at(point);
    Location { frame: id, point, tile, pixel, distortion }
}
