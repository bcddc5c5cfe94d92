//! The small globe that shows where a map is.

use mps_paint::{FillRule, Item, Nib, Rgba};
use mps_projection::{Affine, Crs, Extent, Frame, LatLon, Point, Window};

use super::{Block, PALE_INK, Pen};
use crate::Error;
use crate::outline::Outline;

/// The radius of the sphere that the globe is drawn from.
const RADIUS: f64 = 6_371_000.0;
const MARK: [u8; 3] = [200, 40, 40];

/// The frame and the window of a globe that is so many pixels wide and is turned towards a place.
pub(crate) fn globe(centre: LatLon, side: u32, dpi: f64) -> Result<(Frame, Window), Error> {
    let text = format!("+proj=ortho +lat_0={:.2} +lon_0={:.2} +R={RADIUS}", centre.lat(), centre.lon());
    let crs: Crs = text.parse().map_err(|error| Error::Invalid(format!("{error}")))?;
    let (frame, pixel) = (Frame::from_crs("globe", &crs), 2.0 * RADIUS / f64::from(side));
    let window = frame.window(Affine([pixel, 0.0, 0.0, -pixel, -RADIUS, RADIUS]), side, side);
    Ok((frame, window.with_pixel_ratio(dpi / 96.0)))
}

/// The globe's rim, and on it the outline of a map, or a dot if that would be too small to see.
pub(crate) fn marks(globe: &Window, (map, outline): (&Window, &Outline), pen: &Pen) -> Block {
    let parts = if outline.ring.len() < 16 { 24 } else { 1 };
    let along =
        |&[a, b]: &[Point; 2]| (0..parts).map(move |nth| a + (b - a) * (f64::from(nth) / f64::from(parts)));
    let positions =
        outline.ring.array_windows().flat_map(along).filter_map(|at| globe.position(map.place(at)?));
    let (mut ring, mut block, [red, green, blue]) = (Vec::from_iter(positions), Block::default(), MARK);
    let (extent, colour) = (Extent::around(ring.iter().copied()), Rgba([red, green, blue, 255]));
    if ring.len() > 2 && (extent.max - extent.min).length() < 1.8 * pen.mm {
        let centres = vec![(extent.min + extent.max) * 0.5];
        block.list.items.push(Item::Circles { centres, radii: [0.0, 0.65 * pen.mm], colour });
    } else if ring.len() > 2 {
        ring.push(ring[0]);
        let wash = Item::Fill {
            rings: vec![ring.clone()],
            rule: FillRule::NonZero,
            colour: Rgba([red, green, blue, 40]),
        };
        block.list.items.push(wash);
        block.list.stroke(vec![ring], Nib::ROUND, 0.7 * pen.pt, colour);
    }
    block.list.stroke(vec![Outline::disc(globe).ring], Nib::ROUND, 0.4 * pen.pt, PALE_INK);
    block
}
