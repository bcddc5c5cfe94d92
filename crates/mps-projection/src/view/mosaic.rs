//! The mosaic of Girin (2014, §4.2.4), with each piece anchored at its point nearest the centre.
//!
//! The thesis anchors a cell at its own centre, which opens gaps of up to 20 px at zoom 20.

use super::piece::{Piece, lay};
use super::{Viewport, convergence};
use crate::{Bounds, Frame, FrameId, Grid, LatLon, Leg, Level, Point, Rect};

/// The side of the squares in which the pixels' pieces are looked for.
const SEARCH_SIDE: u32 = 16;

/// The pieces that show in a viewport of level 3 or 4, nearest first.
pub(super) fn pieces(viewport: Viewport) -> Vec<Piece> {
    let Viewport { centre, zoom, width, height } = viewport;
    let metres = Point::new(width.into(), height.into()).length() / 2.0 * Grid::pixel_size(zoom);
    // A degree of arc is at least 110 km, and no frame shrinks its core by more than a few percent.
    let nearby = Bounds::around(centre, 1.1 * metres / 110e3);
    let level = viewport.level();
    let mut placed: Vec<_> = FrameId::within(level, nearby_frames(level, nearby, centre))
        .map(|id| place(viewport, id))
        .filter(|(_, piece)| shows(piece))
        .collect();
    // The frame that owns the centre goes before those that only touch it.
    let owner = Some(FrameId::owning(centre, level));
    let rank = |(distance, piece): &(f64, Piece)| if piece.frame().mps() == owner { -1.0 } else { *distance };
    placed.sort_by(|a, b| rank(a).total_cmp(&rank(b)));
    placed.into_iter().map(|(_, piece)| piece).collect()
}

/// At level 3 a piece is a whole band, drawn from the one frame on the centre's meridian.
fn nearby_frames(level: Level, nearby: Bounds, centre: LatLon) -> Bounds {
    match level {
        Level::Cell => nearby,
        _ => Bounds::spanning(centre.lon(), nearby.south(), centre.lon(), nearby.north()),
    }
}

/// Lays a frame's piece, and gives the metres from the centre to its anchor.
fn place(viewport: Viewport, id: FrameId) -> (f64, Piece) {
    let core = match id.level() {
        Level::Cell => id.core(),
        _ => Bounds::spanning(-180.0, id.core().south(), 180.0, id.core().north()),
    };
    let (frame, anchor) = (Frame::from(id), core.clamp(viewport.centre));
    let Leg { length, azimuth, final_azimuth, .. } = Leg::between(viewport.centre, anchor);
    let (sin, cos) = azimuth.to_radians().sin_cos();
    let turn = azimuth - final_azimuth + convergence(&frame, anchor);
    let point = frame.project(anchor).expect("every frame shows its own core");
    let window = lay(viewport, &frame, point, turn, Point::new(sin, cos) * length);
    (length, Piece::new(frame, window, core))
}

/// Whether a piece has ground within a pixel of its window.
fn shows(piece: &Piece) -> bool {
    fn search(piece: &Piece, part: Rect) -> bool {
        if part.width == 1 && part.height == 1 {
            return piece.distance(part.centre_of(0.0, 0.0)) < 1.0;
        }
        piece.may_touch(part)
            && part.parts(part.width.div_ceil(2), part.height.div_ceil(2)).any(|half| search(piece, half))
    }
    search(piece, piece.window().rect())
}

pub(super) fn painters(pieces: &[Piece], part: Rect) -> Vec<Option<u32>> {
    let near: Vec<_> = (0..).zip(pieces).filter(|(_, piece)| piece.may_touch(part)).collect();
    let mut painters = vec![None; part.width as usize * part.height as usize];
    for square in part.parts(SEARCH_SIDE, SEARCH_SIDE) {
        let candidates: Vec<_> = near.iter().copied().filter(|(_, piece)| piece.may_touch(square)).collect();
        let (right, bottom) = (f64::from(square.width - 1), f64::from(square.height - 1));
        let corners =
            [(0.0, 0.0), (right, 0.0), (0.0, bottom), (right, bottom)].map(|(x, y)| square.centre_of(x, y));
        let sole = match candidates[..] {
            [(index, piece)] if corners.iter().all(|corner| piece.place(*corner).is_some()) => Some(index),
            _ => None,
        };
        for pixel in square.parts(1, 1) {
            painters[((pixel.y - part.y) * part.width + pixel.x - part.x) as usize] =
                sole.or_else(|| painter(&candidates, pixel.centre_of(0.0, 0.0)));
        }
    }
    painters
}

fn painter(candidates: &[(u32, &Piece)], position: Point) -> Option<u32> {
    if let Some((index, _)) = candidates.iter().find(|(_, piece)| piece.place(position).is_some()) {
        return Some(*index);
    }
    let mut distances: Vec<_> =
        candidates.iter().map(|(index, piece)| (piece.distance(position), *index)).collect();
    distances.sort_by(|a, b| a.0.total_cmp(&b.0));
    match distances[..] {
        [(nearest, index), (next, _), ..] if nearest + next < 1.0 => Some(index),
        _ => None,
    }
}
