//! The frames of a site. Its viewer warps tiles into any view, so a few frames that cover the ground once are enough.

use mps_projection::{Bounds, Frame, FrameId, Grid, LatLon, Level, Zoom};
use serde_json::{Value, json};

use crate::batch::plan::WINDOW_MARGIN;
use crate::batch::sheet::{Sheet, common};

/// The centres of the regions. No place is more than 49.2° from the nearest, where scales are within 11% of the truth.
const REGIONS: [(f64, f64); 8] = [
    (90.0, 0.0),
    (-90.0, 0.0),
    (0.0, 0.0),
    (0.0, 60.0),
    (0.0, 120.0),
    (0.0, 180.0),
    (0.0, -120.0),
    (0.0, -60.0),
];
/// The degrees from its centre within which a frame has tiles.
const REACH: f64 = 50.0;
/// Ground within so many degrees of its middle has one conformal frame, from the zoom after the regions' last.
const SMALL: f64 = 20.0;
const LAST_OF_REGIONS: u8 = 4;
/// That frame's first zoom. Its tiles are enlarged where the deeper ones end.
const FIRST_OF_CELL: u8 = 2;
/// The pixels around a layer's bounds that its markers and labels may reach.
const SYMBOL_MARGIN: f64 = 72.0;
/// The degrees of latitude in each of the boxes that stand for a disc.
const BAND: f64 = 5.0;

pub(super) struct Frames {
    ground: Bounds,
    /// Pixels around it.
    margin: f64,
    cell: Option<FrameId>,
}

impl Frames {
    pub(super) fn new(ground: Bounds, last: Zoom, margin: Option<u32>) -> Self {
        let is_cap = ground.width() > 359.0;
        let middle = ground.at(0.5, 0.5);
        let middle = if is_cap { LatLon::clamped(90f64.copysign(middle.lat()), 0.0) } else { middle };
        let is_small = [0.0, 0.5, 1.0].iter().all(|north| middle.arc_to(ground.at(0.0, *north)) <= SMALL);
        let cell = (is_small && last.get() > LAST_OF_REGIONS).then(|| FrameId::owning(middle, Level::Cell));
        Self { ground, margin: margin.unwrap_or(WINDOW_MARGIN).into(), cell }
    }

    /// The tiles at a zoom of a layer with some `bounds`.
    pub(super) fn sheets(&self, zoom: Zoom, bounds: Bounds) -> Vec<Sheet> {
        let degrees = Grid::pixel_size(zoom.get().into()) / 111e3;
        let ground =
            common(grown(self.ground, self.margin * degrees), grown(bounds, SYMBOL_MARGIN * degrees));
        let regions = regions().filter(|_| self.cell.is_none() || zoom.get() <= LAST_OF_REGIONS);
        let ids = regions.chain(self.cell.filter(|_| zoom.get() >= FIRST_OF_CELL));
        let sheet = |id: FrameId| {
            let boxes =
                disc(id.centre()).flat_map(|band| ground.iter().flat_map(move |it| common(*it, band)));
            let (ground, frame) = (Vec::from_iter(boxes), Frame::from(id));
            let matrix = *frame.grid().matrix(zoom).filter(|_| !ground.is_empty())?;
            Some(Sheet { frame, matrix, ground: Some(ground), margin: 2.0 })
        };
        ids.filter_map(sheet).collect()
    }

    pub(super) fn to_json(&self) -> Value {
        let centre = |id: FrameId| json!({"lat": id.centre().lat(), "lon": id.centre().lon()});
        json!({"reach": REACH, "regions": Value::from_iter(regions().map(centre)), "cell": self.cell.map(centre)})
    }
}

fn regions() -> impl Iterator<Item = FrameId> {
    REGIONS.into_iter().map(|(lat, lon)| FrameId::owning(LatLon::clamped(lat, lon), Level::Region))
}

/// A box with all that is within some degrees of arc of it.
fn grown(bounds: Bounds, degrees: f64) -> Bounds {
    let (south, north) = (bounds.south() - degrees, bounds.north() + degrees);
    let sideways = degrees / south.abs().max(north.abs()).min(90.0).to_radians().cos();
    match bounds.width() + 2.0 * sideways {
        360.0.. => Bounds::spanning(-180.0, south, 180.0, north),
        width => Bounds::spanning(bounds.west() - sideways, south, bounds.west() - sideways + width, north),
    }
}

/// Boxes that hold all that is within reach of a centre.
fn disc(centre: LatLon) -> impl Iterator<Item = Bounds> {
    let (first, last) = ((centre.lat() - REACH).max(-90.0), (centre.lat() + REACH).min(90.0));
    let half_width = move |lat: f64| {
        let [(sin, cos), (own_sin, own_cos)] = [lat, centre.lat()].map(|angle| angle.to_radians().sin_cos());
        ((REACH.to_radians().cos() - sin * own_sin) / (cos * own_cos)).clamp(-1.0, 1.0).acos().to_degrees()
    };
    (0..((last - first) / BAND).ceil() as u32).map(move |nth| {
        let south = first + f64::from(nth) * BAND;
        let north = (south + BAND).min(last);
        let half = [south, south.midpoint(north), north].map(half_width).into_iter().fold(0.0, f64::max);
        let half = (half + 0.5).min(180.0);
        Bounds::spanning(centre.lon() - half, south, centre.lon() + half, north)
    })
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { cases: 48, failure_persistence: None, rng_seed: RngSeed::Fixed(3), ..Default::default() })]

        #[test]
        fn a_place_has_its_tile_in_every_frame_that_reaches_it(
            (lat, lon) in (-90.0..90.0, -180.0..180.0),
            radius in 0.01..80.0f64,
            zoom in 0..8u8,
        ) {
            let (place, zoom) = (LatLon::clamped(lat, lon), Zoom::new(zoom).unwrap());
            let frames = Frames::new(Bounds::around(place, radius), zoom, Some(0));
            let sheets = frames.sheets(zoom, Bounds::WORLD);
            let reaching = Vec::from_iter(sheets.into_iter().filter(|it| it.frame.centre().arc_to(place) < REACH));
            prop_assert!(!reaching.is_empty());
            for sheet in reaching {
                let (tile, _) = sheet.matrix.tile_at(sheet.frame.project(place).unwrap());
                prop_assert!(sheet.runs().any(|(y, columns)| y == tile.y && columns.contains(&tile.x)), "{tile}");
            }
        }
    }
}
